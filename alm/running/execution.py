"""Where tasks run: on dask's threads, or on a cluster. None of it changes the results."""

import logging
import re
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import dask
import dask.local
import dask.threaded
from dask.system import CPU_COUNT

from alm.errors import ClusterError, InputError, suggest
from alm.running.progress import progress
from alm.running.tasks import Call, reuse_memory, with_loops
from calibration.base.units import is_number

if TYPE_CHECKING:
    from distributed import Client

    from alm.running.cluster import Cluster

Shared = TypeVar("Shared")
Item = TypeVar("Item")

TIMEOUT = 60.0
_IN_PROCESS = ("threads", "single")
_ADDRESS = re.compile(r"(\w+://)?(\[[\w:.]+\]|[\w.-]+):(?P<port>\d{1,5})|inproc://.+")

log = logging.getLogger("alm")


class Execution:
    """A cluster is started or joined when it is first needed, and left when the `with` ends."""

    def __init__(
        self,
        scheduler: "str | Client | None" = "threads",
        workers: int | None = None,
        progress: bool = False,
        scheduler_file: str | PathLike[str] | None = None,
        timeout: float | None = None,
    ) -> None:
        if scheduler is not None and scheduler_file is not None:
            raise InputError.at("--scheduler-file", "contradicts --scheduler. Give one of them.")
        self._target = Path(scheduler_file) if scheduler_file else scheduler or _configured()
        if isinstance(name := self._target, str):
            known, address = [*_IN_PROCESS, "local"], _ADDRESS.fullmatch(name)
            if name not in known and not (address and int(address["port"] or 0) < 2**16):
                message = f"{name!r} is not an address, such as tcp://host:8786."
                raise InputError.at("--scheduler", f"{message} {suggest(name, known)}")
        elif not isinstance(name, Path) and not hasattr(name, "submit"):
            raise InputError.at(
                "scheduler", f"{name!r} is not a name, an address or a dask Client."
            )
        if workers is not None and workers < 1:
            raise InputError.at("--workers", f"must be at least 1, not {workers}.")
        if timeout is not None and not (is_number(timeout) and 0 < timeout <= 1e6):
            raise InputError.at("--timeout", f"must be from 0 to 1e6 seconds, not {timeout}.")
        self._workers, self._bar, self._timeout = workers, progress, timeout or TIMEOUT
        self._cluster: Cluster | None = None
        self._failure: ClusterError | None = None
        self._warned = False
        # Whether tasks use compiled loops, wherever they run.
        self.compiling = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._failure = ClusterError("the run was stopped.")
        self._leave()

    def forget_failure(self) -> None:
        """If the cluster has failed, or could not be joined, try again when it is next needed."""
        if not self.joined:
            self._leave()
            self._failure = None

    def _leave(self) -> None:
        if cluster := self._cluster:
            self._cluster = None
            cluster.close()

    @property
    def in_process(self) -> bool:
        return isinstance(self._target, str) and self._target in _IN_PROCESS

    @property
    def joined(self) -> bool:
        """Whether there is a cluster that works, as far as is known."""
        return bool(self._cluster and not self._cluster.failure)

    @property
    def threads(self) -> int:
        """As last seen, without waiting."""
        if self.in_process:
            return 1 if self._target == "single" else self._workers or CPU_COUNT
        return cluster.threads if (cluster := self._cluster) else 0

    def ready(self) -> int:
        """Wait for the workers, and return how many tasks they can run at once."""
        return self.threads if self.in_process else self._join().threads

    def _join(self) -> "Cluster":
        if self._failure:
            raise ClusterError(*self._failure.args)
        if (cluster := self._cluster) is None:
            from alm.running.cluster import Cluster

            try:
                self._cluster = cluster = Cluster(self._target, self._workers, self._timeout)
            except ClusterError as error:
                self._failure = error
                raise
        return cluster

    def can_delegate(self) -> bool:
        """Whether workers can read, fit and report. A cluster's failure is left for `ready`."""
        try:
            if self.in_process or (cluster := self._join()).failure:
                return False
        except ClusterError:
            return False
        if not (cluster.alike or self._warned):
            self._warned = True
            log.warning(
                "no worker has this machine's versions of all alm's libraries, so studies are "
                "read, fitted and reported on here, which is slower."
            )
        return cluster.alike

    def progress(self, doing: str, total: int) -> AbstractContextManager[Callable[[], None]]:
        """For work that is not done by `map`."""
        return progress(doing, total, self._bar)

    def seat(self, may_move: bool) -> AbstractContextManager[Call]:
        return self._join().seat(may_move)

    def map(
        self,
        function: Callable[[Shared, Any], Any],
        shared: Shared,
        items: Sequence[Item],
        doing: str = "Simulating",
        *,
        load: Callable[[Item], Any] = lambda item: item,
        then: Callable[[Item, Any], Any] = lambda item, result: result,
        most: int | None = None,
        delegated: bool = False,
    ) -> list[Any]:
        """then(item, function(shared, load(item))) for each item, in order.

        Only `function` runs on a cluster's workers, which are sent `shared` once. They are given at
        `most` so many items at a time. `delegated` tasks are long, and need `can_delegate`.
        """
        if not items:
            return []
        reuse_memory()
        function = partial(with_loops, function) if self.compiling else function
        threads, results = self.ready(), [None] * len(items)
        with progress(doing, len(items), self._bar) as advance:

            def finish(index: int, result: Any) -> None:
                results[index] = then(items[index], result)
                advance()

            def whole(index: int) -> None:
                finish(index, function(shared, load(items[index])))

            if not self.in_process:
                self._join().run(function, shared, map(load, items), finish, most, delegated)
            else:
                # A plain graph, since dask.compute would import distributed to look for a client.
                graph: Any = {("task", i): (partial(whole, i),) for i in range(len(items))}
                get: Any = dask.local.get_sync if self._target == "single" else dask.threaded.get
                get(graph, list(graph), num_workers=threads)
        return results


def _configured() -> "str | Path | Client":
    """As dask itself chooses: the current Client, or the address in its configuration."""
    if "distributed" in sys.modules and dask.config.get("scheduler", None) == "dask.distributed":
        from distributed import get_client

        client: Client = get_client()
        return client
    if file := dask.config.get("scheduler-file", None):
        return Path(file)
    return str(dask.config.get("scheduler-address", None) or "threads")
