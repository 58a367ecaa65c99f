"""Computing a dask graph: the scheduler, and a progress bar on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import dask
from dask.callbacks import Callback
from dask.delayed import delayed
from rich.console import Console
from rich.progress import Progress

from calibration.errors import InputError

_SCHEDULERS = {"threads": "threads", "single": "synchronous"}


class Execution(NamedTuple):
    """Where and how a graph is computed. None of it changes the results."""

    scheduler: str
    workers: int | None
    progress: bool

    def check(self) -> None:
        if self.scheduler not in _SCHEDULERS:
            message = f"{self.scheduler!r} is not available. Choose {' or '.join(_SCHEDULERS)}."
            raise InputError.at("--scheduler", message)
        if self.workers is not None and self.workers < 1:
            raise InputError.at("--workers", f"must be at least 1, not {self.workers}.")

    def compute(self, *tasks: Any, doing: str = "Simulating") -> Any:
        with _progress_bar(doing, self.progress):
            return dask.base.compute(
                *tasks, scheduler=_SCHEDULERS[self.scheduler], num_workers=self.workers
            )


def task(function: Any, *fixed: Any, name: str) -> Any:
    """Bind arguments where dask will not search them for other tasks."""
    return delayed(partial(function, *fixed), name=name, pure=False)


@contextmanager
def _progress_bar(doing: str, shown: bool) -> Iterator[None]:
    if not shown:
        yield
        return
    with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
        row = bar.add_task(doing, total=None)

        def update(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
            done = len(state["finished"])
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            bar.update(row, completed=done, total=done + left)

        with Callback(posttask=update):
            yield
