"""Work in forked processes, which start with all that this one has loaded.

Forking is safe only in a process with one thread that nothing else has a claim on, so only the
command allows it.
"""

import gc
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from alm.running.voices import Said, overheard, repeat

Item = TypeVar("Item")
Done = TypeVar("Done")

_allowed = threading.Event()


def allow() -> None:
    _allowed.set()


def possible() -> bool:
    return _allowed.is_set() and sys.platform == "linux" and threading.active_count() == 1


@contextmanager
def _forked(work: Callable[[Connection], None]) -> Iterator[Connection]:
    """Gives one end of a pipe, whose other end `work` has in a process that ends with the `with`.

    If either process dies, the other gets an `EOFError` or an `OSError` from the pipe.
    """
    ours, theirs = multiprocessing.Pipe()

    def start() -> None:
        ours.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        with suppress(Exception):
            work(theirs)

    # A search for garbage would copy all the memory that the two processes share.
    gc.freeze()
    with ours:
        with theirs:
            (process := multiprocessing.get_context("fork").Process(target=start)).start()
        try:
            yield ours
        finally:
            process.kill()


@contextmanager
def aside(function: Callable[[Connection], Done]) -> Iterator["Aside[Done]"]:
    """Start a function in a fork. It can `recv` what is sent to it."""

    def work(pipe: Connection) -> None:
        with overheard(said := list[Said]()):
            pipe.send((function(pipe), said))

    with ExitStack() as stack:
        pipe = None
        with suppress(OSError):
            pipe = stack.enter_context(_forked(work))
        yield Aside(pipe)


class Aside(Generic[Done]):
    """A function that is under way in a fork, unless there was no room for one."""

    def __init__(self, pipe: Connection | None) -> None:
        self._pipe = pipe

    def send(self, thing: object) -> None:
        with suppress(OSError):
            if self._pipe:
                self._pipe.send(thing)

    def result(self) -> Done | None:
        """None if it failed. The caller should then do it here, and so meet any fault itself."""
        with suppress(EOFError, OSError):
            if self._pipe:
                done: Done
                done, said = self._pipe.recv()
                repeat(said)
                return done
        return None


def side_by_side(
    function: Callable[[Item], Done], items: Sequence[Item], processes: int
) -> list[Done]:
    """function(item) for each item. This process and its forks each take the next when free."""
    turn = multiprocessing.get_context("fork").RawValue("q", 0)
    parent = multiprocessing.parent_process()

    def take_turns() -> dict[int, tuple[Done, list[Said]]]:
        # A lock could die with its holder. Without one, an item is at worst done twice.
        done = {}
        while (number := turn.value) < len(items):
            turn.value = number + 1 if not parent or parent.is_alive() else len(items)
            with overheard(said := list[Said]()):
                done[number] = function(items[number]), said
        return done

    with ExitStack() as stack:
        helpers = [
            stack.enter_context(_forked(lambda pipe: pipe.send(take_turns())))
            for _ in range(processes - 1)
        ]
        done = take_turns()
        for helper in helpers:
            done |= helper.recv()
    repeat(dict.fromkeys(warning for number in sorted(done) for warning in done[number][1]))
    return [done[number][0] for number in range(len(items))]
