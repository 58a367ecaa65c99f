"""numba, for the few loops that large runs repeat most. None of them holds a rule of the model.

Each gives what numpy does without it, to the last bit, so a small study never loads the compiler.
"""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

log = logging.getLogger("alm")
in_use = threading.Event()
_turn = threading.Lock()


@cache
def can_compile() -> bool:
    """It takes a fifth of a second to find out."""
    try:
        import numba
    except (ImportError, OSError) as error:
        log.warning(f"numba cannot be loaded, so large runs are slower: {error}")
        return False
    return not vars(numba.config)["DISABLE_JIT"]


def use_loops() -> None:
    """For the rest of this process."""
    if can_compile():
        in_use.set()


def given(kind: str, dimensions: int = 1) -> str:
    """For a signature: an array in C's order that the loop only reads."""
    return f"Array({kind}, {dimensions}, 'C', True)"


class Loop:
    """Compiled when it is first called, and kept on disk. It runs without Python's lock.

    It is true if loops are `in_use`. Unless it is `checked`, a wrong index is not caught.
    """

    def __init__(self, function: Callable[..., Any], *types: str, checked: bool = False) -> None:
        self._function, self._signature, self._checked = function, f"({', '.join(types)},)", checked
        self._compiled: Callable[..., Any] | None = None

    def __bool__(self) -> bool:
        return in_use.is_set()

    def __call__(self, *arguments: Any) -> Any:
        if self._compiled is None:
            with _turn:
                self._compiled = self._compiled or self._compile()
        return self._compiled(*arguments)

    def _compile(self) -> Any:
        import numba

        options: Any = {"nogil": True, "error_model": "numpy", "boundscheck": self._checked}
        # There may be nowhere to keep it, and what is kept may be damaged.
        for damaged in (False, True):
            with suppress(Exception):
                loop: Any = numba.njit(cache=True, **options)(self._function)
                if damaged:
                    loop.recompile()  # This empties its cache.
                loop.compile(self._signature)
                loop.disable_compile()
                return loop
        return numba.njit(self._signature, **options)(self._function)
