"""What is recorded of a study on history."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from typing import Literal, NamedTuple, Self

from calibration.base.record import Record


class Outcome(NamedTuple):
    """A figure that sums up one replay, from the yearly values of a `measure`."""

    label: str
    measure: str
    over_years: Literal["final", "lowest", "highest", "total", "fall", "cost"]
    high_is_bad: bool = False
    unit: Literal["money", "share", "times"] = "money"


_OF_LIQUIDITY = {
    "lowest_liquidity_cover": Outcome("Lowest cover", "liquidity_cover", "lowest", unit="times"),
    "highest_private_share": Outcome("Most private", "private_share", "highest", True, "share"),
    "total_real_forced_sales": Outcome("Forced sales", "real_forced_sales", "total", True),
}
# The first of each kind names the worst start, and the next ones break its ties.
OUTCOMES = {
    "endowment": {
        "final_real_assets": Outcome("Final value", "real_assets", "final"),
        "total_real_spending": Outcome("Total spending", "real_spending", "total"),
        "lowest_real_assets": Outcome("Lowest value", "real_assets", "lowest"),
        "lowest_real_spending": Outcome("Lowest spending", "real_spending", "lowest"),
        "deepest_cut": Outcome("Deepest cut", "real_spending", "fall", True, unit="share"),
        "total_real_shortfall": Outcome("Total shortfall", "real_shortfall", "total", True),
        "total_real_unpaid_withdrawals": Outcome(
            "Unpaid withdrawals", "real_unpaid_withdrawals", "total", True
        ),
        "highest_funds_underwater": Outcome(
            "Most underwater", "funds_underwater", "highest", True, unit="share"
        ),
        **_OF_LIQUIDITY,
    },
    "pension": {
        "real_cost": Outcome("Cost", "real_contributions", "cost", True),
        "total_real_contributions": Outcome("Total paid", "real_contributions", "total", True),
        "final_real_surplus": Outcome("Final surplus", "real_surplus", "final"),
        "lowest_funded_ratio": Outcome("Lowest funded", "funded_ratio", "lowest", unit="share"),
        "final_funded_ratio": Outcome("Final funded", "funded_ratio", "final", unit="share"),
        "highest_contribution_rate": Outcome(
            "Highest rate", "contribution_rate", "highest", True, unit="share"
        ),
        **_OF_LIQUIDITY,
    },
}
# What the charts follow through the years: the fund's state, and its flow.
FOLLOWED = {
    "endowment": ("real_assets", "real_spending"),
    "pension": ("funded_ratio", "real_contributions"),
}
LEDGERS = {
    "endowment": (
        *("inflation", "portfolio_return", "gifts", "spending", "tax", "withdrawals"),
        *("shortfall", "assets", "spending_rate", "real_spending", "real_assets"),
    ),
    "pension": (
        *("long_rate", "inflation", "portfolio_return", "benefits", "contributions", "assets"),
        *("liability", "funded_ratio", "contribution_rate", "real_contributions"),
    ),
}
LIQUIDITY = (
    *("capital_calls", "distributions", "forced_sales", "unfunded_commitments", "liquid_assets"),
    *("liquidity_cover", "private_share"),
)
# Those that a ledger's figures do not show by themselves, with their words.
EVENTS = {
    "withdrawal_short": "A withdrawal is not paid in full",
    "low_liquidity": "The liquid assets are short of the next years' needs",
    "forced_sale": "Private assets must be sold for cash",
    "minimum_binds": "The legal minimum, and not the rule, sets the spending",
    "buffer_exhausted": "The hedge's collateral runs out",
}


class Window(Record):
    """One replay, over the calendar years from `start` to `end`. It is `whole` unless the history
    ends first. The base's `path` is of the fund's state, from the year end before the start."""

    start: int
    end: int
    whole: bool
    outcomes: Mapping[str, float | None]
    depleted: int | None
    path: Sequence[float | None] | None = None


class ReplayedCase(Record):
    """`worst` has the worst whole window's start for each outcome, if there are several starts.

    The `ledger` is that of the record's `shown` start, from the year end before it, and
    `events` has the calendar years in which each happens then.
    """

    title: str
    windows: Sequence[Window]
    worst: Mapping[str, int]
    ledger: Mapping[str, Sequence[float | None]]
    events: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def window(self, start: int) -> Window:
        return next(window for window in self.windows if window.start == start)


class ReplayRecord(Record):
    """History covers `first_year` to `last_year`. `start` is None if each was a start in turn.

    `shown` is that start, or else the base's worst. `returns` says where each asset's came from,
    and `stand_ins` which of them are another series'.
    """

    fund: str
    currency: str
    first_year: int
    last_year: int
    years: int
    start: int | None
    shown: int
    variants: Mapping[str, ReplayedCase]
    returns: Mapping[str, str]
    stand_ins: str = ""
    notes: Sequence[str]

    @property
    def base(self) -> ReplayedCase:
        return self.variants["base"]

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """Those that this study has."""
        known = self.base.windows[0].outcomes
        return {name: outcome for name, outcome in OUTCOMES[self.fund].items() if name in known}

    @property
    def ranked_by(self) -> str:
        return next(iter(OUTCOMES[self.fund]))

    def labelled(self, label: Callable[[str, str], str]) -> Self:
        """With other titles, from each case's name and title."""
        cases = {n: replace(c, title=label(n, c.title)) for n, c in self.variants.items()}
        return replace(self, variants=cases)

    def by_name(self) -> Self:
        return self.labelled(lambda name, _: name)
