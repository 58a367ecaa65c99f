"""The guarantee on a spending commitment: its value, its surfaces and the inverse questions."""

import logging
from collections.abc import Iterable, Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from alm.commands.saving import check_plot, save_chart
from alm.errors import InputError
from calibration.base.section import Section
from calibration.base.units import Floats, Money, positive_up_to, whole_between
from reports.base.guarantee import Valued
from valuation.guarantee import inverse
from valuation.guarantee.sensitivities import sensitivities
from valuation.guarantee.solver import Solved, default_tolerance, solve
from valuation.guarantee.terms import Guarantee

if TYPE_CHECKING:
    from distributed import Client

_MOST_CAPITALS = 1000
_AT_END = {"value": "end_cost"} | {name: f"end_cost_{name}" for name in ("error", "sd", "cvar95")}

log = logging.getLogger("alm")


def _as_list(value: Any) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    values = list(value) if several else [value]
    if not 0 < len(values) <= _MOST_CAPITALS:
        raise ValueError(f"give from 1 to {_MOST_CAPITALS:,} capitals, not {len(values):,}.")
    return values


class _Request(Section):
    """What to compute, as against the guarantee's own terms."""

    capital: Annotated[list[Money], BeforeValidator(_as_list)] = Field([100.0])
    method: Literal["pide", "monte-carlo"] = "pide"
    tolerance: Annotated[float, positive_up_to(1e20)] | None = None
    cost: Annotated[float, positive_up_to(1e20)] = 1.0
    paths: Annotated[int, whole_between(2, 50_000_000)] = 1_000_000
    seed: Annotated[int, whole_between(0, 2**63 - 1)] = 1


def _read(
    terms: Guarantee | None, changes: dict[str, Any], **request: Any
) -> tuple[Guarantee, _Request]:
    terms = Guarantee(**(terms.model_dump() if terms else {}) | changes)
    return terms, _Request(**{key: value for key, value in request.items() if value is not None})


def guarantee(
    terms: Guarantee | None = None,
    /,
    *,
    capital: float | Sequence[float] | Floats = 100.0,
    method: str = "pide",
    tolerance: float | None = None,
    sensitivities: bool = False,
    at_end: bool = False,
    paths: int | None = None,
    seed: int | None = None,
    scheduler: "str | Client | None" = None,
    scheduler_file: str | PathLike[str] | None = None,
    workers: int | None = None,
    timeout: float | None = None,
    plot: str | PathLike[str] | None = None,
    **changes: Any,
) -> xr.Dataset:
    """The present cost of meeting every shortfall against a commitment, for each `capital`.

    `terms` default to the paper's base case, and `changes` are any keys of `Guarantee`. The
    Dataset has `value` and `error` over `capital`.

    With the method "pide", `error` is a cautious estimate, which is within `tolerance` unless a
    warning says otherwise. `sensitivities` adds four derivatives, and a switch adds its boundary.

    With "monte-carlo", `error` is the standard error over `paths` (default 1,000,000). The cost's
    `sd` and `cvar95` are added, and statistics of `cost`, `final_capital` and `final_reserve`.
    It runs on the `scheduler`, as for `run`.

    `at_end` adds the cost at the end of the term: `end_cost`, the plain sum of the shortfalls,
    and `end_cost_with_interest`, which has grown at the discount rate.

    `plot` is a .png, .svg or .pdf file in which to draw the value against the capital.
    """
    check_plot(plot)
    terms, request = _read(
        terms, changes, capital=capital, method=method, tolerance=tolerance, paths=paths, seed=seed
    )
    if at_end and terms.switch:
        message = "cannot go with a switch, whose best time depends on the discounting. Drop one."
        raise InputError.at("at_end", message)
    if 1 < (terms.reserve_cap or 0) <= 100:
        log.warning(f"a reserve cap of {terms.reserve_cap:g} is that many times the capital.")
    if request.method == "pide":
        unused = {"paths": paths, "seed": seed, "scheduler": scheduler or scheduler_file}
        for key in (key for key, value in unused.items() if value is not None):
            log.warning(f"{key} is not used by the method pide.")
    else:
        for key, asked in ("switch", terms.switch), ("sensitivities", sensitivities):
            if asked:
                raise InputError.at(key, "monte-carlo cannot give this. Use the method pide.")
        if tolerance is not None:
            log.warning("tolerance is not used by monte-carlo, whose error depends on the paths.")
    where = {"scheduler": scheduler, "scheduler_file": scheduler_file}
    valued = partial(_valued, where | {"workers": workers, "timeout": timeout})
    values = valued(terms, request, sensitivities)
    if at_end:
        summed = valued(terms.model_copy(update={"discount_rate": 0.0}), request, False)
        values = values.assign({new: summed[old] for old, new in _AT_END.items() if old in summed})
        values["end_cost_with_interest"] = values["value"] / terms.discount(terms.periods)
    if plot:
        from reports.charts.guarantee import value_chart

        capitals = request.model_copy(update={"capital": _to_plot(terms, request)})
        curve = valued(terms, capitals, False)
        save_chart(lambda: value_chart(curve, values), plot)
    return values


def _valued(
    where: dict[str, Any], terms: Guarantee, request: _Request, with_sensitivities: bool
) -> xr.Dataset:
    if request.method == "pide":
        values = _by_pide(terms, request, with_sensitivities)
    else:
        from alm.running.execution import Execution
        from alm.running.guarantee_simulation import simulate_guarantee

        with Execution(**where) as execution:
            paths, seed = request.paths, request.seed
            values = simulate_guarantee(terms, request.capital, paths, seed, execution)
    valued = Valued(method=request.method, annuity=terms.annuity(), terms=terms)
    return values.assign_coords(capital=request.capital).assign_attrs(valued.attributes())


def _to_plot(terms: Guarantee, request: _Request) -> list[float]:
    top = max(50 * terms.commitment, 1.25 * max(request.capital)) or 1.0
    # Simulation, and the underwater rule, take a solve for each capital.
    steps = 12 if terms.underwater or request.method != "pide" else 100
    return [top * step / steps for step in range(steps + 1)]


def _solve(terms: Guarantee, capitals: Sequence[float], tolerance: float | None) -> list[Solved]:
    tolerance = tolerance or default_tolerance(terms)
    solves = solve(terms, capitals, tolerance)
    if (error := max(solved.error.max() for solved in solves)) > tolerance:
        log.warning(
            f"the finest grid leaves an estimated error of {error:.2g}, above the tolerance of "
            f"{tolerance:.2g}. For a second opinion, use the method monte-carlo."
        )
    return solves


def _by_pide(terms: Guarantee, request: _Request, with_sensitivities: bool) -> xr.Dataset:
    parts = []
    for solved in _solve(terms, request.capital, request.tolerance):
        columns = {"value": solved.value, "error": solved.error}
        if with_sensitivities:
            columns |= {f"{name}_sensitivity": d for name, d in sensitivities(solved).items()}
        part = xr.Dataset({name: ("capital", column) for name, column in columns.items()})
        if terms.switch:
            boundary = solved.switch_boundary()
            above = np.tile(list(boundary.values()), (len(solved.capital), 1))
            part["switch_above"] = ("capital", "year"), above
            part["year"] = list(boundary)
        parts.append(part)
    return xr.concat(parts, "capital")


class GuaranteeSurface:
    """The guarantee's value in each year, for any capital and reserve."""

    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    @property
    def years(self) -> list[int]:
        """The whole years at which there is a valuation, from 0."""
        return self._solved.years

    def at(self, year: int, capital: float | Floats, reserve: float | Floats = 0.0) -> Floats:
        """The value just after that year's valuation. All amounts are in that year's money."""
        return self._solved.at(year, capital, reserve)


def guarantee_surface(
    terms: Guarantee | None = None,
    /,
    *,
    capital: float = 100.0,
    tolerance: float | None = None,
    **changes: Any,
) -> GuaranteeSurface:
    """Every year's values, from one solve that is finest from a third to three times `capital`."""
    terms, request = _read(terms, changes, capital=[capital], tolerance=tolerance)
    if terms.underwater:
        terms = terms.model_copy(update={"gift": terms.gift_of(capital)})
    capitals = [capital * 3 ** (power / 4) for power in range(-4, 5)]
    return GuaranteeSurface(_solve(terms, capitals, request.tolerance)[0])


def required_capital(
    terms: Guarantee | None = None,
    /,
    *,
    cost: float,
    tolerance: float | None = None,
    **changes: Any,
) -> float:
    """The least capital at which the guarantee costs no more than `cost`."""
    terms, request = _read(terms, changes, cost=cost, tolerance=tolerance)
    return inverse.least_capital(terms, request.cost, request.tolerance)


def affordable_commitment(
    terms: Guarantee | None = None,
    /,
    *,
    cost: float,
    capital: float = 100.0,
    tolerance: float | None = None,
    **changes: Any,
) -> float:
    """The greatest yearly commitment whose guarantee costs no more than `cost`."""
    terms, request = _read(terms, changes, capital=[capital], cost=cost, tolerance=tolerance)
    return inverse.greatest_commitment(terms, capital, request.cost, request.tolerance)
