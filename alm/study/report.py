"""The `[report]` section: what a user adds to the board pack. It changes no result."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator

from alm.study.consistency import text_problems
from alm.study.file_options import File
from calibration.base.section import Section
from calibration.base.words import Key

# Three lines of the title's type, and about ten of the text's: the first page has room for no more.
LONGEST_TITLE, LONGEST_INTRODUCTION = 120, 1000
_BEFORE_ITEM = re.compile(r"\n(?=[ \t]*(?:[-*•]|\(?(?:\d\d?|[a-z])[.)])[ \t])")
# An item goes on over a line that is indented, or that does not begin a sentence.
_AFTER_ITEM = re.compile(r"(?<=[.!?])[ \t]*\n(?=\S)")


def _joined(paragraph: str) -> str:
    """As one line, except that each item of a list keeps its own."""
    opening, *items = _BEFORE_ITEM.split(paragraph)
    lines = [opening, *(line for item in items for line in _AFTER_ITEM.split(item))]
    return "\n".join(" ".join(line.split()) for line in lines).strip()


def _text_of(most: int) -> Any:
    def checked(given: str) -> str:
        # A long text is typed on several lines, and a blank one parts its paragraphs.
        text = "\n\n".join(filter(None, map(_joined, re.split(r"\n\s*\n", given))))
        if not text:
            raise ValueError("is empty. Write some text, or remove the key.")
        if len(text) > most:
            raise ValueError(
                f"has {len(text):,} letters, too many for the first page. Use {most:,} at most."
            )
        if any(text_problems({"": set(text) - {"\n"}})):
            raise ValueError("has a control character, which cannot be printed. Type it again.")
        return text

    return AfterValidator(checked)


class Report(Section):
    """Your own title, logo and words on the report's first page. They change no result."""

    title: Annotated[str, _text_of(LONGEST_TITLE)] | None = Key(
        None,
        description=f"Up to {LONGEST_TITLE} letters. Default: study.name.",
        words="the report's title “{text}”",
    )
    logo: File | None = Key(
        None,
        description="A PNG or JPEG file, shown beside the title.",
        words="the report's logo from {file}",
    )
    introduction: Annotated[str, _text_of(LONGEST_INTRODUCTION)] | None = Key(
        None,
        description=f"Plain text under the title, of up to {LONGEST_INTRODUCTION:,} letters.",
        words="the report's introduction “{text}”",
    )
