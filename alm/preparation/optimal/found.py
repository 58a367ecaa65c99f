"""What the search is given to work with, and what it hands on. Neither imports the search."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, NamedTuple

from valuation.optimal.record import Optimum
from valuation.optimal.trials import Spread
from valuation.policy_table import PolicyTable

if TYPE_CHECKING:
    from alm.preparation.optimal.bench import Bench
    from valuation.optimal.goals import Goal

# Given how many steps there are, it lends a way to spread work, and what to call after each step.
Workshop = Callable[[int], AbstractContextManager[tuple[Spread, Callable[[], None]]]]


def alone(steps: int) -> AbstractContextManager[tuple[Spread, Callable[[], None]]]:
    return nullcontext((map, lambda: None))


class BestPolicy(NamedTuple):
    """`tables` are the `best`, the `fixed` and any `simple` one. The rest is to test them with."""

    record: Optimum
    tables: Mapping[str, PolicyTable]
    goal: "Goal"
    bench: "Bench"
    untilted: "Bench | None"
    lowered: Sequence[str]
