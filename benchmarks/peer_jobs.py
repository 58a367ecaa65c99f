"""The peers' side of each comparison, run in their own environment. Prints JSON.

Each job is timed after a first call, so that no import or compilation counts.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

PATHS, YEARS, VARIABLES = 100_000, 30, 5
CORRELATION = np.full((VARIABLES, VARIABLES), 0.3) + 0.7 * np.eye(VARIABLES)
TREE_YEARS, TREE_STEPS = 100, 1200
Job = Callable[[], Any]


def pyesg_scenarios() -> Job:
    from pyesg import JointWienerProcess

    process = JointWienerProcess([0.05] * VARIABLES, [0.15] * VARIABLES, CORRELATION)
    return lambda: len(process.scenarios([0.0] * VARIABLES, 1.0, PATHS, YEARS, random_state=1))


def _flat(rate: float) -> Any:
    import QuantLib as ql

    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2026)
    return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))


def quantlib_scenarios() -> Job:
    import QuantLib as ql

    processes = [ql.GeometricBrownianMotionProcess(1, 0.05, 0.15) for _ in range(VARIABLES)]
    joint = ql.StochasticProcessArray(processes, CORRELATION.tolist())
    uniform = ql.UniformRandomSequenceGenerator(VARIABLES * YEARS, ql.UniformRandomGenerator(1))
    normal, times = ql.GaussianRandomSequenceGenerator(uniform), list(ql.TimeGrid(YEARS, YEARS))
    generator = ql.GaussianMultiPathGenerator(joint, times, normal, False)

    def draw() -> None:
        for _ in range(PATHS):
            generator.next()

    return draw


def financepy_tree() -> Job:
    from financepy.models.bdt_tree import BDTTree

    times = np.linspace(0, TREE_YEARS + 1, 203)
    return lambda: BDTTree(0.05, TREE_STEPS).build_tree(TREE_YEARS, times, np.exp(-0.045 * times))


def quantlib_tree() -> Job:
    import QuantLib as ql

    curve, today = _flat(0.045), ql.Settings.instance().evaluationDate
    dates = ql.MakeSchedule(today, today + ql.Period(TREE_YEARS, ql.Years), ql.Period(ql.Annual))
    terms = 0, 100, dates, [0.045], ql.Actual365Fixed(), ql.Unadjusted, 100, today

    def fit() -> Any:
        # Python reaches the tree only through an instrument.
        bond = ql.CallableFixedRateBond(*terms, ql.CallabilitySchedule())
        model = ql.BlackKarasinski(curve, 0.06, 0.16)
        bond.setPricingEngine(ql.TreeCallableFixedRateBondEngine(model, TREE_STEPS))
        return bond.NPV()

    return fit


def quantlib_put(*grid: int) -> Job:
    import QuantLib as ql

    variance, spot = 0.15**2, ql.QuoteHandle(ql.SimpleQuote(100))
    # With next to no volatility of variance, Bates's model is Merton's.
    heston = variance, 1.0, variance, 1e-4, 0.0
    model = ql.BatesModel(ql.BatesProcess(_flat(0.04), _flat(0), spot, *heston, 0.3, -0.2, 0.15))
    expiry = ql.EuropeanExercise(ql.Settings.instance().evaluationDate + 3650)

    def value() -> Any:
        put = ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Put, 100), expiry)
        put.setPricingEngine(ql.FdBatesVanillaEngine(model, *grid))
        return put.NPV()

    return value


JOBS: dict[str, Callable[[], Job]] = {
    "pyesg scenarios": pyesg_scenarios,
    "QuantLib scenarios": quantlib_scenarios,
    "FinancePy tree": financepy_tree,
    "QuantLib tree": quantlib_tree,
    "QuantLib put": quantlib_put,
    "QuantLib put, 5 variances": lambda: quantlib_put(100, 100, 5),
}

if __name__ == "__main__":
    try:
        job = JOBS[sys.argv[1]]()
    except ModuleNotFoundError:
        print("null")
        sys.exit()
    job()
    times = []
    for _ in range(3):
        start, value = time.perf_counter(), job()
        times.append(time.perf_counter() - start)
    print(json.dumps({"seconds": sorted(times)[1], "value": value}))
