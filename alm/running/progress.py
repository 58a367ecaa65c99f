"""How far a stage has got: a bar on a terminal, and otherwise a log line now and then."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 10

log = logging.getLogger("alm")


@contextmanager
def progress(doing: str, total: int, bar: bool) -> Iterator[Callable[[], None]]:
    """Gives a function to call, from any thread, as each of `total` tasks ends."""
    if bar and sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), redirect_stdout=False) as shown:
            row = shown.add_task(doing, total=total)
            yield lambda: shown.advance(row)
        return
    done, said, turn = 0, time.monotonic(), threading.Lock()

    def advance() -> None:
        nonlocal done, said
        with turn:
            done += 1
            if done == total or time.monotonic() - said > _SECONDS_BETWEEN_LINES:
                said = time.monotonic()
                facts = {"stage": doing, "done": done, "total": total}
                log.info(
                    f"{doing}: {done:,} of {total:,} tasks ({done / total:.0%})",
                    extra={"facts": facts},
                )

    yield advance
