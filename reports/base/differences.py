"""How one study differs from another, in the words that its keys are declared with."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from calibration.base.formatting import listed
from calibration.base.section import Section
from calibration.base.words import Voice, Words
from reports.base.study import Study


class Difference(NamedTuple):
    """Such as "pay off deficits over 10 years", with the `contrast` ", not 20".

    It accounts for the dotted `keys` and any within them. The `same` value differs in nothing.
    """

    keys: tuple[str, ...]
    phrase: str
    contrast: str = ""
    same: bool = False
    of_file: bool = False

    @property
    def said(self) -> str:
        return self.phrase + self.contrast

    def covers(self, key: str) -> bool:
        return any(within(key, own) or within(own, key) for own in self.keys)


def within(key: str, table: str) -> bool:
    return f"{key}.".startswith(f"{table}.")


def keys_in(overrides: Mapping[str, Any]) -> Iterator[str]:
    for key, value in overrides.items():
        inner = list(keys_in(value)) if isinstance(value, Mapping) else []
        yield from [f"{key}.{own}" for own in inner] or [key.replace('"', "")]


def differences(
    old: Study, new: Study, keys: Sequence[str], exact: bool = False
) -> list[Difference]:
    """In these dotted `keys`, and in their order."""
    assert isinstance(old, Section)
    assert isinstance(new, Section)
    unordered = _Search(keys).section(old, new, "", Voice(new.study.currency, exact=exact))
    return sorted(unordered, key=lambda own: [*map(own.covers, keys)].index(True))


@dataclass(frozen=True)
class _Search:
    keys: Sequence[str]
    inheriting: bool = False

    def _names(self, path: str) -> bool:
        return any(within(key, path) for key in self.keys)

    def _reaches(self, path: str) -> bool:
        return self._names(path) or any(within(path, key) for key in self.keys)

    def section(
        self, old: Section | None, new: Section, prefix: str, voice: Voice
    ) -> list[Difference]:
        by_key: dict[str, list[Difference]] = {}
        for key, value in new:
            words, path = new.words(key), prefix + key
            if words.pooled or not self._reaches(path):
                continue
            shared = old is not None and key in type(old).model_fields
            was = getattr(old, key, None) if shared else None
            if isinstance(value, Section) or (isinstance(was, Section) and value is None):
                by_key[key] = self._inner(was, value, path, _named(voice, words))
            elif not words.template:
                by_key[key] = [*self._entries(was or {}, value or {}, path, voice, words)]
            elif self.inheriting and old and key not in old.model_fields_set:
                stated = key in new.model_fields_set
                by_key[key] = [Difference((path,), words.phrase(value, voice))] * stated
            elif old and shared and (self._names(path) or value != was):
                changed = _changed(path, words, value, old.words(key), was, voice)
                # A value that had no effect is nothing to set the new one against.
                unused = old.words(key).idle(old) and not words.idle(new)
                by_key[key] = [changed._replace(contrast="") if unused else changed]
            elif not shared and (
                (self._names(path) and value is not None) or not new.is_default(key)
            ):
                by_key[key] = [Difference((path,), words.phrase(value, voice))]
        for key, (first, *_) in [(key, own) for key, own in by_key.items() if own]:
            words = new.words(key)
            if words.implies in by_key and not words.idle(new) and not first.same:
                by_key[key][0] = first._replace(keys=(*first.keys, prefix + words.implies))
                del by_key[words.implies]
        return [difference for own in by_key.values() for difference in own]

    def _inner(self, was: Any, now: Section | None, path: str, voice: Voice) -> list[Difference]:
        if now is None:
            return [Difference((path,), f"without {voice.name}")]
        old = was if isinstance(was, Section) else None
        added = [Difference((path,), f"add {voice.name}")] * (old is None)
        return self.section(old, now, f"{path}.", voice) or added

    def _entries(
        self, was: Mapping[str, Any], now: Mapping[str, Any], path: str, voice: Voice, words: Words
    ) -> Iterator[Difference]:
        """A table of sections by name, such as the assets."""
        names = [name for name in {**now, **was} if self._reaches(f"{path}.{name}")]
        either = {name: now.get(name) or was.get(name) for name in names}
        sections = {name: own for name, own in either.items() if isinstance(own, Section)}
        for name in sections:
            inner = _named(voice, words, name)
            if words.amends and name in now:
                yield from self._amendment(was.get(name), now[name], f"{path}.{name}", inner)
            elif name not in was:
                yield Difference((f"{path}.{name}",), f"add {inner.name}")
                yield from self.section(None, now[name], f"{path}.{name}.", inner)
            else:
                yield from self._inner(was[name], now.get(name), f"{path}.{name}", inner)
        kind = type(next(iter(sections.values()), Section()))
        for key in (key for key in kind.model_fields if kind.words(key).pooled):
            keys = {name: f"{path}.{name}.{key}" for name in sections}
            keys = {name: own for name, own in keys.items() if self._reaches(own)}
            old, new = ({n: getattr(table.get(n), key, 0) for n in keys} for table in (was, now))
            if keys and (old != new or was.keys() == now.keys()):
                pooled = _changed("", kind.words(key), new, kind.words(key), old, voice)
                yield pooled._replace(keys=tuple(keys.values()))

    def _amendment(
        self, old: Section | None, new: Section, path: str, voice: Voice
    ) -> Iterator[Difference]:
        """Such as a tier, whose keys' words are also those of the whole plan."""
        changes, name = (
            replace(self, inheriting=True).section(old, new, f"{path}.", voice),
            voice.name,
        )
        if old is None:
            whom = [own.phrase.removeprefix(name) for own in changes if own.phrase.startswith(name)]
            terms = listed([own.phrase for own in changes if not own.phrase.startswith(name)])
            yield Difference((path,), f"add {name}{' and'.join(whom)}" + f": {terms}" * bool(terms))
            return
        for own in changes:
            yield own if name in own.phrase else own._replace(phrase=f"{own.phrase} in {name}")


def _named(voice: Voice, words: Words, entry: str = "") -> Voice:
    return voice._replace(name=words.name.format(name=voice.name, entry=entry))


def _changed(
    path: str, words: Words, now: Any, earlier: Words, was: Any, voice: Voice
) -> Difference:
    """`earlier` are the old section's words, which are others if it is of another class."""

    def difference(phrase: str, contrast: str = "", same: bool = False) -> Difference:
        return Difference((path,), phrase, contrast, same, words.unit == "file")

    if now == was:
        return difference(words.phrase(now, voice), same=True)
    if isinstance(was, Section) or (was in (None, [], {}) and earlier.choice(was) is None):
        return difference(words.phrase(now, voice))
    if now in (None, [], {}) and words.choice(now) is None:
        dropped = earlier.phrase(was, voice)
        is_noun = dropped.startswith(("a ", "an "))
        return difference(f"without {dropped}" if is_noun else f"drop “{dropped}”")
    if words.by_entry:
        entries = [entry for entry in {**now, **was} if now.get(entry) != was.get(entry)]
        now, was = ({entry: table.get(entry) for entry in entries} for table in (now, was))
    # Values that round alike are given in full.
    for tone in voice, voice._replace(exact=True):
        if (before := _shown(earlier, was, tone)) != _shown(words, now, tone):
            if words.unit == "years" and words.choice(now) is None:
                before = before.removesuffix(" years").removesuffix(" year")
            several = isinstance(was, list) and (was[1:] or isinstance(was[0], Section))
            contrast = f" (was {before})" if several else f", not {before}" * (before != "")
            return difference(words.phrase(now, tone), contrast)
    if words.choice(now) is not None:
        return difference(words.phrase(now, voice), same=True)
    named = words.unit == "file" and not isinstance(now, Mapping)
    other = " (another file of that name)" if named else ", with other figures"
    return difference(words.phrase(now, voice) + other)


def _shown(words: Words, value: Any, voice: Voice) -> str:
    if not words.by_entry:
        return words.show(value, voice)
    known = any(own is not None for own in value.values())
    return listed([words.show(own, voice) for own in value.values()]) * known
