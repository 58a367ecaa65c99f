"""Tasks on a dask.distributed cluster, watched so that no wait lasts for ever."""

import logging
import os
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

import cloudpickle
from distributed import KilledWorker, as_completed

from alm.failures import ClusterError
from alm.installation import identity
from alm.running.connection import connect, in_background, within
from alm.running.execution import reuse_memory
from reports.formatting import count

# Live workers may be on a long task, or on other people's, for this many timeouts.
PATIENCE = 10
_CLOSING_SECONDS = 5
_POLL_SECONDS = 1.0

log = logging.getLogger("alm")


class Cluster:
    """`threads` is how many tasks the workers could run at once when last seen."""

    def __init__(self, target: Any, workers: int | None, timeout: float) -> None:
        self._timeout, self._opened, self.threads = timeout, ExitStack(), 0
        self._beats: dict[str, float] = {}
        try:
            self._client = connect(target, workers, timeout, self._opened)
            self._wait_for_workers(workers or 1)
            self._check_versions()
        except BaseException:
            self.close()
            raise
        log.info(f"Cluster: {count(len(self._beats), 'worker')}, {count(self.threads, 'thread')}")

    def close(self) -> None:
        with suppress(ClusterError):
            within(_CLOSING_SECONDS, self._opened.close, "the cluster did not close")

    def _look(self) -> bool:
        """Whether any worker has been heard from since the last look."""
        client: Any = self._client
        if client.status != "running":
            raise ClusterError("the scheduler has gone. Start it again, and use --resume.")
        found = within(
            self._timeout,
            lambda: client.sync(client.scheduler.identity, n_workers=-1)["workers"],
            "the scheduler did not answer",
        )
        before, self._beats = self._beats, {name: found[name]["last_seen"] for name in found}
        self.threads = sum(worker["nthreads"] for worker in found.values()) or self.threads
        return any(beat != before.get(name) for name, beat in self._beats.items())

    def _wait_for_workers(self, needed: int) -> None:
        deadline, wanted = time.monotonic() + self._timeout, None
        while not self._look() or len(self._beats) < needed:
            # An adaptive cluster starts no worker until it has a task.
            wanted = wanted or self._client.submit(int, pure=False)
            if time.monotonic() > deadline:
                raise ClusterError(
                    f"after {self._timeout:g} s the cluster has {len(self._beats) or 'no'} "
                    f"workers, and the run needs {needed}. Start them, or raise --timeout."
                )
            time.sleep(0.2)

    def _check_versions(self) -> None:
        # Defined here, it is sent whole, and so runs on a worker that lacks alm.
        def theirs() -> Any:
            try:
                import alm.installation

                return alm.installation.identity()
            except (ImportError, AttributeError) as error:
                return {"alm": f"none that works ({error})"}

        found = within(
            self._timeout,
            lambda: self._client.run(theirs, on_error="ignore"),
            "the workers did not answer",
        )
        for worker, versions in found.items():
            _check_version(worker, versions, identity())

    def run(
        self,
        function: Callable[[Any, Any], Any],
        shared: Any,
        items: Iterator[Any],
        finish: Callable[[int, Any], None],
        most: int | None,
    ) -> None:
        """`finish` is called here, with each item's position and result, as they come."""
        try:
            # As bytes, which dask will not search and its scheduler need not understand.
            packed = cloudpickle.dumps((function, shared))
        except Exception as error:
            raise ClusterError(f"the study cannot be sent to the workers: {error}.") from error
        results: queue.Queue[Any] = queue.Queue(maxsize=1)
        stop, pending = threading.Event(), dict[Any, int]()
        with warnings.catch_warnings():
            # Scattered data would be smaller, but is lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            pump = in_background(lambda: self._pump(packed, items, most, pending, results, stop))
            try:
                while (outcome := self._next(results, pump)) is not None:
                    index, (result, failure) = outcome
                    if failure:
                        raise failure
                    finish(index, result)
            finally:
                stop.set()
                with suppress(ClusterError):
                    left = list(pending)
                    within(1, lambda: left and self._client.cancel(left), "not cancelled")

    def _pump(
        self,
        packed: bytes,
        items: Iterator[Any],
        most: int | None,
        pending: dict[Any, int],
        results: "queue.Queue[Any]",
        stop: threading.Event,
    ) -> None:
        """Keep the workers busy, with no more in hand than that takes."""

        def hand_over(outcome: Any) -> None:
            while not stop.is_set():
                with suppress(queue.Full):
                    return results.put(outcome, timeout=0.2)
            return None

        client, run, numbered = self._client, os.urandom(16).hex(), enumerate(items)
        job = client.submit(_unpack, packed, identity(), key=f"alm-study-{run}")
        waiting = as_completed(loop=client.loop)
        while not stop.is_set():
            while len(pending) < (most or 2 * self.threads + 2) and (item := next(numbered, None)):
                key = f"alm-task-{run}", item[0]
                future = client.submit(_work, job, _Sealed(item[1]), identity(), key=key)
                pending[future] = item[0]
                waiting.add(future)
            if not pending:
                break
            done = waiting.next_batch()
            try:
                outcomes = client.gather(done)
            except KilledWorker as error:
                raise ClusterError(
                    "one task has killed several workers, most likely for lack of memory. Give "
                    "them more, and use --resume."
                ) from error
            except ClusterError:
                raise
            except BaseException as error:
                message = f"the cluster failed: {type(error).__name__}: {str(error)[:300]}"
                raise ClusterError(message) from error
            for future, outcome in zip(done, outcomes, strict=True):
                hand_over((pending.pop(future), outcome))
        hand_over(None)

    def _next(self, results: "queue.Queue[Any]", pump: Any) -> Any:
        heard = started = time.monotonic()
        while True:
            with suppress(queue.Empty):
                return results.get(timeout=_POLL_SECONDS)
            if pump.done():
                pump.result()
            heard = time.monotonic() if self._look() else heard
            if time.monotonic() - heard > max(self._timeout, 2 * _POLL_SECONDS):
                trouble = f"the cluster has had no workers for {self._timeout:g} s"
            elif time.monotonic() - started > PATIENCE * self._timeout:
                trouble = f"the workers have finished no task in {PATIENCE * self._timeout:g} s"
            else:
                continue
            raise ClusterError(f"{trouble}. Check them or raise --timeout, and use --resume.")


class _Sealed:
    """Keeps dask from searching an item for keys and tasks."""

    def __init__(self, item: Any) -> None:
        self.item = item


def _check_version(worker: str, theirs: dict[str, str], ours: dict[str, str]) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            what = "other source code for alm" if name == "source" else f"{name} version"
            raise ClusterError(
                f"{worker} has {what}: {theirs.get(name)}, where this machine has {version}. "
                "Install the same on both, and restart the workers."
            )


def _unpack(packed: bytes, client: dict[str, str]) -> Any:
    _check_version("a worker", identity(), client)
    return cloudpickle.loads(packed)


def _work(job: Any, sealed: _Sealed, client: dict[str, str]) -> tuple[Any, Exception | None]:
    """The task's own error comes back as a value, apart from any of the cluster's."""
    try:
        # Workers may join after the first check.
        _check_version("a worker", identity(), client)
        function, shared = job
        reuse_memory()
        return function(shared, sealed.item), None
    except MemoryError:
        return None, ClusterError("a worker ran out of memory. Give it more, and use --resume.")
    except Exception as error:
        return None, error
