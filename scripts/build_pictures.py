"""Draw the guides' pictures, from the runs that following the guides makes.

    python scripts/build_pictures.py docs/pictures

It takes several minutes, most of them in the searches for best policies.
"""

import argparse
import base64
import os
import re
import sys
import tempfile
from pathlib import Path

from guides import GUIDES, follow

import alm

DOCS = Path(__file__).parents[1] / "docs"
# By picture: the guide, its run folder and the chart.
CHARTS = {
    "first-surplus": ("first-study", "runs/pension", "surplus"),
    "first-alternatives": ("first-study", "runs/pension", "cost_and_risk"),
    "public-funded-ratio": ("public-plan", "my-plan/run", "funded_ratio"),
    "public-contributions": ("public-plan", "my-plan/run", "contribution_rate"),
    "public-alternatives": ("public-plan", "my-plan/alternatives", "cost_and_risk"),
    "public-policy": ("public-plan", "my-plan/best", "policy"),
    "corporate-bases": ("corporate", "my-plan/run", "bases"),
    "corporate-alternatives": ("corporate", "my-plan/run", "cost_and_risk"),
    "corporate-policy": ("corporate", "my-plan/best", "policy"),
    "uk-alternatives": ("corporate", "my-scheme/run", "cost_and_risk"),
    "uk-buyout": ("corporate", "my-scheme/run", "buyout"),
    "uk-policy": ("corporate", "my-scheme/best", "policy"),
    "endowment-spending": ("endowment-guide", "my-fund/run", "spending"),
    "endowment-alternatives": ("endowment-guide", "my-fund/alternatives", "cost_and_risk"),
    "endowment-stress": ("endowment-guide", "my-fund/alternatives", "stressed_spending"),
    "endowment-best": ("endowment-guide", "my-fund/best", "cost_and_risk"),
}


def _monitor_chart(page: Path) -> str:
    """`alm monitor` gives its chart only as part of a page."""
    (chart,) = re.findall(r'image/svg\+xml;base64,([^"]+)', page.read_text("utf-8"))
    return base64.b64decode(chart).decode()


def draw(followed: Path, pictures: Path) -> None:
    pictures.mkdir(parents=True, exist_ok=True)
    for name, (guide, run, chart) in CHARTS.items():
        result = alm.open_run(followed / guide / run)
        figure = result.chart(chart, real="spending" in chart)
        (pictures / f"{name}.svg").write_text(figure.svg(), encoding="utf-8")  # type: ignore[attr-defined]
    monitor = _monitor_chart(followed / "scheduled-runs/runs/monitor.html")
    (pictures / "scheduled-monitor.svg").write_text(monitor, encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--keep", type=Path, help="keep the runs here, and reuse any that are")
    arguments = parser.parse_args()
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as scratch:
        followed = arguments.keep or Path(scratch)
        for guide in GUIDES:
            if not (followed / guide).exists():
                follow(DOCS / f"{guide}.md", followed / guide)
        draw(followed, arguments.pictures)
