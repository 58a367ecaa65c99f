"""Which alm this is, and whether a user's own module hides one of its packages."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

_PACKAGES = ("calibration", "scenarios", "valuation", "reports")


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

    import alm

    versions = {"alm": alm.__version__, "source": _source_digest()}
    return versions | {"numpy": np.__version__, "scipy": scipy.__version__}


@cache
def _source_digest() -> str:
    """Installs from git can differ and still have one version number."""
    import hashlib

    home, digest = Path(__file__).parents[1], hashlib.sha256()
    files = (file for name in ("alm", *_PACKAGES) for file in (home / name).rglob("*.py"))
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
