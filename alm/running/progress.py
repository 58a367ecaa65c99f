"""How far a stage has got: a bar on a terminal, and otherwise a log line now and then."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from alm.running.voices import speaker

_SECONDS_BETWEEN_LINES = 10
_bars = ContextVar("bars", default=True)
_watcher = ContextVar[Callable[[str, int, int], None] | None]("watcher", default=None)

log = logging.getLogger("alm")


@contextmanager
def without_bars() -> Iterator[None]:
    """For one of several studies that run at once, whose bars would overwrite each other."""
    token = _bars.set(False)
    try:
        yield
    finally:
        _bars.reset(token)


@contextmanager
def watched(by: Callable[[str, int, int], None]) -> Iterator[None]:
    """`by` is told each stage, with the tasks done and in all, as it starts and as each ends."""
    token = _watcher.set(by)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress(doing: str, total: int, bar: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call, from any thread, as each of `total` tasks ends."""
    if bar and _bars.get() and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), redirect_stdout=False) as shown:
            row = shown.add_task(doing, total=total)
            yield lambda: shown.advance(row)
        return
    done, said, turn = 0, time.monotonic(), threading.Lock()
    named = {"study": speaker()} if speaker() else {}
    tell = _watcher.get() or (lambda *_: None)
    tell(doing, 0, total)

    def advance() -> None:
        nonlocal done, said
        with turn:
            done += 1
            tell(doing, done, total)
            if done == total or time.monotonic() - said > _SECONDS_BETWEEN_LINES:
                said = time.monotonic()
                facts = {"stage": doing, "done": done, "total": total}
                log.info(
                    f"{doing}: {done:,} of {total:,} tasks ({done / total:.0%})",
                    extra={"facts": facts, **named},
                )

    yield advance
