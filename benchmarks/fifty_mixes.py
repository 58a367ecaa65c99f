"""A grid of 50 asset mixes on 10,000 paths, against one: the whole `alm run` command.

    python benchmarks/fifty_mixes.py

The study is the `pension` example. Exits with 1 if the target is missed.
"""

import sys
import tempfile
from pathlib import Path

from commands import slower_by

import alm

MOST_TIMES_ONE = 5


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        one, fifty = alm.init("pension", folder), Path(folder, "fifty.toml")
        weights = [percent / 100 for percent in range(10, 60)]
        grid = f'\n[grid]\nassets.equity.weight = {weights}\nbalance = "bonds"\n'
        fifty.write_text(one.read_text(encoding="utf-8") + grid, encoding="utf-8")
        return int(slower_by(one, fifty, 10_000, MOST_TIMES_ONE) >= MOST_TIMES_ONE)


if __name__ == "__main__":
    sys.exit(main())
