"""Whether the words around a curve say that its figures are something other than it needs."""

import re
from collections.abc import Collection
from typing import NamedTuple

from alm.errors import InputError
from alm.readers.curves.conventions import wants_real
from alm.readers.curves.words import ASIDE, Words, parted, word
from alm.readers.tables.patterns import Pattern
from alm.readers.tables.source import Source
from alm.readers.tables.table import Table


class Measure(NamedTuple):
    """Something that is no nominal yield.

    Its `word` marks a column. A title needs its `phrase`, since a real estate fund's curve is
    nominal. The `opposite` clears a column of what is said further off.
    """

    noun: str
    word: Pattern
    phrase: Pattern
    opposite: Pattern


NOMINAL = word("nominal|conventional")
_REAL = r"(?<!brazilian )real(?![ -](?:estate|time|world|data|assets?))|réels?"
_LINKED = (
    r"index[ -]linked|inflation[ -](?:indexed|linked|protected)|linkers?|indexed (?:bond|gilt)s?"
    r"|ilgs?|real(?:zins|rendite|rente|ränt)\w*|taux réels?|usggt|gtii"
    r"|(?:oat|btp|bund|obl|jgb) ?[€e]?i|btp italia|ntn-?b|udibonos?|rrbs?"
)
_CURVE = r"(?:yield|curve|spot|zero|par|rate|forward|swap|term|coupon|return bond)s?"
BREAKEVEN = r"break[ -]?evens?|implied inflation|inflation compensation"
_FORWARD = r"(?<!ultimate )(?<!going )(?<!roll )(?<!rolled )(?:forward|fwd)s?(?![ -]looking)"
_FORWARD_RATES = r"instantaneous|implied forwards?|fwds|forwards|termins?(?:zins|rente|ränt)\w*"
_BY_TENOR = (
    r"(?:term|risk|liquidity) premi(?:ums?|a)|swaptions?|(?:implied|normal|black|yield|cap) "
    r"vol(?:s|atility|atilities)?|(?:credit|swap|cds) spreads|default (?:rates|probabilit\w+)|"
    r"hazard rates?|dividend yields?"
)
MEASURES = {
    "real": Measure(
        "real yields",
        word(rf"{_REAL}|{_LINKED}|tips|dfii|indexed"),
        word(
            rf"(?:{_REAL})\W+(?:\w+\W+){{0,2}}?{_CURVE}|(?<=[(,:-]) ?real(?= ?(?:[),]|$))|{_LINKED}"
            rf"|(?-i:TIPS)|tips\W+{_CURVE}|dfii"
        ),
        NOMINAL,
    ),
    "inflation": Measure(
        "inflation rates",
        word(rf"{BREAKEVEN}|inflation|rpi|cpi|hicp|bei"),
        word(rf"{BREAKEVEN}|(?:inflation|rpi|cpi|hicp)\W+(?:{_CURVE}|expectations?)"),
        NOMINAL,
    ),
    "forward": Measure(
        "forward rates",
        word(rf"{_FORWARD}|{_FORWARD_RATES}"),
        word(rf"{_FORWARD}\W+(?:\w+\W+)?{_CURVE}|{_FORWARD_RATES}"),
        word("spot|zeros?|par"),
    ),
    "spread": Measure(
        "spreads, changes or basis points",
        word(
            r"(?:spreads?|volatility)(?![ -]adjusted)|oas|(?<!\d)(?<!\d )(?:bps?|basis points)"
            r"|changes?|premi(?:um|a)"
        ),
        word(r"spreads|(?:credit|adjusted) spread|spread curve|oas|in basis points|term premia"),
        word("spot|zeros?|par|yields?"),
    ),
    # Under such a title, a column is often headed "Yield" or "Rate" all the same.
    "other": Measure(
        "premia, volatilities or other figures by tenor",
        word(_BY_TENOR),
        word(_BY_TENOR),
        word("spot|zeros?|par|yields|yield curve|fitted"),
    ),
}
INDEXED = ("real", "inflation")
_NOUNS = {name: measure.noun for name, measure in MEASURES.items()}
_NOUNS |= {"nominal": "nominal yields", "forecast": "a model's forecasts of inflation"}
_ONE_RATE = re.compile(r"\W*(?:(?:rate|of|is|at)\W+)*\d[\d.,]* ?(?:%|bp)", re.IGNORECASE)
LIST = word("and|&|or|vs|versus")
# Enough to stop the reading, even in a footnote.
_PLAINLY = re.compile(r"real (par )?yield|forward (rate|curve)", re.IGNORECASE)


def _mark(measure: Measure, text: str, heading: bool) -> str:
    """The words by which `text` claims this measure, other than in passing or to give one rate."""
    for match in (measure.word if heading else measure.phrase).finditer(text):
        if not (ASIDE.search(text[: match.start()]) or _ONE_RATE.match(text, match.end())):
            return match[0].strip()
    return ""


def _title_mark(measure: Measure, text: str) -> str:
    """The word is enough where it has only codes and numbers beside it, as in "GBP Real 2026"."""
    alone = not re.search(r"[a-z]|[A-Z]{4}", measure.word.sub("", text))
    return _mark(measure, text, heading=alone)


def measures_in(text: str, heading: bool = True) -> list[str]:
    """Those of `MEASURES` that a column's header, or else a title, claims."""
    text = parted(text)
    return [
        name
        for name, measure in MEASURES.items()
        if (_mark(measure, text, heading=True) if heading else _title_mark(measure, text))
    ]


def other_measure(text: str, heading: bool = True) -> str | None:
    return next(iter(measures_in(text, heading)), None)


def _needed(source: Source) -> str:
    if wants_real(source):
        return "a real curve needs real par or zero yields, or breakevens"
    return "a curve needs nominal par or zero yields"


def unsuitable(table: Table, measure: str, evidence: str) -> InputError:
    """No key overrules this, since none would make the figures right."""
    source, home = table.source, ""
    if measure in INDEXED:
        home = " Real yields and breakevens go in [real_curve]" + (
            "." if source.key else ", and --real shows them."
        )
    return table.refusal(
        f"has {_NOUNS[measure]}, by {evidence}, but {_needed(source)}. Use the file, sheet or "
        f"column that has those.{home}"
    )


def check_measures(
    table: Table,
    words: Words,
    stated: bool = False,
    known: bool = False,
    only: Collection[str] = MEASURES,
) -> None:
    """The nearest words that speak for or against each measure decide.

    Where they leave a doubt, a `stated` kind of yield is believed. The notes of a `known`
    publisher are its small print.
    """
    for name in (name for name in only if not (name in INDEXED and wants_real(table.source))):
        measure, near = MEASURES[name], [words.label, *words.titles, words.sheet]
        for at, text in enumerate([*near, "" if known else words.notes]):
            mark = _title_mark(measure, text) if at else _mark(measure, text, heading=True)
            opposed = measure.opposite.search(text)
            both = opposed and (measure.opposite is NOMINAL or LIST.search(text))
            if mark and not both and at < len(near):
                raise unsuitable(table, name, repr(text[:80]))
            if mark:
                _doubt(table, measure, mark, stop=not stated and bool(_PLAINLY.search(text)))
            elif not opposed and name != "spread" and at < len(near) and len(text.split()) < 4:
                _hint(table, measure, text)
            if mark or opposed:
                break
        else:
            _check_name(table, name, words.file)


def _check_name(table: Table, name: str, stem: str) -> None:
    """Of a file with no word inside on what it has, as FRED's and the Treasury's may be."""
    measure = MEASURES[name]
    if measure.opposite.search(stem):
        return
    if mark := _mark(measure, stem, heading=False):
        raise unsuitable(table, name, f"{mark!r} in its name")
    if name != "spread" or _title_mark(measure, stem):
        _hint(table, measure, stem)


def _hint(table: Table, measure: Measure, name: str) -> None:
    """In a short name, the word by itself may be a sign."""
    if mark := _mark(measure, name, heading=True):
        _doubt(table, measure, mark, stop=False)


def _doubt(table: Table, measure: Measure, mark: str, stop: bool) -> None:
    doubt = f"speaks of {mark!r}, but {_needed(table.source)}, not {measure.noun}."
    terms = "real" if wants_real(table.source) else "nominal"
    cure = f'Only if those that are read are such, head them "{terms} par" or "{terms} spot".'
    if stop:
        raise table.refusal(f"{doubt} {cure}")
    table.source.warn(f"{doubt} {cure}")
