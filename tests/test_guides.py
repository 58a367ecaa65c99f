"""Follows each guide as its reader would, and holds the figures that its prose quotes."""

import re
import shlex
import sys
from pathlib import Path

import pytest

import alm
from scripts.guides import follow
from tests.helpers import ROOT

# A twentieth of the default, so a best policy's figures are held only as near as `within` says.
TRAINING_PATHS = 2000
# A guide's last run of a study has all that these had.
EARLIER = "/run", "/alternatives"


class Page:
    def __init__(self, name):
        self.text = " ".join((ROOT / f"docs/{name}.md").read_text("utf-8").split()).replace(
            "−", "-"
        )

    def says(self, phrase, *values, within=None):
        """Each {} in the phrase is its value, to the digits that are printed or `within`."""
        pattern = r"([-+]?\d+(?:\.\d+)?)".join(map(re.escape, phrase.split("{}")))
        (match,) = re.finditer(pattern, self.text)
        for printed, value in zip(match.groups(), values, strict=True):
            rounding = 0.5 * 10 ** -len(printed.partition(".")[2])
            assert value == pytest.approx(float(printed), abs=within or rounding), match[0]


class Run:
    """Gives money in millions, and ratios and chances in percent, as the guides do."""

    def __init__(self, folder):
        self.result = alm.open_run(folder)
        self.verdict = self.result.manifest.get("verdict")

    def _of(self, table, name, statistic, year, variant):
        return table[name].sel(variant=variant, statistic=statistic, year=year).item()

    def millions(self, measure, statistic, year, variant="base"):
        return self._of(self.result.summary, measure, statistic, year, variant) / 1e6

    def percent(self, measure, statistic, year, variant="base"):
        return self._of(self.result.summary, measure, statistic, year, variant) * 100

    def chance(self, risk, year, variant="base"):
        return self._of(self.result.risks, risk, "probability", year, variant) * 100

    def tail(self, variant="base", statistic="tail_mean"):
        """Of the surplus in year 10, which the pictures of alternatives show."""
        return self._of(self.result.tails, "surplus", statistic, 10, variant) / 1e6

    def paid(self, variant="base"):
        """On average up to year 10, likewise."""
        return sum(self.millions("real_contributions", "mean", t, variant) for t in range(1, 11))


@pytest.fixture
def followed(cli, tmp_path, monkeypatch):
    """Gives a guide's page, and all that its commands printed.

    Only the runs whose folders begin with `in_full` have the study's own number of paths. Those
    whose folders end with `repeated` only load their study.
    """
    monkeypatch.chdir(tmp_path)

    def follow_guide(name, in_full=(), repeated=()):
        outcomes = []

        def shell(line, folder):
            program, *words = shlex.split(line.partition(" > ")[0], comments=True)
            assert program == "alm"
            arguments = []
            for word in words:
                arguments += sorted(folder.glob(word)) if "*" in word else [word]
            if words[0] == "run":
                out = words[words.index("--out") + 1]
                if out.endswith(repeated):
                    alm.load_study(arguments[1])
                    return 0
                arguments.append("--no-report")
                if not out.startswith(in_full):
                    arguments += ["--paths", 50]
                if "[optimize]" in Path(arguments[1]).read_text("utf-8"):
                    arguments += ["--set", f"optimize.paths={TRAINING_PATHS}"]
            outcomes.append(cli(*arguments))
            sys.stderr.write(outcomes[-1].err)
            return outcomes[-1].code

        follow(ROOT / f"docs/{name}.md", tmp_path, shell)
        printed = "".join(outcome.out + outcome.err for outcome in outcomes)
        return Page(name), " ".join(printed.split())

    return follow_guide


@pytest.mark.slow
def test_getting_started(followed):
    guide, printed = followed("first-study", repeated=EARLIER)
    assert "warning:" not in printed
    assert Path("runs/pension/report.html").exists()
    assert len(alm.open_run("first/doubts").variants) == 5
    run = Run("runs/pension")
    today = (run.millions(measure, "p50", 0) for measure in ("assets", "liability"))
    guide.says("has ${} million against ${} million", *today)
    # Less equity is cheaper and safer, at the price of the middle outcome.
    assert run.paid("derisked") < run.paid()
    assert run.tail("derisked") > run.tail()
    assert run.millions("surplus", "p50", 10, "derisked") < run.millions("surplus", "p50", 10)
    assert run.chance("deficit_in", 10, "derisked") > run.chance("deficit_in", 10)

    # The reference takes its examples from the same run.
    measures = Page("measures")
    for before, statistic in [
        ("above the median. | $", "mean"),
        ("middle outcome | -$", "p50"),
        ("below `p5`. | -$", "p5"),
        ("from the mean | $", "sd"),
    ]:
        sign = -1 if before.endswith("-$") else 1
        measures.says(before + "{}m", sign * run.millions("surplus", statistic, 10))
    measures.says("501st worst | -${}m | | `tail_mean`", -run.tail(statistic="quantile"))
    measures.says("average outcome in the tail | -${}m", -run.tail())
    measures.says("to `quantile` | ${}m", run.tail(statistic="var"))
    measures.says("to `tail_mean` | ${}m", run.tail(statistic="cvar"))
    measures.says("`deficit_in` is {}% in year 10", run.chance("deficit_in", 10))


@pytest.mark.slow
def test_the_public_plans_guide(followed):
    guide, printed = followed("public-plan", "my-plan/best", EARLIER)
    assert "warning:" not in printed
    for quoted in "15.88%", "compounds at about 6.7%":
        assert quoted in guide.text
        assert quoted in printed
    run = Run("my-plan/best")
    assert list(run.result.variants) == ["base", "faster", "safer", "low-returns", "optimal"]

    assert run.percent("funded_ratio", "p50", 20) == pytest.approx(100, abs=3)
    guide.says("is below about {}% even then", run.percent("funded_ratio", "p5", 20))
    for year in 1, 14:
        guide.says("near {}% of pay", run.percent("contribution_rate", "p50", year), within=1)
    guide.says("It then falls to {}%", run.percent("contribution_rate", "p50", 30))
    guide.says("bad outcome it reaches {}%", run.percent("contribution_rate", "p95", 20))

    assert run.paid("faster") > run.paid()
    assert run.tail("faster") > run.tail("safer") > run.tail() > run.tail("optimal")
    assert run.paid("safer") == pytest.approx(run.paid(), rel=0.01)
    assert run.millions("surplus", "p50", 10, "safer") < run.millions("surplus", "p50", 10)

    best, simple = (run.verdict["standings"][policy]["gain"] for policy in ("best", "simple"))
    guide.says("costs about ${} million more", best / 1e6, within=20)
    assert simple > 0.9 * best
    assert run.verdict["untilted"]["gain"] > 0.9 * best
    low = (run.chance("low_funding_by", 30, variant) for variant in ("base", "optimal"))
    guide.says("from about {}% to about {}%", *low, within=1)


@pytest.mark.slow
def test_the_corporate_and_uk_guide(followed):
    guide, printed = followed("corporate", ("my-plan/best", "my-scheme/best"), EARLIER)
    assert re.findall(r"can run, with (\d) warning", printed) == ["1", "2"]

    run = Run("my-plan/best")
    assert "weights.long_credit" in Path("my-plan/best/policy.csv").read_text("utf-8")
    guide.says("is {}% funded on the accounting basis", run.percent("funded_ratio", "p50", 0))
    guide.says("is {}% funded on it today", run.percent("buyout_funded_ratio", "p50", 0))
    half = next(year for year in range(16) if run.chance("buyout_by", year) >= 50)
    guide.says("can afford a buy-out by {}.", 2026 + half)
    for variant in "hedged", "fund-in-7", "lump-sums":
        assert run.tail(variant) > run.tail()
        assert (run.paid(variant) > run.paid()) == (variant == "fund-in-7")
    present, best = (run.verdict["standings"][policy] for policy in ("present", "best"))
    # On these few training paths the search gains less, by an amount that moves with the libraries.
    guide.says("costs about ${} million more", best["gain"] / 1e6, within=4)
    assert run.verdict["untilted"]["gain"] < 0.2 * best["gain"]
    assert run.verdict["untilted"]["risk_change"] < 0
    guide.says("falls from about ${} million", present["risk"] / 1e6, within=10)
    # No limit binds on this one, so it moves most with the training paths.
    guide.says("million to about ${} million", best["risk"] / 1e6, within=40)

    run = Run("my-scheme/best")
    assert "hedge.inflation" in Path("my-scheme/best/policy.csv").read_text("utf-8")
    guide.says("which is {}% funded. It is valued", run.percent("funded_ratio", "p50", 0))
    assert run.tail("unhedged") / run.tail() == pytest.approx(2, abs=0.2)
    short = (run.chance("buffer_exhausted_by", 15, variant) for variant in ("base", "thin_buffer"))
    guide.says("at some time rises from about {}% to {}%", *short)
    assert 100 - run.chance("buyout_by", 15) == pytest.approx(100 / 3, abs=2)
    present, best = (run.verdict["standings"][policy] for policy in ("present", "best"))
    chances = 100 * present["worth"], 100 * best["worth"]
    guide.says("year end rises from about {}% to about {}%", *chances, within=3)


@pytest.mark.slow
def test_the_endowments_guide(followed):
    guide, printed = followed("endowment-guide", "my-fund/best", EARLIER)
    assert "warning:" not in printed
    guide.says("Here that is {}%.", float(re.search(r"or (\S+)% after inflation", printed)[1]))
    worst = re.search(r"The worst start is (\d+),.*? goes from \$100m to \$(\S+)m", printed)
    guide.says("that is {}, after which twenty years leave it {}%", *map(float, worst.groups()))

    run = Run("my-fund/best")
    median = (run.millions("real_spending", "p50", year) for year in (1, 30))
    guide.says("from ${} million to about ${} million in thirty years", *median)
    guide.says("ends at about ${} million or less", run.millions("real_spending", "p5", 30))
    assert run.chance("depleted_by", 30) == 0
    assert run.chance("spending_cut_by", 5, "yale") < run.chance("spending_cut_by", 5) / 3
    assert run.chance("depleted_by", 30, "constant") == pytest.approx(30, abs=2)
    spending = run.result.stresses.real_spending.sel(response="adjusting") / 1e6
    guide.says("spending falls to ${} million", spending.sel(stress="2008").min().item())
    gap = spending.sel(stress="2008") - spending.sel(stress="none")
    assert gap.sel(year=10) > 0 > gap.sel(year=30)

    policy = run.result.policy
    for phrase, column in ("allow, {}%", "spending_rate"), ("least equity, {}%", "weights.equity"):
        for entry in policy[column].min(), policy[column].max():
            guide.says(phrase, 100 * float(entry))
    sure = (run.verdict["standings"][name]["worth"] / 1e6 for name in ("present", "best"))
    guide.says("${} million a year for the present policy, and ${} million", *sure, within=0.1)


@pytest.mark.slow
def test_the_guide_to_scheduled_runs(followed):
    guide, printed = followed("scheduled-runs", in_full=("runs/", "repeated"))
    assert "warning:" not in printed
    guide.says("is now {}% funded", Run("runs/2026-09-30").percent("funded_ratio", "p50", 0))
    assert printed.count("below the range") == 2  # In the sentence, and in September's row.
    for line in "Before", "time", "curve", "assets", "After":
        today = re.search(rf"\| {line} \| (\S+) \|", guide.text)[1]
        assert f"{line} {today} " in printed
    assert len(alm.monitor("runs")["runs"]) == 3
    assert Path("quarter/index.csv").read_text("utf-8").count(",finished,") == 2
    assert alm.open_run("repeated").summary.equals(alm.open_run("runs/2026-08-31").summary)


def test_a_figure_that_has_moved_or_been_reworded_is_noticed():
    guide = Page("public-plan")
    guide.says("The plan starts {}% funded", 75.4)
    with pytest.raises(AssertionError):
        guide.says("The plan starts {}% funded", 75.6)
    with pytest.raises(ValueError, match="not enough values"):
        guide.says("The plan begins {}% funded", 75)


def test_following_a_guide_stops_at_a_command_that_fails(tmp_path):
    (guide := tmp_path / "guide.md").write_text(
        "<!-- not run -->\n```sh\nexit 1\n```\n\n<!-- exits with 4 -->\n```sh\nexit 4\n```\n\n"
        "```sh\nexit \\\n  2\n```\n"
    )
    with pytest.raises(RuntimeError, match="exited with 2, not 0"):
        follow(guide, tmp_path)
