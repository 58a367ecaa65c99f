"""What a study was understood to say, and what was fitted, in its sections' own words."""

from calibration.assets import DRIVERS
from calibration.base.formatting import rate
from reports.base.record import RunRecord
from reports.said.funds import report_for
from reports.said.liquidity import private_facts


def assumptions(record: RunRecord) -> list[tuple[str, str]]:
    """Pairs of topic and text, for the base."""
    return [*_settings(record), *_fund_and_further(record)]


def brief_assumptions(record: RunRecord) -> list[tuple[str, str]]:
    """Without the assets, and the parameters of the model."""
    study, fit = record.study, record.calibration
    zeros = ", ".join(f"{term}y {rate(fit.curve.zero[term - 1])}" for term in (1, 10, 30))
    rates = f"zero yields of {zeros}, annually compounded"
    if not study.scenarios:
        if fit.factors:
            first, *_, last = map(rate, fit.factors.mean_long_rate)
            rates += f"; the mean ten-year yield is {first} today and {last} in 30 years"
        rates += f"; the one-year rate averages {rate(fit.rates.long_run)} in years 21 to 30"
    shown = ["Valuation date", "Scenarios", "Economy", "Inflation"]
    shown += ["Residuals"] * (study.residuals.distribution != "normal")
    economy = [(topic, text) for topic, text in _settings(record) if topic in shown]
    return [*economy, ("Rates", rates), *_fund_and_further(record)]


def _settings(record: RunRecord) -> list[tuple[str, str]]:
    study = record.study
    weights = ", ".join(f"{name} {100 * asset.weight:g}%" for name, asset in study.assets.items())
    return [
        ("Valuation date", str(study.study.date or "none given")),
        ("Scenarios", study.study.simulated(imported=bool(study.scenarios))),
        ("Curve", study.curve.said_with(record.calibration.curve)),
        *([("Assets", weights)] if study.scenarios else _economy(record)),
    ]


def _economy(record: RunRecord) -> list[tuple[str, str]]:
    study, fit = record.study, record.calibration
    model = study.economy.facts(fit.factors) if study.economy and fit.factors else []
    return [
        *model[:1],
        *study.rates.facts(fit.rates, bool(fit.factors)),
        ("Inflation", study.inflation.said_with(fit.inflation, fit.factors)),
        *model[1:],
        *(
            (f"Asset: {name}", asset.said_with(fit.assets.get(name), not fit.mix, bool(model)))
            for name, asset in study.assets.items()
            if asset.credit or not fit.mix or asset.correlation.keys() & {*DRIVERS} - {*fit.assets}
        ),
        ("Residuals", study.residuals.said()),
    ]


def _fund_and_further(record: RunRecord) -> list[tuple[str, str]]:
    """A section with a `topic` needs no line here."""
    study, fund = record.study, report_for(record)
    further = [(s.topic, s.said(study.study.currency)) for _, s in study.sections() if s.topic]
    return [
        *fund.assumptions(record),
        *private_facts(record),
        *((topic, text) for topic, text in further if text),
        *(("By default", text) for text in fund.defaults(record)),
    ]
