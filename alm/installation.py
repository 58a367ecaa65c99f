"""alm's other four packages have everyday names, which a user's own modules can hide."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path


@cache
def check_packages() -> None:
    """Raise an ImportError that names the file in the way, if there is one."""
    home = Path(__file__).parents[1]
    for name in ("calibration", "scenarios", "valuation", "reports"):
        spec = find_spec(name)
        if spec is None or spec.origin is None:
            raise ImportError(f"alm's {name!r} package is missing. Install alm again.")
        if Path(spec.origin).resolve() != (home / name / "__init__.py").resolve():
            raise ImportError(
                f"{spec.origin} shadows alm's own {name!r} package. "
                "Rename it, or run from another folder."
            )
