"""What the words over a column say of its figures: real or nominal, price or total, and so on."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from alm.readers.tables.numbers import is_number
from alm.readers.tables.patterns import LazyPattern, Pattern
from alm.readers.tables.table import Column, Table


def words(pattern: str) -> LazyPattern:
    """Matches whole words, in text that has been `spaced`."""
    return LazyPattern(rf"(?<![a-z])(?:{pattern})(?![a-z])")


_MONEY = r"(?:money|dollars|pounds|euros|prices|terms|values?|usd|gbp|eur|[$£€])"
REAL = words(
    # Not real estate, and not an assumption that a title quotes, such as a real discount rate.
    r"real(?! (?:estate|assets?|property|world|time|discount|wage|salary|pay growth|rate of \d))|"
    rf"(?:today'?s|constant|present day)(?: \d{{4}})? {_MONEY}|(?:19|20)\d\d (?:dollars|prices|"
    r"money|pounds|euros)|in (?:19|20)\d\d (?:terms|[$£€])|inflation adjusted|deflated|uninflated|"
    r"(?:adjusted for|net of|after|excluding|excl|ex|without|before|no)(?: future)? inflation|"
    r"(?:net of|after|less|minus|deducting)(?: the| an| assumed| expected| annual| price|"
    r" fees,? and| [\d ]+%)* (?:inflation|cpi|rpi|hicp)|"
    r"(?:cpi|rpi|inflation) ?(?:\+|plus)(?! ?[\da-z])|"
    r"returns?(?: are)? \(?(?:above|over|in excess of) (?:inflation|cpi|rpi)|purchasing power"
)
NOMINAL = words(r"nominal|not (?:adjusted for inflation|inflation adjusted)|money of the day")
PRICE_ONLY = words(
    r"price (?:returns?|only|changes?|appreciation)|index level ?:? price|capital (?:only|returns?|"
    r"gains?|appreciation)|(?:ex|excl\w*|without|before|no) (?:dividends?|income)|"
    r"(?:dividends|income) (?:are |is )?(?:not|excluded)|not includ\w+ dividends|pr|"
    r"(?:sp500|djia|nasdaqcom) p(?:c1|ch)"
)
EXCESS = words(
    r"excess|premi(?:um|a|ums)|minus|(?:over|above) (?:cash|bills|inflation)|active returns?|"
    r"cash ?\+(?! ?\d)"
)
LOG = words(r"log(?! normal)|ln|logarithmic|continuous(?:ly compounded)?")
# A caption may deny a thing, or name it only to explain a method or another figure.
_ASIDE = re.compile(
    r"\b(?:not|no|never|non|than|from|using|uses?|(?:based|estimated|fitted) (?:on|to|with)|"
    r"(?:volatility|deviations?|sd|correlations?) of|plus|includ\w+|ratios?|sharpe|see)\b"
    r"[^,;:()]{0,40}$"
)
# "Annualized return: 7%" speaks of that figure alone.
_FIGURE = re.compile(
    r"(?:returns?|means?|volatility|rates?)\b[^(]{0,25}?(?:\d ?%|\d\.\d)|^\W*[\d.]+ ?%|% annual",
    re.I,
)
_MODEL = re.compile(r" (?:(?:are|is) (?:assumed|normal|drawn|used|available)|follow|divided)")


class Phrase(NamedTuple):
    """A word is enough in a `header`, but a title or a note needs the fuller `caption`.

    The `opposite`, in the same text or a nearer one, cancels either.
    """

    header: Pattern
    caption: Pattern
    opposite: Pattern | None = None


def spaced(text: str) -> str:
    """In lower case, with one space between words, however they were joined."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).replace("\u2019", "'")
    return " ".join(re.sub(r"[-_.\u2013]", " ", parted.lower()).split())


def says(pattern: Pattern, text: str) -> bool:
    return bool(pattern.search(spaced(text)))


def first_saying(pattern: Pattern, texts: Iterable[str]) -> str | None:
    return next((text[:60] for text in texts if says(pattern, text)), None)


def _banners(table: Table) -> list[str]:
    """The row just above the header, if its cells each head a group of columns."""
    above = table.titles[-1] if table.titles else None
    if above is None or above.number < table.header.number - 1:
        return []
    filled = [cell for cell in above.cells if cell]
    if any(map(is_number, filled)) or filled[0].endswith(":"):
        return []
    return above.cells if filled[1:] or not above.cells[0] else []


def banner(table: Table, column: Column) -> str:
    """A cell that is merged over several columns stands in the first of them."""
    return next(filter(None, reversed(_banners(table)[: column.position + 1])), "")


def label(table: Table, column: Column) -> str:
    """The header, with its banner and any row of units below it."""
    first = table.rows[0].number if table.rows else 0
    below = [column.of(row) for row in table.notes if row.number < first and column.position]
    return " ".join(filter(None, [banner(table, column), column.header, *below]))


def captions(table: Table) -> list[str]:
    """The rows of titles and notes, which speak for every column."""
    titles = table.titles[:-1] if _banners(table) else table.titles
    first = table.rows[0].number if table.rows else 0
    notes = [row for row in table.notes if row.number > first or row.cells[0]]
    return [" ".join(filter(None, row.cells)) for row in (*titles, *notes)]


def _sentences(texts: Iterable[str]) -> list[str]:
    return [sentence for text in texts for sentence in re.split(r"(?<=[a-z)%])[.;] ", text)]


def declaring(pattern: Pattern, texts: Iterable[str]) -> str | None:
    """The first sentence that says this of the figures, and not in passing."""
    for sentence in _sentences(texts):
        text = spaced(sentence)
        for match in pattern.finditer(text):
            if not (_ASIDE.search(text[: match.start()]) or _MODEL.match(text, match.end())):
                return sentence
    return None


def said_in(phrase: Phrase, own: str, around: Iterable[str]) -> str | None:
    """The words that say this of a column: its `own` label, or else the captions `around` it."""
    opposite = phrase.opposite
    if opposite and says(opposite, own):
        return None
    if says(phrase.header, own):
        return own[:60]
    texts = (text for text in around if not (opposite and says(opposite, text)))
    said = declaring(phrase.caption, (s for s in _sentences(texts) if not _FIGURE.search(s)))
    return said and said[:60]


def captions_for(table: Table, phrase: Phrase) -> list[str]:
    """No captions where some column is headed so, since they may be speaking of that one."""
    headed = any(says(phrase.header, label(table, column)) for column in table.columns)
    return [] if headed else [table.sheet.name, *captions(table)]


def said_of(table: Table, column: Column, phrase: Phrase) -> str | None:
    """By its header, a title above or a note below."""
    return said_in(phrase, label(table, column), captions_for(table, phrase))


def calls_real(table: Table, column: Column) -> str | None:
    """The words that say that a column is net of inflation. Its own outrank the table's."""
    for texts in [column.header], [label(table, column)], [table.sheet.name, *captions(table)]:
        if said := first_saying(REAL, (text for text in texts if not says(NOMINAL, text))):
            return said
        if first_saying(NOMINAL, texts):
            break
    return None
