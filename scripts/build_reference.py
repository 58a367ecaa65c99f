"""Write the manual's tables of keys from the models that declare them.

    python scripts/build_reference.py docs

Everything above each page's marker line is kept.
"""

import argparse
import inspect
import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from alm.study.census import CensusOptions
from alm.study.curve import Curve
from alm.study.file_options import FileOptions
from alm.study.members import Members, Terms
from alm.study.model import Study
from alm.study.rate_tables import RateSource
from calibration.base.section import Section, section_in
from valuation.guarantee.terms import Guarantee
from valuation.pension.investment import Investment
from valuation.spending.rule import BandedRule, Rule
from valuation.spending.rules import RULES

MARKER = "<!-- The rest of this page is generated from the models: make docs -->\n"
_LAYOUTS: dict[object, str] = {dict: "[{}.NAME]", list: "[[{}]]"}
_ELSEWHERE: dict[type[Section], str] = {
    Curve: "Its keys are `[curve]`'s.",
    Investment: "Its keys are `[pension.investment]`'s, without `hedge`.",
    Members: "It has [a page of keys](member-keys.md).",
}
_HOMES = "curve", "pension.investment"
_SHARED: dict[type[Section], str] = {
    Terms: "the keys of `[pension.members]` from `benefit` to `exits`",
    CensusOptions: "the keys of `[pension.members]` from `status` to `defaults`",
    FileOptions: "[the keys of any file](data.md#keys-of-any-file)",
}


def _row(key: str, field: FieldInfo) -> str:
    if field.is_required():
        default = "required"
    elif field.default_factory or field.default in (None, ""):
        default = ""
    else:
        default = f"`{json.dumps(field.default)}`"
    meaning = field.description or "See below."
    if get_origin(field.annotation) is Literal:
        meaning = f"{meaning} One of {', '.join(f'`{v}`' for v in get_args(field.annotation))}."
    return f"| `{key}` | {default} | {meaning} |"


def _table(
    title: str, section: type[Section], but: Collection[str] = (), level: int = 2
) -> Iterator[str]:
    yield f"\n{'#' * level} {title}\n\n{inspect.getdoc(section)}\n"
    rows = [_row(key, field) for key, field in section.model_fields.items() if key not in but]
    yield from (
        ["| Key | Default | Meaning |\n|---|---|---|", *rows]
        if rows
        else ["It has no keys of its own."]
    )


def _rule_tables() -> Iterator[str]:
    shared = BandedRule.model_fields
    for name, rule in RULES.items():
        yield from _table(f"`{name}`", rule, but={"rule", *shared}, level=3)
        if taken := [f"`{key}`" for key in shared if key in rule.model_fields]:
            yield f"\nAlso {', '.join(taken)}."
    yield from _table("Floor, cap and stop", BandedRule, level=3)


def _tables(parent: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in parent.model_fields.items():
        if (section := section_in(field.annotation)) and section is not Rule:
            title = _LAYOUTS.get(get_origin(field.annotation), "[{}]")
            if (elsewhere := _ELSEWHERE.get(section)) and prefix + name not in _HOMES:
                about = f"{field.description} {elsewhere}".removeprefix("See below. ")
                yield f"\n## `[{prefix}{name}]`\n\n{about}"
                continue
            reads = issubclass(section, FileOptions)
            but = FileOptions.model_fields if reads else ()
            yield from _table(f"`{title.format(prefix + name)}`", section, but)
            yield from ["\nAlso [the keys of any file](data.md#keys-of-any-file)."] * reads
            yield from _tables(section, title.format(prefix + name).strip("[]") + ".")


def _member_tables(section: type[Section], title: str, said: set[type]) -> Iterator[str]:
    """Each kind of table once, without the keys that it shares with one above it."""
    shared = {base: text for base, text in _SHARED.items() if base in section.__mro__}
    if section is Members:
        shared = {FileOptions: _SHARED[FileOptions]}
    but = {key for base in shared for key in base.model_fields}
    said.add(section)
    yield from _table(title, section, but)
    yield from [f"\nAlso {' and '.join(shared.values())}."] * bool(shared)
    for name, field in section.model_fields.items():
        if (inner := section_in(field.annotation)) and name not in but and inner not in said:
            key = _LAYOUTS.get(get_origin(field.annotation), "[{}]")
            key = key.format(f"{title.strip('`[]')}.{name}")
            yield from _member_tables(inner, "Rates" if inner is RateSource else f"`{key}`", said)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("docs", type=Path)
    pages = {
        "study-file.md": _tables(Study),
        "member-keys.md": _member_tables(Members, "`[pension.members]`", set()),
        "data.md": _table("Keys of any file", FileOptions),
        "guarantee.md": _table("`alm.Guarantee`", Guarantee),
        "endowments.md": _rule_tables(),
    }
    for name, lines in pages.items():
        page = parser.parse_args().docs / name
        written = page.read_text(encoding="utf-8").partition(MARKER)[0]
        page.write_text(written + MARKER + "\n".join(lines) + "\n", encoding="utf-8")
