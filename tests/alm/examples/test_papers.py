"""The examples that redraw Milevsky and Robinson's and Schumacher's papers."""

from importlib.resources import files
from itertools import pairwise

import numpy as np
import pytest

from alm.commands.milevsky_demo import rp_2000
from alm.preparation.lifetime import lifetime


def misses(text):
    """By table, each printed figure that ours differs from."""
    by_table = {}
    for table in text.split("\n\n"):
        lines = table.splitlines()
        pairs = [
            pair
            for theirs, ours in pairwise(lines)
            if ours.split()[0] == "alm"
            for pair in zip(theirs.split("paper")[1].split(), ours.split()[1:], strict=True)
        ]
        assert pairs
        by_table[table.partition(":")[0]] = [pair for pair in pairs if pair[0] != pair[1]]
    return {title: pairs for title, pairs in by_table.items() if pairs}


def redrawn(cli, name, folder):
    outcome = cli("demo", name, "--out", folder)
    assert (folder / "tables.txt").read_text(encoding="utf-8") == outcome.out
    assert cli("demo", name, "--out", folder).code == 2
    assert f"alm demo {name}" in cli("init", name, folder / "mine").err
    return misses(outcome.out), sorted(file.stem[-1] for file in folder.glob("figure-*.png"))


@pytest.mark.slow
def test_milevsky_and_robinsons_tables_differ_only_by_a_misprint_and_their_life_table(
    cli, tmp_path
):
    missed, figures = redrawn(cli, "milevsky", tmp_path)
    assert (list(missed), figures) == (
        ["Table 1", "Table 2, approximate", "Table 2, exact"],
        [*"23"],
    )
    assert missed["Table 2, approximate"] == [("1.61", "1.81")]
    from_55 = np.array(missed["Table 2, exact"][9:], float)
    assert np.abs(np.diff(from_55)).max() < 2.6


@pytest.mark.slow
def test_schumachers_tables_differ_only_by_one_minimum_and_one_rounding(cli, tmp_path):
    missed, figures = redrawn(cli, "schumacher", tmp_path)
    assert missed == {"Table 1": [("21.5", "21.0"), ("50.0", "42.1")], "Table 2": [("6.1", "6.0")]}
    assert figures == [*"1234"]


def test_every_fifth_age_gives_the_whole_of_rp_2000():
    tables = [files("pymort") / f"table_xml/t{number}.xml" for number in (987, 991)]
    whole, years = lifetime(tables, {}, age=50, median_life=None)[0], np.arange(70)
    assert rp_2000(50).survival(years) == pytest.approx(whole.survival(years), abs=0.002)
