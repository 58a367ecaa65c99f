"""A stored run's base study, read again from its own copies, which must be as it left them."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from alm.errors import InputError, Problem
from alm.preparation.completion import completed
from alm.preparation.inputs import InputReader, Inputs
from alm.storage.copies import STUDY, load_copy
from alm.storage.layout import Manifest
from alm.storage.stored_run import CURE, StoredRun
from alm.study import BASE_ONLY
from alm.study.changes import changes_between
from alm.study.model import Study

State = tuple[Study, Inputs]


def stored_study(run: StoredRun) -> State | None:
    """None if the run has no copy of its study."""
    if STUDY not in run.manifest["copies"]:
        return None
    # The readers are given verified copies, and never the folder itself.
    with tempfile.TemporaryDirectory() as scratch:
        for name in dict.fromkeys([f"inputs/{STUDY}", *run.files("inputs")]):
            (file := Path(scratch, name)).parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(run.read(name))
        try:
            written = load_copy(Path(scratch, "inputs", STUDY))
            inputs = InputReader().read(base := written.departure({}))
        except InputError as error:
            raise InputError(*(_as_stored(p, scratch, run) for p in error.problems)) from None
    for key, source in inputs.sources.items():
        if source.name and source.sha256 != run.manifest["inputs"].get(key, {}).get("sha256"):
            message = f"its copy in inputs/ has changed since the run. {CURE}"
            raise InputError.at(key, message, run.folder)
    study = completed(base, inputs)
    if run.checksums is None:
        _check_unedited(run, base, study, inputs)
    return study, inputs


def _as_stored(problem: Problem, scratch: str, run: StoredRun) -> Problem:
    message, file = (text.replace(scratch, str(run.home)) for text in problem[1:])
    return Problem(problem.where, message, file or str(run.home.locate(f"inputs/{STUDY}")))


def with_defaults(manifest: Manifest) -> Manifest:
    """A run from before a key existed ran as its default does."""
    with suppress(InputError):
        defaults = Study(**manifest["study"]).model_dump(mode="json", fallback=repr)
        return {**manifest, "study": _filled(manifest["study"], defaults)}
    return manifest


def _filled(given: Any, defaults: Any) -> Any:
    if isinstance(given, list) and isinstance(defaults, list) and len(given) == len(defaults):
        return list(map(_filled, given, defaults))
    if isinstance(given, dict) and isinstance(defaults, dict):
        return defaults | {key: _filled(value, defaults.get(key)) for key, value in given.items()}
    return given


def _check_unedited(run: StoredRun, written: Study, study: Study, inputs: Inputs) -> None:
    """Against the manifest's study, which is all that a run without checksums can offer."""
    sources = {k: {"file": s.name, "sha256": s.sha256} for k, s in inputs.sources.items() if s.name}
    as_written, as_completed = (
        {"study": own.model_dump(mode="json"), "inputs": sources} for own in (written, study)
    )
    # What a run settles for itself is in its manifest, and not in its study file.
    settled = {change.key for change in changes_between(as_written, as_completed)}
    settled |= {"study.paths"} if run.manifest.get("precision") else set()
    settled |= set() if written.study.date else {"study.date"}
    edits = [
        change
        for change in changes_between(with_defaults(run.manifest), as_written)
        if change.key not in settled and change.key.partition(".")[0] not in BASE_ONLY
    ]
    if edits:
        message = f"has been edited since the run: {'; '.join(map(str, edits[:5]))}. Restore it."
        raise InputError.at("", message, run.home.locate(f"inputs/{STUDY}"))
