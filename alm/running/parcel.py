"""A study with its files' bytes, for a worker that cannot see the files."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from alm import limits
from alm.errors import InputError, Problem
from alm.readers.study_file import StudyOrFile, read_study
from alm.readers.tables.sent import SHIPPED, SentFile, reading_only
from alm.running.execution import Execution
from alm.running.job import Job, prepare_job, read_for_run
from alm.running.options import Options
from alm.running.voices import Said, overheard, repeat
from alm.storage.copies import confined
from alm.study.file_names import map_files
from alm.study.model import Study
from alm.study.overrides import plain
from scenarios.streams import BLOCK_PATHS


@dataclass(frozen=True)
class Parcel:
    """`shipped` is where the client has alm's own data, which its manifest would name."""

    study: Study | Path
    options: Options
    files: dict[Path, SentFile]
    cases: int
    blocks: int
    shipped: str = str(SHIPPED)


def parcel_of(study: StudyOrFile, options: Options) -> Parcel | None:
    """None if the client must read it. Then any fault is found, and worded, as it always is."""
    with suppress(InputError, OSError):
        study, files = confined(study) if options.resume else study, {}
        if isinstance(study, Study):
            checked = study.with_overrides(options.overrides or {})
        else:
            # A pipe can be read only once.
            if not Path(study).is_file():
                return None
            source, values = read_study(Path(study), options.overrides or {})
            study, checked = Path(study).absolute(), Study(**values)
            files[study] = SentFile(source.name, source.content)
        values = plain(checked)
        # The search for a precision has tasks of its own, and a scenario file may be very large.
        # A file of members has names, which stay on the client.
        if checked.precision or "'members':" in repr(values) or _names_scenarios(values):
            return None
        named: list[Path] = []
        map_files(values, named.append)
        for file in set(named) - files.keys():
            # One that is not sent may not be needed either.
            if file.is_file() and file.stat().st_size <= limits.TABLE_BYTES:
                files[file] = SentFile(str(file), file.read_bytes())
        cases = 1 + len(checked.variants) + len(checked.grid_points()) + len(checked.found_variants)
        paths = options.paths if isinstance(options.paths, int) else checked.study.paths
        options = replace(options, resume=False)
        return Parcel(study, options, files, cases, math.ceil(paths / BLOCK_PATHS))
    return None


def _names_scenarios(values: dict[str, Any]) -> bool:
    changes = repr([values.get("variants"), values.get("grid")])
    return bool(values.get("scenarios")) or "scenarios" in changes


def open_parcel(parcel: Parcel) -> Job:
    """On a worker: the job that the client would have prepared, in the same words."""

    def theirs(text: str) -> str:
        return text.replace(str(SHIPPED), parcel.shipped)

    said: list[Said] = []
    try:
        with reading_only(parcel.files), overheard(said):
            given = read_for_run(parcel.study, parcel.options)
            job = prepare_job(given, parcel.options, Execution("single"))
    except InputError as error:
        raise InputError(*(Problem(*map(theirs, problem)) for problem in error.problems)) from None
    finally:
        repeat(Said(theirs(text), origin) for text, origin in said)
    here, there = (json.dumps(home)[1:-1] for home in (str(SHIPPED), parcel.shipped))
    if here == there:
        return job
    return replace(job, manifest=json.loads(json.dumps(job.manifest).replace(here, there)))
