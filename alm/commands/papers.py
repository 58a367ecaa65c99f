"""What the examples that redraw a paper share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from alm.commands.saving import File, save_chart
from alm.errors import InputError
from reports.base.document import Table
from reports.formats.terminal import layout

_TABLES = "tables.txt"


def save_paper(
    folder: File,
    tables: Iterable[Table],
    charts: Mapping[str, Callable[[], Figure]],
    overwrite: bool,
) -> str:
    """Its figures by number, and its tables, which are also returned as text."""
    folder = Path(folder).expanduser()
    files = {folder / f"figure-{number}.png": chart for number, chart in charts.items()}
    if folder.exists() and not folder.is_dir():
        raise InputError.at("", "is a file, not a folder. Choose another name.", folder)
    if not overwrite and any(file.exists() for file in (*files, folder / _TABLES)):
        message = "already holds this example. Choose a new folder, or use --overwrite."
        raise InputError.at("", message, folder)
    text = "\n\n".join(map(layout, tables))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _TABLES).write_text(text + "\n", encoding="utf-8")
    for file, chart in files.items():
        save_chart(chart, file)
    return text


def beside(theirs: Any, ours: Any) -> list[str]:
    return [f"{number:.2f}" for pair in zip(theirs, ours, strict=True) for number in pair]


def paired(
    title: str, label: str, names: list[str], rows: list[list[str]], note: str = ""
) -> Table:
    groups = (("", 1), *((name, 2) for name in names))
    return Table(title, [label, *["Paper", "alm"] * len(names)], rows, note, groups)


def cells(printed: str) -> list[list[str]]:
    return [line.split() for line in printed.splitlines()]


def stacked(
    labels: Iterable[str], theirs: Iterable[Sequence[str]], ours: Iterable[Sequence[float]]
) -> list[list[str]]:
    """Each printed row of percentages, and under it ours to the same digits."""
    rows = []
    for label, printed, shares in zip(labels, theirs, ours, strict=True):
        pairs = zip(printed, shares, strict=True)
        own = [f"{100 * share:.{len(cell.partition('.')[2])}f}" for cell, share in pairs]
        rows += [[label, "paper", *printed], ["", "alm", *own]]
    return rows
