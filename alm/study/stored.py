"""A manifest as the typed record that reports read."""

from collections.abc import Mapping
from typing import Any

from alm.study.model import Study
from reports.base import study
from reports.base.record import RunRecord


def record_of(manifest: Mapping[str, Any]) -> RunRecord:
    """It opens no file and validates nothing, so that any stored run can be reported."""
    if manifest["study"].get("endowment"):
        manifest = {**manifest, "frontier": None, "spending_frontier": manifest.get("frontier")}
    return RunRecord.stored(manifest, {study.Study: Study})
