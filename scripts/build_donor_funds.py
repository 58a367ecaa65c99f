"""Write illustrative donor funds.

python scripts/build_donor_funds.py alm/examples/university/funds.csv [--funds N]
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

PURPOSES = {"Scholarship": 0.5, "Professorship": 0.15, "Research": 0.2, "Library": 0.15}
POOL, QUASI = 2.4e9, 0.2


def donor_funds(count: int, seed: int = 1) -> pd.DataFrame:
    """Older funds have had longer to outgrow their gifts, so only young ones are underwater."""
    random = np.random.default_rng(seed)
    ages = np.sort(random.exponential(22, count - 1))[::-1]
    values = random.lognormal(0, 1.2, count - 1)
    values = (values * POOL * (1 - QUASI) / values.sum()).round(-2)
    growth = 0.025 * ages + 0.06 * np.sqrt(np.minimum(ages, 6)) * random.standard_normal(count - 1)
    purposes = random.choice(list(PURPOSES), count - 1, p=list(PURPOSES.values()))
    names = [f"{purpose} {number:04}" for number, purpose in enumerate(purposes, start=1)]
    return pd.DataFrame(
        {
            "fund": ["Board-designated", *names],
            "value": np.array([POOL - values.sum(), *values], dtype=int),
            "gift": np.array([0, *(values / np.exp(growth)).round(-2)], dtype=int),
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--funds", type=int, default=400)
    arguments = parser.parse_args()
    donor_funds(arguments.funds).to_csv(arguments.file, index=False, lineterminator="\n")
