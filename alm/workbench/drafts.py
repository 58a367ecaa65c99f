"""A study as it stands on a page. A change makes a new draft, with an address of its own.

So no tab can disturb another, even a copy of itself, and the browser's Back button undoes.
"""

import hashlib
import threading
import tomllib
from collections import OrderedDict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from alm import limits
from alm.errors import InputError
from alm.readers.tables.source import Source
from alm.study.editing import Steps, leaves, rewritten
from alm.study.file_names import map_files
from alm.workbench.folder import STUDY_SUFFIX, Folder, check_size, checked_name

_MOST_DRAFTS = 2000


class WouldReplace(Exception):
    """Saving needs the user's consent to lose the file with this `digest`."""

    def __init__(self, name: str, digest: str, changed: bool) -> None:
        self.name, self.digest, self.changed = name, digest, changed


@dataclass(frozen=True)
class Draft:
    """`file` is where it came from, or would be saved. That then had the SHA-256 `opened`."""

    file: Path
    text: str
    opened: str = ""
    newline: str = "\n"
    changed: bool = False

    @classmethod
    def open(cls, file: Path) -> Self:
        source = Source.read(file, limit=limits.STUDY_BYTES)
        text, encoding = source.decode(source.content)
        if source.garbled(encoding):
            raise source.refusal("is not Unicode or Western text. Save it as UTF-8.")
        newline = "\r\n" if b"\r" in source.content else "\n"
        return cls(file, text.replace("\u00a0", " "), source.sha256, newline)

    @property
    def key(self) -> str:
        return hashlib.sha256(ascii(self).encode()).hexdigest()[:16]

    def values(self) -> dict[str, Any]:
        """As written."""
        try:
            return tomllib.loads(self.text)
        except (ValueError, RecursionError) as error:
            cure = 'Percentages and text go in straight quotes, as in "7%"; numbers have no commas.'
            raise InputError.at("", f"not valid TOML: {error}. {cure}") from None

    def located(self) -> dict[str, Any]:
        """With each file's full path."""
        return map_files(self.values(), lambda name: self.file.parent / name)

    def files(self) -> Iterator[tuple[Steps, Path]]:
        """Each file that it names, with the key that does."""
        return paths_in(self.located())

    def with_text(self, text: str) -> Self:
        check_size(self.file.name, len(text.encode()), of_members=False)
        text = text.replace("\r\n", "\n").replace("\u00a0", " ")
        return replace(self, text=text, changed=self.changed or text != self.text)

    def with_values(self, values: Mapping[str, Any]) -> Self:
        return self.with_text(rewritten(self.text, values))

    def is_saved(self, folder: Folder) -> bool:
        try:
            return Draft.open(folder.inside(self.file)).text == self.text
        except InputError:
            return False

    def saved(self, folder: Folder, name: str, may_replace: str = "") -> "Draft":
        """Beside its files. Only one with the SHA-256 `may_replace` is ever overwritten."""
        name += STUDY_SUFFIX * (not name.lower().endswith(STUDY_SUFFIX))
        file = self.file.parent / checked_name(name, (STUDY_SUFFIX,))
        content = self.text.replace("\n", self.newline).encode()
        try:
            with folder.inside(file).open("xb") as new:
                new.write(content)
        except FileExistsError:
            digest = Source.read(file, limit=limits.STUDY_BYTES).sha256
            if digest not in (may_replace, hashlib.sha256(content).hexdigest()):
                changed = file == self.file and self.opened not in ("", digest)
                raise WouldReplace(name, digest, changed) from None
            folder.replace(file, content)
        return Draft.open(file)


def paths_in(values: Mapping[str, Any], within: Steps = ()) -> Iterator[tuple[Steps, Path]]:
    for steps, value in leaves(values, within):
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, Path):
                yield steps, item
            elif isinstance(item, Mapping | list) and item:
                yield from paths_in({steps[-1]: item}, steps[:-1])


class Drafts:
    def __init__(self) -> None:
        self._kept: OrderedDict[str, Draft] = OrderedDict()
        self._changed: dict[Path, Draft] = {}
        self._turn = threading.Lock()

    def keep(self, draft: Draft) -> str:
        with self._turn:
            if draft.changed and draft.key not in self._kept:
                self._changed[draft.file] = draft
            self._kept[key := draft.key] = draft
            self._kept.move_to_end(key)
            if len(self._kept) > _MOST_DRAFTS:
                self._kept.popitem(last=False)
        return key

    def unsaved(self) -> list[Draft]:
        """The latest of each study that has been changed since it was opened or saved."""
        return list(self._changed.values())

    def forget_changes(self, file: Path) -> None:
        self._changed.pop(file, None)

    def get(self, key: str) -> Draft | None:
        if draft := self._kept.get(key):
            self.keep(draft)
        return draft
