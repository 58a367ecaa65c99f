"""Study files: TOML, with paths relative to the file."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

from alm.overrides import override
from alm.readers.source import Source
from alm.study import Study
from calibration.errors import InputError

StudyOrFile = Study | str | PathLike[str]

_FILE_KEYS = {
    "curve": "file",
    "history": "file",
    "assumptions": "file",
    "scenarios": "file",
    "pension": "cash_flows",
    "corporate_curve": "file",
}


def load_study(file: str | PathLike[str], overrides: Mapping[str, Any] | None = None) -> Study:
    """Read and validate a study file. `overrides` act as if they were written in it."""
    return parse_study(Source.read(Path(file)), overrides or {})


def parse_study(source: Source, overrides: Mapping[str, Any]) -> Study:
    if not source.unicode:
        raise InputError.at("", "is not UTF-8, which TOML requires. Save it as UTF-8.", source.name)
    try:
        values = tomllib.loads(source.text)
    except tomllib.TOMLDecodeError as error:
        raise InputError.at(
            "",
            f'not valid TOML: {error}. Percentages and text go in quotes, as in "7%"; numbers '
            "have no commas; paths use /.",
            source.name,
        ) from None
    with blaming(source.name):
        return Study(**_anchor_files(override(values, overrides), Path(source.name).parent))


def _anchor_files(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    for section, key in _FILE_KEYS.items():
        table = values.get(section)
        if isinstance(table, dict) and key in table:
            values[section] = {**table, key: _anchored(table[key], folder)}
    if isinstance(pension := values.get("pension"), dict):
        values["pension"] = _anchor_files(dict(pension), folder)
    if isinstance(grid := values.get("grid"), dict):
        values["grid"] = {
            key: [
                _anchor_files(override({}, v), folder) if isinstance(v, dict) else v for v in axis
            ]
            if isinstance(axis, list)
            else axis
            for key, axis in _anchor_files(override({}, grid), folder).items()
        }
    if isinstance(variants := values.get("variants"), dict):
        values["variants"] = {
            name: _anchor_files(override({}, table), folder) if isinstance(table, dict) else table
            for name, table in variants.items()
        }
    return values


def _anchored(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [_anchored(item, folder) for item in value]
    return (folder / value).absolute() if isinstance(value, str | Path) else value


@contextmanager
def blaming(file: str = "", prefix: str = "") -> Iterator[None]:
    """Give problems that name no file this file's name, and this prefix to their keys."""
    try:
        yield
    except InputError as error:
        problems = (
            problem if problem.file else problem._replace(file=file, where=prefix + problem.where)
            for problem in error.problems
        )
        raise InputError(*problems) from None
