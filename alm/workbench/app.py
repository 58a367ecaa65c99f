"""The pages as one application, with its limits and what it says when a request fails."""

import io
import logging
import re
from pathlib import Path
from typing import IO, Any

from flask import Flask, Request, Response
from flask.typing import ResponseReturnValue
from jinja2 import StrictUndefined
from markupsafe import Markup, escape
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from alm import limits
from alm.errors import InputError, Problem
from alm.workbench.drafts import Drafts
from alm.workbench.figures import SHOWN
from alm.workbench.folder import SUFFIXES, Folder, Outside
from alm.workbench.guard import HEADERS
from alm.workbench.jobs import Jobs
from alm.workbench.pages import runs, start, study, what_if
from alm.workbench.pages.bench import STEPS, Bench, address, page
from alm.workbench.reviews import Reviewer
from calibration.base.formatting import count, sentence

# The largest file of members, and the other files with it.
MOST_UPLOADED = (limits.CENSUS_ROOM + 1) * limits.TABLE_BYTES

log = logging.getLogger("alm")


class _Request(Request):
    def _get_file_stream(self, *_: Any, **__: Any) -> IO[bytes]:
        """Werkzeug would spool a large upload to the system's temporary folder."""
        return io.BytesIO()


def _with_code(text: str) -> Markup:
    """For the declarations' own descriptions, which mark keys as Markdown does."""
    return Markup(re.sub(r"`([^`]*)`", r"<code>\1</code>", str(escape(text))))


def create_app(root: Path, first_study: Path | None = None) -> Flask:
    """Without its `Guard`."""
    app, folder = Flask(__name__), Folder(root)
    app.request_class = _Request
    app.config.update(MAX_CONTENT_LENGTH=MOST_UPLOADED, MAX_FORM_MEMORY_SIZE=4 * limits.STUDY_BYTES)
    app.extensions["bench"] = Bench(folder, first_study, Drafts(), Reviewer(folder), Jobs(folder))
    app.jinja_options = {"undefined": StrictUndefined, "trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.globals |= {"address": address, "folder": folder, "count": count}
    app.jinja_env.globals |= {"STEPS": STEPS, "SHOWN": SHOWN, "ACCEPTED": ",".join(SUFFIXES)}
    app.jinja_env.filters |= {
        "code": _with_code,
        "short": lambda text: folder.shortened(str(text)),
        "sentence": lambda text: sentence(folder.shortened(str(text))),
        "kind": lambda block: type(block).__name__,
    }
    for module in start, study, what_if, runs:
        app.register_blueprint(module.pages)
    app.after_request(_with_headers)
    app.register_error_handler(Exception, _failure)
    return app


def _with_headers(response: Response) -> Response:
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def _failure(error: Exception) -> ResponseReturnValue:
    if isinstance(error, InputError):
        problems, status = list(error.problems), 403 if isinstance(error, Outside) else 400
    elif isinstance(error, RequestEntityTooLarge):
        table, text = limits.size(limits.TABLE_BYTES), limits.size(limits.STUDY_BYTES)
        message = (
            f"that is more than can be sent at once. A table may have {table}, a file of members "
            f"{limits.CENSUS_ROOM} times that, and a study {text}."
        )
        problems, status = [Problem("", message)], 413
    elif isinstance(error, HTTPException):
        problems, status = [Problem("", error.description or error.name)], error.code or 400
    elif isinstance(error, OSError):
        cure = "Check the folder's permissions and the free space on its disk."
        problems, status = [Problem("", f"{error}. {cure}")], 500
    else:
        log.error("a page failed.", exc_info=error)
        message = f"this is a fault in alm, and nothing was changed: {error!r}."
        problems, status = [Problem("", message)], 500
    return page("failure.html", problems=problems)[0], status
