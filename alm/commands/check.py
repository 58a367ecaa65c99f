"""What a study would run, without simulating it."""

from collections.abc import Mapping
from typing import Any

from alm.preparation.prepare import prepare, read
from alm.readers.study_file import StudyOrFile


def check(study: StudyOrFile, *, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Read and calibrate a study without simulating it.

    Returns what a run's manifest would say of it: the resolved study, its inputs, the
    calibration and any warnings. Raises `InputError` if it cannot run.
    """
    return prepare(read(study, overrides), workshop=None).record
