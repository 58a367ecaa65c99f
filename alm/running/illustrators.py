"""A process that loads the report's libraries while a study runs, and forks to draw its parts.

Drawing is pure Python, so threads cannot share it. A forked process starts with the libraries that
are loaded, where a new one would take longer to start than to draw. Only the command allows it,
since only it knows that nothing else has a claim on the process.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from alm.running.forks import forked, side_by_side
from alm.running.voices import Said, overheard, repeat

if TYPE_CHECKING:
    from alm.result import Result

_MOST = 4
_allowed = threading.Event()
_waiting: list[Connection] = []


def allow() -> None:
    _allowed.set()


def ready() -> bool:
    return bool(_waiting)


@contextmanager
def standing_by(cores: int) -> Iterator[None]:
    """If they cannot be had, the report is drawn in this process."""
    alone = _allowed.is_set() and threading.active_count() == 1
    with ExitStack() as stack:
        stack.callback(_waiting.clear)
        if alone and cores > 1 and sys.platform == "linux":
            # xarray loads it at its first array, which would be once in each process.
            import_module("dask.array")
            with suppress(OSError):
                _waiting.append(stack.enter_context(forked(partial(_illustrate, cores))))
        yield


def draw(result: "Result") -> list[tuple[str, bytes]] | None:
    """The report's files, or None if a process has failed."""
    illustrator = _waiting.pop()
    files: list[tuple[str, bytes]]
    try:
        illustrator.send(result)
        files, said = illustrator.recv()
    except (EOFError, OSError):
        return None
    repeat(said)
    return files


def _illustrate(cores: int, command: Connection) -> None:
    from reports.formats.parts import Maker, get_ready
    from reports.formats.shares import joined, parts_of_report

    get_ready()
    with overheard(said := list[Said]()):
        maker = Maker(command.recv())
        parts = parts_of_report(len(maker.figures))
        made = side_by_side(maker.make, parts, min(cores, _MOST))
    command.send((joined(dict(zip(parts, made, strict=True))), said))
