"""Run the benchmarks, and print each ratio beside its target.

    python benchmarks/run.py [peers] [studies] [commands] [guarantee] [reading] [cluster] [batch]
                             [members] [economies] [donors] [optimize] [workbench]

Together they take about a quarter of an hour, and 14 GB in the temporary folder. Exits with 1 if a
target is missed.
"""

import argparse
import math
import sys
from importlib import import_module

from measuring import Finding

GROUPS = (
    "peers",
    "studies",
    "commands",
    "guarantee",
    "reading",
    "cluster",
    "batch",
    "members",
    "economies",
    "donors",
    "optimize",
    "workbench",
)


def verdict(found: Finding) -> str:
    if math.isnan(found.value) or (found.least, found.most) == (None, None):
        return ""
    met = (found.least or 0) <= found.value <= (found.most or math.inf)
    target = f"at least {found.least:g}" if found.least else f"at most {found.most:g}"
    return f"{target}: {'met' if met else 'MISSED'}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", help=", ".join(GROUPS))
    verdicts = []
    for group in parser.parse_args().groups or GROUPS:
        for found in import_module(group).measure():
            verdicts.append(verdict(found))
            print(
                f"{found.job:<62}{found.value:>7.3g}  {verdicts[-1]:<22}{found.detail}", flush=True
            )
    sys.exit(any(text.endswith("MISSED") for text in verdicts))
