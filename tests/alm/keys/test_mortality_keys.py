"""Each key of `[pension.members.mortality]` changes the rates, or draws a warning or a refusal."""

import datetime as dt

import pytest

from alm.errors import InputError
from alm.readers.mortality.load import load_mortality
from alm.study.mortality import MortalityTables
from tests.alm.keys.changes import FILE_OPTIONS
from tests.alm.keys.test_every_key import declared, with_value
from tests.alm.readers.mortality.helpers import AGES, gompertz, text, warnings_of

OF_A_TABLE = {
    "file": "other.csv",
    "kind": "mx",
    "per": 10,
    "base_year": 2015,
    "improvement_share": 0.5,
    "multiplier": 0.9,
    "age_shift": 1,
    "floor": 0.01,
}
# Each of these changes the study that has every section.
CHANGES = {
    **OF_A_TABLE,
    **{f"status.active.{key}": value for key, value in OF_A_TABLE.items()},
    "improvement.file": "faster.csv",
    "improvement.ultimate": True,
    "improvement.static_year": 2030,
    "taken_back.file": "faster.csv",
    "taken_back.year": 2000,
}
OTHERS = {
    "extrapolate": True,
    "status.active.extrapolate": True,
    "improvement.rate": 0.01,
    **{
        f"{section}{key}": value
        for section in ("", "status.active.", "improvement.", "taken_back.")
        for key, value in FILE_OPTIONS.items()
        if key in MortalityTables.model_fields
    },
}
STUDIES = {
    "whole": {
        "file": "qx.csv",
        "base_year": 2010,
        "status": {"active": {"file": "active.csv"}},
        "improvement": {"file": "scale.csv"},
        "taken_back": {"file": "scale.csv", "year": 2005},
    },
    "plain": {"file": "qx.csv"},
    "flat": {"file": "qx.csv", "base_year": 2010, "improvement": {"rate": 0.02}},
    "shipped": {},
}


@pytest.fixture
def effect(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, level in ("qx", 1), ("other", 0.9), ("active", 0.5):
        (tmp_path / f"{name}.csv").write_text(text("age,qx", gompertz(level)))
    for name, rate in ("scale", 0.01), ("faster", 0.02):
        columns = 2 * rate - AGES / 1e4, rate - AGES / 1e4
        (tmp_path / f"{name}.csv").write_text(text("age,2020,2021", *columns, ages=[20, 60, 120]))

    def outcome(values):
        read = load_mortality(MortalityTables(**values), dt.date(2026, 1, 1))
        rates = [read.mortality.rates(*group, 2).tolist() for group in read.mortality.tables]
        return rates, warnings_of(read)

    def effect(study, key, value):
        rates, warnings = outcome(STUDIES[study])
        try:
            new = outcome(with_value(STUDIES[study], key, value))
        except InputError:
            return "refused"
        return "changed" if new[0] != rates else "warned" if new[1] != warnings else "nothing"

    return effect


def test_no_key_escapes():
    keys = {key.replace("*", "active") for key in declared(MortalityTables)}
    assert keys == {*CHANGES, *OTHERS}


@pytest.mark.slow
def test_each_key_changes_the_rates_where_it_applies(effect):
    assert [key for key, new in CHANGES.items() if effect("whole", key, new) != "changed"] == []


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.slow
def test_no_key_is_silent(effect, study):
    tried = OTHERS if study == "whole" else CHANGES | {key: OTHERS[key] for key in [*OTHERS][:3]}
    assert [key for key, new in tried.items() if effect(study, key, new) == "nothing"] == []
