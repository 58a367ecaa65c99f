"""A key of `[pension.members]` either changes a result, or draws a warning or a refusal."""

import pytest

import alm
from alm.study.census import CensusFile, CensusOptions
from alm.study.file_options import FileOptions
from alm.study.members import Members, Terms, TierTerms
from alm.study.mortality import MortalityTables
from calibration.base.section import section_in
from tests.alm.keys.changes import FILE_OPTIONS
from tests.alm.keys.test_every_key import with_value
from tests.alm.members import members_study

PLAIN = "status,age,service,pay,pension\nactive,45,15,70000,\nretired,70,,,24000"
GAPPY = """status,age,sex,service,pay,pension,count
active,30,F,4,45000,,2
active,45,,15,70000,,3
active,,M,,,,1
active,57,F,30,80000,,1
deferred,50,M,,,,1
retired,70,F,,,24000,2
"""
EARLY = [{"age": 55, "service": 10, "reduction": 0.04}, {"age": 52, "points": 70}]
RICH = {
    "study": {"date": "2026-06-30", "years": 3},
    "pension.member_rate": 0.06,
    "pension.assumed_inflation": 0.025,
    "m.defaults": {"age": 40, "service": 8, "pay": 5e4, "pension": 5000},
    "m.termination": {"table": {"service": [0, 10], "rate": [0.1, 0.02]}},
    "m.disability": {"rate": 0.004},
    "m.retirement": {
        "table": {"age": [55, 69, 70], "male": [0.1, 0.3, 1], "female": [0.2, 0.3, 1]}
    },
    "m.exits.retirement": "end",
    "m.early_factors": {"rate": 0.5},
    "m.entrants": {},
    "m.stated.others.liability": 1e5,
    "m.tiers.old": {"min_service": 10, "benefit": {"accrual": 0.02}},
    "m.benefit": {
        "vesting": 5,
        "normal": [{"age": 58, "service": 20, "points": 85}],
        "early": EARLY,
        "steps": [{"service": 20, "accrual": 0.025}],
        "increase": {"rate": 0.02},
        "spouse": {"pension": 0.5},
        "refund": {},
        "disability": {"service": 5},
        "death": {"pension": 0.5, "pay_multiple": 0.3, "service": 10},
    },
}
RPI = {
    "economy.model": "multi-factor",
    "pension.assumed_inflation": 0.025,
    "pension.indices.rpi": {"wedge": 0.01, "assumed_inflation": 0.035},
}
STUDIES = {
    "plain": (PLAIN, {}),
    "pensioners": ("status,age,pension\nretired,70,24000", {}),
    "rich": (GAPPY, RICH),
    "career": (PLAIN, {"m.benefit.career_average": True}),
    "indexed": (PLAIN, {"pension.assumed_inflation": 0.025, "m.benefit.increase.indexation": 1}),
    "rpi": (PLAIN, RPI | {"m.benefit.increase.indexation": 1}),
    "hiring": (GAPPY, RICH | {"m.entrants": {"file": "{folder}/hires.csv"}}),
    "unlabelled": ("age,pension\n70,24000", {"m.status": "retired"}),
}


def _under(prefix, applies, **values):
    return {f"{prefix}{key}": (value, applies) for key, value in values.items()}


CHANGES = {
    **_under(
        "", "plain", file="{folder}/other.csv", pay_growth=0.03, pay_year="next", monthly=True
    ),
    **_under("", "plain", cost_method="unit", pay_per="month", pension_per="week", merit="1%"),
    **_under("", "plain", age_is="completed", service_is="completed", pay_scale="5%"),
    **_under("", "rich", amounts="total", closed=True, tier="old", early_retirement="2%"),
    **_under("", "rich", statuses={"deferred": "retired"}, sexes={"F": "male"}),
    **_under("", "rich", disability="1%", early_factors="60%", retirement="100%"),
    "status": ("disabled", "unlabelled"),
    "files.retired.file": ("{folder}/other.csv", "plain"),
    **_under(
        "defaults.", "rich", male=0.1, age=41, service=9, pay=6e4, pension=1, continuation=0.1
    ),
    "defaults.start_age": (60, "rich"),
    **_under(
        "termination.", "rich", service="0-9", sex="male", multiplier=2, shift=1, between="step"
    ),
    "termination.table": ({"age": [30], "rate": [0.1]}, "rich"),
    **_under("termination.", "plain", file="{folder}/rates.csv", rate=0.05),
    **_under(
        "exits.", "rich", retirement="middle", termination="start", disability="start", last_age=66
    ),
    **_under("exits.", "rich", termination_stops="never", disability_stops="early"),
    **_under("exits.", "rich", first_eligible=0.3, independent=True),
    **_under("benefit.", "plain", accrual=0.02, average_years=5, career_average=True, flat=100),
    **_under("benefit.", "plain", future_accrual=0.01, frozen=True, max_service=20, max_share=0.3),
    **_under("benefit.", "plain", minimum=1e5, maximum=1e4, retirement_age=62),
    **_under("benefit.", "rich", vesting=10, deferred_age=67, deferred_increase=0.02),
    "benefit.future_flat": (100, "plain"),
    "benefit.revaluation": (0.02, "career"),
    **_under("benefit.steps.0.", "rich", service=25, accrual=0.03, all_service=True),
    **_under("benefit.normal.0.", "rich", age=60, service=32, points=90),
    **_under("benefit.early.0.", "rich", age=57, service=25, points=85, reduction=0.02, before=57),
    **_under("benefit.increase.", "rich", rate=0.03, simple=True, wait=2, from_age=70),
    **_under(
        "benefit.increase.", "indexed", indexation=0.5, indexation_floor=0.03, indexation_cap=0.02
    ),
    **_under("benefit.spouse.", "rich", pension=0.6, married=0.7, age_gap=0),
    **_under("benefit.refund.", "rich", interest=0.04, rate=0.08, past_rate=0.02, elected=0.5),
    **_under("benefit.disability.", "rich", service=15, minimum=0.5),
    **_under("benefit.death.", "rich", pension=0.6, minimum=0.4, service=15, if_eligible=True),
    **_under("benefit.death.", "rich", account_multiple=2, pay_multiple=2, maximum=100),
    "benefit.increase.index": ("rpi", "rpi"),
    **_under("benefit.increase.deferment.", None, index="rpi", cap=0.05, headroom=0.1),
    "benefit.death.after_retirement": (5000, "rich"),
    **_under(
        "tiers.old.", "rich", hired_before="2000-01-01", hired_from="2005-01-01", min_service=20
    ),
    **_under("entrants.", "rich", growth=0.02, file="{folder}/hires.csv", tier="old"),
    "entrants.male": (0.9, "hiring"),
    **_under("stated.others.", "rich", liability=2e5, years=5, deferral=3),
    **_under("scale_to.", "rich", liability=2.5e6, active=1.5e6, retired=8e5, deferred=4e4),
    **_under("scale_to.", "rich", normal_cost=6e4, payroll=4e5),
    **_under("scale_to.", None, disabled=1e5, survivor=1e5),
    **{
        key: (value, None) for key, value in FILE_OPTIONS.items() if key in FileOptions.model_fields
    },
    "rows": ("3-3", None),
}
# The same table of keys stands in several places, and is tried in one.
TRIED_AT = {
    "merit": "termination",
    "pay_scale": "termination",
    "disability": "termination",
    "retirement": "termination",
    "early_retirement": "termination",
    "early_factors": "termination",
}
NAMES = {
    "files": "retired.",
    "tiers": "old.",
    "stated": "others.",
    "steps": "0.",
    "normal": "0.",
    "early": "0.",
}


def declared(section=Members, prefix=""):
    shared = {TierTerms: Terms, CensusFile: CensusOptions}.get(
        section, FileOptions if prefix else None
    )
    for key, field in section.model_fields.items():
        inner = section_in(field.annotation)
        if (
            shared and issubclass(section, shared) and key in shared.model_fields
        ) or inner is MortalityTables:
            continue
        if inner is None or (not prefix and key in TRIED_AT):
            yield prefix + key
        else:
            yield from declared(inner, f"{prefix}{key}.{NAMES.get(key, '')}")


def test_no_key_escapes():
    assert sorted(set(declared()) - CHANGES.keys()) == []


@pytest.fixture(scope="module")
def effect(tmp_path_factory):
    def outcome(values):
        answer = alm.value(alm.Study(**values), sensitivities=False)
        figures = [
            answer[key] for key in ("present_value", "accrued_liability", "normal_cost", "payroll")
        ]
        flows = [sum(own) for own in answer["benefits"].values()]
        return (
            [f"{x:.10g}" for x in (*figures, *flows)],
            (list(answer["by_tier"]), answer["data"]),
            answer["warnings"],
        )

    known = {}
    for name, (text, overrides) in STUDIES.items():
        folder = tmp_path_factory.mktemp(name)
        (folder / "other.csv").write_text(PLAIN.replace("45", "46"))
        (folder / "rates.csv").write_text("age,rate\n30,5%")
        (folder / "hires.csv").write_text("age,count,pay\n25-29,1,40000")
        if name == "hiring":
            overrides = overrides | {"m.entrants": {"file": folder / "hires.csv"}}
        values = members_study(folder, text, overrides).model_dump(exclude_unset=True)
        known[name] = folder, values, outcome(values)

    def effect(name, key, value):
        folder, values, old = known[name]
        value = value.format(folder=folder) if isinstance(value, str) else value
        try:
            new = outcome(with_value(values, f"pension.members.{key}", value))
        except alm.InputError as error:
            return f"refused: {error}"
        named = any(f"pension.members.{key.split('.')[0]}" in text for text in new[2])
        return (
            "changed"
            if new[:2] != old[:2]
            else "warned"
            if new[2] != old[2] or named
            else "nothing"
        )

    return effect


@pytest.mark.parametrize("key", CHANGES)
@pytest.mark.slow
def test_a_key_changes_a_result_or_is_warned_of_or_refused(effect, key):
    value, applies = CHANGES[key]
    if applies:
        assert effect(applies, key, value) == "changed"
    elsewhere = [name for name in ("plain", "pensioners") if name != applies]
    assert [name for name in elsewhere if effect(name, key, value) == "nothing"] == [], key
