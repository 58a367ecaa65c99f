"""The appendix, for the actuary."""

from collections.abc import Sequence
from pathlib import PureWindowsPath

from reports.base.document import Block, Facts, Part, Points, Section, Text
from reports.base.record import InputFile, RunRecord
from reports.base.results import View
from reports.said import economy
from reports.said.assumptions import assumptions
from reports.said.comparisons import interval_table
from reports.said.mix import mix_sentence, mix_tables
from reports.said.validation import validation_tables
from valuation.pension.basis import SEGMENTS

_CREDITS = (
    "The history is computed from series of the Federal Reserve Board and the Bureau of Labor "
    "Statistics (through FRED), the US Treasury and Robert Shiller."
)
_SHIPPED_DEATHS = {"us_mortality.csv", "us_death_rates.csv"}
_DEATHS_CREDIT = "The US death rates are computed from the Social Security Administration's."


def appendix(base: View) -> list[Section]:
    record = base.record
    warnings = [_without_folders(record.retold(warning), record) for warning in record.warnings]
    files = {PureWindowsPath(given.file).name for given in record.inputs.values()}
    sections: dict[str, Sequence[Block]] = {
        "Warnings": [Points(warnings)] * bool(warnings),
        "Assumptions": [
            *([Text(mix_sentence(record))] if record.calibration.mix else []),
            Facts(assumptions(record)),
            *mix_tables(record),
        ],
        "Data sources and dates": [
            Facts(
                [(record.input_named(key), _source(given)) for key, given in record.inputs.items()]
            ),
            *[Text(_CREDITS, "note")] * (base.study.history.file is None),
            *[Text(_DEATHS_CREDIT, "note")] * bool(_SHIPPED_DEATHS & files),
        ],
        "Calibration and validation": validation_tables(record),
        "Method and limits": [
            Text(_method(base)),
            Points(_limits(base)),
            *economy.pointer(record, "body"),
        ],
        "Sampling error": [Text(_sampling(base)), interval_table(base)],
        "Repeating the run": [Text(_repeating(record))],
    }
    return [
        Section(title, [*map(Part, blocks)], "appendix")
        for title, blocks in sections.items()
        if blocks
    ]


def _file_name(given: InputFile) -> str:
    # This kind of path splits at both / and \, wherever the run was made.
    return PureWindowsPath(given.file).name


def _without_folders(text: str, record: RunRecord) -> str:
    for given in record.inputs.values():
        text = text.replace(given.file, _file_name(given))
    return text


def _source(given: InputFile) -> str:
    return f"{_file_name(given)}: {given.read}. SHA-256 {given.sha256[:12]}…"


def _method(view: View) -> str:
    sources = (
        " The sources of risk are Shapley shares of the variance, from 2,000 other scenarios with "
        "the extreme 1% at each end capped."
    )
    return (
        f"{economy.method(view.record)} In each scenario the fund is rolled forward a year at a "
        "time and the liability is valued again, after diBartolomeo (1996). Percentiles are exact "
        "over all the scenarios."
    ) + sources * (view.results.risk_sources is not None)


def _limits(view: View) -> list[str]:
    limits = [
        "The results follow from the assumptions, above all the expected returns. They are not a "
        "forecast, and outcomes outside the ranges shown can happen."
    ]
    other = "demographic " * bool(view.study.pension and view.plan.discount_rule)
    if view.study.pension and view.plan_figures.longevity:
        limits.append(
            "Pensioners' death rates move with one national index. Errors in the plan's own table, "
            "lasting changes of trend and chance among few members are left out. The actuary's "
            f"other {other}assumptions, and the sponsor's ability to pay, never change."
        )
    elif view.study.pension:
        limits.append(
            "Mortality and other demographics are the actuary's and are not simulated. The "
            f"actuary's {other}assumptions, and the sponsor's ability to pay, never change."
        )
    if view.study.pension and view.plan.funding_basis == SEGMENTS:
        limits.append(
            "The US minimum is simplified, and is not a certified figure. It leaves out credit "
            "balances, at-risk status, quarterly instalments and any change in the law."
        )
    return [*limits, *economy.limits(view.record)]


def _sampling(view: View) -> str:
    error = view.results.risks.sel(statistic="standard_error").to_dataarray().max().item()
    # Two standard errors for a chance of a half, or the largest that the run found.
    points = max(100 / view.settings.paths**0.5, 196 * error)
    return (
        f"Another set of scenarios would give slightly different figures. A chance is within "
        f"{points:#.2g} percentage points of its true value, 19 times in 20. This says nothing of "
        "error in the assumptions."
    )


def _repeating(record: RunRecord) -> str:
    versions = dict(record.versions)
    own = f"alm {versions.pop('alm')} (source {versions.pop('source')})"
    text = f"Made by {own} with seed {record.seed}, on "
    text += f"{', '.join(f'{name} {version}' for name, version in versions.items())}. "
    if "study.toml" in (record.copies or ()):
        return text + (
            "The run folder holds a copy of every input. In it, “alm run inputs/study.toml --out "
            "again” gives the same figures."
        )
    return text + "The same study, inputs and versions give the same figures."
