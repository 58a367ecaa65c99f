"""The finished runs in the folder, as a list shows them."""

import datetime as dt
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from alm.commands.open_run import open_run
from alm.errors import InputError, StorageError
from alm.storage.layout import MANIFEST, REPORTS
from alm.workbench.folder import Folder
from calibration.base.formatting import chance, count, long_date
from reports.base.results import View
from reports.said.tables import funded

MOST_RUNS = 100


class EarlierRun(NamedTuple):
    """One that cannot be opened has only its `fault`."""

    folder: str
    made: dt.datetime
    reports: list[str]
    name: str = ""
    about: str = ""
    funded: str = ""
    deficit: str = ""
    fault: str = ""


def earlier_runs(folder: Folder, but: set[Path]) -> list[EarlierRun]:
    """The latest first."""
    times = {home: (home / MANIFEST).stat().st_mtime for home in folder.runs() if home not in but}
    latest = sorted(times, key=times.__getitem__, reverse=True)[:MOST_RUNS]
    return [
        EarlierRun(
            folder.name_of(home),
            dt.datetime.fromtimestamp(times[home]),
            [name for name in REPORTS if (home / name).is_file()],
            **_described(home, times[home]),
        )
        for home in latest
    ]


@lru_cache(2 * MOST_RUNS)
def _described(home: Path, made: float) -> dict[str, str]:
    try:
        view = View(open_run(home))
    except (InputError, StorageError) as error:
        return {"fault": str(error)}
    settings, others = view.settings, len(view.record.variant_details)
    about = [
        *[f"valued on {long_date(str(settings.date))}" if settings.date else ""],
        count(settings.paths, "scenario"),
        count(others, "alternative") * bool(others),
    ]
    return {
        "name": settings.name,
        "about": ", ".join(filter(None, about)),
        "funded": funded(view.series("funded_ratio", "mean")[0]),
        "deficit": f"{chance(view.deficit[view.focus])} in {view.when(view.focus)}",
    }
