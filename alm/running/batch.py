"""Many studies on one cluster, where one failure does not stop the others."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from alm.failures import ClusterError
from alm.result import Result
from alm.running.execution import Execution
from alm.running.naming import STUDY, on_today, study_name
from alm.running.runner import run_on
from alm.storage.folders import Place
from alm.study.file import StudyOrFile
from calibration.errors import InputError

_EXECUTION = ("scheduler", "workers", "progress", "scheduler_file", "timeout")

log = logging.getLogger("alm")


def run_all(
    studies: Sequence[StudyOrFile], out: Place, **options: Any
) -> dict[str, Result | Exception]:
    """Run each study into a folder of its name, under `out` or in place of its `{study}`.

    `options` are those of `run`. Returns each name's result, or the error that stopped it.
    """
    return dict(run_each(studies, out, **options))


def run_each(
    studies: Sequence[StudyOrFile], out: Place, **options: Any
) -> Iterator[tuple[str, Result | Exception]]:
    names = list(map(study_name, studies))
    name, count = Counter(map(str.lower, names)).most_common(1)[0] if names else ("", 0)
    if count > 1:
        raise InputError.at("", f"{count} studies would go to the folder {name!r}. Rename one.")
    # Once, so that a batch that runs past midnight stays together.
    out = on_today(out)
    out = out if STUDY in out else f"{out.rstrip('/')}/{STUDY}"
    chosen = {"scheduler": None} | {key: options.pop(key) for key in _EXECUTION if key in options}
    with Execution(**chosen) as execution:
        for name, study in zip(names, studies, strict=True):
            log.info(f"Starting {name}", extra={"study": name})
            outcome: Result | Exception
            try:
                outcome = run_on(execution, study, out, **options)
            except Exception as error:
                outcome = error
            if isinstance(outcome, ClusterError):
                execution.close()  # The next study joins afresh.
            yield name, outcome
