"""The `[pension.members.mortality]` section: tables, their improvement and their adjustments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, PlainValidator, TypeAdapter, ValidationError, model_validator

from alm.errors import InputError
from alm.study.file_options import FileOptions, Files, as_table
from alm.study.history import CalendarYear
from alm.study.life_table import Kind
from calibration.base.units import rate_between, whole_between
from calibration.base.words import Key, Voice, Words
from valuation.members.mortality import SEXES, Sex, Status

KEY = "pension.members.mortality"
_NESTED = ("improvement", "taken_back", "status")


def by_sex(kind: Any) -> PlainValidator:
    """One value, or a table of them by sex."""
    adapter = TypeAdapter(kind)

    def one(value: Any) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError as error:
            raise ValueError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None

    def check(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return one(value)
        if not value or value.keys() - set(SEXES):
            raise ValueError("takes one value, or a table with the keys male and female.")
        return {sex: one(own) for sex, own in value.items()}

    return PlainValidator(check)


def _said_by_sex(words: str, absent: str = "none") -> dict[str, Any]:
    def show(value: Any) -> str | None:
        if not isinstance(value, Mapping):
            return absent if value is None else None
        people, unit = {"male": "men", "female": "women"}, Words(words)
        return " and ".join(f"{unit.show(v, Voice())} for {people[s]}" for s, v in value.items())

    return {"words": words, "choices": show}


FilesBySex = Annotated[Path | list[Path] | dict[Sex, Path | list[Path]], by_sex(Files)]
_Multiplier = Annotated[float, rate_between(0.05, 10)]
_Floor = Annotated[float, rate_between(0, 0.5)]
_Shift = Annotated[int, whole_between(-20, 20)]
_Improvement = Annotated[float, rate_between(-0.05, 0.05)]


class Improvement(FileOptions):
    """The yearly fall in death rates. `improvement = "scale.csv"` and `"1%"` are short for it."""

    short_for_file: ClassVar[bool] = True

    file: FilesBySex | None = Key(
        None,
        description="A scale by age, or by age and year: a file, a list, or a table by sex.",
        **_said_by_sex("improve death rates by {file}", "a flat rate"),
    )
    rate: Annotated[float | dict[Sex, float], by_sex(_Improvement)] | None = Key(
        None,
        description="In place of `file`: one rate for all ages, or a table by sex.",
        **_said_by_sex("lower death rates each year by {rate}", "a scale"),
    )
    ultimate: bool = Key(
        False,
        description="Use the scale's last year for every year.",
        words="improve death rates at the scale's {text}",
        choices={True: "long-term rates", False: "rates for each year"},
    )
    static_year: CalendarYear | None = Key(
        None,
        description="Improve to this year and no further, for a static table.",
        words="improve death rates {text}",
        choices=lambda year: f"to {year} only" if year else "every year",
    )

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.file is None) == (self.rate is None):
            raise ValueError("needs one of file and rate.")
        for key in (*FileOptions.model_fields, "ultimate") if self.file is None else ():
            if getattr(self, key):
                raise InputError.at(key, "describes a `file`, and there is none. Remove it.")
        return self


class TakenBack(FileOptions):
    """A scale that takes later tables back to an earlier year, from which `improvement` runs."""

    file: FilesBySex = Key(
        description="As for `improvement`.", **_said_by_sex("take death rates back by {file}")
    )
    year: CalendarYear = Key(
        description="The year to go back to.", words="take death rates back to {text}"
    )


class StatusTable(FileOptions):
    """One status's own table or adjustments. NAME is `active`, `deferred`, `retired`, `disabled` or
    `survivor`. Each key replaces the one above it."""

    file: FilesBySex | None = Key(
        None,
        description="A table of death rates by age, whole or at sample ages. Or a list of files "
        "that each name their sex or status, or a table by sex. Default: the shipped US table.",
        **_said_by_sex("take {name} from {file}", "the default table"),
    )
    kind: Kind | None = Key(
        None,
        description='What its figures are: "qx", "px", "lx" or "mx". Default: as its header says.',
        words="read {name} as {text}",
        choices={
            "qx": "chances of death",
            "px": "chances of survival",
            "lx": "numbers living",
            "mx": "central rates",
            None: "headed",
        },
    )
    per: Annotated[int, whole_between(1, 10**6)] | None = Key(
        None,
        description="1000 for rates per thousand. Default: as the file says.",
        words="read {name} per {number}",
        choices={None: "what the file says"},
    )
    extrapolate: bool | None = Key(
        None,
        description="Carry the trend of a table that ends before 95 on to 120.",
        words="{text} {name} to age 120",
        choices={True: "extend", False: "do not extend", None: "do not extend"},
    )
    base_year: CalendarYear | None = Key(
        None,
        description="The year of the table's rates. Default: as the file says.",
        words="date {name} to {text}",
        choices={None: "the file's year"},
    )
    improvement_share: Annotated[float, rate_between(0, 2)] | None = Key(
        None,
        description="The share of each rate of improvement that is used. Default: 100%.",
        words="give {name} {rate} of the improvement",
        choices={None: "all"},
    )
    multiplier: Annotated[float | dict[Sex, float], by_sex(_Multiplier)] | None = Key(
        None,
        description='Of the rates, as in "95%" or { male = "95%", female = "105%" }.',
        **_said_by_sex("take {name} at {rate}", "100%"),
    )
    age_shift: Annotated[int | dict[Sex, int], by_sex(_Shift)] | None = Key(
        None,
        description="Years set forward, or back if negative. One, or a table by sex.",
        **_said_by_sex("set {name} forward by {years}", "0 years"),
    )
    floor: Annotated[float | dict[Sex, float], by_sex(_Floor)] | None = Key(
        None,
        description="The least rate, after all else. One, or a table by sex.",
        **_said_by_sex("hold {name} to at least {rate}", "0%"),
    )


class MortalityTables(StatusTable):
    """Death rates. `mortality = "qx.csv"` is short for a table with only `file`."""

    topic: ClassVar[str] = "Mortality"
    short_for_file: ClassVar[bool] = True

    improvement: Annotated[Improvement, BeforeValidator(as_table)] | None = Key(
        None,
        description="Default: none, unless the table has rates for several years.",
        name="the improvement",
    )
    taken_back: TakenBack | None = Key(
        None,
        description="Removes a table's own improvement, as when RP-2014 is taken back to 2006.",
        name="the earlier scale",
    )
    status: dict[Status, StatusTable] = Key(
        default_factory=dict,
        description="Other tables or adjustments for the members of one status.",
        name="the death rates of {entry} members",
    )

    def said(self, currency: str = "") -> str:
        def terms(section: FileOptions, name: str = "") -> list[str]:
            own = section.model_fields_set - {*FileOptions.model_fields, *_NESTED}
            keys = (key for key, _ in section if key in own and not section.is_default(key))
            return [
                section.words(key).phrase(getattr(section, key), Voice(currency, name))
                for key in keys
            ]

        parts = [
            terms(self, "death rates"),
            *(terms(scale) for scale in (self.taken_back, self.improvement) if scale),
            *(terms(own, f"{status} members' rates") for status, own in self.status.items()),
        ]
        return "; ".join(", ".join(part) for part in parts if part)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for key in (*FileOptions.model_fields, "kind", "per") if self.file is None else ():
            if getattr(self, key) not in (None, {}):
                raise InputError.at(key, "describes a `file`, and there is none. Remove it.")
        if self.taken_back and not self.improvement:
            raise InputError.at("improvement", "missing; taken_back needs a scale to go on with.")
        return self


# The type of `mortality` in `[pension.members]`.
MortalityKey = Annotated[MortalityTables, BeforeValidator(as_table)]
