"""Changing the text of a study file, and leaving its comments and its layout as they were."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

Steps = tuple[str, ...]
# How the comment on a pinned variant begins.
PINNED = "Pinned after"

_STRING = r'"{3}(?:\\.|[^\\])*?"{3,5}|\'{3}.*?\'{3,5}|"(?:\\.|[^"\\\n])*"|\'[^\'\n]*\''
_STRING_OR_COMMENT = re.compile(rf"{_STRING}|(#[^\n]*)", re.DOTALL)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")


def dotted(steps: Sequence[str]) -> str:
    """The key of these steps, with quotes where TOML needs them."""
    return ".".join(step if _BARE_KEY.fullmatch(step) else as_toml(step) for step in steps)


def as_toml(value: Any) -> str:
    """On one line."""
    if isinstance(value, Mapping):
        entries = ", ".join(f"{dotted([key])} = {as_toml(own)}" for key, own in value.items())
        return f"{{ {entries} }}" if entries else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if type(value) is int and abs(value) >= 10_000:
        return f"{value:_}"
    return str(tomlkit.item(value).as_string())


def leaves(table: Mapping[str, Any], steps: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    """Each value that is not a table with keys, with the steps to it."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from leaves(value, (*steps, key))
        else:
            yield (*steps, key), value


def rewritten(text: str, values: Mapping[str, Any]) -> str:
    """`text`, changed only where it must be to say these values."""
    # Among dotted keys, tomlkit misplaces a table that has a header.
    for inline in (False, True):
        with suppress(TOMLKitError, ValueError, LookupError):
            document = tomlkit.parse(text)
            _update(document, tomllib.loads(text), values, inline)
            if _says(edited := _with_comments_of(text, tomlkit.dumps(document)), values):
                return edited
    # Should it misplace anything else, the layout is given up, but no comment.
    return _with_comments_of(text, tomlkit.dumps(values))


def with_variant(text: str, name: str, overrides: Mapping[str, Any], comment: str = "") -> str:
    """With `[variants.NAME]` at its end, as a person would write it. `overrides` are dotted."""
    lines = [f"[{dotted(['variants', name])}]", *[f"# {' '.join(comment.split())}"] * bool(comment)]
    lines += [f"{key} = {as_toml(value)}" for key, value in overrides.items()]
    table = "\n".join(lines) + "\n"
    values, added = tomllib.loads(text), tomllib.loads(table)["variants"]
    values["variants"] = values.get("variants", {}) | added
    # No table can be added to `variants = {…}`.
    longer = f"{text.rstrip()}\n\n{table}"
    return longer if _says(longer, values) else rewritten(text, values)


def without_variant(text: str, name: str) -> str:
    values = tomllib.loads(text)
    values["variants"].pop(name)
    if not values["variants"]:
        del values["variants"]
    # That comment would outlive what it describes.
    return rewritten(_pinned(name).sub(r"\1", text), values)


def pinned_comment(text: str, name: str) -> str:
    return match[2] if (match := _pinned(name).search(text)) else ""


def _pinned(name: str) -> re.Pattern[str]:
    header = re.escape(f"[{dotted(['variants', name])}]\n")
    return re.compile(rf"(?m)^({header})# ({PINNED} .*)\n")


def _says(text: str, values: Mapping[str, Any]) -> bool:
    try:
        return _same(tomllib.loads(text), values)
    except tomllib.TOMLDecodeError:
        return False


def _same(one: Any, other: Any) -> bool:
    """Python has 1 equal to true, and nan to nothing."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(_same(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return repr(one) == repr(other)


def _update(table: Any, old: Mapping[str, Any], new: Mapping[str, Any], inline: bool) -> None:
    for key, value in new.items():
        if key in old and _same(old[key], value):
            continue
        if pairs := _tables_in(old.get(key), value, inline):
            inners = table[key] if isinstance(value, list) else [table[key]]
            for inner, (was, now) in zip(inners, pairs, strict=True):
                _update(inner, was, now, inline or isinstance(inner, InlineTable))
        elif isinstance(value, Mapping) and not (inline or key in old):
            table[key] = _table(value)
        else:
            if isinstance(old.get(key), Mapping) and not isinstance(table[key], InlineTable):
                del table[key]
            table[key] = tomlkit.value(as_toml(value))
    for key in old.keys() - new.keys():
        del table[key]


def _tables_in(old: Any, new: Any, inline: bool) -> list[tuple[Any, Any]]:
    """Those that can be changed where they stand. A dotted key cannot say an empty table."""
    listed = isinstance(old, list) and isinstance(new, list) and len(old) == len(new)
    pairs = list(zip(old, new, strict=True)) if listed else [(old, new)]
    tables = all(isinstance(own, Mapping) for pair in pairs for own in pair)
    return pairs if tables and (new or not inline) else []


def _table(values: Mapping[str, Any]) -> Any:
    only_tables = bool(values) and all(isinstance(own, Mapping) for own in values.values())
    table = tomlkit.table(only_tables)
    _update(table, {}, values, inline=False)
    return table if only_tables else table.add(tomlkit.nl())


def _comments(text: str) -> dict[int, str]:
    """By line, from 0."""
    matches = (match for match in _STRING_OR_COMMENT.finditer(text) if match[1])
    return {text.count("\n", 0, match.start()): match[1].rstrip() for match in matches}


def _with_comments_of(old: str, new: str) -> str:
    """A comment whose key has gone stays where it was, on a line of its own."""
    kept, lost = list(_comments(new).values()), {}
    for line, comment in _comments(old).items():
        if comment in kept:
            kept.remove(comment)
        else:
            lost[line] = comment
    lines, restored = new.split("\n"), []
    matcher = difflib.SequenceMatcher(None, old.split("\n"), lines, autojunk=False)
    for _, first, last, start, stop in matcher.get_opcodes():
        restored += [lost[line] for line in range(first, last) if line in lost]
        restored += lines[start:stop]
    return "\n".join(restored)
