"""A study and its variants on history, from one year or from every year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic_core import to_jsonable_python

from alm.errors import InputError, Problem, blaming
from alm.preparation.cases import case_names, prepare_cases
from alm.preparation.funds.case import Case
from alm.preparation.replay.funds import Lived, live_through, opening_scales
from alm.preparation.replay.notes import idle_keys, notes, returns_said, stand_ins_said
from alm.preparation.replay.outcomes import Happenings, Ledgers, summed_up
from alm.preparation.replay.sources import Sources, Span
from alm.study import BASE
from alm.study.model import Study
from alm.study.replay import Replay
from alm.study.target import SOLVED
from calibration.base.formatting import listed
from calibration.base.record import function_name
from reports.base.replay import ReplayRecord
from reports.base.titles import Departure, titles_of
from valuation.optimal.terms import OPTIMAL

_MOST_YEARS = 100
# The section that finds each of these variants.
_FINDERS = {SOLVED: "solve", OPTIMAL: "optimize"}


@dataclass(frozen=True)
class Replayed:
    record: ReplayRecord
    ledgers: Mapping[str, Ledgers]
    warnings: list[str]


def narrowed(study: Study) -> Study:
    """Without the variants and the analyses that a replay leaves out."""
    chosen = study.replay.variants if study.replay else None
    kept = {n: v for n, v in study.variants.items() if chosen is None or n in chosen}
    unused = {
        key: None for name, key in _FINDERS.items() if chosen is not None and name not in chosen
    }
    return study.model_copy(
        update={"variants": kept, "grid": {}, "stresses": {}, "frontier": None, **unused}
    )


def replayed(study: Study, cases: Sequence[Case]) -> Replayed:
    """`cases` are the study's. They are prepared again only if the replay outlasts its horizon."""
    terms = study.replay or Replay()
    sources = _sources(study, terms, cases)
    span = Span.of(sources, terms.start)
    years = terms.years or study.study.years
    starts = span.starts(terms.start, years)
    if terms.start is not None:
        years = min(_years_from_one_start(study, terms), span.last - terms.start + 1)
    if years > study.study.years:
        sources = _sources(study, terms, prepare_cases(_lengthened(study, years)))

    fund = "pension" if study.pension else "endowment"
    scales, ledgers, events = opening_scales(sources[0], starts, span.last), {}, {}
    for own in sources:
        name = own.case.name
        with blaming(prefix="" if name == BASE else own.case.departure.prefix):
            lived = live_through(own, starts, span.last, scales)
        ledgers[name] = _ledgers(lived, starts, years, span.last)
        events[name] = _events(lived, ledgers[name])
    cases_replayed, shown = summed_up(fund, _titles(sources), ledgers, events, years, terms.start)
    record = ReplayRecord(
        fund=fund,
        currency=study.study.currency,
        first_year=span.first,
        last_year=span.last,
        years=years,
        start=terms.start,
        shown=shown,
        variants=cases_replayed,
        returns=returns_said(sources),
        stand_ins=stand_ins_said(sources),
        notes=[*notes(sources), *_left_out(study, ledgers)],
    )
    return Replayed(record, ledgers, list(idle_keys(sources)))


def _sources(study: Study, terms: Replay, cases: Sequence[Case]) -> list[Sources]:
    named = [name for name in case_names(study) if name not in study.grid_points()]
    assets = {name: asset for case in cases for name, asset in case.study.assets.items()}
    if problems := list(terms.problems(assets, named)):
        raise InputError(*problems)
    chosen = named if terms.variants is None else [BASE, *terms.variants]
    sources = [Sources(case, terms) for case in cases if case.name in chosen]
    problems = list(sources[0].problems())
    for own in sources[1:]:
        prefix, cure = own.case.departure.prefix, "Or leave the variant out of replay.variants."
        inherited = set(sources[0].problems())
        problems += [
            Problem(prefix + problem.where, f"{problem.message} {cure}")
            for problem in own.problems()
            if problem not in inherited
        ]
    if problems:
        raise InputError(*problems)
    return sources


def _tied_to_horizon(study: Study) -> str:
    """Why the study cannot simply be made longer, if it cannot."""
    if sought := narrowed(study).found_variants:
        return f"the variant {sought[0]!r} is found for that horizon"
    return "scenarios.file is read for that horizon" if study.scenarios else ""


def _years_from_one_start(study: Study, terms: Replay) -> int:
    fixed = "years" in study.study.model_fields_set or _tied_to_horizon(study)
    return terms.years or (study.study.years if fixed else _MOST_YEARS)


def _lengthened(study: Study, years: int) -> Study:
    if reason := _tied_to_horizon(study):
        message = f"is over study.years, {study.study.years}, and {reason}. Raise study.years too."
        raise InputError.at("replay.years", message)
    settings = study.study.model_copy(update={"years": years})
    return narrowed(study).model_copy(update={"study": settings})


def _ledgers(lived: Lived, starts: Sequence[int], years: int, last: int) -> Ledgers:
    return {
        start: {
            name: series[: min(years, last - start + 1) + 1, path]
            for name, series in lived.measures.items()
        }
        for path, start in enumerate(starts)
    }


def _events(lived: Lived, ledgers: Ledgers) -> Happenings:
    return {
        start: {
            name: (start - 1 + np.flatnonzero(own[: len(ledger["assets"]), path])).tolist()
            for name, own in lived.events.items()
        }
        for path, (start, ledger) in enumerate(ledgers.items())
    }


def _titles(sources: Sequence[Sources]) -> dict[str, str]:
    base, *variants = (own.case for own in sources)
    departures = {
        case.name: Departure(
            case.departure.kind,
            to_jsonable_python(case.departure.overrides, fallback=function_name),
            case.study,
        )
        for case in variants
    }
    return {name: title.short for name, title in titles_of(base.study, departures).items()}


def _left_out(study: Study, ledgers: Mapping[str, Ledgers]) -> list[str]:
    def as_base(own: Ledgers) -> bool:
        return all(
            np.allclose(ledger[name], ledgers[BASE][start][name], 1e-12, 0, equal_nan=True)
            for start, ledger in own.items()
            for name in ledger
        )

    said = ["The grid's points are not replayed."] * bool(study.grid)
    if same := [name for name, own in ledgers.items() if name != BASE and as_base(own)]:
        said.append(
            f"No different from the base here: {listed(same)}. History takes the place of any "
            "forecast, and a rule that is never triggered changes nothing."
        )
    return said
