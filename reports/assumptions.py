"""What a study was understood to say, and what was fitted, in words."""

from typing import Any

from reports.formatting import count, fixed, money, percent, rate
from reports.results import Manifest
from reports.tables import Table

BASES = {
    "tree": "valued on the rate tree from each scenario's position, plus a spread",
    "path": "valued along each scenario's own later rates and inflation, plus a spread",
    "treasury": "valued on the rate tree at Treasury rates, with no spread",
    "actuarial": "valued at the actuary's fixed discount rate",
}
HINDSIGHT = (
    "The path basis uses hindsight: each liability depends on rates and inflation that nobody "
    "could know at the time. So even today's surplus is a range, and the ranges are wider than "
    "any valuation would show."
)
_TIMINGS = {"start": "at the start of", "middle": "in the middle of", "end": "at the end of"}
_DEPLETION = {"sponsor": "the sponsor pays", "borrow": "it borrows at the portfolio's return"}


def assumptions(record: Manifest) -> list[tuple[str, str]]:
    """Pairs of topic and text, from a variant's `study` and `calibration`."""
    study, found = record["study"], record["calibration"]
    settings, inflation = study["study"], found["inflation"]
    simulated = f"{count(settings['paths'], 'path')} of {count(settings['years'], 'year')}"
    return [
        ("Valuation date", settings["date"] or "none given"),
        ("Scenarios", f"{simulated}, seed {settings['seed']}"),
        ("Curve", _curve(study["curve"], found["curve"])),
        *_rates(study["rates"], found["rates"]),
        (
            "Inflation",
            f"mean {rate(inflation['mean'])}, sd {rate(inflation['volatility'])}, "
            f"starting from {rate(inflation['initial'])}",
        ),
        *(
            (f"Asset: {name}", _asset(asset, found["assets"][name]))
            for name, asset in study["assets"].items()
        ),
        *_pension(
            study["pension"], found["pension"], settings["currency"], inflation["priced_mean"]
        ),
    ]


def _curve(stated: Any, found: Any) -> str:
    if stated["flat"] is not None:
        return f"flat at {rate(stated['flat'])}"
    quotes = ", ".join(f"{_tenor(float(t))} {rate(quote)}" for t, quote in found["par"].items())
    return f"par yields{' of ' + found['date'] if found['date'] else ''}: {quotes}"


def _tenor(years: float) -> str:
    return f"{round(12 * years, 1):g}m" if years < 1 else f"{years:g}y"


def _rates(stated: Any, found: Any) -> list[tuple[str, str]]:
    if found["volatility"] == 0:
        return [("Rates", "follow the forward curve, with no volatility")]

    def fitted(key: str) -> str:
        return " (fitted)" if stated[key] is None else ""

    excess = found["ten_year_bond_excess_return"]
    return [
        (
            "Rate tree",
            f"volatility {found['volatility']:.3f}{fitted('volatility')}, mean reversion "
            f"{found['mean_reversion']:.3f}{fitted('mean_reversion')}, shift "
            f"{rate(found['shift'])}, cap {rate(found['cap'])}, "
            f"{count(found['steps_per_year'], 'step')} a year; reprices the curve to "
            f"{found['repricing_error']:.0e}",
        ),
        (
            "One-year rate",
            f"{rate(found['mean'][0])} today, and {rate(found['long_run'])}{fitted('long_run')} "
            f"on average over years 21 to 30; ten-year bonds are expected to earn "
            f"{fixed(100 * min(excess), 1)} to {fixed(100 * max(excess), 1)} points a year more",
        ),
    ]


def _asset(stated: Any, found: Any) -> str:
    if maturity := stated["maturity"]:
        kind = "cash" if maturity == 1 else f"{maturity}-year par bonds"
        returns = f"{kind}, priced on the tree; mean {rate(found['mean'])} over 30 years"
    else:
        kind = f"regressed on history's {stated['history']}" if stated["history"] else "assumed"
        returns = f"{kind}; mean {rate(found['mean'])}, sd {rate(found['volatility'])}"
    for other, value in stated["correlation"].items():
        returns += f"; year-ahead correlation {value:g} with {other}"
    return f"{100 * stated['weight']:g}% of the fund; {returns}"


def _pension(
    stated: Any, found: Any, currency: str, priced_inflation: float
) -> list[tuple[str, str]]:
    totals = ", ".join(
        f"{name.replace('_', ' ')} {money(found[f'total_{name}'], currency)}"
        for name in ("benefits", "normal_cost", "contributions")
    )
    liability = f"{currency}{found['liability']:z,.0f}, {BASES[stated['basis']]}"
    if stated["basis"] in ("tree", "path"):
        liability += f" of {rate(found['spread'])}"
    if found["actuarial_value"] is not None:
        value = f"{currency}{found['actuarial_value']:z,.0f}"
        liability += f"; the actuary's value at {rate(stated['discount_rate'])} is {value}"
    return [
        (
            "Fund",
            f"{currency}{stated['assets']:,.0f}, rebalanced yearly, with a fee of "
            f"{rate(stated['fee'])}; if it runs out, {_DEPLETION[stated['when_depleted']]}",
        ),
        (
            "Cash flows",
            f"{count(found['last_year'], 'year')}, paid {_TIMINGS[stated['timing']]} each; the "
            f"first year's benefits are {money(found['first_benefits'], currency)}; in total, "
            f"{totals}",
        ),
        ("Indexation", _indexation(stated, priced_inflation)),
        ("Liability today", liability),
    ]


def _indexation(stated: Any, priced_inflation: float) -> str:
    if not stated["indexation"]:
        return "none: benefits are paid as projected"
    text = f"{100 * stated['indexation']:g}% of inflation"
    for bound in ("floor", "cap"):
        if (value := stated[f"indexation_{bound}"]) is not None:
            text += f", {bound} {rate(value)}"
    text += f"; the cash flows assume inflation of {rate(stated['assumed_inflation'])}"
    if stated["basis"] in ("tree", "treasury"):
        text += f", and the tree's prices imply {rate(priced_inflation)} over 30 years"
    return text


def regression_table(calibration: Manifest) -> Table:
    fits = [("Inflation", calibration["inflation"]["regression"])]
    fits += [(n, a["regression"]) for n, a in calibration["assets"].items() if "regression" in a]
    terms = ("rate", "rate_change", "inflation", "last_inflation")
    rows, notes = (
        [],
        [
            "Slopes, with standard errors in brackets. The last is on the year before's inflation. "
            "Asset returns are in logs."
        ],
    )
    for name, fit in fits:
        slopes = [fit["terms"].get(term) for term in terms]
        rows.append(
            [
                name,
                f"{fit['first_year']}-{fit['last_year']}",
                *(f"{s['estimate']:.2f} ({s['standard_error']:.2f})" if s else "" for s in slopes),
                percent(fit["r_squared"]),
            ]
        )
        if "note" in fit:
            notes.append(f"{name}: {fit['note']}")
    headers = ["", "Years", "Rate", "Rate change", "Inflation", "Year before", "R²"]
    return Table("Regressions on history", headers, rows, " ".join(notes))


def changes(overrides: Manifest, prefix: str = "") -> str:
    """A variant's overrides, as dotted keys."""
    return ", ".join(
        changes(value, f"{prefix}{key}.") if isinstance(value, dict) else f"{prefix}{key} = {value}"
        for key, value in overrides.items()
    )
