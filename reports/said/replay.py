"""A study on history, for the terminal and the report alike. Nothing here is a chance."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from calibration.base.formatting import count, fixed, money, percent, rate, table_unit, whole
from reports.base.document import Block, Facts, Part, Section, Table, Text
from reports.base.replay import ReplayedCase, ReplayRecord, Window
from reports.base.results import View
from reports.said.parts import figure, say, section
from reports.said.tables import funded

_HEADERS = {
    "long_rate": "Yield",
    "portfolio_return": "Return",
    "spending_rate": "Rate",
    "contributions": "Paid in",
    "funded_ratio": "Funded",
    "contribution_rate": "Of pay",
}
_RATES = ("long_rate", "inflation", "portfolio_return", "spending_rate", "contribution_rate")
_WORST = {
    "endowment": "leaves the least real value",
    "pension": "costs the employer most, net of the final surplus",
}
_MEANINGS = {
    "endowment": "The deepest cut is the largest fall in real spending from an earlier year's.",
    "pension": "The cost is all the employer's contributions, plus the final deficit or less the "
    "final surplus, with no discounting.",
}


class _Amounts:
    """One unit for all of a replay's tables."""

    def __init__(self, record: ReplayRecord) -> None:
        ledger = record.base.ledger
        typical = max(abs(ledger.get(name, [0])[0] or 0) for name in ("assets", "liability"))
        self._size, unit = table_unit(typical)
        self._decimals = 2 if typical / self._size < 200 else 1 if typical / self._size < 2e3 else 0
        self.unit = f"in {record.currency} {unit}".strip()

    def __call__(self, amount: float | None) -> str:
        return fixed(math.nan if amount is None else amount / self._size, self._decimals)


def _outcome(record: ReplayRecord, name: str, window: Window) -> str:
    value = window.outcomes[name]
    if record.outcomes[name].money:
        return _Amounts(record)(value)
    return funded(math.nan if value is None else value)


def _figures(record: ReplayRecord, window: Window) -> list[str]:
    cells = [_outcome(record, name, window) for name in record.outcomes]
    if not _any_depleted(record):
        return cells
    return [*cells, whole(window.depleted) if window.depleted else "-"]


def _outcomes_table(
    record: ReplayRecord, title: str, leading: list[str], rows: list[list[str]], note: str = ""
) -> Table:
    """A label's first word stands above the rest, so that a terminal has room for them all."""
    labels = [*leading, *(outcome.label for outcome in record.outcomes.values()), "Ran out"]
    split = [label.rpartition(" ") for label in labels[: len(rows[0])]]
    amounts = f"Amounts are real, {_Amounts(record).unit} at the prices of the start."
    if "highest_funds_underwater" in record.outcomes:
        note = f" Underwater is the share of donor funds below their gifts.{note}"
    note = f"{amounts} {_MEANINGS[record.fund]}{note}"
    groups = tuple((first, 1) for first, _, _ in split)
    return Table(title, [last for _, _, last in split], rows, note, groups, worded=True)


def _any_depleted(record: ReplayRecord) -> bool:
    return any(window.depleted for case in record.variants.values() for window in case.windows)


def _story(record: ReplayRecord) -> str:
    """Of the base, from the start that is shown."""
    window, ledger = record.base.window(record.shown), record.base.ledger

    def amount(value: float | None) -> str:
        return money(value or 0.0, record.currency)

    def lowest(name: str) -> tuple[float, int]:
        years = enumerate(ledger[name], window.start - 1)
        return min((value, year) for year, value in years if value is not None)

    def at_its_lowest(name: str, shown: str) -> str:
        year = lowest(name)[1]
        return f", and is lowest in {year}, at {shown}" * (window.start <= year < window.end)

    if record.fund == "endowment":
        first, *_, last = map(amount, ledger["real_assets"])
        text = f"The fund's real value goes from {first} to {last} at the end of {window.end}"
        text += at_its_lowest("real_assets", amount(lowest("real_assets")[0]))
        least, year = lowest("real_spending")
        text += f". Real spending starts at {amount(ledger['real_spending'][1])}"
        text += f", and is lowest in {year}, at {amount(least)}." if year > window.start else "."
    else:
        text, ratios = "", ledger["funded_ratio"]
        if ratios[0] is not None:
            text = f"The plan opens {funded(ratios[0])} funded"
            text += f", ends {window.end} at {funded(ratios[-1])}" if ratios[-1] is not None else ""
            text += at_its_lowest("funded_ratio", funded(lowest("funded_ratio")[0])) + ". "
        surplus = window.outcomes["final_real_surplus"] or 0.0
        text += (
            f"In real money the employer pays {amount(window.outcomes['total_real_contributions'])}"
            f", and the final {'deficit' if surplus < 0 else 'surplus'} is {amount(abs(surplus))}."
        )
    return text + f" The fund runs out in {window.depleted}." * bool(window.depleted)


def _years(first: int, last: int) -> str:
    return f"{first} to {last}" if last > first else str(first)


def summary(record: ReplayRecord) -> str:
    if record.start is not None:
        end = record.base.windows[0].end
        why = "where the history ends" if end == record.last_year else "the end of the horizon"
        return (
            f"The base lives through the markets of {_years(record.start, end)}, {why}. "
            f"{_story(record)}"
        )
    ranked = [window.start for window in record.base.windows if window.whole]
    return (
        f"The base lives through {count(record.years, 'year')} of history from each start, "
        f"{_years(ranked[0], ranked[-1])}. The worst start is {record.shown}, which "
        f"{_WORST[record.fund]}. {_story(record)}"
    )


def caution(record: ReplayRecord) -> str:
    if record.start is not None:
        return "This is one run of events, with no chance attached to it."
    return (
        "The replays overlap and come from one history, so their spread is no measure of chance, "
        "and the future may be worse than the worst of them."
    )


def ledger_table(record: ReplayRecord, case: ReplayedCase) -> Table:
    amounts = _Amounts(record)

    def column(name: str, values: Sequence[float | None]) -> Iterable[str]:
        if name in _RATES or name == "funded_ratio":
            shares = (math.nan if value is None else value for value in values)
            show = {"funded_ratio": funded, "long_rate": rate}.get(name, lambda v: percent(v, 1))
            return map(show, shares)
        return map(amounts, values)

    ledger = dict(case.ledger) | {"inflation": [None, *case.ledger["inflation"][1:]]}
    ledger.pop("real_contributions", None)  # For the chart.
    years = range(record.shown - 1, case.window(record.shown).end + 1)
    columns = [map(whole, years), *(column(name, values) for name, values in ledger.items())]
    real = sum(name.startswith("real_") for name in ledger)
    prices = f", and real ones at the prices of the end of {years[0]}"
    prices = prices if real else ". The yield is that of ten-year government bonds"
    if "contribution_rate" in ledger:
        prices += ". What is paid in includes any members' part, and the share of pay does not"
    return Table(
        f"Year by year from {record.shown}",
        ["Year", *(_HEADERS.get(n, n.removeprefix("real_").capitalize()) for n in ledger)],
        [list(row) for row in zip(*columns, strict=True)],
        f"Amounts are {amounts.unit}{prices}. The first row is the opening position, and the "
        "others are at each year's end.",
        (("", 1 + len(ledger) - real), ("Real", real)) if real else (),
    )


def starts_table(record: ReplayRecord, case: ReplayedCase) -> Table:
    def label(window: Window) -> str:
        worst = window.start == case.worst[record.ranked_by]
        return f"{window.start}-{window.end}" + (" worst" if worst else " *" * (not window.whole))

    short = (
        f" * The history ends before {count(record.years, 'year')} are up, so these are not ranked."
    )
    rows = [[label(window), *_figures(record, window)] for window in case.windows]
    note = short * (not case.windows[-1].whole)
    return _outcomes_table(record, "From each start", ["Years"], rows, note)


def variants_table(record: ReplayRecord) -> Table:
    """From the one start, or each from its own worst."""
    rows = []
    for case in record.variants.values():
        start = record.start or case.worst[record.ranked_by]
        rows.append([case.title, whole(start), *_figures(record, case.window(start))])
    title = f"From {record.start}" if record.start else "Each case from its own worst start"
    return _outcomes_table(record, title, ["", "Start"], rows)


def worst_table(record: ReplayRecord) -> Table:
    def cells(case: ReplayedCase, name: str) -> tuple[str, str]:
        if name not in case.worst:
            return "-", "-"
        shown = _outcome(record, name, worst := case.window(case.worst[name]))
        extreme = worst.outcomes[name] or 0.0
        others = (w.outcomes[name] for w in case.windows if w.whole and w is not worst)
        tied = any(own is not None and math.isclose(own, extreme) for own in others)
        return shown, "several" if tied else whole(worst.start)

    rows = []
    for case in record.variants.values():
        figures, starts = zip(*(cells(case, name) for name in record.outcomes), strict=True)
        rows += [[case.title, *figures], ["  from", *starts]]
    return _outcomes_table(record, "The worst of each figure, with its start", [""], rows)


def _yearly_tables(record: ReplayRecord, case: ReplayedCase) -> Iterator[Table]:
    if record.start is None:
        yield starts_table(record, case)
    yield ledger_table(record, case)


def _comparisons(record: ReplayRecord) -> Iterator[Table]:
    yield variants_table(record)
    if record.start is None:
        yield worst_table(record)


def _method(record: ReplayRecord) -> Facts:
    returns = "; ".join(f"{name}: {text}" for name, text in record.returns.items())
    text = f"{returns}. No stated mean or volatility changes them."
    return Facts([("Returns", text), *(("Note", note) for note in record.notes)])


def describe_replay(record: ReplayRecord, detailed: Sequence[str] = ()) -> list[Block]:
    """With the yearly tables of the base, and of the `detailed` variants. All go by name."""
    named = {name: replace(case, title=name) for name, case in record.variants.items()}
    record = replace(record, variants=named)
    blocks: list[Block] = [Text(f"{summary(record)} {caution(record)}")]
    for name in dict.fromkeys(["base", *detailed]):
        case = record.variants[name]
        for table in _yearly_tables(record, case):
            blocks.append(table._replace(title=table.title + f": {name}" * (len(named) > 1)))
    return [*blocks, *_comparisons(record), _method(record)]


def replay_section(base: View) -> Section:
    if not (record := base.record.replay):
        return section()
    return section(
        "On history",
        say(summary(record)),
        say(f"{caution(record)} {record.notes[0]}", "note"),
        Part(figure("replay")(base)),
        Part(next(_comparisons(record))),
    )


def replay_workings(base: View) -> Section:
    if not (record := base.record.replay):
        return section()
    parts = [Part(_method(record)), *map(Part, list(_comparisons(record))[1:])]
    for name in (peer.variant for peer in base.peers if peer.variant in record.variants):
        tables = _yearly_tables(record, record.variants[name])
        parts += [Part(table, name, printed=name == base.variant) for table in tables]
    return section("History in detail", *parts)
