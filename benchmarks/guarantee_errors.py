"""Is the PIDE's error estimate honest? Random contracts, each against a grid 2.25 times finer.

    python benchmarks/guarantee_errors.py

Takes about ten minutes.
"""

import argparse

import numpy as np
from contracts import random_contract

from valuation.guarantee.induction import repeats
from valuation.guarantee.solver import default_tolerance, solution_at, solve

# Finer grids than this, or a grid for each period, would take hours to check.
FINEST_CHECKED = 5.1


def main(contracts: int) -> None:
    shares, met, solved_count = [], 0, 0
    for seed in range(1000, 1000 + contracts):
        terms, capital = random_contract(seed)
        if terms.market.certain:
            continue
        (solved,) = solve(terms, [capital], default_tolerance(terms))
        solved_count += 1
        met += bool(solved.error[0] <= default_tolerance(terms))
        if solved.resolution <= FINEST_CHECKED and (repeats(terms) or terms.periods <= 4):
            finer = solution_at(terms, solved.gift, solved.layout, 2.25 * solved.resolution)
            truth = finer.today(solved.capital, np.array([terms.reserve]))
            shares.append(abs(solved.value - truth)[0] / solved.error[0])
    print(f"{met} of {solved_count} contracts with risk met the default tolerance")
    print(
        f"of {len(shares)} checked, {sum(s > 1 for s in shares)} had more than the estimated error"
    )
    print(f"error over estimate: median {np.median(shares):.2f}, greatest {max(shares):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--contracts", type=int, default=300)
    main(parser.parse_args().contracts)
