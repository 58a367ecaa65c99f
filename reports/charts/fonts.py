"""Fonts for the letters that the report's own lacks, from among those that are installed."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib import font_manager, ft2font

# matplotlib's, which has accents, Greek and Cyrillic, and needs nothing installed.
OWN = "DejaVu Sans"
# Before 3.11, matplotlib sets letters one by one from the left.
CAN_JOIN = hasattr(ft2font, "__libraqm_version__")
# Hebrew and Arabic, and the scripts of South and South-East Asia.
_JOINED = re.compile("[\u0590-\u0e3e\u0e40-\u109f\u1780-\u17ff\ufb1d-\ufdff\ufe70-\ufefc]")
_BLANKS = "Cf", "Zs", "Zl", "Zp"
_SELECTOR = re.compile("[\ufe00-\ufe0f\U000e0000-\U000e01ef]")


class Fonts(NamedTuple):
    """The `families` to try in turn, and the letters that none of them has."""

    families: tuple[str, ...]
    bold: bool
    lacking: str = ""


class _Face(NamedTuple):
    file: str
    family: str
    plain: bool


def own_file(bold: bool) -> Path:
    return Path(mpl.get_data_path(), f"fonts/ttf/DejaVuSans{'-Bold' * bold}.ttf")


@cache
def _letters_of(file: str) -> frozenset[int]:
    return frozenset(ft2font.FT2Font(file).get_charmap())


def joins(text: str) -> bool:
    """Whether its letters change shape or order with their neighbours."""
    return bool(_JOINED.search(text))


@lru_cache(4096)
def is_simple(letter: str, bold: bool) -> bool:
    """Whether the report's own font sets it as it stands."""
    return letter < "\x7f" or (
        letter <= "\uffff"
        and not (joins(letter) or _SELECTOR.match(letter) or unicodedata.category(letter) == "Cf")
        and ord(letter) in _letters_of(str(own_file(bold)))
    )


def is_wide(letter: str) -> bool:
    """Chinese and Japanese letters take the room of two."""
    return unicodedata.east_asian_width(letter) in ("W", "F")


def without_selectors(text: str) -> str:
    """They ask for an emoji in colour, or a letter's rarer form, and would print as boxes."""
    return _SELECTOR.sub("", text)


@cache
def _installed() -> list[_Face]:
    """matplotlib's own list would lack any that were installed since it first ran."""
    faces = []
    for file in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError, ValueError):
            font = ft2font.FT2Font(file)
            # A last resort has every letter, as a box.
            if font.scalable and "lastresort" not in font.family_name.replace(" ", "").lower():
                plain = font.style_name in ("Regular", "Book", "Normal")
                faces.append(_Face(file, font.family_name, plain))
    return faces


def _has_outline(file: str, letter: int) -> bool:
    """A font of coloured emoji may have pictures alone."""
    with suppress(OSError, RuntimeError):
        (font := ft2font.FT2Font(file)).load_char(letter)
        return bool(len(font.get_path()[0]))
    return False


@cache
def _as_matplotlib_finds(face: _Face) -> frozenset[int]:
    """It goes by the family, and may take another of its files."""
    with suppress(OSError, RuntimeError, ValueError):
        font_manager.fontManager.addfont(face.file)
        wanted = font_manager.FontProperties(family=[face.family], weight="normal")
        return _letters_of(str(font_manager.findfont(wanted, fallback_to_default=False)))
    return frozenset()


@lru_cache(4096)
def fonts_for(text: str, bold: bool = False) -> Fonts:
    """The font with most of its letters comes first, so that a word is not set in two."""
    if text.isascii():
        return Fonts((OWN,), bold)
    # A few letters are in only one of the two weights.
    wanted = {
        ord(letter)
        for letter in without_selectors(text)
        if not (is_simple(letter, bold) and is_simple(letter, False))
        and unicodedata.category(letter) not in _BLANKS
    }
    if wanted <= _letters_of(str(own_file(bold))):
        return Fonts((OWN,), bold)
    # Few other fonts have a bold.
    if wanted <= (own := _letters_of(str(own_file(False)))):
        return Fonts((OWN,), False)

    def merit(face: _Face) -> tuple[int, bool, bool, int]:
        letters = _letters_of(face.file)
        return len(wanted & letters), face.plain, "Sans" in face.family, len(letters)

    families = []
    for face in sorted(_installed(), key=merit, reverse=True):
        offered = wanted & _letters_of(face.file)
        usable = offered and _has_outline(face.file, max(offered))
        if usable and (supplied := wanted & _as_matplotlib_finds(face)):
            families.append(face.family)
            wanted = wanted - supplied
    lacking = "".join(map(chr, sorted(wanted - own)))
    return Fonts(tuple(dict.fromkeys([*families, OWN])), False, lacking)


def wrapped(text: str, fits: Callable[[str], bool]) -> list[str]:
    """Lines that end between words, or within one that is too long, as Chinese has no spaces."""
    lines, line = [], ""
    for word in text.split():
        if fits(longer := f"{line} {word}".lstrip()):
            line = longer
            continue
        if line and fits(word) and not any(map(is_wide, word)):
            lines.append(line)
            line = word
            continue
        line += " " * bool(line)
        for letter in word:
            if line and unicodedata.category(letter)[0] not in "MP" and not fits(line + letter):
                lines.append(line.rstrip())
                line = ""
            line += letter
    return [*lines, line]
