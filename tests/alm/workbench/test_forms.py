import random
import tomllib

import pytest

from alm.examples import example
from alm.study.editing import leaves
from alm.study.model import Study
from alm.workbench import forms
from calibration.base.record import alternatives
from calibration.base.section import Section, section_in
from calibration.base.units import Share
from calibration.base.words import Key
from tests.alm.workbench.visitor import FUND, PLAN

EXAMPLES = sorted(example("pension").parent.glob("*/study.toml"))


def fields_of(values):
    return {own.key: own for own in forms.form_of(values).all_fields()}


def declared(section, steps=()):
    """Each key, with the sections that it is in."""
    for key, field in section.model_fields.items():
        inner, kinds = section_in(field.annotation), [k for k, _ in alternatives(field.annotation)]
        if inner and any(issubclass(kind, Section) for kind in kinds):
            yield from declared(inner, (*steps, key))
        elif inner and dict in kinds:
            yield from declared(inner, (*steps, key, "one"))
        else:
            yield (*steps, key)


def test_every_declared_key_has_a_field_once_its_section_is_there():
    keys = [steps for steps in declared(Study) if steps not in (("variants",), ("grid",))]
    values = {}
    for steps in keys:
        if steps[:-1] and forms.stated_at(values, steps[:-1]) is None:
            forms.put(values, steps[:-1], {})
    assert len(keys) > 400
    assert {".".join(steps) for steps in keys} - fields_of(values).keys() == set()


def test_a_new_key_appears_by_itself_and_is_folded_away(monkeypatch):
    class Climate(Section):
        """Warming."""

        damage: Share = Key(0.02, description="What is lost.", words="damage of {rate}")

    class Later(Study):
        climate: Climate | None = Key(None, name="the climate")

    monkeypatch.setattr(forms, "Study", Later)
    form = forms.form_of(values := tomllib.loads(PLAN + "[climate]\n"))
    first = [own.key for topic in forms.bring_first(form).values() for own in topic]
    damage = next(own for own in form.all_fields() if own.key == "climate.damage")
    assert (damage.label, damage.about, damage.default) == ("Damage", "What is lost.", "2%")
    assert ("pension.assets" in first, damage.key in first, len(first) < 15) == (True, False, True)
    assert forms.filled(values, form, {"climate.damage": "3%"})["climate"] == {"damage": "3%"}


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.parent.name)
def test_each_stated_key_is_shown_once_as_text_that_means_it(file):
    values = tomllib.loads(file.read_text("utf-8"))
    shown = forms.form_of(values).all_fields()
    assert len({own.name for own in shown}) == len(shown)
    assert all(own.read(own.text) == own.value for own in shown if own.text)
    filled = [own.key for own in shown if own.text]
    for steps, value in leaves(values):
        key = ".".join(steps)
        assert value in ({}, True) or any(
            f"{key}.".startswith(f"{own}.") or own.startswith(f"{key}.") for own in filled
        ), key


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("pension.assets", "450,000,000", 450_000_000),
        ("pension.assets", "$1.25bn", 1_250_000_000),
        ("pension.assets", "450e6", 450e6),
        ("pension.assets", "450,00", "450,00"),
        ("pension.discount_rate", "6.5%", "6.5%"),
        ("study.name", "2026", "2026"),
        ("study.name", 'x"\n[evil]', 'x"\n[evil]'),
        ("study.years", "1\nother = 2", "1\nother = 2"),
        ("pension.funding.agreed", "1m, 2,500,000", [1_000_000, 2_500_000]),
        ("pension.funding.agreed", "5m", [5_000_000]),
        ("pension.funding.segment_rates", "4%,5%, 5.5%", ["4%", "5%", "5.5%"]),
        ("pension.funding.stop_when_funded", "true", True),
    ],
)
def test_what_is_typed_is_read_as_a_person_means_it(key, text, value):
    assert fields_of(tomllib.loads(PLAN))[key].read(text) == value


def test_a_files_name_grows_into_a_table_and_is_changed_in_place(visitor):
    visitor.open()
    visitor.ask("form", {"pension.cash_flows.file": "other.csv"})
    assert visitor.draft.text == PLAN.replace("benefits.csv", "other.csv")
    visitor.ask("form", {"pension.cash_flows.scale": "1000"})
    assert visitor.values["pension"]["cash_flows"] == {"file": "other.csv", "scale": 1000}


def test_another_rule_has_its_own_keys(visitor):
    visitor.open(FUND)
    visitor.ask("form", {"endowment.spending.rule": "moving-average"})
    assert visitor.values["endowment"]["spending"] == {"rule": "moving-average", "rate": "4.5%"}
    assert 'name="endowment.spending.quarters"' in visitor.answer.text


def test_a_variants_key_that_is_cleared_leaves_no_section_behind(visitor):
    visitor.open(FUND + "[variants.a]\nendowment.commitment.years = 5\ninflation.mean = 0.02\n")
    visitor.ask("form", {"variants.a.endowment.commitment.years": ""})
    assert visitor.values["variants"] == {"a": {"inflation": {"mean": 0.02}}}


def test_sections_are_added_and_removed_with_what_was_typed_meanwhile(visitor):
    visitor.open()
    visitor.ask("form", {"add": "assets", "new:assets": "US gold", "pension.fee": "1%"})
    assert (visitor.values["assets"]["US gold"], visitor.values["pension"]["fee"]) == ({}, "1%")
    assert "assets.US gold.weight : missing" in visitor.words
    visitor.ask("form", {"remove": 'assets."US gold"', "pension.fee": ""})
    assert visitor.values == tomllib.loads(PLAN)


def test_each_problem_is_beside_its_field_in_a_fold_that_is_open():
    values = tomllib.loads(PLAN.replace("funding.period = 10", "funding.perod = 1\nfee = 7"))
    values["curve"]["par"] = {"1": "4%"}
    with pytest.raises(ValueError, match="perod") as refused:
        Study(**values)
    forms.place(form := forms.form_of(values), refused.value.problems)
    assert {own.key for own in form.all_fields() if own.problems} == {
        "pension.fee",
        "pension.funding.perod",
    }
    assert [group.name for group in form.groups if group.problems] == ["curve"]
    assert [group.name for group in form.groups if group.faulty] == ["curve", "pension"]


def test_a_study_that_is_not_toml_is_mended_as_text(visitor):
    visitor.open(PLAN.replace('"6%"', "6%"))
    assert (visitor.page, "not valid TOML" in visitor.words.replace("Not", "not")) == ("text", True)
    visitor.ask("text", {"text": PLAN.replace("\n", "\r\n"), "then": "study.form"})
    assert (visitor.page, visitor.draft.text) == ("form", PLAN)


@pytest.mark.slow
def test_no_value_in_any_place_breaks_a_page(visitor):
    visitor.open(FUND.replace("capital", "capitol"))
    chance, places = random.Random(1), [steps[:3] for steps in declared(Study)]
    for _ in range(40):
        values = tomllib.loads(chance.choice([PLAN, FUND])) | {"unknown": 1}
        for steps in chance.sample(places, 2):
            odd = chance.choice([1, True, "", "a.csv", "1%", [], [1, "a"], [{}], {}, {"file": 1}])
            forms.put(values, steps[: chance.randint(1, 3)], odd)
        visitor.key = visitor.bench.drafts.keep(visitor.draft.with_values(values))
        for page in "files", "form":
            assert visitor.ask(page).status_code == 200, values
