"""Work in forked processes, which start with all that this one has loaded.

Forking is safe only in a process with one thread that nothing else has a claim on.
"""

import gc
import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from alm.running.voices import Said, overheard, repeat

Item = TypeVar("Item")
Done = TypeVar("Done")


@contextmanager
def forked(work: Callable[[Connection], None]) -> Iterator[Connection]:
    """Gives one end of a pipe, whose other end `work` has in a process that ends with the `with`.

    If either process dies, the other gets an `EOFError` or an `OSError` from the pipe.
    """
    ours, theirs = multiprocessing.Pipe()

    def start() -> None:
        ours.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        # Whatever fails is done again by the parent, which says why if it fails there too.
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
            stack.enter_context(forked(lambda pipe: pipe.send(take_turns())))
            for _ in range(processes - 1)
        ]
        done = take_turns()
        for helper in helpers:
            done |= helper.recv()
    repeat(dict.fromkeys(warning for number in sorted(done) for warning in done[number][1]))
    return [done[number][0] for number in range(len(items))]
