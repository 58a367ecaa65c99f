"""Why the surplus moved between two runs: the inputs are changed a group at a time."""

import logging
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from alm.funds.case import Case, projected
from alm.funds.pension import PensionCase
from alm.preparation.cases import lone_case
from alm.preparation.completion import completed
from alm.preparation.inputs import InputReader, Inputs
from alm.result import Result
from alm.running.execution import Execution
from alm.storage.copies import STUDY
from alm.storage.folders import Folder, Place, folder_at
from alm.storage.run_folder import open_run
from alm.study import BASE
from alm.study.changes import changes_between
from alm.study.file import load_study
from alm.study.model import Study
from calibration.errors import InputError
from calibration.units import Floats
from scenarios.dataset import by_year
from scenarios.streams import Block, split

FIGURES = ("today", "mean", "p50", "p5", "deficit_in")
_DEFAULT_YEAR = 10
_MOST_PATHS = 20_000
# The keys of each cause. All others that bear on the base are assumptions.
_CAUSES = {
    "curve": ("curve", "study.date", "pension.corporate_curve"),
    "assets": (
        *("pension.assets", "pension.smoothing.deferred_gains"),
        *("endowment.capital", "endowment.reserve", "endowment.past_values"),
    ),
    "cash flows": (
        *("pension.cash_flows", "pension.valuation", "endowment.gifts", "endowment.commitment"),
        *("endowment.principal", "endowment.nominal_principal", "endowment.last_spending"),
    ),
    "sampling": ("study.paths", "study.seed", "study.sampling", "precision"),
    "none": (
        *("study.name", "study.currency", "study.tail", "study.years", "pension.thresholds"),
        *("variants", "grid", "solve", "stresses", "frontier", "published", "alerts"),
    ),
}

log = logging.getLogger("alm")
State = tuple[Study, Inputs]


def compare(before: Place, after: Place, *, year: int | None = None) -> dict[str, Any]:
    """What differs between two stored runs, and what each cause did to the base's surplus.

    Returns the `changes`, each with its `key`, `cause`, `before` and `after`; the two runs' figures
    as `before` and `after`; and the `steps`, which add up to their difference. The figures are the
    surplus `today`, and in `year` its `mean`, `p50` and `p5` and the chance `deficit_in`.
    """
    runs = open_run(before), open_run(after)
    old, new = (run.manifest["study"] for run in runs)
    if (old["pension"] is None) != (new["pension"] is None):
        raise InputError.at("", "one run is of a pension plan and one of an endowment.", after)
    horizon = min(old["study"]["years"], new["study"]["years"])
    year = min(_DEFAULT_YEAR, horizon) if year is None else year
    if not 0 <= year <= horizon:
        raise InputError.at("--year", f"{year} is not in both runs. Give 0 to {horizon}.")
    changes = [
        {
            "key": key,
            "cause": _cause(key, old["assets"].keys() == new["assets"].keys()),
            "before": was,
            "after": now,
        }
        for key, was, now in changes_between(runs[0].manifest, runs[1].manifest)
    ]
    ends, steps = [_stored(run, year) for run in runs], dict[str, Floats]()
    causes = {change["cause"] for change in changes} - {"sampling", "none"}
    states = [
        _state(folder_at(place), run) for place, run in zip((before, after), runs, strict=True)
    ]
    if causes and states[0] and states[1]:
        steps = dict(_steps(states[0], states[1], causes, year))
    elif causes:
        log.warning("a run has no copy of its study, so the move is not split by cause.")
    rest = ends[1] - ends[0] - sum(steps.values())
    versions = [run.manifest["versions"] for run in runs]
    same_code = versions[0].get("source") == versions[1].get("source")
    label = "all changes" if causes and not steps else "sampling" + " and version" * (not same_code)
    # What is left of two equal sums is rounding.
    rest[np.abs(rest) <= 1e-9 * np.abs(ends).max(axis=0)] = 0
    steps |= {label: rest} if rest.any() else {}
    return {
        "year": year,
        "currency": new["study"]["currency"],
        "changes": changes,
        "before": {"run": str(before), "date": old["study"]["date"], **_named(ends[0])},
        "after": {"run": str(after), "date": new["study"]["date"], **_named(ends[1])},
        "steps": [{"cause": cause, **_named(move)} for cause, move in steps.items()],
    }


def _named(figures: Floats) -> dict[str, float]:
    return dict(zip(FIGURES, figures.tolist(), strict=True))


def _cause(key: str, same_assets: bool) -> str:
    if same_assets and key.startswith("assets.") and key.endswith(".weight"):
        return "assets"
    causes = (c for c, keys in _CAUSES.items() if any(f"{key}.".startswith(f"{k}.") for k in keys))
    return next(causes, "assumptions")


def _stored(run: Result, year: int) -> Floats:
    surplus = run.summary["surplus"].sel(variant=BASE)
    later = surplus.sel(year=year, statistic=["mean", "p50", "p5"])
    chance = run.risks["deficit_in"].sel(variant=BASE, year=year, statistic="probability")
    return np.array([surplus.sel(year=0, statistic="mean"), *later.to_numpy(), chance], float)


def _state(folder: Folder, run: Result) -> State | None:
    """The base, read from the run's own copies of its inputs."""
    if STUDY not in run.manifest["copies"]:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        home = folder.locate("inputs")
        if not isinstance(home, Path):
            folder.download("inputs", home := Path(scratch, "inputs"))
        study = load_study(home / STUDY).departure({})
        inputs = InputReader().read(study)
    for key, source in inputs.sources.items():
        if source.name and source.sha256 != run.manifest["inputs"][key]["sha256"]:
            raise InputError.at(key, "its copy in inputs/ has changed since the run.", folder)
    return completed(study, inputs), inputs


def _steps(old: State, new: State, causes: set[str], year: int) -> Iterator[tuple[str, Floats]]:
    """Every step is on the earlier run's random numbers, so that sampling error cancels."""
    settings = old[0].study
    paths = min(settings.paths, new[0].study.paths, _MOST_PATHS)
    blocks = split(paths, settings.seed, settings.sampling)
    reached, state, pending = _figures(lone_case(*old), blocks, year), old, []
    order = [cause for cause in ("curve", "assets", "cash flows", "assumptions") if cause in causes]
    for cause in order:
        pending.append(cause)
        try:
            trial = new if cause == order[-1] else _moved(state, new, pending)
            figures = _figures(_holding_spread(trial, old), blocks, year)
        except InputError:
            if cause != order[-1]:
                continue  # It cannot stand without the next group, so the two go together.
            figures = _figures(lone_case(*new), blocks, year)
        yield " and ".join(pending), figures - reached
        reached, state, pending = figures, trial, []
    final = _figures(lone_case(*new), blocks, year)
    if not np.allclose(final, reached, rtol=1e-9, atol=1e-9 * np.abs(reached[:-1]).max()):
        yield "spread solved again", final - reached


def _moved(state: State, new: State, causes: Sequence[str]) -> State:
    """With the new run's values for the keys of these causes."""
    (study, inputs), (target, later) = state, new
    values, wanted = study.model_dump(exclude_unset=True), target.model_dump(exclude_unset=True)
    keys = [key.split(".") for cause in causes for key in _CAUSES[cause]]
    if not later.corporate:
        # It goes when the basis does.
        keys = [key for key in keys if key[-1] != "corporate_curve"]
    if "assets" in causes and study.assets.keys() == target.assets.keys():
        keys += [["assets", name, "weight"] for name in study.assets]
    for *tables, key in keys:
        here, there = values, wanted
        with suppress(KeyError, TypeError):
            for table in tables:
                here, there = here[table], there[table]
            here.pop(key, None)
            here.update({key: there[key]} if key in there else {})
    if "curve" in causes:
        inputs = replace(inputs, date=later.date, market=later.market)
        inputs = replace(
            inputs, corporate=inputs.corporate and (later.corporate or inputs.corporate)
        )
    if "cash flows" in causes:
        if (
            later.flows
            and inputs.flows
            and later.flows.tranches.keys() != inputs.flows.tranches.keys()
        ):
            raise InputError.at("pension.tranches", "differ")
        inputs = replace(inputs, flows=later.flows, years=max(inputs.years, later.years))
    return Study(**values), inputs


def _holding_spread(state: State, old: State) -> Case:
    """At the spread that the actuary's inputs would have had in the earlier run's market.

    Solving it on the new curve would cancel, today, whatever the curve has done.
    """
    study, inputs = state
    plan = study.pension
    if plan and plan.solves_spread and plan.basis != "corporate":
        market: Mapping[str, Any] = {
            key: getattr(old[0], key) for key in ("curve", "rates", "inflation", "history")
        }
        past = replace(inputs, market=old[1].market, fitted_history=old[1].fitted_history)
        cash = {"assets": old[0].assets, "residuals": old[0].residuals}
        then = lone_case(study.model_copy(update={**market, **cash}), past)
        assert isinstance(then, PensionCase)
        held = plan.model_copy(update={"spread": then.spread})
        study = study.model_copy(update={"pension": held})
    return lone_case(study, inputs)


def _figures(case: Case, blocks: list[Block], year: int) -> Floats:
    surplus, deficit = map(
        np.hstack, zip(*Execution().map(_surplus, (case, year), blocks), strict=True)
    )
    today, later = surplus
    return np.array([today.mean(), later.mean(), *np.quantile(later, [0.5, 0.05]), deficit.mean()])


def _surplus(shared: tuple[Case, int], block: Block) -> tuple[Floats, Any]:
    (case, year), projection = shared, shared[0].projection
    paths = projected(case.source, projection, block)
    return by_year(paths, "surplus")[[0, year]], projection.events(paths)["deficit"][year]
