"""A study on history, for the terminal and the report alike. Nothing here is a chance."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from calibration.base.formatting import (
    count,
    fixed,
    listed,
    money,
    percent,
    rate,
    table_unit,
    whole,
)
from reports.base.document import Block, Facts, Part, Section, Table, Text
from reports.base.replay import EVENTS, LIQUIDITY, ReplayedCase, ReplayRecord, Window
from reports.base.results import View
from reports.charts.replay import titles_fit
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
    "deepest_cut": "The deepest cut is the largest fall in real spending from an earlier year's.",
    "real_cost": "The cost is all the employer's contributions, plus the final deficit or less the "
    "final surplus, with no discounting.",
    "highest_funds_underwater": "Underwater is the share of donor funds below their gifts.",
    "lowest_liquidity_cover": "The cover is the liquid assets over the next years' outflows and "
    "expected calls: below 1, they fall short.",
}
_DEPLETED = "depleted"
_MOST_FIGURES = 7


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


def _times(multiple: float | None) -> str:
    return fixed(math.nan if multiple is None else multiple, 1)


def _outcome(record: ReplayRecord, name: str, window: Window) -> str:
    if name == _DEPLETED:
        return whole(window.depleted) if window.depleted else "-"
    value, unit = window.outcomes[name], record.outcomes[name].unit
    if unit == "share":
        return funded(math.nan if value is None else value)
    return _times(value) if unit == "times" else _Amounts(record)(value)


def _outcome_tables(
    record: ReplayRecord,
    title: str,
    leading: list[str],
    rows: Callable[[Sequence[str]], list[list[str]]],
    note: str = "",
    depletion: bool = True,
) -> Iterator[Table]:
    """`rows` gives those of some outcomes. Too many for one table continue in a second."""
    labels = {name: outcome.label for name, outcome in record.outcomes.items()}
    if depletion and any(w.depleted for case in record.variants.values() for w in case.windows):
        labels[_DEPLETED] = "Ran out"
    every = list(labels)
    cut = len(every) if len(every) <= _MOST_FIGURES else _MOST_FIGURES - 2
    for names, ending in (every[:cut], ""), (every[cut:], ", continued"):
        if not names:
            return
        # A label's first word stands above the rest, so that a terminal has room for them all.
        split = [label.rpartition(" ") for label in (*leading, *map(labels.__getitem__, names))]
        amounts = f"Amounts are real, {_Amounts(record).unit} at the prices of the start."
        notes = " ".join([amounts, *(_MEANINGS[name] for name in names if name in _MEANINGS)])
        headers, groups = [last for *_, last in split], tuple((first, 1) for first, *_ in split)
        yield Table(title + ending, headers, rows(names), notes + note, groups, worded=True)


def _happenings(case: ReplayedCase, start: int) -> str:
    def spans(years: Sequence[int]) -> str:
        opening, years = ["at the start"] * (years[0] < start), [y for y in years if y >= start]
        firsts = [year for year in years if year - 1 not in years]
        lasts = [year for year in years if year + 1 not in years]
        later = [f"in {listed(list(map(_years, firsts, lasts)))}"] * bool(years)
        return " and ".join(opening + later)

    return "".join(f" {EVENTS[name]} {spans(years)}." for name, years in case.events.items())


def _story(record: ReplayRecord) -> str:
    """Of the base, from the start that is shown."""
    window, ledger = record.base.window(record.shown), record.base.ledger

    def amount(value: float | None) -> str:
        return money(value or 0.0, record.currency)

    def lowest(name: str) -> tuple[float, int]:
        years = enumerate(ledger[name], window.start - 1)
        known = [(value, year) for year, value in years if value is not None]
        least = min(known)[0]
        # Rounding alone must not make a later year the lowest.
        return next(pair for pair in known if math.isclose(pair[0], least))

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
            text += (
                f" and ends {window.end} at {funded(ratios[-1])}" if ratios[-1] is not None else ""
            )
            text += at_its_lowest("funded_ratio", funded(lowest("funded_ratio")[0])) + ". "
        surplus = window.outcomes["final_real_surplus"] or 0.0
        text += (
            f"In real money the employer pays {amount(window.outcomes['total_real_contributions'])}"
            f", and the final {'deficit' if surplus < 0 else 'surplus'} is {amount(abs(surplus))}."
        )
    text += f" The fund runs out in {window.depleted}." * bool(window.depleted)
    return text + _happenings(record.base, record.shown)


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

    elsewhere = *LIQUIDITY, "real_contributions"
    ledger = {name: values for name, values in case.ledger.items() if name not in elsewhere}
    ledger["inflation"] = [None, *ledger["inflation"][1:]]
    years = range(record.shown - 1, case.window(record.shown).end + 1)
    columns = [map(whole, years), *(column(name, values) for name, values in ledger.items())]
    real = sum(name.startswith("real_") for name in ledger)
    prices = f", and real ones at the prices of the end of {years[0]}"
    prices = prices if real else ". The yield is that of ten-year government bonds"
    if "contribution_rate" in ledger:
        prices += ". What is paid in includes any members' part, and the share of pay does not"
    # The summary has the base's.
    happenings = "" if case is record.base else _happenings(case, record.shown)
    return Table(
        f"Year by year from {record.shown}",
        ["Year", *(_HEADERS.get(n, n.removeprefix("real_").capitalize()) for n in ledger)],
        [list(row) for row in zip(*columns, strict=True)],
        f"Amounts are {amounts.unit}{prices}. The first row is the opening position, and the "
        f"others are at each year's end.{happenings}",
        (("", 1 + len(ledger) - real), ("Real", real)) if real else (),
    )


def liquidity_table(record: ReplayRecord, case: ReplayedCase) -> Table:
    amounts = _Amounts(record)
    shows: dict[str, Callable[[float | None], str]] = {
        "liquidity_cover": _times,
        "private_share": lambda share: percent(math.nan if share is None else share),
    }
    columns = (map(shows.get(name, amounts), case.ledger[name]) for name in LIQUIDITY)
    years = map(whole, range(record.shown - 1, case.window(record.shown).end + 1))
    return Table(
        f"Liquidity from {record.shown}",
        [
            "Year",
            "Calls",
            "Distributions",
            "Forced sales",
            "Uncalled",
            "Liquid",
            "Cover",
            "Private",
        ],
        [list(row) for row in zip(years, *columns, strict=True)],
        f"Amounts are {amounts.unit}. {_MEANINGS['lowest_liquidity_cover']}",
    )


def starts_tables(record: ReplayRecord, case: ReplayedCase) -> Iterator[Table]:
    def label(window: Window) -> str:
        worst = window.start == case.worst[record.ranked_by]
        return f"{window.start}-{window.end}" + (" worst" if worst else " *" * (not window.whole))

    def rows(names: Sequence[str]) -> list[list[str]]:
        return [[label(w), *(_outcome(record, name, w) for name in names)] for w in case.windows]

    span = count(record.years, "year")
    note = f" * The history ends before {span} are up, so these are not ranked."
    note *= not case.windows[-1].whole
    return _outcome_tables(record, "From each start", ["Years"], rows, note)


def variants_tables(record: ReplayRecord) -> Iterator[Table]:
    """From the one start, or each from its own worst."""
    cases = record.variants.values()
    shown = [(c.title, c.window(record.start or c.worst[record.ranked_by])) for c in cases]

    def rows(names: Sequence[str]) -> list[list[str]]:
        return [
            [title, whole(window.start), *(_outcome(record, name, window) for name in names)]
            for title, window in shown
        ]

    title = f"From {record.start}" if record.start else "Each case from its own worst start"
    return _outcome_tables(record, title, ["", "Start"], rows)


def worst_tables(record: ReplayRecord) -> Iterator[Table]:
    def cells(case: ReplayedCase, name: str) -> tuple[str, str]:
        if name not in case.worst:
            return "-", "-"
        shown = _outcome(record, name, worst := case.window(case.worst[name]))
        extreme = worst.outcomes[name] or 0.0
        others = (w.outcomes[name] for w in case.windows if w.whole and w is not worst)
        tied = any(own is not None and math.isclose(own, extreme) for own in others)
        return shown, "several" if tied else whole(worst.start)

    def rows(names: Sequence[str]) -> list[list[str]]:
        lines = []
        for case in record.variants.values():
            figures, starts = zip(*(cells(case, name) for name in names), strict=True)
            lines += [[case.title, *figures], ["  from", *starts]]
        return lines

    if record.start is None:
        title = "The worst of each figure, with its start"
        yield from _outcome_tables(record, title, [""], rows, depletion=False)


def _yearly_tables(record: ReplayRecord, case: ReplayedCase) -> Iterator[Table]:
    if record.start is None:
        yield from starts_tables(record, case)
    yield ledger_table(record, case)
    if LIQUIDITY[0] in case.ledger:
        yield liquidity_table(record, case)


def _method(record: ReplayRecord) -> Facts:
    returns = "; ".join(f"{name}: {text}" for name, text in record.returns.items())
    text = f"{returns}. No stated mean or volatility changes them."
    return Facts([("Returns", text), *(("Note", note) for note in record.notes)])


def describe_replay(record: ReplayRecord, detailed: Sequence[str] = ()) -> list[Block]:
    """With the yearly tables of the base, and of the `detailed` variants. All go by name."""
    record = record.by_name()
    blocks: list[Block] = [Text(f"{summary(record)} {caution(record)} {record.stand_ins}")]
    for name in dict.fromkeys(["base", *detailed]):
        case = record.variants[name]
        for table in _yearly_tables(record, case):
            blocks.append(
                table._replace(title=table.title + f": {name}" * (len(record.variants) > 1))
            )
    return [*blocks, *variants_tables(record), *worst_tables(record), _method(record)]


def replay_section(base: View) -> Section:
    if not (record := base.record.replay):
        return section()
    if not titles_fit(record):
        record = record.labelled(lambda n, title: title if title.startswith(n) else f"{n}: {title}")
    return section(
        "On history",
        say(f"{summary(record)} {record.stand_ins}".strip()),
        say(f"{caution(record)} {record.notes[0]}", "note"),
        Part(figure("replay")(base)),
        *map(Part, variants_tables(record)),
    )


def replay_workings(base: View) -> Section:
    if not (record := base.record.replay):
        return section()
    parts = [Part(_method(record)), *map(Part, worst_tables(record))]
    for name in (peer.variant for peer in base.peers if peer.variant in record.variants):
        tables = _yearly_tables(record, record.variants[name])
        parts += [Part(table, name, printed=name == base.variant) for table in tables]
    return section("History in detail", *parts)
