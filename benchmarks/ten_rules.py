"""Ten spending rules on 100,000 paths, against one: the whole `alm run` command, with its report.

    python benchmarks/ten_rules.py

Exits with 1 if the target is missed.
"""

import statistics
import sys
import tempfile
from pathlib import Path

from commands import run_seconds

import alm

MOST_TIMES_ONE = 5
MORE_RULES = """
[variants.pye]
endowment.spending.rule = "pye"
[variants.replication]
endowment.spending = { rule = "replication", rate = "3%" }
"""


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        ten = alm.init("endowment", folder)
        text, one = ten.read_text(encoding="utf-8"), Path(folder, "one.toml")
        ten.write_text(text + MORE_RULES, encoding="utf-8")
        one.write_text(text.partition("[variants.")[0], encoding="utf-8")
        assert len(alm.load_study(ten).variants) == 9
        pairs = [(run_seconds(one, 100_000), run_seconds(ten, 100_000)) for _ in range(3)]
    for first, second in pairs:
        print(f"one rule {first:.1f} s, ten rules {second:.1f} s")
    ratio = statistics.median(second / first for first, second in pairs)
    print(f"median {ratio:.1f} times (target under {MOST_TIMES_ONE})")
    return int(ratio >= MOST_TIMES_ONE)


if __name__ == "__main__":
    sys.exit(main())
