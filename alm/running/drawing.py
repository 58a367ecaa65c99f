"""A report, drawn here, or in parts by illustrators or workers."""

import json
import threading
from dataclasses import replace

from alm.result import Result
from alm.running import illustrators
from alm.running.execution import Execution
from alm.storage.layout import manifest_bytes
from reports.formats.shares import Made, Task, joined, parts_of_report

# matplotlib's settings and standard output are the whole process's.
one_at_a_time = threading.RLock()


def draw_report(result: Result) -> list[tuple[str, bytes]]:
    with one_at_a_time:
        from reports.formats.files import report_files

        return list(report_files(result))


def begin_report(result: Result) -> None:
    """If there are illustrators, they draw while the run is written."""
    if illustrators.ready():
        # As `alm report` would read it.
        manifest = json.loads(manifest_bytes(result.manifest))
        illustrators.begin(replace(_without_paths(result), manifest=manifest))


def report_on(execution: Execution, result: Result) -> list[tuple[str, bytes]]:
    if illustrators.ready():
        illustrators.begin(_without_paths(result))
        return illustrators.finished() or draw_report(result)
    if not execution.can_delegate():
        return draw_report(result)
    # A share is at least one variant's charts, in nominal or in real money.
    parts = parts_of_report(min(execution.ready(), 2 * len(result.variants)))
    made = execution.map(_part, _without_paths(result), parts, "Reporting", delegated=True)
    return joined(dict(zip(parts, made, strict=True)))


def _without_paths(result: Result) -> Result:
    variants = {name: replace(variant, _paths=None) for name, variant in result.variants.items()}
    return replace(result, variants=variants)


def _part(result: Result, part: Task) -> Made:
    with one_at_a_time:
        from reports.formats.parts import Maker

        return Maker(result).make(part)
