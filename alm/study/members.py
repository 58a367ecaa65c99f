"""The `[pension.members]` section: a plan's members, its benefits and the actuary's assumptions."""

import datetime as dt
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    BeforeValidator,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from alm.errors import InputError, Problem
from alm.study.census import CensusFile, CensusOptions
from alm.study.dates import as_date
from alm.study.file_options import File, FileOptions, Label, as_table
from alm.study.mortality import MortalityKey
from alm.study.rate_tables import RatesKey
from calibration.base.section import Section
from calibration.base.units import Rate, Share, rate_between
from calibration.base.words import Key
from valuation.members.basis import CostMethod, Exits
from valuation.members.benefit import Benefit
from valuation.members.mortality import STATUSES
from valuation.members.provisions import Years
from valuation.members.scaling import Stated, Targets
from valuation.pension.member_record import METHOD_NAMES

KEY = "pension.members"
# The tier of those whom no other takes.
STANDARD = "standard"
RATE_KEYS = (
    *("merit", "pay_scale", "termination", "disability"),
    *("retirement", "early_retirement", "early_factors"),
)
Date = Annotated[dt.date, BeforeValidator(as_date)]


def _rates(description: str, name: str) -> Any:
    return Key(None, description=description, name=name, words=f"{name} {{text}}")


class Terms(Section):
    """What a tier may have of its own."""

    benefit: Benefit = Key(
        default_factory=Benefit,
        description="The plan's rules: what members earn, and when it is paid.",
        name="the benefit",
    )
    merit: RatesKey | None = _rates("Rises in pay that are added to `pay_growth`.", "merit rises")
    pay_scale: RatesKey | None = _rates("Whole rises in pay, instead.", "pay rises")
    termination: RatesKey | None = _rates("Rates of leaving service.", "rates of leaving")
    disability: RatesKey | None = _rates("Rates of disablement.", "rates of disablement")
    retirement: RatesKey | None = _rates(
        "Rates for those who may retire. Default: all do, once their pension is unreduced.",
        "rates of retirement",
    )
    early_retirement: RatesKey | None = _rates(
        "Those for a reduced pension, if they are others.", "rates of early retirement"
    )
    early_factors: RatesKey | None = _rates(
        "The share of the pension that is paid early, by age, service or years early.",
        "early pensions",
    )
    exits: Exits = Key(
        default_factory=Exits,
        description="When in the year members leave, and how the rates of leaving combine.",
        name="exits",
    )

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.merit and self.pay_scale:
            raise InputError.at("merit", "contradicts pay_scale, which includes it. Give one.")
        return self


class TierTerms(Terms):
    """Members with other terms. It has the keys of `[pension.members]` that it does not set. A
    member whose file names no tier is in the first that fits, or else in "standard"."""

    hired_before: Date | None = Key(
        None, description="For those hired before this day.", words="{name} for hires before {date}"
    )
    hired_from: Date | None = Key(
        None, description="For those hired on it or later.", words="{name} for hires from {date}"
    )
    min_service: Years | None = Key(
        None,
        description="For those hired at least this many years ago.",
        words="{name} for those with {years} of service",
    )

    @model_serializer(mode="wrap")
    def _only_stated(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A key that is not stated is inherited, which is not the same as its default."""
        return _stated(self, dump(self))

    def __repr__(self) -> str:
        return f"TierTerms({self.model_dump()})"


def _stated(section: Section, values: dict[str, Any]) -> dict[str, Any]:
    stated = {key: value for key, value in values.items() if key in section.model_fields_set}
    inner = {key: own for key in stated if isinstance(own := getattr(section, key), Section)}
    return stated | {key: _stated(own, stated[key]) for key, own in inner.items()}


class Entrants(FileOptions):
    """Later hires, until the study's horizon. They keep the number at work on its course."""

    growth: Annotated[float, rate_between(-0.2, 0.1)] = Key(
        0.0,
        description="The yearly growth of the number of members at work.",
        words="a workforce that grows by {rate} a year",
    )
    file: File | None = Key(
        None,
        description="Their ages, counts and pay, as in a file of members. Default: like the "
        "members "
        "with up to three years' service.",
        words="take new hires from {file}",
    )
    male: Share | None = Key(
        None,
        description="The share of men, where `file` does not say. Default: that of the actives.",
        words="{rate} men among new hires",
    )
    tier: Label | None = Key(
        None,
        description="The tier that they join. Default: by their dates of hire.",
        words="new hires in the tier “{text}”",
    )

    @model_validator(mode="after")
    def _has_file(self) -> Self:
        for key in (*FileOptions.model_fields, "male") if self.file is None else ():
            if not self.is_default(key):
                raise InputError.at(key, "describes a `file`, and there is none. Remove it.")
        return self


class Members(Terms, CensusOptions):
    """In place of `cash_flows`: the members, from whom they are projected."""

    topic: ClassVar[str] = "Members' terms"

    file: File | None = Key(
        None,
        description="A CSV file or a workbook, of records or of a grid by age and service.",
        words="take the members from {file}",
    )
    files: dict[str, Annotated[CensusFile, BeforeValidator(as_table)]] = Key(
        default_factory=dict,
        description="In place of `file`: several files or sheets, each under a name.",
        name="the file of {entry}",
    )
    mortality: MortalityKey | None = Key(
        None,
        description="Death rates. Default: the shipped US table.",
        name="mortality",
        words="death rates from {file}",
    )
    pay_growth: Rate | None = Key(
        None,
        description=(
            "The general yearly rise in pay, inflation included. Default: 0, with a warning."
        ),
        words="pay that grows by {rate} a year",
    )
    pay_year: Literal["last", "next"] = Key(
        "last",
        description="Whether the file's pay is that of the year just ended, or of the coming one.",
        words="pay that is {text} year's",
    )
    cost_method: CostMethod = Key(
        "entry-age",
        description="Entry age normal as a level share of pay, or a unit credit method.",
        words="the {text} cost method",
        choices=METHOD_NAMES,
    )
    monthly: bool = Key(
        False,
        description="Value pensions as paid monthly in advance. Otherwise each year's is paid at "
        "`pension.timing`, to those then alive.",
        words="pensions valued as paid {text}",
        choices={True: "monthly", False: "yearly"},
    )
    tiers: dict[str, TierTerms] = Key(
        default_factory=dict,
        description="Groups of members with their own terms, each under a name.",
        name="the tier “{entry}”",
        amends=True,
    )
    entrants: Entrants | None = Key(
        None, description="Future hires. Default: nobody joins.", name="new hires"
    )
    closed: bool = Key(
        False,
        description="Nobody joins, whatever `entrants` says: for a variant.",
        words="a plan that is {text}",
        choices={True: "closed to new hires", False: "open"},
    )
    stated: dict[str, Stated] = Key(
        default_factory=dict,
        description="Groups for which you have a liability, but no ages.",
        name="“{entry}”",
    )
    scale_to: Targets = Key(
        default_factory=Targets,
        description="The actuary's figures, to which the results are scaled. Default: no scaling.",
        name="the actuary's figures",
    )

    @property
    def census_files(self) -> dict[str, CensusFile]:
        """By the study key of each."""
        own = {key: getattr(self, key) for key in CensusOptions.model_fields}
        files = (
            {f"{KEY}.file": CensusFile.model_construct(file=self.file, **own)} if self.file else {}
        )
        for name, given in self.files.items():
            status = given.status or (name if name in STATUSES else None)
            files[f"{KEY}.files.{name}.file"] = given.under(self).model_copy(
                update={"status": status}
            )
        return files

    def said(self, currency: str = "") -> str:
        """The benefits and the main assumptions. The files speak for themselves."""
        keys = "pay_growth", "cost_method", *(k for k in ("monthly", "closed") if getattr(self, k))
        terms = [self.say(key, currency) for key in keys if getattr(self, key) is not None]
        if self.entrants and not self.closed:
            terms.append(self.entrants.say("growth"))
        tiers = [
            f"in the tier “{name}”, {own}"
            for name, tier in self.tiers.items()
            if (own := tier.benefit.said(currency))
        ]
        sentences = filter(None, [self.benefit.said(currency), *tiers, "; ".join(terms)])
        return ". ".join(
            text[0].upper() + text[1:] if n else text for n, text in enumerate(sentences)
        )

    @property
    def indexed(self) -> bool:
        increases = (terms.benefit.increase for terms in (self, *self.tiers.values()))
        return any(increase and increase.indexation for increase in increases)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if problems := list(self._problems()):
            raise InputError(*problems)
        return self

    def _problems(self) -> Iterator[Problem]:
        if not (self.file or self.files):
            yield Problem("file", "missing; add it, or give several in [pension.members.files].")
        for key in (*FileOptions.model_fields, "status", "tier") if self.file is None else ():
            if self.files and not self.is_default(key):
                yield Problem(key, "describes `file`, and there is none. Move it into `files`.")
        if STANDARD in self.tiers:
            yield Problem(
                f"tiers.{STANDARD}", "is the name of [pension.members] itself. Rename it."
            )
        named = {"tier": self.tier, "entrants.tier": self.entrants and self.entrants.tier}
        named |= {f"files.{name}.tier": given.tier for name, given in self.files.items()}
        for key, tier in named.items():
            if tier and tier not in (*self.tiers, STANDARD):
                known = ", ".join([*self.tiers, STANDARD])
                yield Problem(key, f"{tier!r} is not a tier. Choose from: {known}.")
