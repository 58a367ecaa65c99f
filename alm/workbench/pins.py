"""Pinning the sliders' position, which makes it a variant of the draft."""

from collections.abc import Mapping
from itertools import count
from typing import Any

from alm.commands.what_if import WhatIf
from alm.errors import InputError, Problem
from alm.preparation.levers import SHOCK
from alm.study.editing import PINNED, pinned_comment, with_variant
from alm.study.model import Study
from alm.study.overrides import override
from alm.workbench.drafts import Draft
from alm.workbench.reviews import Fitted
from calibration.base.formatting import listed
from calibration.base.units import percent
from reports.base.titles import LONGEST_TITLE, TITLE

_LEAST_NAME = 16
_OPENING, _STRUCK = f"{PINNED} a shock today: ", ", from a base of"


def shock_said(session: WhatIf, moves: Mapping[str, Any]) -> str:
    """Empty without one. A variant has only its result: other assets and curves."""
    levers, positions = session.levers.values(), session.positions(moves)
    return listed(
        [
            f"{lever.label.lower()} {lever.shown(positions[lever.key])}"
            for lever in levers
            if lever.group == SHOCK and lever.moved(positions[lever.key])
        ]
    )


def pinned_shock(draft: Draft, name: str) -> str:
    """The words for the shock that a variant was pinned after, if any."""
    return pinned_comment(draft.text, name).removeprefix(_OPENING).rpartition(_STRUCK)[0]


def pinned_as(study: Study, overrides: Mapping[str, Any]) -> str | None:
    variants = study.variant_overrides()
    return next((name for name in variants if variants[name] == override({}, overrides)), None)


def pinned(
    draft: Draft, study: Study, fitted: Fitted, moves: Mapping[str, Any], name: str
) -> Draft:
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_TITLE:
        raise InputError.at("", f"give it a name, of up to {LONGEST_TITLE} letters.")
    if name.casefold() in map(str.casefold, ["base", *study.variants]):
        raise InputError.at("", f"the name “{name}” is taken. Choose another.")
    return _with_variant(draft, fitted, moves, name, titled=True)


def _with_variant(
    draft: Draft, fitted: Fitted, moves: Mapping[str, Any], name: str, titled: bool
) -> Draft:
    """Without a title, a report calls it by its changes, from which no shock could be told."""
    if not (overrides := fitted.overrides(moves)):
        raise InputError.at("", "this is the base. Move a slider first, and then pin the result.")
    fitted.variant(overrides)
    title, comment = {TITLE: name} if titled else {}, ""
    if shock := shock_said(fitted.session, moves):
        title = {TITLE: _title_after(name, shock)}
        comment = _OPENING + shock + _struck(fitted.session)
    longer = draft.with_text(with_variant(draft.text, name, title | overrides, comment))
    Study(**longer.located())
    return longer


def _title_after(name: str, shock: str) -> str:
    """The name gives way to the shock's size, down to a few words."""
    ending = f", after {shock} today"
    if len(ending) + min(len(name), _LEAST_NAME) > LONGEST_TITLE:
        ending = ", after a market shock"
    room = LONGEST_TITLE - len(ending)
    return (name if len(name) <= room else f"{name[: room - 1]}…") + ending


def _struck(session: WhatIf) -> str:
    base = session.case
    mix = listed([percent(weight) for weight in base.weights.values()])
    value = float(session.base.summary["assets"].sel(year=0, statistic="mean"))
    long_yield = percent(float(base.economy.curve.zero(10)))
    return f"{_STRUCK} {value:,.0f} held as {mix}, and a ten-year yield of {long_yield}."


def stale_shocks(draft: Draft, study: Study, session: WhatIf) -> list[str]:
    """Warnings for those whose amounts were worked out from another base than today's."""
    return [
        f"“{name}” has the assets and yields of a shock to the base as it was when it was pinned. "
        "The base has changed since. Before a run, remove it under Compare, and pin it again."
        for name in study.variants
        if (comment := pinned_comment(draft.text, name)) and not comment.endswith(_struck(session))
    ]


def with_moves(draft: Draft, study: Study, fitted: Fitted, moves: Mapping[str, Any]) -> Draft:
    """With what is on the sliders, whether or not it was pinned."""
    try:
        overrides = fitted.overrides(moves)
        if not overrides or pinned_as(study, overrides):
            return draft
        return _with_variant(draft, fitted, moves, free_name(study), titled=False)
    except InputError as error:
        cure = Problem("", "what is on the sliders cannot be worked out, and so is left out.")
        raise InputError(cure, *error.problems) from None


def free_name(study: Study) -> str:
    taken = {*study.variants, *(own.get(TITLE, "") for own in study.variants.values())}
    names = ("What if" + f" {number}" * (number > 1) for number in count(1))
    return next(name for name in names if name.casefold() not in map(str.casefold, taken))
