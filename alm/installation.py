"""Which alm this is, and whether a user's own module hides one of its packages."""

import hashlib
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path

VERSION = "0.2.0"

_PACKAGES = ("calibration", "scenarios", "valuation", "reports")
# Besides numpy and scipy, these shape a fit, a manifest or a report.
_LIBRARIES = (
    *("pandas", "xarray", "zarr", "dask", "pydantic", "openpyxl", "xlrd"),
    *("matplotlib", "reportlab", "xlsxwriter"),
)


@cache
def check_packages() -> None:
    """Raise an ImportError that names the file in the way, if there is one."""
    home = Path(__file__).parents[1]
    for name in _PACKAGES:
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            raise ImportError(f"alm's {name!r} package is missing. Install alm again.")
        if Path(spec.origin).resolve() != (home / name / "__init__.py").resolve():
            raise ImportError(
                f"{spec.origin} shadows alm's own {name!r} package. "
                "Rename it, or run from another folder."
            )


def identity() -> dict[str, str]:
    """What must be the same wherever blocks of one run are computed."""
    import numpy as np
    import scipy

    versions = {"alm": VERSION, "source": _source_digest()}
    return versions | {"numpy": np.__version__, "scipy": scipy.__version__}


def fingerprint() -> dict[str, str]:
    """What a worker must share with its client. Python's code is its own in each minor version."""
    return {"python": "{}.{}".format(*sys.version_info)} | identity()


def describe() -> dict[str, str]:
    """What it must share to read, fit and report on a study as well."""
    return fingerprint() | _the_rest()


@cache
def _the_rest() -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    home = Path(__file__).parents[1]
    versions = {
        "data": _digest([*home.glob("alm/data/*.*"), *home.glob("reports/formats/templates/*.*")])
    }
    for library in _LIBRARIES:
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


@cache
def _source_digest() -> str:
    """Installs from git can differ and still have one version number."""
    home = Path(__file__).parents[1]
    return _digest(file for name in ("alm", *_PACKAGES) for file in (home / name).rglob("*.py"))


def _digest(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
