"""The keys that name a file of members, and say how it is written."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator

from alm.study.file_options import File, FileOptions, Label
from calibration.base.section import Section
from calibration.base.units import Money, Share
from calibration.base.words import Key
from valuation.members.mortality import Sex, Status
from valuation.members.provisions import Age, Years, number_between

Period = Literal[
    "year", "half-year", "quarter", "month", "four weeks", "half-month", "fortnight", "week"
]
Counting = Literal["exact", "completed"]
TIMES_A_YEAR: dict[Period, int] = {
    "year": 1,
    "half-year": 2,
    "quarter": 4,
    "month": 12,
    "four weeks": 13,
    "half-month": 24,
    "fortnight": 26,
    "week": 52,
}


def _with_text_keys(value: Any) -> Any:
    return {str(code): own for code, own in value.items()} if isinstance(value, dict) else value


class Defaults(Section):
    """For cells that are empty, and columns that are absent. Each use is counted and shown."""

    male: Share | None = Key(
        None,
        description="The share of men. Default: 50%, with a warning if it matters.",
        words="{rate} men where the sex is not given",
    )
    age: Annotated[float, number_between(0, 120)] | None = Key(
        None,
        description="The age, in years, of a member whose record has none.",
        words="an age of {number} where none is given",
    )
    service: Years | None = Key(
        None,
        description="The years of service of an active whose record has none.",
        words="service of {years} where none is given",
    )
    pay: Money | None = Key(
        None,
        description="The yearly pay of an active whose record has none.",
        words="pay of {money} where none is given",
    )
    pension: Money | None = Key(
        None,
        description="The yearly pension of any other member whose record has none.",
        words="a pension of {money} where none is given",
    )
    continuation: Share | None = Key(
        None,
        description="The mean share of a pension that will go on to a spouse. Default: the "
        "benefit's `spouse.pension` × `spouse.married`.",
        words="{rate} of each present pension for a spouse",
    )
    start_age: Age | None = Key(
        None,
        description="When a deferred pension starts, or one with simple or delayed increases did.",
        words="pensions that start at age {number} where none is given",
    )


class CensusOptions(FileOptions):
    """What a file of members may need beside its name."""

    status: Status | None = Key(
        None,
        description="That of all its members, if it has no such column. Default, in `files`: the "
        "entry's name, if that is a status.",
        words="{text} members in {name}",
    )
    statuses: Annotated[dict[str, Status | Literal["ignore"]], BeforeValidator(_with_text_keys)] = (
        Key(
            default_factory=dict,
            description='Its own codes, as in { RPY = "retired", XNB = "ignore" }.',
            words="the status [“{entry}” for {text}]",
        )
    )
    sexes: Annotated[dict[str, Sex], BeforeValidator(_with_text_keys)] = Key(
        default_factory=dict,
        description='Its own codes, as in { 1 = "male", 2 = "female" }.',
        words="the sex [“{entry}” for {text}]",
    )
    tier: Label | None = Key(
        None,
        description="That of its members who have none of their own. Default: by date of hire.",
        words="the tier “{text}” for {name}",
    )
    pay_per: Period | None = Key(
        None,
        description="The period of each amount of pay. Default: as its header says, or a year.",
        words="pay by the {text}",
    )
    pension_per: Period | None = Key(
        None, description="The same, for pensions.", words="pensions by the {text}"
    )
    amounts: Literal["mean", "total"] | None = Key(
        None,
        description="Whether a row with a count gives one member's amounts or all of theirs. "
        "Default: as the header says, or else the figures.",
        words="{text} amounts in {name}",
    )
    age_is: Counting | None = Key(
        None,
        description='"completed" adds half a year to ages at the last birthday. Default: "exact", '
        "which suits ages at the nearest one too.",
        words="{text} years of age",
    )
    service_is: Counting | None = Key(
        None, description="The same, for service.", words="{text} years of service"
    )
    defaults: Defaults = Key(
        default_factory=Defaults,
        description="Figures for the gaps in members' records.",
        name="the gaps",
    )


class CensusFile(CensusOptions):
    """One of several files. It inherits `statuses`, `sexes`, `defaults` and the keys of periods and
    years from `[pension.members]`."""

    short_for_file: ClassVar[bool] = True

    file: File = Key(description="A CSV file or a workbook.", words="take {name} from {file}")

    def under(self, shared: CensusOptions) -> "CensusFile":
        keys = "pay_per", "pension_per", "amounts", "age_is", "service_is"
        own = self.defaults.model_dump(exclude_none=True)
        return self.model_copy(
            update={key: getattr(self, key) or getattr(shared, key) for key in keys}
            | {key: getattr(shared, key) | getattr(self, key) for key in ("statuses", "sexes")}
            | {"defaults": shared.defaults.model_copy(update=own)}
        )
