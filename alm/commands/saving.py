"""Tables and charts that a command saves beside its answer."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from alm.errors import InputError, storing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

File = str | PathLike[str]


def check_file(key: str, file: File | None, *suffixes: str) -> None:
    """Before any work is done."""
    if file is None:
        return
    file, kinds = Path(file), " or ".join(filter(None, [", ".join(suffixes[:-1]), suffixes[-1]]))
    if file.suffix.lower() not in suffixes:
        raise InputError.at(key, f"{str(file)!r} must end in {kinds}.")
    if not file.parent.is_dir():
        raise InputError.at(key, f"there is no folder {str(file.parent)!r}. Create it first.")


def check_plot(file: File | None) -> None:
    check_file("plot", file, ".png", ".svg", ".pdf")


def check_table(file: File | None) -> None:
    """A study's inputs are CSV files too, so none is ever replaced."""
    check_file("out", file, ".csv")
    if file is not None and Path(file).exists():
        raise InputError.at(
            "out", f"{str(file)!r} already exists. Choose a new name, or remove it."
        )


def save_table(table: "pd.DataFrame", file: File) -> None:
    with storing(file):
        table.to_csv(file, lineterminator="\n")


def save_chart(chart: "Callable[[], Figure]", file: File) -> None:
    from reports.charts.style import styled

    with storing(file), styled():
        chart().savefig(file, dpi=150)
