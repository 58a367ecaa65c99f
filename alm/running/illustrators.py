"""A process that loads the report's libraries while a study runs, and forks to draw its parts.

Drawing is pure Python, so threads cannot share it. A forked process starts with the libraries that
are loaded, where a new one would take longer to start than to draw.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import import_module
from multiprocessing.connection import Connection

from alm.result import Result
from alm.running import forks
from reports.formats.shares import joined, parts_of_report

Files = list[tuple[str, bytes]]

_MOST = 4
_waiting: list[forks.Aside[Files]] = []
_drawing: list[forks.Aside[Files]] = []


def ready() -> bool:
    return bool(_waiting or _drawing)


@contextmanager
def standing_by(cores: int) -> Iterator[None]:
    """If they cannot be had, the report is drawn in this process."""
    with ExitStack() as stack:
        if cores > 1 and forks.possible():
            # xarray loads it at its first array, which would be once in each process.
            import_module("dask.array")
            _waiting.append(stack.enter_context(forks.aside(partial(_illustrate, cores))))
            stack.callback(_waiting.clear)
            stack.callback(_drawing.clear)
        yield


def begin(result: Result) -> None:
    """Have its report drawn while the command goes on. Only the first call counts."""
    if _waiting:
        _drawing.append(_waiting.pop())
        _drawing[0].send(result)


def finished() -> Files | None:
    """The report that was begun, or None if a process has failed."""
    return _drawing.pop().result()


def _illustrate(cores: int, command: Connection) -> Files:
    from reports.formats.parts import Maker, get_ready

    get_ready()
    maker = Maker(command.recv())
    parts = parts_of_report(len(maker.figures))
    made = forks.side_by_side(maker.make, parts, min(cores, _MOST))
    return joined(dict(zip(parts, made, strict=True)))
