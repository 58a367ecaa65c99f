"""Asset-liability scenarios: the yearly distribution of a fund's surplus.

    result = alm.run("study.toml")
    result.summary.surplus.sel(variant="base", statistic="p5")

Names load on first use, so that a command imports only what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from alm.installation import VERSION, check_packages

if TYPE_CHECKING:
    from alm.commands.backtest import backtest
    from alm.commands.check import check
    from alm.commands.compare import compare
    from alm.commands.curve import curve
    from alm.commands.demo import demo
    from alm.commands.guarantee import (
        GuaranteeSurface,
        affordable_commitment,
        guarantee,
        guarantee_surface,
        required_capital,
    )
    from alm.commands.guarantee_demo import guarantee_demo
    from alm.commands.init import init
    from alm.commands.milevsky_demo import milevsky_demo
    from alm.commands.monitor import monitor
    from alm.commands.open_run import open_run
    from alm.commands.replay import ReplayResult, replay
    from alm.commands.report import report
    from alm.commands.risky_share import risky_share
    from alm.commands.run import run
    from alm.commands.run_all import run_all
    from alm.commands.scenarios import scenarios
    from alm.commands.schumacher_demo import schumacher_demo
    from alm.commands.simulate_spending import simulate_spending
    from alm.commands.sustain import sustain
    from alm.commands.trace import trace
    from alm.commands.value import value
    from alm.commands.verify import verify
    from alm.commands.what_if import what_if
    from alm.errors import ClusterError, InputError, StorageError
    from alm.readers.study_file import load_study
    from alm.result import Result, Variant
    from alm.study.curve import Curve
    from alm.study.endowment import Endowment
    from alm.study.history import History
    from alm.study.model import Settings, Study
    from alm.study.pension import Pension
    from alm.study.replay import Replay
    from alm.workbench.server import serve
    from calibration.assets import Asset
    from calibration.factors import Factors
    from calibration.inflation import Inflation
    from calibration.rates import Rates
    from calibration.residuals import Residuals
    from valuation.guarantee.terms import Guarantee

__version__ = VERSION

__all__ = [
    "Asset",
    "ClusterError",
    "Curve",
    "Endowment",
    "Factors",
    "Guarantee",
    "GuaranteeSurface",
    "History",
    "Inflation",
    "InputError",
    "Pension",
    "Rates",
    "Replay",
    "ReplayResult",
    "Residuals",
    "Result",
    "Settings",
    "StorageError",
    "Study",
    "Variant",
    "affordable_commitment",
    "backtest",
    "check",
    "compare",
    "curve",
    "demo",
    "guarantee",
    "guarantee_demo",
    "guarantee_surface",
    "init",
    "load_study",
    "milevsky_demo",
    "monitor",
    "open_run",
    "replay",
    "report",
    "required_capital",
    "risky_share",
    "run",
    "run_all",
    "scenarios",
    "schumacher_demo",
    "serve",
    "simulate_spending",
    "sustain",
    "trace",
    "value",
    "verify",
    "what_if",
]

# Any other name is a function in the module of `alm.commands` that is named for it.
_HOMES = {
    "alm.commands.guarantee": [
        "GuaranteeSurface",
        "affordable_commitment",
        "guarantee_surface",
        "required_capital",
    ],
    "alm.commands.replay": ["ReplayResult"],
    "alm.errors": ["ClusterError", "InputError", "StorageError"],
    "alm.readers.study_file": ["load_study"],
    "alm.result": ["Result", "Variant"],
    "alm.study.curve": ["Curve"],
    "alm.study.history": ["History"],
    "alm.study.model": ["Settings", "Study"],
    "alm.study.pension": ["Pension"],
    "alm.study.replay": ["Replay"],
    "alm.workbench.server": ["serve"],
    "calibration.assets": ["Asset"],
    "calibration.factors": ["Factors"],
    "calibration.inflation": ["Inflation"],
    "calibration.rates": ["Rates"],
    "calibration.residuals": ["Residuals"],
    "alm.study.endowment": ["Endowment"],
    "valuation.guarantee.terms": ["Guarantee"],
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:  # Hidden from type checkers, which would otherwise accept any name.

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'alm' has no attribute {name!r}")
        check_packages()
        homes = (module for module, names in _HOMES.items() if name in names)
        return getattr(import_module(next(homes, f"alm.commands.{name}")), name)
