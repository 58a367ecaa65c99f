"""A progress bar on standard error, for dask's local schedulers."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dask.callbacks import Callback
from rich.console import Console
from rich.progress import Progress


@contextmanager
def progress_bar(shown: bool) -> Iterator[None]:
    if not shown:
        yield
        return
    with Progress(console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task("Simulating", total=None)

        def update(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
            done = len(state["finished"])
            left = sum(len(state[stage]) for stage in ("ready", "waiting", "running"))
            bar.update(task, completed=done, total=done + left)

        with Callback(posttask=update):
            yield
