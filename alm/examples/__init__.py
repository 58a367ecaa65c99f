"""The shipped examples: a folder each, with a study.toml and its files."""

from itertools import count
from pathlib import Path

from alm.errors import InputError, suggest

_HOME = Path(__file__).parent
# These redraw a paper, and are not studies.
PAPERS = ("guarantee", "milevsky", "schumacher")


def example(name: str) -> Path:
    names = sorted(study.parent.name for study in _HOME.glob("*/study.toml"))
    if name in PAPERS:
        cure = f"Run `alm demo {name}`, or alm.{name}_demo in Python."
        raise InputError.at("", f"the {name} example is not a study. {cure}")
    if name not in names:
        raise InputError.at(
            "", f"there is no example named {name!r}. {suggest(name, [*names, *PAPERS])}"
        )
    return _HOME / name


def unused_folder(name: str) -> Path:
    """runs/NAME, or runs/NAME-2 and so on if that is taken."""
    folders = (Path("runs", name if number == 1 else f"{name}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
