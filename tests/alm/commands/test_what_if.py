import random
import re

import numpy as np
import pytest

import alm
from alm.preparation import case_cache
from alm.preparation.levers import MIX, Lever, settled
from scenarios.generate import ScenarioGenerator
from tests.helpers import COARSE, endowment_study, study

FEW = {"paths": 300, "years": 6}
SHORT = {"study.paths": 300, "study.years": 6}
ZEROS = {
    "equity": {"weight": 0.5, "history": "equity", "mean": 0.07},
    "bonds": {"weight": 0.5, "maturity": 10, "zero_coupon": True},
}
MULTI = {"economy": {"model": "multi-factor"}, "curve": {"flat": 0.04}, "assets": ZEROS}


def plan(pension=None, **sections):
    return study(pension, **{"study": FEW, "rates": COARSE} | sections)


def today(alternative, measure="assets"):
    return alternative.summary[measure].sel(year=0, statistic="mean").item()


def assert_as_in_a_run(given, alternatives, **options):
    variants = {name: own.overrides for name, own in alternatives.items() if name != "base"}
    loaded = given if isinstance(given, alm.Study) else alm.load_study(given, options)
    result = alm.run(loaded.departure({}).with_overrides({"variants": variants}))
    for name, own in alternatives.items():
        for table in ("summary", "risks", "tails"):
            ours = getattr(own, table)
            theirs = getattr(result, table).sel(variant=name, statistic=ours.statistic)
            for measure in ours:
                np.testing.assert_array_equal(ours[measure], theirs[measure], f"{name} {measure}")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pension", "uk-scheme", "public-plan", "university"])
def test_every_lever_gives_a_runs_figures_to_the_last_bit(name, tmp_path):
    session = alm.what_if(file := alm.init(name, tmp_path), overrides=SHORT)
    moves, alternatives = {}, {"base": session.base}
    for key, lever in session.levers.items():
        moves[key] = next(iter(lever.choices), None) or lever.low + 7 * lever.step
        alternatives[lever.group] = dict(moves)
    alternatives |= {group: session.move(alternatives[group]) for group in list(alternatives)[1:]}
    assert_as_in_a_run(file, alternatives, **SHORT)
    medians = [own.summary.surplus.sel(year=6, statistic="p50") for own in alternatives.values()]
    assert len(set(map(float, medians))) == len(alternatives) >= 5


def test_a_change_of_policy_fits_nothing_and_draws_nothing(work, monkeypatch):
    session = alm.what_if(plan({"funding": {"period": 10}}))
    draws, generate = [], ScenarioGenerator.generate

    def counted(self, block, *rest):
        draws.append(block.size)
        return generate(self, block, *rest)

    monkeypatch.setattr(ScenarioGenerator, "generate", counted)
    work.clear()
    session.move({"assets.equity.weight": "40%", "pension.funding.period": 5})
    # All variants share one valuation, at the base's spread.
    session.move({"pension.hedge.rates": "50%", "shock.growth": "-20%"})
    assert (work["economies"], work["valuations"], draws.count(300)) == (0, 1, 0)
    for weight in ("40%", "50%"):
        session.move({"assets.equity.mean": "6%", "assets.equity.weight": weight})
    assert (work["economies"], draws.count(300)) == (1, 1)


@pytest.mark.slow
def test_an_answer_does_not_depend_on_the_questions_before_it(monkeypatch):
    monkeypatch.setattr(case_cache, "_MOST_SHARED", 1)
    session = alm.what_if(given := plan({"hedge": {"rates": 0.5}}))
    asked = [
        {"pension.hedge.rates": 0.9},
        {"pension.hedge.terms": [5, 30]},
        {"assets.bonds.maturity": 20},
        *({"assets.equity.mean": mean} for mean in (0.05, 0.06)),
        {"pension.discount_rate": 0.05},
    ]
    answers = {str(number): session.variant(own) for number, own in enumerate(asked + asked[:3])}
    assert_as_in_a_run(given, answers)
    assert len(session._cases._others) == 2


def test_a_shock_reprices_what_is_held_and_leaves_the_past():
    session = alm.what_if(endowment_study(study=FEW, **MULTI))
    shocked = session.move({"assets.equity.weight": 0.3, "shock.growth": -0.2, "shock.rates": 0.01})
    assert today(shocked) == pytest.approx(30 * 0.8 + 70 * (1.04 / 1.05) ** 10, rel=1e-6)
    assert (today(shocked, "liability"), shocked.warnings) == (100, [])


@pytest.mark.slow
def test_a_shock_moves_the_liability_and_a_full_hedge_offsets_it():
    terms = {"basis": "treasury", "timing": "end", "hedge": {"includes_bonds": True}}
    session = alm.what_if(given := plan(terms, **MULTI))
    benefits = np.array(given.pension.cash_flows["benefits"])
    bare, hedged = (
        session.move({"pension.hedge.rates": share, "shock.rates": "-0.5%"}) for share in (0, 1)
    )
    assert today(bare, "liability") == pytest.approx(benefits @ 1.035 ** -np.arange(1, 61), 1e-6)
    loss, hedged_loss = (
        today(session.base, "surplus") - today(a, "surplus") for a in (bare, hedged)
    )
    assert loss > 50
    assert not any("extrapolated" in warning for warning in bare.warnings)
    assert abs(hedged_loss) < loss / 10


@pytest.mark.slow
def test_a_shock_to_yields_gives_the_assets_that_a_variants_caution_asks_for(example):
    session = alm.what_if(example, overrides=SHORT)
    overrides = session.overrides({"shock.rates": "-2%"})
    assets = overrides.pop("pension.assets")
    caution = " ".join(session.variant(overrides).warnings)
    assert assets == pytest.approx(float(re.search(r"assets = ([\d_]+)", caution)[1]), rel=1e-5)
    assert str(overrides["study.date"]) == "2026-07-31"


@pytest.mark.slow
def test_a_shock_to_yields_is_parallel_and_holds_breakevens(tmp_path):
    session = alm.what_if(alm.init("uk-scheme", tmp_path), overrides=SHORT)
    old = session.case.inputs
    new = session._cases.case("shock", session.overrides({"shock.rates": "1%"})).inputs
    terms = np.arange(1, 61)
    np.testing.assert_allclose(
        new.market.curve.zero(terms), old.market.curve.zero(terms) + 0.01, 2e-4
    )
    was, now = (
        (1 + i.market.curve.zero(terms)) / (1 + i.real.curve.zero(terms)) for i in (old, new)
    )
    np.testing.assert_allclose(now, was, atol=2e-6)


def test_a_shock_strikes_private_assets_as_they_are_held():
    private = {"weight": 0.5, "mean": 0.09, "volatility": 0.2, "private": {"held": 0.2}}
    assets = {"buyouts": private, "cash": {"weight": 0.5, "maturity": 1}}
    session = alm.what_if(endowment_study(study=FEW, assets=assets))
    overrides = session.overrides({"shock.growth": "-50%"})
    assert overrides["endowment.capital"] == 90
    assert overrides["assets.buyouts.private.held"] == "11.1111%"


def test_bonds_of_a_stated_duration_lose_value_and_yield_more():
    core = {"weight": 1, "mean": 0.045, "volatility": 0.08, "duration": 6}
    session = alm.what_if(endowment_study(study=FEW, **MULTI | {"assets": {"core": core}}))
    overrides = session.overrides({"shock.rates": "1%", "assets.core.mean": "4%"})
    assert overrides["endowment.capital"] == pytest.approx(100 * (1.04 / 1.05) ** 6, rel=1e-6)
    assert overrides["assets.core.mean"] == "5%"


def test_a_mix_without_bonds_draws_no_caution_about_repricing_them():
    session = alm.what_if(endowment_study(study=FEW, **MULTI))
    shocked = session.move({"assets.equity.weight": 1, "shock.rates": "3%"})
    assert (today(shocked), [text for text in shocked.warnings if "bonds" in text]) == (100, [])


def test_every_spending_rule_on_offer_works_at_the_bases_rate():
    session = alm.what_if(endowment_study(study=FEW))
    rules = session.levers["endowment.spending.rule"].choices
    spent = [
        session.move({"endowment.spending.rule": rule}).summary.real_spending for rule in rules
    ]
    assert len({own.sel(year=6, statistic="mean").item() for own in spent}) == len(rules) >= 6


def test_a_banded_rule_that_starts_from_last_years_spending_moves_only_its_band():
    session = alm.what_if(endowment_study({"last_spending": 5}, study=FEW))
    moves = {"endowment.spending.rule": "banded-inflation", "endowment.spending.rate": "7%"}
    banded = session.move(moves)
    assert (list(banded.overrides.values()), banded.warnings) == (
        ["banded-inflation", "6%", "8.5%"],
        [],
    )


def test_a_plan_without_a_policy_keeps_its_schedule_unless_a_period_is_chosen():
    session = alm.what_if(plan())
    assert session.overrides({"pension.funding.minimum": 9, "pension.funding.period": 0}) == {
        "pension.funding.minimum": 9,
        "pension.funding.policy": "schedule",
    }
    paid = session.move({"pension.funding.minimum": 9}).summary.real_contributions
    assert paid.sel(year=1, statistic="p50") == pytest.approx(9 / 1.025, rel=0.03)
    assert session.overrides({"pension.funding.period": 7})["pension.funding.policy"] == (
        "amortization"
    )


def test_a_fund_that_follows_a_table_has_no_sliders_for_its_mix(tmp_path):
    (table := tmp_path / "policy.csv").write_text(
        "year,funded_ratio,weights.equity,weights.bonds,weights.property\n0,1,0.2,0.8,0\n"
    )
    session = alm.what_if(endowment_study({"investment": {"table": table}}, study=FEW))
    assert [lever for lever in session.levers.values() if lever.group == MIX] == []
    assert session.overrides({"shock.growth": "-50%"}) == {"endowment.capital": 90}


def mix(*weights):
    return {
        name: Lever(name, MIX, name, weight) for name, weight in zip("abcd", weights, strict=False)
    }


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ({"a": 0.2}, [0.2, 0.6, 0.2]),
        ({"a": 0.2, "b": 0.7}, [0.2, 0.7, 0.1]),
        ({"a": 0.2, "b": 1.0}, [0, 1, 0]),
        ({"a": 0.2, "b": 0.7, "c": 0.2}, [0.1, 0.7, 0.2]),
    ],
)
def test_the_other_assets_make_up_the_mix(moves, expected):
    assert list(settled(mix(0.6, 0.3, 0.1), moves).values()) == pytest.approx(expected)


def test_any_moves_leave_a_whole_mix_with_the_latest_as_it_was_set():
    chance = random.Random(1)
    for _ in range(2000):
        levers = chance.choice(
            [mix(0.6, 0.3, 0.1), mix(1, 0, 0), mix(*[1 / 3] * 3), mix(*[0.25] * 4)]
        )
        names = chance.sample(list(levers), chance.randint(1, len(levers)))
        moves = {name: chance.choice([0, 1, chance.randint(0, 100) / 100]) for name in names}
        weights = settled(levers, moves)
        assert weights[names[-1]] == moves[names[-1]]
        assert sum(weights.values()) == pytest.approx(1, abs=1e-11)
        assert min(weights.values()) >= 0


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda s: s.move({"assets.equty.weight": 0.1}), "Did you mean 'assets.equity.weight'"),
        (lambda s: s.move({"assets.equity.weight": 40}), "assets.equity.weight: 40 would mean"),
        (lambda s: s.move({"shock.growth": float("nan")}), "shock.growth: nan is not a rate"),
        (lambda s: s.move({"endowment.spending.rule": "yael"}), "Did you mean 'yale'"),
        (lambda s: s.variant({"study.seed": 2}), "^study.seed: a variant shares"),
    ],
)
def test_a_bad_question_is_refused_by_its_key(ask, words):
    with pytest.raises(alm.InputError, match=words):
        ask(alm.what_if(endowment_study(study=FEW)))


def test_a_large_study_is_answered_on_its_first_paths(monkeypatch):
    monkeypatch.setattr("alm.commands.what_if.MOST_PATHS", 300)
    session = alm.what_if(endowment_study(study=FEW | {"paths": 1_000_000}))
    assert (session.paths, session.stated_paths) == (300, 1_000_000)
    assert_as_in_a_run(endowment_study(study=FEW), {"base": session.base})
