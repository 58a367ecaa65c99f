"""What each variant is called where a person reads it."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from calibration.base.formatting import capital, listed
from reports.base.differences import Difference, differences, keys_in
from reports.base.study import Study

# The key, among a variant's overrides, of the title that its author gives it.
TITLE = "title"
# Two lines beside a chart's bar.
LONGEST_TITLE = 80


class Departure(NamedTuple):
    kind: str
    overrides: Mapping[str, Any]
    study: Study


class Title(NamedTuple):
    """`short` fits a table, and is no other variant's. `changes` says all that it changes.

    `tag` is a word or two: its name, or a grid point's number. A `whole` title omits no change.
    """

    short: str
    changes: str
    tag: str
    whole: bool = True


class _Wording(NamedTuple):
    """All that a variant changes; and its title's parts, with the base's values and without.

    Each part has a subject: the last steps of its key, which name it where it does not fit.
    """

    changes: str
    contrasted: list[str]
    brief: list[str]
    subjects: list[tuple[str, str]]
    ending: str

    def titles(self) -> tuple[str, str]:
        return _joined(self.contrasted) + self.ending, _joined(self.brief) + self.ending


def _joined(parts: Sequence[str]) -> str:
    return capital("; ".join(parts))


def titles_of(base: Study, variants: Mapping[str, Departure]) -> dict[str, Title]:
    grid = [name for name, variant in variants.items() if variant.kind == "grid"]
    tags = {name: f"point {number}" for number, name in enumerate(grid, start=1)}
    wordings = {name: _wording(base, name, variant) for name, variant in variants.items()}
    titles = {"base": Title("base", "", "base")}
    # A grid's points all take one form, so that they read as a series.
    for group in (*([name] for name in variants if name not in tags), grid):
        forms = zip(*(wordings[name].titles() for name in group), strict=True)
        fitting = next((form for form in forms if max(map(len, form)) <= LONGEST_TITLE), None)
        for place, name in enumerate(group):
            wording, tag = wordings[name], tags.get(name, name)
            own = base.variants.get(name, {}).get(TITLE)
            short = own or (fitting[place] if fitting else _cut(tag, wording)) or tag
            titles[name] = Title(short, wording.changes, tag, whole=bool(fitting) and not own)
    return _told_apart({name: titles[name] for name in ("base", *variants)})


def _wording(base: Study, name: str, variant: Departure) -> _Wording:
    if variant.kind == "optimal" and base.optimize:
        aim = f"the policy that was found for {base.optimize.shown('objective')}"
        return _Wording(f"Follow {aim}", ["the best policy"], ["the best policy"], [("", "")], "")
    every = differences(base, variant.study, list(keys_in(variant.overrides)))
    real = [difference for difference in every if not difference.same]
    said = every if variant.kind == "grid" or not real else real
    ending = ", as in the base" * bool(every and not real)
    ending += " (to meet the target)" * (variant.kind == "solved")
    axes = dict(_named_axes(base, name)) if variant.kind == "grid" else {}
    named = [key for keys in axes.values() for key in keys]
    rest = [difference for difference in said if not any(map(difference.covers, named))]
    return _Wording(
        _joined([difference.said for difference in said] or ["no changes"]) + ending,
        [*axes, *(difference.said for difference in rest)],
        [*axes, *(difference.phrase for difference in rest)],
        [*(("", axis.partition(":")[0]) for axis in axes), *map(_subject, rest)],
        ending,
    )


def _named_axes(base: Study, point: str) -> Iterator[tuple[str, list[str]]]:
    """Where an axis lists tables with a `name`, the author's word for this one, and its keys."""
    for axis, choices in base.grid.items():
        for choice in choices if isinstance(choices, list) else ():
            named = isinstance(choice, Mapping) and "name" in choice
            if named and f", {axis}={choice['name']}, " in f", {point}, ":
                yield f"{axis}: {choice['name']}", list(keys_in(choice))


def _subject(difference: Difference) -> tuple[str, str]:
    """Such as ("spending", "cap")."""
    first, *steps = difference.keys[0].replace("_", " ").split(".")
    if first == "assets" and steps[-1:] == ["weight"]:
        return "", "mix"
    steps = steps if steps and first in ("pension", "endowment", "assets") else [first, *steps]
    table, key = ["", *steps][-2:]
    return table, key


def _namings(subjects: Sequence[tuple[str, str]]) -> Iterator[str]:
    """Such as "spending floor and cap", and then, for less room, by their tables alone."""
    tables = ["", *(table for table, _ in subjects)]
    keys = (
        f"{table} {key}" if table not in ("", last) else key
        for last, (table, key) in zip(tables, subjects, strict=False)
    )
    yield listed(list(dict.fromkeys(keys)))
    yield listed(list(dict.fromkeys(table or key for table, key in subjects)))


def _cut(tag: str, wording: _Wording) -> str:
    """As many whole changes as fit, and the others by name, since any may be the main one."""
    opening = f"{tag}: " if len(tag) <= 30 else f"{tag[:29]}…: "
    room, parts = LONGEST_TITLE - len(opening), wording.brief
    if len(whole := "; ".join(parts)) <= room:
        return opening + whole
    if len(parts) == 1:
        # Half of a mix would read as all of it, so a list is cut between its items.
        clause = max(whole.rfind(mark, 0, room) for mark in ("; ", ": "))
        cut = f"{whole[:clause]}…" if clause > 0 else textwrap.shorten(whole, room, placeholder="…")
        return opening + cut
    forms = [
        [
            "; ".join([*parts[:kept], f"{'new' if kept else 'changes'} {naming}"])
            for naming in _namings(wording.subjects[kept:])
        ]
        for kept in reversed(range(len(parts)))
    ]
    by_key, by_table = zip(*forms, strict=True)
    # A grid's point or a rule is best known by its first change, so that stays if it can.
    texts = *by_key[:-1], *by_table[:-1], by_key[-1], by_table[-1]
    return opening + next((text for text in texts if len(text) <= room), f"{len(parts)} changes")


def _told_apart(titles: dict[str, Title]) -> dict[str, Title]:
    uses = Counter(title.short for title in titles.values())
    return {
        name: title._replace(short=f"{title.tag}: {title.short}")
        if uses[title.short] > 1 and name != "base"
        else title
        for name, title in titles.items()
    }
