"""Settings for a process that is the command's alone, which a library may not choose."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def own_process() -> Iterator[None]:
    """It need not keep searching its libraries for garbage, nor free each object as it ends."""
    gc.set_threshold(500_000)
    # Before a library registers anything, so that it comes last.
    atexit.register(_leave, status := list[object]())
    try:
        yield
    except SystemExit as ending:
        status.append(ending.code)
        raise
    finally:
        gc.freeze()


def _leave(status: list[object]) -> None:
    """By now threads have ended, and libraries have tidied up."""
    if status and isinstance(code := status[0], int):
        # Python says so itself if the output cannot be written.
        with suppress(OSError, ValueError, AttributeError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(code)


def suit_runs() -> None:
    """Before numpy is loaded."""
    from alm.running import forks

    forks.allow()
    # A run has threads of its own, whose cores those of BLAS would take as they wait.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
