"""A study with 2,000 donor funds that stop paying when underwater, against one without them."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measuring import Finding, against, run, seconds, side_by_side

import alm

SCRIPT = Path(__file__).parents[1] / "scripts" / "build_donor_funds.py"
PATHS = 10_000
_STUDY = """
curve.flat = "4.5%"
economy.model = "multi-factor"
inflation.mean = "2.5%"
assets.equity = { weight = "75%", history = "equity", mean = "8%" }
assets.bonds = { weight = "25%", maturity = 7 }

[endowment]
capital = 2.4e9
gift_rate = "1.5%"
spending = { rule = "moving-average", rate = "4.5%" }
"""


def measure() -> Iterator[Finding]:
    with tempfile.TemporaryDirectory() as folder:
        pool, funds = Path(folder, "pool.toml"), Path(folder, "funds.toml")
        pool.write_text(_STUDY)
        funds.write_text(f'{_STUDY}funds = "funds.csv"\nunderwater.policy = "suspend"\n')
        subprocess.run(
            [sys.executable, SCRIPT, Path(folder, "funds.csv"), "--funds=2000"], check=True
        )
        for job, timed in (
            ("the command", lambda study: run(study, PATHS)[0]),
            ("in process", lambda study: seconds(lambda: alm.run(study, paths=PATHS))),
        ):
            slow, quick = side_by_side(*(lambda s=s, t=timed: t(s) for s in (funds, pool)))
            title = f"2,000 donor funds, {job}: times the pool's"
            yield Finding(title, slow / quick, against(slow, quick), most=5)
        yield Finding("Their peak memory, GB", run(funds, PATHS)[1] / 1e9, most=1.5)
