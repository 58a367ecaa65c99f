"""What runs on a worker around each task. All of it is sent by name, and so holds no code."""

import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

import cloudpickle
import numpy as np

from alm.errors import ClusterError, InputError
from alm.installation import fingerprint
from alm.running.versions import check_version
from alm.running.voices import Said, overheard
from calibration.base.compiling import use_loops

MOST_DEATHS = 3


class Call(Protocol):
    def __call__(self, function: Callable[[Any, Any], Any], item: Any, quiet: bool = False) -> Any:
        """function(what the call before kept, item), on one worker. `quiet` drops its warnings."""


@dataclass
class Keeping:
    """A result of which `kept` stays on the worker, for the next task there."""

    value: Any
    kept: Any


@dataclass
class Reply:
    """A task's own error comes back as a value, apart from any of the cluster's."""

    value: Any = None
    failure: Exception | None = None
    said: list[Said] = field(default_factory=list)
    kept: Any = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"kept": None}


@cache
def reuse_memory() -> None:
    """Once it has freed an array this large, glibc keeps the memory of smaller ones for reuse.

    That saves a sixth of a block's time in page faults, and does nothing elsewhere.
    """
    np.empty(32_000_000, np.uint8)


def with_loops(function: Callable[[Any, Any], Any], shared: Any, item: Any) -> Any:
    use_loops()
    return function(shared, item)


def killer(what: str) -> ClusterError:
    return ClusterError(
        f"{what} has killed several workers, most likely for lack of memory. Give them more, and "
        "use --resume."
    )


def pack(content: Any) -> bytes:
    """As bytes, which dask will not search and its scheduler need not understand."""
    try:
        return bytes(cloudpickle.dumps(content))
    except Exception as error:
        raise ClusterError(f"the study cannot be sent to the workers: {error}.") from error


def unpack(packed: bytes, client: dict[str, str]) -> Any:
    # Another process may have taken a checked worker's address.
    check_version("a worker", fingerprint(), client)
    return cloudpickle.loads(packed)


class Shared:
    """What many tasks need, which goes from worker to worker as the bytes that it came in.

    Tasks fill its caches as they run, and pickling it meanwhile would fail.
    """

    def __init__(self, packed: bytes) -> None:
        self._packed, self._opened, self._turn = packed, list[Any](), threading.Lock()

    def __reduce__(self) -> tuple[type["Shared"], tuple[bytes]]:
        return Shared, (self._packed,)

    def open(self, client: dict[str, str]) -> Any:
        with self._turn:
            if not self._opened:
                self._opened.append(unpack(self._packed, client))
        return self._opened[0]


def share(packed: bytes, client: dict[str, str]) -> Shared:
    (shared := Shared(packed)).open(client)
    return shared


def work(held: Any, packed: bytes, client: dict[str, str]) -> Reply:
    """`packed` is a function and an item. `held` is shared by many, or is the task before's."""
    reply = Reply()
    with overheard(reply.said):
        try:
            function, item = unpack(packed, client)
            reuse_memory()
            held = held.open(client) if isinstance(held, Shared) else held
            reply.value = function(held.kept if isinstance(held, Reply) else held, item)
        except MemoryError:
            message = "a worker ran out of memory. Give it more, and use --resume."
            reply.failure = ClusterError(message)
        except Exception as error:
            reply.failure = _sendable(error)
    if isinstance(reply.value, Keeping):
        reply.value, reply.kept = reply.value.value, reply.value.kept
    return reply


def _sendable(error: Exception) -> Exception:
    try:
        cloudpickle.loads(cloudpickle.dumps(error))
    except Exception:
        return RuntimeError("".join(traceback.format_exception(error)))
    if not isinstance(error, InputError | OSError):
        error.add_note(f"On a worker:\n{''.join(traceback.format_tb(error.__traceback__))}")
    return error
