"""Processes that load the report's libraries while a study runs, and then draw its parts at once.

Drawing is pure Python, so threads cannot share it. A forked process starts with the libraries that
are loaded, where a new one would take longer to start than to draw. Forking is safe only in a
process with one thread that nothing else has a claim on, so only the command allows it.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

from alm.running.voices import Said, overheard, repeat

_MOST = 4
_allowed = threading.Event()
_pools: list[ProcessPoolExecutor] = []


def allow() -> None:
    _allowed.set()


def ready() -> bool:
    return bool(_pools)


@contextmanager
def standing_by(cores: int) -> Iterator[None]:
    """If they cannot be had, the report is drawn in this process."""
    alone = _allowed.is_set() and threading.active_count() == 1
    if not (alone and cores > 1 and sys.platform == "linux"):
        yield
        return
    earlier = set(multiprocessing.active_children())
    with suppress(OSError, NotImplementedError):
        pool = ProcessPoolExecutor(min(cores, _MOST), multiprocessing.get_context("fork"), _start)
        pool.submit(int)  # The first task starts them all.
        _pools.append(pool)
    forked = set(multiprocessing.active_children()) - earlier
    try:
        yield
    finally:
        # They hold nothing, and may still be loading.
        for process in forked:
            process.kill()
        while _pools:
            _pools.pop().shutdown(cancel_futures=True)


def draw(function: Callable[[Any, Any], Any], shared: Any, parts: Sequence[Any]) -> list[Any]:
    """function(shared, part) for each part. If a process has died, they are all done here."""
    try:
        futures = [_pools[0].submit(_heard, function, shared, part) for part in parts]
        done = [future.result() for future in futures]
    except BrokenExecutor:
        return [function(shared, part) for part in parts]
    repeat(dict.fromkeys(warning for _, said in done for warning in said))
    return [result for result, _ in done]


def _start() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for module in ("reports.formats.parts", "reports.charts.catalogue"):
        import_module(module)


def _end_with_parent() -> None:
    """A parent that is killed cannot end them itself."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _heard(function: Callable[[Any, Any], Any], shared: Any, part: Any) -> tuple[Any, list[Said]]:
    with overheard(said := list[Said]()):
        return function(shared, part), said
