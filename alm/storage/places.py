"""The folder at a place that a user named."""

from dataclasses import replace

from alm.storage.disk import DiskFolder, disk_folder_at
from alm.storage.folders import Folder, Place


def folder_at(place: Place, timeout: float | None = None) -> Folder:
    """Links are followed in it. `timeout` bounds each call."""
    if isinstance(place, str) and "://" in place:
        from alm.storage.remote import folder_at_url

        return folder_at_url(place, timeout)
    return disk_folder_at(place, timeout)


def run_folder_at(place: Place, timeout: float | None = None) -> Folder:
    """A folder that anyone may have sent, in which no link is followed."""
    folder = folder_at(place, timeout)
    return replace(folder, follows_links=False) if isinstance(folder, DiskFolder) else folder
