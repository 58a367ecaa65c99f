import numpy as np
import pytest

import alm
from alm.preparation.cases import prepare_cases
from scenarios.streams import Block
from tests.helpers import COARSE, endowment_study
from tests.valuation.endowment.funds import assert_close, funds_file, of_case, projected

POLICIES = [
    {"policy": "spend"},
    {"policy": "suspend"},
    {"policy": "suspend", "threshold": 0.8},
    {"policy": "reduce", "reduction": 0.3},
    {"policy": "above-gift"},
]
each_policy = pytest.mark.parametrize("policy", POLICIES, ids=str)
PERCENT = {"rule": "percent", "rate": 0.06}


def pool(count=300, seed=3):
    """Worth 100, with some funds underwater and some that have no gift."""
    random = np.random.default_rng(seed)
    values = random.lognormal(0, 1, count)
    values *= 100 / values.sum()
    return values, values / random.uniform(0.8, 2, count) * (np.arange(count) % 10 > 0)


def payouts(policy, values, gifts, due):
    level = policy.get("threshold", 1) * gifts
    if policy["policy"] == "above-gift":
        return np.where(gifts > 0, np.clip(values - level, 0, due), due)
    cut = {"spend": 0, "suspend": 1, "reduce": policy.get("reduction")}[policy["policy"]]
    return due * (1 - cut * (values < level * (1 - 1e-12)))


@each_policy
def test_a_ledger_in_money_for_each_fund_gives_the_same(tmp_path, policy):
    opening, given = pool()
    terms = {"funds": funds_file(tmp_path, opening, given), "underwater": policy, "gifts": 2}
    terms |= {"spending": {"rule": "moving-average", "rate": 0.06, "quarters": 4}}
    terms |= {"timing": "middle", "withdrawals": [{"year": 2, "amount": 3}]}
    paths = projected(terms).paths
    for path in range(8):
        values, gifts, counts, unit = opening.copy(), given, 1.0 * (given > 0), [1.0, 1.0]
        for year in range(1, 31):
            half = (1 + paths["portfolio_return"][year, path]) ** 0.5
            prices = paths["price_index"][year, path]
            per_unit = 0.06 * (5 * unit[-1] + 3 * unit[-2]) / 8
            due = values / unit[-1] * per_unit
            paid = payouts(policy, values, gifts, due)
            values = (values * half - paid) * half
            unit.append((unit[-1] * half - per_unit) * half)
            values[gifts == 0] *= 1 - 3 * prices * (year == 2) / values[gifts == 0].sum()
            values, gifts = np.append(values, 2 * prices), np.append(gifts, 2 * prices)
            counts = np.append(counts, 2 / opening[given > 0].mean())
            under = values < gifts * (1 - 1e-9)
            expected = {
                "assets": values.sum(),
                "spending": paid.sum(),
                "withheld": (due - paid).sum(),
                "unit_value": unit[-1],
                "funds_underwater": counts[under].sum() / counts.sum(),
                "value_underwater": values[under].sum() / values.sum(),
                "deficiency": (gifts - values)[under].sum(),
            }
            assert_close([paths[name][year, path] for name in expected], [*expected.values()])
    assert paths["funds_underwater"].max() > 0.5


@each_policy
@pytest.mark.parametrize("rule", [PERCENT, {"rule": "constant", "rate": 0.3}], ids=str)
def test_the_units_always_add_up_to_the_pool(tmp_path, policy, rule):
    """Even over a century in which the pool is emptied again and again."""
    terms = {"funds": funds_file(tmp_path, *pool()), "underwater": policy, "spending": rule}
    study = endowment_study(
        terms | {"gift_rate": 0.01, "gifts": 1}, rates=COARSE, study={"years": 100}
    )
    case, block = prepare_cases(study)[0], Block(1, 0, 20)
    scenarios, roll = case.source.generate(block, 100), case.projection.roll
    books = roll.books(scenarios)
    for _ in roll.years(books, scenarios, block):
        register = books.register
        assert_close(register.counted_units() * register.price(books.value), books.value)
        assert np.all(books.value > 0)


@pytest.mark.parametrize(
    ("rule", "gifts"),
    [
        ({"rule": "moving-average", "rate": 0.05}, 0),
        ({"rule": "yale", "rate": 0.05, "cap": 0.06}, 0),
        ({"rule": "constant", "rate": 0.08}, 0),
        ({"rule": "dybvig", "rate": 0.01}, 0),
        (PERCENT, 2),
    ],
    ids=str,
)
def test_one_donor_fund_is_the_pool(tmp_path, rule, gifts):
    terms = {"spending": rule, "gifts": gifts, "past_values": [90, 96]}
    whole = projected(terms | {"nominal_principal": 85})
    one = projected(terms | {"funds": funds_file(tmp_path, [100], [85])})
    for name in ("assets", "spending", "surplus"):
        assert_close(one.paths[name], whole.paths[name])
    for name, happened in whole.events.items():
        assert np.array_equal(one.events[name], happened), name


def test_one_suspended_fund_is_the_pools_underwater_stop(tmp_path):
    whole = projected(
        {"spending": PERCENT | {"underwater_stop": "nominal"}, "nominal_principal": 95}
    )
    terms = {"funds": funds_file(tmp_path, [100], [95]), "underwater": {"policy": "suspend"}}
    one = projected(terms | {"spending": PERCENT}).paths
    assert_close(one["spending"], whole.paths["spending"])
    assert np.array_equal(one["funds_underwater"] == 1, whole.events["below_gifts"])


def test_a_path_does_not_depend_on_how_many_there_are(tmp_path):
    terms = {"funds": funds_file(tmp_path, *pool()), "underwater": POLICIES[-1], "gifts": 1}
    few, many = projected(terms, paths=1).paths, projected(terms).paths
    for name, values in few.items():
        assert np.array_equal(values[:, 0], many[name][:, 0], equal_nan=True), name


def test_another_capital_in_a_variant_moves_every_fund(tmp_path):
    terms = {"funds": funds_file(tmp_path, [60, 40], [50, 20])}
    study = endowment_study(terms, variants={"fall": {"endowment.capital": 75}}, rates=COARSE)
    base, fall = (of_case(case, 2).paths for case in prepare_cases(study))
    assert (base["deficiency"][0, 0], fall["deficiency"][0, 0]) == (0, pytest.approx(5))
    assert fall["principal"][0, 0] == 100


def test_a_fund_that_only_a_variants_file_has_is_a_gift(tmp_path):
    (tmp_path / "more").mkdir()
    more = {"endowment.funds": funds_file(tmp_path / "more", [60, 40, 10], [50, 20, 10])}
    study = endowment_study(
        {"funds": funds_file(tmp_path, [60, 40], [50, 20])},
        variants={"gift": more | {"endowment.capital": 110}},
        rates=COARSE,
    )
    base, gift = (of_case(case, 2).paths for case in prepare_cases(study))
    assert_close(gift["surplus"][0], base["surplus"][0])
    assert_close(gift["spending"], 1.1 * base["spending"])


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"capital": 101}, "endowment.capital: is 101, but the 2 funds .* add up to 100"),
        ({"nominal_principal": 80}, "nominal_principal: is 80, but the gifts .* add up to 70"),
        ({"withdrawals": [{"year": 1, "amount": 1}]}, "withdrawals: come from quasi-endowment"),
    ],
)
def test_funds_that_do_not_fit_the_study_are_refused(tmp_path, terms, message):
    with pytest.raises(alm.InputError, match=message):
        projected(terms | {"funds": funds_file(tmp_path, [60, 40], [50, 20])})
