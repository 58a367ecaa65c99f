"""The workbench's server."""

import secrets
import socket
import threading
from os import PathLike
from pathlib import Path
from typing import Self

from werkzeug.serving import WSGIRequestHandler, make_server

from alm.errors import InputError
from alm.workbench.app import create_app
from alm.workbench.guard import HOST, Guard


class _Quiet(WSGIRequestHandler):
    def log(self, *_: object) -> None:
        """Each line would have the token."""


class Workbench:
    """A server that is listening. Its `address` has the token. It ends with `close` or a `with`."""

    def __init__(self, folder: Path, study: Path | None, port: int) -> None:
        try:
            listener = socket.create_server((HOST, port))
        except (OSError, OverflowError) as error:
            reason = getattr(error, "strerror", None) or "it must be from 0 to 65535"
            message = (
                f"cannot listen on {port}: {reason.partition(' (')[0]}. Give another, or none."
            )
            raise InputError.at("--port", message) from None
        with listener:
            port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
            app = create_app(folder, study)
            self._server = make_server(
                HOST,
                port,
                Guard(app, token, port),
                True,
                request_handler=_Quiet,
                fd=listener.fileno(),
            )
        self.address, self.folder = f"http://{HOST}:{port}/{token}/", folder
        self._jobs, self._closed = app.extensions["bench"].jobs, threading.Event()
        threading.Thread(target=self._server.serve_forever, args=[0.05], daemon=True).start()

    def wait(self) -> None:
        """Until it is closed, or the process is interrupted."""
        # On Windows, Ctrl-C does not end a wait that has no limit.
        while not self._closed.wait(1):
            pass

    def close(self) -> None:
        """Runs that are under way are cancelled."""
        self._server.shutdown()
        self._jobs.close()
        self._closed.set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


def serve(study: str | PathLike[str] | None = None, *, port: int = 0) -> Workbench:
    """Start the workbench on this machine, and return at once. Open its `address` in a browser.

    `study` is a study file, or a folder, by default the current one. The workbench reads and writes
    only in that folder, or in the file's. With `port` 0, any free one is taken.
    """
    given = Path(study or "").expanduser()
    if not given.exists():
        raise InputError.at("", "there is no such study or folder. Check the name.", given)
    given = given.resolve()
    return Workbench(given, None, port) if given.is_dir() else Workbench(given.parent, given, port)
