"""Whether a draft can run: its problems, or else the session that answers its what-ifs."""

import re
import threading
from collections import OrderedDict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from alm.commands.what_if import Alternative, WhatIf
from alm.errors import InputError, Problem
from alm.preparation.inputs import file_problems
from alm.readers.logo import load_logo
from alm.readers.tables.source import Source
from alm.study import BASE_ONLY
from alm.study.editing import Steps
from alm.study.model import Study
from alm.workbench.drafts import Draft, paths_in
from alm.workbench.folder import OUTSIDE, Folder
from alm.workbench.main_files import main_sources
from alm.workbench.recognition import about_people, is_census_key

# Each holds up to three economies with their scenarios.
_MOST_SESSIONS = 3
_MOST_ALTERNATIVES = 64
_NOT_A_RATE = re.compile(r".*[^\d\s.,+−eE-].*%")


class Fitted:
    """One base, which is fitted at once, and its latest alternatives.

    All its work is on one thread. Each request has a new one, and the C library would keep a heap
    of freed arrays for each.
    """

    def __init__(self, study: Study) -> None:
        self._worker, self._warm = ThreadPoolExecutor(1), False
        self._session = self._worker.submit(WhatIf, study)
        self._alternatives: OrderedDict[str, Alternative] = OrderedDict()

    @property
    def session(self) -> WhatIf:
        return self._session.result()

    def warm_up(self) -> None:
        """While the user looks at the base."""
        if not self._warm:
            self._warm = True
            self._worker.submit(self.session.prepare_hedge)

    def overrides(self, moves: Mapping[str, Any]) -> dict[str, Any]:
        return self._worker.submit(self.session.overrides, moves).result() if moves else {}

    def variant(self, overrides: Mapping[str, Any]) -> Alternative:
        return self._worker.submit(self._remembered, overrides).result()

    def _remembered(self, overrides: Mapping[str, Any]) -> Alternative:
        if (key := repr(overrides)) not in self._alternatives:
            self._alternatives[key] = self.session.variant(overrides)
            if len(self._alternatives) > _MOST_ALTERNATIVES:
                self._alternatives.popitem(last=False)
        self._alternatives.move_to_end(key)
        return self._alternatives[key]


@dataclass(frozen=True)
class Review:
    """Only a draft without `problems` is `fitted`. `sources` are the files that were read."""

    problems: list[Problem]
    study: Study | None = None
    fitted: Fitted | None = None
    sources: Sequence[Source] = ()

    @property
    def warnings(self) -> list[str]:
        if not (self.study and self.fitted):
            return []
        study, session = self.study, self.fitted.session
        alone = not (study.variants or study.grid or study.found_variants)
        return [*session.warnings, *session.idle_warnings * alone]


class _Validated(NamedTuple):
    study: Study | None
    problems: tuple[Problem, ...]
    files: list[tuple[Steps, Path]]


@lru_cache(32)
def _validated(draft: Draft) -> _Validated:
    """No file is opened."""
    files: list[tuple[Steps, Path]] = []
    try:
        files += draft.files()
        study = Study(**draft.located())
    except InputError as error:
        return _Validated(None, error.problems, files)
    # What the readers will be given, however its keys were spelled.
    departures = {**study.variant_overrides(), **study.grid_points()}.values()
    known = {file for _, file in files}
    for case in study, *map(study.departure, departures):
        dumped = case.model_dump(exclude_unset=True)
        files += [(steps, file) for steps, file in paths_in(dumped) if file not in known]
    return _Validated(study, (), files)


class Reviewer:
    """Tabs whose drafts have one base share its session, in which no question changes another."""

    def __init__(self, folder: Folder) -> None:
        self._folder, self._turn = folder, threading.Lock()
        self._fitted: OrderedDict[str, Fitted] = OrderedDict()

    def review(self, draft: Draft) -> Review:
        study, problems, files = _validated(draft)
        if outside := [Problem(".".join(s), OUTSIDE) for s, file in files if not self._holds(file)]:
            return Review([*dict.fromkeys([*outside, *problems])])
        if study:
            try:
                _check_further_files(study, files)
                fitted = self._fit(study, [file for _, file in files])
                return Review([], study, fitted, [*fitted.session.case.inputs.sources.values()])
            except InputError as error:
                problems = error.problems
        values, of_members = _named(draft.located()) if files else {}, list[Problem]()
        sources = list(main_sources(values, of_members))
        listed = [*problems, *([] if study else [*file_problems(values), *of_members])]
        return Review(discreet(listed, files), study, None, sources)

    def _holds(self, file: Path) -> bool:
        if not (file.is_absolute() and self._folder.holds(file)):
            return False
        # A store of scenarios is a folder, which may have links of its own.
        within = file.rglob("*") if file.is_dir() else ()
        return all(self._folder.holds(own) for own in within if own.is_symlink())

    def _fit(self, study: Study, files: list[Path]) -> Fitted:
        base = study.departure({})
        key = repr((base.model_dump(exclude_unset=True), [*map(_version, dict.fromkeys(files))]))
        with self._turn:
            fitted = self._fitted[key] = self._fitted.get(key) or Fitted(base)
            self._fitted.move_to_end(key)
            if len(self._fitted) > _MOST_SESSIONS:
                self._fitted.popitem(last=False)
        return fitted


def _check_further_files(study: Study, files: list[tuple[Steps, Path]]) -> None:
    """Those that the base does not read."""
    further = [(steps, file) for steps, file in files if steps[0] in BASE_ONLY]
    message = "there is no file {}. Check the name, or drop the file under Files."
    if lost := [Problem(".".join(s), message.format(f)) for s, f in further if not f.exists()]:
        raise InputError(*lost)
    if study.report and study.report.logo:
        load_logo(study.report.logo)


def _version(file: Path) -> tuple[int, int] | None:
    """A file that is mended in another program is read again."""
    try:
        return file.stat().st_mtime_ns, file.stat().st_size
    except OSError:
        return None


def _named(values: Any) -> Any:
    """Text that ends in % was taken for a rate, so it was not checked as a file's name."""
    if isinstance(values, Mapping):
        return {key: _named(value) for key, value in values.items()}
    if isinstance(values, list):
        return list(map(_named, values))
    return None if isinstance(values, str) and _NOT_A_RATE.fullmatch(values) else values


def discreet(problems: list[Problem], files: list[tuple[Steps, Path]]) -> list[Problem]:
    """Other readers quote cells, so their problems with a file of members are not repeated."""
    faulty = {problem.file for problem in problems}
    misplaced = {
        str(file): ".".join(steps)
        for steps, file in files
        if str(file) in faulty and not is_census_key(steps) and about_people(file)
    }
    message = "seems to list people, and cannot be read as {}. Members go in pension.members.file."
    return [
        *(Problem("", message.format(key), file) for file, key in misplaced.items()),
        *(problem for problem in problems if problem.file not in misplaced),
    ]
