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
        visitor.ask("save", {"name": name}, **{"endowment.spending.rate": 0.04})
    assert tomllib.loads((home / "b.toml").read_text())["variants"] == {
        "What if": {"title": "What if", "endowment": {"spending": {"rate": "4%"}}}
    }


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
    assert "has changed since" not in visitor.ask("compare").text
    visitor.ask("form", {"endowment.capital": "120m"})
    assert all("has changed since" in visitor.ask(page).text for page in ("save", "compare"))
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
    assert tiles(visitor, show="real")["middle"] == money(run.real_net_surplus.item(), "$")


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
