"""On what basis a figure is quoted: for which span of time, in logs, or as an excess."""

import re

from alm.readers.tables.patterns import Pattern
from alm.readers.tables.wording import EXCESS, LOG, Phrase, says, spaced, words

_RETURNS = r"returns?|means?|performance"
_FIGURES = r"figures|values|numbers|amounts|statistics|data"
_ARE = (
    r"(?: \w+){0,2}? (?:are|is)(?: all| shown| stated| given| expressed| quoted)?(?: as| in| on a)?"
)
_CASH = r"(?:the )?(?:cash|(?:t |treasury )?bills?|risk ?free|riskless|sofr|sonia|libor|benchmark)"
_PERIODS = {
    2: r"half yearly|semi ?annual|per half year",
    4: r"quarterly|per quarter",
    12: r"monthly|per month|a month",
    52: r"weekly|per week",
    252: r"daily|per day",
}
YEARLY = words(r"(?<!semi )(?<!not )annual(?:i[sz]ed)?|(?<!half )yearly|per (?:year|annum)|p a")


def quoted(basis: str, nouns: str = _RETURNS) -> Pattern:
    """As in "log returns", "returns (log)" and "returns are in logs"."""
    return words(
        rf"(?:{basis})(?: total| nominal| real| expected| asset| arithmetic| geometric)* "
        rf"(?:{nouns})|(?:{nouns})(?:{_ARE} | ?[(,:] ?| in | )(?:{basis})"
    )


def in_logs(nouns: str) -> Phrase:
    logs = r"(?:logs?|logarithm(?:ic|s)|continuously compounded)(?! normal)"
    return Phrase(LOG, quoted(logs, rf"{nouns}|all (?:{_FIGURES})"))


def per_period(nouns: str) -> dict[int, Phrase]:
    """By periods in a year. A monthly report need not have monthly figures."""
    return {
        count: Phrase(words(period), quoted(period, nouns), YEARLY)
        for count, period in _PERIODS.items()
    }


LOG_RETURNS = in_logs(_RETURNS)
EXCESS_RETURNS = Phrase(
    EXCESS,
    words(
        rf"(?:excess|active) returns?|^(?:\w+ ){{0,3}}risk premi(?:a|ums)|(?:{_RETURNS}|{_FIGURES})"
        rf"(?:{_ARE})?,? \(?(?:(?:in excess of|over|above|net of|less|minus|relative to) {_CASH}|"
        r"risk premi(?:a|ums))"
    ),
)
_ACCUMULATED = r"cumulative|cumul|cum(?! div)|accumulated|since inception|inception to date"
CUMULATIVE = Phrase(words(_ACCUMULATED), quoted(_ACCUMULATED))
ANNUALIZED = Phrase(words("annuali[sz]ed"), quoted("annuali[sz]ed"))
_SO_FAR = r"(?<!year )(?<!month )(?<!quarter )to date|since (?:inception|the start|time 0|year 0)"
_AVERAGED = words(
    rf"(?:annuali[sz]ed|average)(?: \w+){{0,3}} \(?(?:{_SO_FAR})|cumulative annuali[sz]ed|"
    rf"annuali[sz]ed cumulative|(?:{_SO_FAR}),? \(?annuali[sz]ed"
)
AVERAGE_TO_DATE = Phrase(_AVERAGED, _AVERAGED)
_YTD = r"ytd|year to date"
YEAR_TO_DATE = Phrase(words(_YTD), quoted(_YTD))

_YEARS = (
    r"(?<![\d.])(?:(?:[2-9]|[1-9]\d|two|three|five|seven|ten|twenty) ?(?:years?|yrs?|y)|"
    r"(?:24|36|60|120) ?(?:months?|m))"
)
_WINDOW = r"trailing|rolling|moving|annuali[sz]ed"
_OVERLAPPING = words(
    rf"(?:{_WINDOW})(?: total| returns?| average| over)*,? \(?{_YEARS}|"
    rf"{_YEARS}(?: total| returns?)*,? \(?(?:{_WINDOW}|cagr|cumulative|compound|average|avg|p a)"
)
OVERLAPPING = Phrase(_OVERLAPPING, _OVERLAPPING)
_BONDS = words(r"treasur\w+|bonds?|notes|gilts?|bunds?|ust|tips|swaps?|yields?")


def names_bond(text: str) -> bool:
    """Then its years may be a maturity, and not a span of returns."""
    return says(_BONDS, text)


def years_in(text: str) -> int | None:
    match = re.search(r"(?<![\d ]\d)(?<!\d)(\d\d?) ?(?:years?|yrs?|y)(?![a-z])", spaced(text))
    return int(match[1]) if match else None
