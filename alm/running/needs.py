"""How many cases' paths a run holds at once, and whether there is room for them."""

from collections.abc import Mapping, Sequence
from math import isqrt
from typing import Any, NamedTuple

from alm.errors import blaming
from alm.preparation.funds.case import Case
from alm.preparation.prepare import Prepared
from alm.running.execution import Execution
from alm.running.simulation import is_large, shape_of
from alm.storage.destination import Claim
from alm.storage.disk import DiskFolder
from alm.storage.layout import Manifest, kept
from alm.storage.paths import Shape
from alm.storage.room import check_disk, check_memory, memory_limit, path_bytes
from alm.study.changes import ran_python
from calibration.base.compiling import can_compile
from scenarios.streams import BLOCK_PATHS

_BATCH_BYTES = 600_000_000
# With fewer, too many of the values would be kept.
_FEWEST_TALLIED = 50_000
# For each year of each measure, and each unit of the root of the number of paths.
_TALLY_BYTES = 400


class Size(NamedTuple):
    """Of each case's paths, how many cases there are, and whether they can be tallied."""

    shape: Shape
    cases: int
    tallies: bool


def size_of(prepared: Prepared) -> Size:
    cases = prepared.cases
    return Size(shape_of(cases[0]), len(cases), tallies(cases, prepared.record))


def tallies(cases: Sequence[Case], record: Mapping[str, Any]) -> bool:
    """Whether a run on this machine's threads summarises each block as it is made.

    A block must be the same if it is drawn again. If there are several, their paths must also be
    independent, and in no order.
    """
    settings = cases[0].study.study
    if settings.paths <= BLOCK_PATHS:
        return not ran_python(record)
    return (
        settings.paths >= _FEWEST_TALLIED
        and is_large(cases)
        and settings.sampling == "random"
        and not any(case.study.scenarios for case in cases)
        and not ran_python(record)
        and can_compile()
    )


def _tally_bytes(case: Case) -> int:
    settings, measures = case.study.study, case.shared.measures
    return _TALLY_BYTES * len(measures.summarised) * (settings.years + 1) * isqrt(settings.paths)


def tallied_together(base: Case) -> int:
    return max(_batch_bytes() // _tally_bytes(base), 1)


def held_cases(manifest: Manifest) -> int:
    """The first few hold their paths to the end. The base must, for the differences from it."""
    return max(len(kept(manifest)), 1)


def _case_bytes(shape: Shape) -> int:
    return path_bytes(shape.paths, shape.years, len(shape.labels))


def _batch_bytes() -> int:
    return min(_BATCH_BYTES, memory_limit()[0] // 4)


def batch_size(shape: Shape) -> int:
    """How many of the other cases run together."""
    return max(_batch_bytes() // _case_bytes(shape), 1)


def spills(shape: Shape, execution: Execution) -> bool:
    """Whether a batch's paths go to the run folder, and not to memory."""
    return _case_bytes(shape) > _batch_bytes() or not execution.in_process


def _most_bytes(size: Size, manifest: Manifest, with_batch: bool) -> int:
    shape, held = size.shape, held_cases(manifest)
    batch = min(batch_size(shape), size.cases - held) * with_batch
    return (held + batch) * _case_bytes(shape)


def check_memory_for(prepared: Prepared, manifest: Manifest, execution: Execution) -> None:
    size, keeping, base = size_of(prepared), len(kept(manifest)), prepared.cases[0]
    needed, less = _most_bytes(size, manifest, True), "base" * (keeping > 1)
    if size.tallies and execution.in_process:
        # Paths that are kept must fit when they are asked for.
        needed = max(keeping, 1) * _case_bytes(size.shape)
        if size.shape.paths > BLOCK_PATHS:
            needed, less = max(needed * bool(keeping), _tally_bytes(base)), less or "none" * keeping
    cure = f', set keep_paths="{less}"' * bool(less) + ", or give the run a folder"
    with blaming(prepared.file):
        check_memory(needed, "the paths", cure)


def check_disk_for(
    size: Size, manifest: Manifest, claim: Claim, execution: Execution, copies: int
) -> None:
    if not isinstance(claim.home, DiskFolder):
        return
    paths = _most_bytes(size, manifest, spills(size.shape, execution))
    less = "base" * (held_cases(manifest) > 1)
    if size.tallies and execution.in_process:
        keeping = len(kept(manifest))
        paths, less = keeping * _case_bytes(size.shape), less or "none" * keeping
    cure = f" --keep-paths {less} takes less." * bool(less)
    cure += " The earlier run keeps its room until this one is whole." * (
        claim.home != claim.folder
    )
    # Risks are kept beside the paths until the end, at a bit for each.
    check_disk(claim.home.place, int(1.03 * paths) + copies, cure)
