"""The sliders, with their figures beside the base's, and the alternatives that are pinned."""

from collections.abc import Mapping, Sequence
from typing import Any

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from alm.commands.what_if import Alternative
from alm.errors import InputError, Problem, gathering
from alm.preparation.levers import SHOCK, Lever
from alm.study.editing import without_variant
from alm.workbench import pins
from alm.workbench.figures import FOCUS, SHOWN, Figures, horizons
from alm.workbench.pages.bench import Ready, draft_of, go_to, moves_of, page, ready
from alm.workbench.reviews import discreet
from calibration.base.formatting import capital
from reports.base.titles import TITLE

pages = Blueprint("what_if", __name__, url_prefix="/study/<key>")

_MOST_COMPARED = 20


def _figures(work: Ready, others: Sequence[Alternative]) -> Figures:
    years, shown = horizons(work.session), request.args.get("show")
    year = request.args.get("year", type=int)
    year = year if year in years else min(FOCUS, max(years))
    alternatives = [work.session.base, *others]
    return Figures(work.session, alternatives, year, shown if shown in SHOWN else "nominal")


def _answer(work: Ready, moves: Mapping[str, Any]) -> dict[str, Any]:
    """No figure is shown for a position that cannot be worked out."""
    problems: list[Problem] = []
    with gathering(problems):
        overrides = work.fitted.overrides(moves)
        moved = [work.fitted.variant(overrides)] if overrides else []
        shock, levers = pins.shock_said(work.session, moves), work.session.levers
        changes = [f"a shock today: {shock}"] * bool(shock) + [
            c for own in moved for c in own.changes
        ]
        # A policy under a shock is best judged against the base's under the same one.
        alone = {key: own for key, own in moves.items() if levers[key].group == SHOCK}
        struck = work.fitted.overrides(alone) if shock and alone != moves else overrides
        between = [work.fitted.variant(struck)] if struck != overrides else []
        return {
            "figures": _figures(work, [*between, *moved]),
            "changes": capital("; ".join(changes)) * bool(moved),
            "warnings": [warning for own in moved for warning in own.warnings],
            "pinned_as": moved and pins.pinned_as(work.study, overrides),
            "session": work.session,
            "study": work.study,
        }
    return {"figures": None, "problems": problems}


def _stops(lever: Lever, currency: str) -> list[str]:
    """The words for each place at which a slider can stop."""
    count = 0 if lever.choices else int((lever.high - lever.low) / lever.step + 1e-6) + 1
    return [lever.shown(round(lever.low + n * lever.step, 9), currency) for n in range(count)]


@pages.route("/what-if", methods=["GET", "POST"])
def sliders(key: str) -> ResponseReturnValue:
    work, refusal = ready(draft := draft_of(key)), None
    moves, currency = moves_of(work.session), work.study.study.currency
    if request.method == "POST":
        try:
            pinned = pins.pinned(draft, work.study, work.fitted, moves, request.form["name"])
            return go_to("what_if.sliders", pinned, _anchor="main")
        except InputError as error:
            refusal = error
    groups: dict[str, list[tuple[Lever, list[str]]]] = {}
    for lever in work.session.levers.values():
        groups.setdefault(lever.group, []).append((lever, _stops(lever, currency)))
    answer = _answer(work, moves)
    work.fitted.warm_up()
    return page(
        "what_if.html",
        draft,
        refusal,
        groups=groups,
        positions=work.session.positions(moves),
        currency=currency,
        view=_figures(work, []),
        horizons=horizons(work.session),
        answer=answer,
    )


@pages.get("/figures")
def figures(key: str) -> ResponseReturnValue:
    """What a slider asks for."""
    work = ready(draft_of(key))
    moves, levers = moves_of(work.session), work.session.levers
    currency = work.study.study.currency
    return {
        "html": render_template("figures.html", answer=_answer(work, moves)),
        "levers": {
            name: [position, levers[name].shown(position, currency), levers[name].moved(position)]
            for name, position in work.session.positions(moves).items()
        },
    }


@pages.route("/compare", methods=["GET", "POST"])
def compare(key: str) -> ResponseReturnValue:
    work = ready(draft := draft_of(key))
    if (name := request.form.get("remove")) in work.study.variants:
        return go_to("what_if.compare", draft.with_text(without_variant(draft.text, name)))
    worked: dict[str, Alternative] = {}
    faults: dict[str, list[Problem]] = {}
    # The latest, which are the ones just pinned.
    for name, overrides in list(work.study.variant_overrides().items())[-_MOST_COMPARED:]:
        try:
            worked[name] = work.fitted.variant(overrides)
        except InputError as error:
            faults[name] = discreet(list(error.problems), list(draft.files()))
    titles = {name: str(work.study.variants[name].get(TITLE, name)) for name in worked}
    shocks = ["", *(pins.pinned_shock(draft, name) for name in worked)]
    return page(
        "compare.html",
        draft,
        figures=_figures(work, list(worked.values())),
        worked=worked,
        titles=titles,
        shocks=shocks,
        faults=faults,
        stale=pins.stale_shocks(draft, work.study, work.session),
        left_out=len(work.study.variants) - len(worked) - len(faults),
        horizons=horizons(work.session),
        session=work.session,
        study=work.study,
    )
