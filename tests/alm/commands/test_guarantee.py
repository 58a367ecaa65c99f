import inspect
import json
import re

import pytest
from matplotlib.image import imread

import alm
from alm.cli.guarantees import guarantee
from reports.charts.guarantee import value_chart


def as_json(cli, arguments):
    outcome = cli("guarantee", "--json", *arguments.split())
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


def test_the_default_is_the_papers_base_case(cli):
    found = as_json(cli, "")
    assert list(found) == ["capital", "value", "error"]
    assert found["capital"] == [100]
    assert abs(found["value"][0] - 38.881) < found["error"][0] < 0.021
    assert re.search(r"100\.00 +38\.88 ", cli("guarantee").out)


def test_flags_mean_what_the_terms_do(cli):
    flags = (
        "--capital 2e6,0 --capital 1e6 --commitment 5e4 --commitment-growth 3% --years 3 "
        "--valuations-per-year 2 --rate -0.005 --inflation 0.01 --volatility 15% --drift 0.05 "
        "--jumps 0.2,-0.3,0.1 --spending-cap none --reserve-cap inf --reserve 1e4 --risky-reserve "
        "--priority never-restore --underwater --gift 1.1e6 "
        "--method monte-carlo --paths 1e3 --seed 4"
    )
    terms = alm.Guarantee(
        commitment=5e4,
        commitment_growth=0.03,
        years=3,
        valuations_per_year=2,
        rate=-0.005,
        inflation=0.01,
        volatility=0.15,
        drift=0.05,
        jumps=(0.2, -0.3, 0.1),
        spending_cap=None,
        reserve_cap=None,
        reserve=1e4,
        risky_reserve=True,
        priority="never-restore",
        underwater=True,
        gift=1.1e6,
    )
    expected = alm.guarantee(terms, capital=[2e6, 0, 1e6], method="monte-carlo", paths=1000, seed=4)
    found = as_json(cli, flags)
    for name in ("capital", "value", "error", "sd", "cvar95"):
        assert found[name] == expected[name].values.tolist()
    assert (
        found["final_capital"]["p5"] == expected.final_capital.sel(statistic="p5").values.tolist()
    )
    assert "95% CVaR" in cli("guarantee", *flags.split()).out


def test_every_term_has_a_flag_whose_help_gives_its_default():
    flags = inspect.signature(guarantee).parameters
    for name, field in alm.Guarantee.model_fields.items():
        text = flags[name].annotation.__metadata__[0].help
        if isinstance(field.default, float):
            assert text.endswith((f"[{field.default:g}]", f"[{field.default:.0%}]"))


def test_a_boundary_that_is_never_reached_is_null(cli):
    arguments = "--switch --years 3 --rate 0.01 --sensitivities"
    found = as_json(cli, arguments)
    assert found["switch_above"] == {"1": [None], "2": [None]}
    assert found["market_sensitivity"][0] < 0
    assert "never" in cli("guarantee", *arguments.split()).out


@pytest.mark.parametrize("what", ["capital", "commitment"])
def test_solving_for_a_cost(cli, what):
    arguments = f"--solve {what} --cost 9 --years 5"
    found = as_json(cli, arguments)
    assert found["value"] == [pytest.approx(9, abs=1e-4)]
    assert found[what] not in ([100], 5)
    assert f"{what} that meets the cost" in cli("guarantee", *arguments.split()).out


@pytest.mark.parametrize(
    ("arguments", "flag", "words"),
    [
        ("--volatility -0.1", "--volatility", "-0.1"),
        ("--volatility 10", "--volatility", '0.1 or "10%"'),
        ("--rate 4", "--rate", '0.04 or "4%"'),
        ("--inflation nan", "--inflation", "nan"),
        ("--commitment-growth fast", "--commitment-growth", "'fast'"),
        ("--capital -5", "--capital", "-5"),
        ("--capital inf", "--capital", "inf"),
        ("--capital 1,000,000", "--capital", "thousands separators"),
        ("--commitment -1", "--commitment", "-1"),
        ("--years 0", "--years", "not 0"),
        ("--years 2.5", "--years", "whole number"),
        ("--valuations-per-year 1000", "--valuations-per-year", "1000"),
        ("--valuations-per-year 0.05", "--valuations-per-year", "at least 0.1"),
        ("--spending-cap 5", "--spending-cap", '"5%"'),
        ("--reserve-cap -0.1", "--reserve-cap", "negative"),
        ("--priority spend", "--priority", "'never-restore', not 'spend'"),
        ("--jumps 0.1,-0.9", "--jumps", "three numbers"),
        ("--jumps 0.1,-0.9,-0.4", "--jumps", "sd must be"),
        ("--jumps -1,0,0.1", "--jumps", "intensity must be"),
        ("--drift 7", "--drift", '"7%"'),
        ("--gift 120", "--gift", "underwater"),
        ("--method fast", "--method", "'fast'"),
        ("--tolerance 0", "--tolerance", "above 0"),
        ("--method monte-carlo --paths 1", "--paths", "not 1"),
        ("--method monte-carlo --workers 0", "--workers", "not 0"),
        ("--method monte-carlo --switch", "--switch", "pide"),
        ("--cost 20", "--solve", "missing"),
        ("--solve capital", "--cost", "missing"),
        ("--solve capital --cost -1", "--cost", "-1"),
        ("--solve capital --cost 20 --capital 5", "--capital", "Leave it out"),
        ("--plot chart.txt", "--plot", ".png"),
        ("--plot no/such/chart.png", "--plot", "no folder"),
    ],
)
def test_an_impossible_parameter_exits_with_2_and_names_its_flag(cli, arguments, flag, words):
    outcome = cli("guarantee", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert outcome.err.startswith(f"error: {flag}: ")
    assert words in outcome.err


def test_plot(cli, tmp_path):
    found = as_json(cli, f"--years 5 --plot {tmp_path / 'value.png'}")
    assert found == as_json(cli, "--years 5")
    assert imread(tmp_path / "value.png").std() > 0.01
    curve, marked = (alm.guarantee(capital=capital, years=5) for capital in ([0, 90, 200], 100))
    line, points = value_chart(curve, marked).axes[0].lines
    assert line.get_ydata().tolist() == curve["value"].values.tolist()
    assert points.get_xydata().tolist() == [[100, found["value"][0]]]


@pytest.mark.slow
def test_the_example_redraws_the_paper_and_keeps_an_earlier_copy(cli, tmp_path):
    outcome = cli("demo", "guarantee", "--out", tmp_path, "--paths", 5000)
    assert outcome.code == 0
    assert (tmp_path / "tables.txt").read_text(encoding="utf-8") == outcome.out
    figures = {file.stem.removeprefix("figure-") for file in tmp_path.glob("*.png")}
    assert figures == {*(f"5.{number}" for number in range(1, 11)), "A.2"}
    assert re.search(r"0\.2811 +0\.2811", outcome.out)
    assert re.search(r"38\.90 +0\.0010 +38\.88", outcome.out)
    assert cli("demo", "guarantee", "--out", tmp_path).code == 2
