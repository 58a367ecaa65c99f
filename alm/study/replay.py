"""The `[replay]` section: the study on history."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Literal

from alm.errors import Problem, suggest
from alm.study.history import NOT_RETURNS, CalendarYear, names_spread
from calibration.assets import Asset
from calibration.base.section import Section
from calibration.base.units import whole_between
from calibration.base.words import Key


class Replay(Section):
    """Adds [the study on history](replay.md) to the report. `alm replay` reads it too."""

    start: CalendarYear | None = Key(
        None,
        description="The first calendar year to live through. Default: each year in turn.",
        words="replay history from {text}",
        choices={None: "every year"},
    )
    years: Annotated[int, whole_between(1, 100)] | None = Key(
        None,
        description="How long each replay lasts. Default: `study.years`; or, from one `start` in a "
        "study that does not state that, to the end of the history.",
        words="replay {years} of history",
    )
    series: dict[str, str] = Key(
        default_factory=dict,
        description="The history column that stands for an asset's returns, by the asset's name.",
        words="replay [{entry} on history's {text}]",
    )
    variants: list[str] | None = Key(
        None,
        description="The variants to replay beside the base. Default: all of them.",
        words="replay {text} beside the base",
        choices={None: "every variant"},
    )
    opening: Literal["assets", "funded-ratio"] | None = Key(
        None,
        description="What a pension plan keeps of today when history's yields revalue it. Default: "
        "its `assets` if the actuary's rate sets its contributions or today's liability, and "
        "otherwise its `funded-ratio`.",
        words="open each replay at today's {text}",
        choices={"funded-ratio": "funded ratio", None: "position"},
    )
    spreads: Literal["history", "today"] = Key(
        "history",
        description="Whether credit spreads move as the history's `credit_spread` did, or stay at "
        "today's.",
        words="replay on {text} credit spreads",
        choices={"history": "history's", "today": "today's"},
    )
    breakevens: Literal["past-inflation", "today"] | None = Key(
        None,
        description="What stands in for the inflation that markets expected: the mean of the ten "
        "years before (`past-inflation`), or `today`'s breakeven. Index-linked bonds need it "
        "stated. Default, for a liability: `past-inflation`.",
        words="price indexed payments in a replay on {text}",
        choices={
            "past-inflation": "past inflation",
            None: "past inflation",
            "today": "today's breakeven",
        },
    )

    def problems(self, assets: Mapping[str, Asset], cases: Collection[str]) -> Iterator[Problem]:
        """`assets` are those of all the `cases`."""
        for name, column in self.series.items():
            key = f"replay.series.{name}"
            if name not in assets:
                yield Problem(key, f"is not in [assets]. {suggest(name, assets)}")
            elif assets[name].matching:
                yield Problem(key, "is for a matching asset, whose benefits price it. Remove it.")
            elif column.lower() in NOT_RETURNS or names_spread(column):
                yield Problem(key, f"{column!r} is not a return. Name a column of returns.")
        for name in self.variants or ():
            if name not in cases:
                yield Problem(
                    "replay.variants", f"{name!r} is not a variant. {suggest(name, cases)}"
                )
