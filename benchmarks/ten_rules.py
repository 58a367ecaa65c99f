"""Ten spending rules on 100,000 paths, against one: the whole `alm run` command, with its report.

    python benchmarks/ten_rules.py

Exits with 1 if the target is missed.
"""

import sys
import tempfile
from pathlib import Path

from commands import slower_by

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
        return int(slower_by(one, ten, 100_000, MOST_TIMES_ONE) >= MOST_TIMES_ONE)


if __name__ == "__main__":
    sys.exit(main())
