"""What a study was understood to say, and what was fitted, in words."""

from typing import Any

from reports.formatting import count, fixed, percent, rate
from reports.funds import report_for
from reports.results import Manifest
from reports.tables import Table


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
            (f"Asset: {name}", _asset(asset, found["assets"].get(name)))
            for name, asset in study["assets"].items()
        ),
        *report_for(record).assumptions(record),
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
    if stated["matching"]:
        returns = "Treasuries that replicate the benefits"
    elif maturity := stated["maturity"]:
        kind = "cash" if maturity == 1 else f"{maturity}-year par bonds"
        returns = f"{kind}, priced on the tree; mean {rate(found['mean'])} over 30 years"
    else:
        kind = f"regressed on history's {stated['history']}" if stated["history"] else "assumed"
        returns = f"{kind}; mean {rate(found['mean'])}, sd {rate(found['volatility'])}"
    for other, value in stated["correlation"].items():
        returns += f"; year-ahead correlation {value:g} with {other}"
    return f"{100 * stated['weight']:g}% of the fund; {returns}"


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
        changes(value, f"{prefix}{key}.")
        if isinstance(value, dict)
        else f"{prefix}{key} = {_shown(value)}"
        for key, value in overrides.items()
    )


def _shown(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, dict):
        return f"{{{changes(value)}}}"
    return f"{value:.6g}" if isinstance(value, float) and abs(value) < 1 else str(value)
