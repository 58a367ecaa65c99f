"""Random guarantees, hard cases included, for the tests and the check of the error estimate."""

from typing import Any

import numpy as np

import alm


def random_contract(seed: int) -> tuple[alm.Guarantee, float]:
    """The terms, and a capital."""
    random = np.random.default_rng(seed)

    def one_of(*choices: Any) -> Any:
        return choices[random.integers(len(choices))]

    inflation, unit = random.uniform(-0.01, 0.06), one_of(1, 1e8)
    terms = alm.Guarantee(
        commitment=5 * unit,
        commitment_growth=one_of(inflation, random.uniform(-0.01, 0.06)),
        years=one_of(2, 6, 12),
        valuations_per_year=one_of(1, 1, 0.5, 2),
        rate=random.uniform(-0.01, 0.07),
        inflation=inflation,
        volatility=one_of(0, 0.02, random.uniform(0.05, 0.2), random.uniform(0.2, 0.5)),
        jumps=one_of(*[(0, 0, 0)] * 3, random.uniform([0, -0.6, 0], [0.5, 0.1, 0.4])),
        drift=one_of(None, random.uniform(0, 0.1)),
        spending_cap=one_of(None, random.uniform(0.02, 0.08)),
        reserve_cap=one_of(0, None, random.uniform(0, 0.4)),
        reserve=one_of(0, random.uniform(0, 30) * unit),
        priority=one_of("preserve-capital", "spend-then-restore", "never-restore"),
        underwater=one_of(False, False, True),
        risky_reserve=one_of(False, True),
    )
    return terms, random.uniform(10, 400) * unit
