import re
import tomllib

import numpy as np
import pytest

import alm
from alm.workbench.charts import Axis
from calibration.base.formatting import chance, money
from tests.alm.workbench.visitor import BENEFITS, FUND, PLAN, write_study

SHOCK = {"shock.growth": -0.2, "shock.rates": 0.01}


def tiles(visitor, **query):
    html = visitor.ask("figures", **query).json["html"]
    return dict(re.findall(r'data-figure="(\w+)">.*?<strong>(.*?)</strong>', html, re.S))


def test_saving_never_overwrites_unasked(visitor, home):
    visitor.open(FUND)
    visitor.ask("form", {"endowment.fee": "1%"})
    visitor.ask("save", {"name": "study"})
    consent = re.search(r'name="replace" value="(\w+)"', visitor.answer.text)[1]
    assert (home / "study.toml").read_text() == FUND
    (home / "study.toml").write_text(theirs := FUND + "# A colleague's.\n")
    visitor.ask("save", {"name": "study.toml", "replace": consent})
    assert "changed since you opened it" in visitor.words
    assert (home / "study.toml").read_text() == theirs
    consent = re.search(r'name="replace" value="(\w+)"', visitor.answer.text)[1]
    visitor.ask("save", {"name": "study.toml", "replace": consent})
    assert (home / "study.toml").read_text() == FUND + 'fee = "1%"\n'
    assert "Saved as study.toml" in visitor.words


def test_a_windows_file_keeps_its_line_ends_and_its_accents(visitor, home):
    text = f"# Révisé\n{FUND}".replace("\n", "\r\n")
    (home / "old.toml").write_bytes(text.encode("cp1252"))
    visitor.ask("/open", file="old.toml")
    visitor.ask("save", {"name": "new"})
    assert (home / "new.toml").read_bytes() == text.encode()


def test_what_is_on_the_sliders_is_saved_once(visitor, home):
    visitor.open(FUND)
    for name in "a", "b":
        visitor.ask("save", {"name": name, "sliders": "on"}, **{"endowment.spending.rate": 0.04})
    assert tomllib.loads((home / "b.toml").read_text())["variants"] == {
        "What if": {"endowment": {"spending": {"rate": "4%"}}}
    }
    visitor.ask("save", {"name": "c"}, **{"endowment.spending.rate": 0.03})
    assert (home / "c.toml").read_text() == (home / "b.toml").read_text()


@pytest.mark.parametrize(
    ("name", "moves", "words"),
    [("Same", {}, "Move a slider"), ("BASE", SHOCK, "is taken"), (" ", SHOCK, "Give it a name")],
)
def test_a_pin_that_cannot_be_made_says_why(visitor, name, moves, words):
    visitor.open(FUND)
    assert visitor.ask("what-if", {"name": name}, **moves).status_code == 400
    assert (words in visitor.words, visitor.draft.text) == (True, FUND)


def test_a_pinned_shock_is_flagged_once_its_base_changes_and_can_be_removed(visitor):
    visitor.open(FUND)
    visitor.ask("what-if", {"name": "Crash"}, **{"shock.growth": -0.2})
    assert visitor.values["variants"]["Crash"]["endowment"] == {"capital": 88_000_000}
    assert visitor.values["variants"]["Crash"]["title"] == "Crash, after equity -20% today"
    assert "has changed since" not in visitor.ask("compare").text
    assert "After a shock today: equity -20%." in visitor.words
    visitor.ask("form", {"endowment.capital": "120m"})
    assert all("has changed since" in visitor.ask(page).text for page in ("save", "compare"))
    assert visitor.ask("save", {"run": "yes"}).status_code == 400
    visitor.ask("compare", {"remove": "Crash"})
    assert visitor.draft.text.strip() == FUND.replace("100e6", "120_000_000").strip()


def test_an_alternative_that_cannot_be_worked_out_shows_no_figures(visitor):
    visitor.open(
        FUND.replace(
            "maturity = 10",
            "mean = 0.08, volatility = 0.2, private = true, correlation.equity = 0.5",
        )
    )
    assert tiles(visitor, **{"assets.bonds.weight": 1}) == {}
    assert "of the fund private" in visitor.answer.json["html"]


def test_a_plan_that_runs_out_leads_with_its_net_surplus(visitor, home):
    visitor.open(PLAN.replace("1_200", "300").replace("funding.period = 10", ""))
    run = alm.run(home / "study.toml").summary.sel(variant="base", year=5, statistic="p50")
    assert run.net_surplus < run.surplus - 100
    assert tiles(visitor)["middle"] == money(run.net_surplus.item(), "$")
    assert "No contributions are paid" in visitor.answer.json["html"]
    assert "runs out is 100% by year 5" in visitor.answer.json["html"]
    assert tiles(visitor, show="real")["middle"] == money(run.real_net_surplus.item(), "$")


def test_a_policy_under_a_shock_is_set_beside_the_base_under_the_same_one(visitor):
    visitor.open(FUND)
    html = visitor.ask("figures", **{"shock.growth": -0.5, "assets.equity.weight": 0.2}).json[
        "html"
    ]
    funded = html.partition('data-figure="funded"')[2].partition("</p>")[0]
    assert re.findall(r"(Base |Shocked |<strong>)(\d+)%", funded) == [
        ("<strong>", "90"),
        ("Base ", "100"),
        ("Shocked ", "70"),
    ]
    assert "Shocked" not in visitor.ask("figures", **{"shock.growth": -0.5}).json["html"]


def test_a_long_name_gives_way_to_the_size_of_its_shock(visitor):
    visitor.open(FUND)
    visitor.ask("what-if", {"name": (name := "n" * 75)}, **{"shock.growth": -0.2})
    assert visitor.values["variants"][name]["title"] == "n" * 54 + "…, after equity -20% today"


def test_a_shock_that_is_made_up_by_contributions_says_so(visitor):
    visitor.open()
    moves = {"shock.growth": -0.1, "pension.funding.period": 1}
    assert "more is paid in" in visitor.ask("figures", **moves).json["html"]
    assert "more is paid in" not in visitor.ask("figures", **{"shock.growth": -0.1}).json["html"]


def test_the_cost_is_the_employers_alone(visitor, home):
    flows = BENEFITS.replace("\n", ",100\n").replace("100", "payroll", 1)
    (home / "paid.csv").write_text(flows)
    terms = 'funding.rate = "10%"\nmember_rate = "6%"\nwage_indexation = 0'
    visitor.open(PLAN.replace("benefits.csv", "paid.csv").replace("funding.period = 10", terms))
    cost = alm.run(home / "study.toml").summary.real_cost_to_date.sel(year=5, statistic="mean")
    assert tiles(visitor)["cost"] == money(cost.item() / 5, "$")
    assert 9 < cost / 5 < 10


def test_work_that_is_not_saved_is_offered_on_the_first_page(visitor):
    visitor.open(FUND)
    assert "not saved:" not in visitor.ask("/start").text
    visitor.ask("what-if", {"name": "Less"}, **{"endowment.spending.rate": 0.04})
    pinned = visitor.key
    visitor.ask("/open", file="study.toml")
    link = re.search(r'not saved: <a href="(.*?)"', visitor.ask("/start").text)[1]
    assert (visitor.ask(link).status_code, visitor.key) == (200, pinned)
    visitor.ask("save", {"name": "kept"})
    assert "not saved:" not in visitor.ask("/start").text


@pytest.mark.slow
def test_earlier_runs_are_listed_and_compared(visitor, home):
    file = write_study(home, FUND)
    alm.run(file, home / "runs/may", report=False)
    june = alm.run(file, home / "june", overrides={"endowment.principal": 80e6}, report=False)
    (home / "broken").mkdir()
    (home / "broken/manifest.json").write_text("{")
    visitor.ask("/runs")
    deficit = june.risks.deficit_in.sel(variant="base", year=5, statistic="probability").item()
    assert f"125% {chance(deficit)} in year 5" in visitor.words
    assert "no readable manifest.json" in visitor.words
    visitor.ask("/runs/compare", run=["june", "runs/may"])
    assert "Before: runs/may After: june" in visitor.words
    assert "cash flows +20.0" in visitor.words
    visitor.ask("/runs/compare", run="june")
    assert "Tick exactly two" in visitor.words
    assert "inputs" not in visitor.ask("/start").text


def test_users_text_stays_text(visitor, home):
    mark = "<img src=x onerror=alert(1)>{{ 7*7 }}"
    text = PLAN.replace("[study]", f'[study]\nname = "{mark}"\ncurrency = "<img>"')
    visitor.open(text.replace("bonds =", f'"{mark}" =') + f"# </textarea></pre>{mark}\n")
    (home / "benefits.csv").write_text(f"{mark}\n{BENEFITS}")
    moves = {f'assets."{mark}".weight': 0.5}
    visitor.ask("what-if", {"name": mark}, **moves)
    for page in "files", "form", "text", "what-if", "figures", "compare", "save":
        answer = visitor.ask(page, **moves)
        html = answer.json["html"] if answer.is_json else answer.text
        assert ("&lt;img src=x onerror=alert(1)&gt;{{ 7*7 }}" in html, "<img" in html) == (
            True,
            False,
        )
        assert "script-src 'self';" in answer.headers["Content-Security-Policy"]


def test_an_axis_holds_its_values_between_round_ticks():
    chance = np.random.default_rng(1)
    for scale in 10.0 ** chance.integers(-3, 12, 200):
        values = np.append(scale * chance.normal(chance.normal(), chance.choice([0, 1]), 5), np.nan)
        axis = Axis.around(values, str, 0.0)
        assert all(0 <= axis.place(value) <= 100 for value in (0, *values[:-1]))
        assert 2 <= len(axis.ticks) <= 7
        assert all(
            float(f"{float(t.label):.3g}") == pytest.approx(float(t.label)) for t in axis.ticks
        )
