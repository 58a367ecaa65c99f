"""Each layout holds the same Gompertz life, whose median has a closed form."""

import json

import numpy as np
import pandas as pd
import pytest

import alm
from tests.helpers import shared

AGES = np.arange(60, 121)
DISPERSION, MODES = 9.5, {"male": 86, "female": 90}
MARKET = {"mean": 0.05, "volatility": 0.12, "spending": 0.05}


def living(sex, ages=AGES):
    return np.exp(-np.exp((ages - MODES[sex]) / DISPERSION))


def median(sex, age=65):
    return DISPERSION * np.log1p(np.log(2) * np.exp((MODES[sex] - age) / DISPERSION))


MALE, FEMALE = (1 - living(sex, AGES + 1) / living(sex) for sex in MODES)
LIVING = 1e5 * living("male")


def table(top, *columns, ages=AGES):
    columns = [[column] * len(ages) if np.isscalar(column) else column for column in columns]
    rows = (",".join(map(str, row)) for row in zip(ages, *columns, strict=False))
    return "\n".join([*filter(None, [top]), *rows])


def export(content="Annuitant Mortality", axes="Age", scale=0):
    top = (
        f"Table Name:,Illustrative\nContent Type:,{content}\n\nTable # ,1\nScaling Factor:,{scale}"
    )
    for key in ("id", "AxisName"):
        top += f'\n"Row, Column (if applicable)->{key}:",{axes}'
    return table(f"{top}\n\nRow\\Column,1", MALE)


def xtbml(content, figures=MALE, name="Illustrative"):
    values = "".join(f'<Y t="{age}">{y}</Y>' for age, y in zip(AGES, figures, strict=True))
    return (
        f"<XTbML><ContentClassification><ContentType>{content}</ContentType><TableName>{name}"
        "</TableName></ContentClassification><Table><MetaData><AxisDef><AxisName>Age</AxisName>"
        f"</AxisDef></MetaData><Values><Axis>{values}</Axis></Values></Table></XTbML>"
    )


def stacked(header, *parts):
    return "\n".join([header, *(table("", *part) for part in parts)])


@pytest.fixture
def life(saved):
    def load(text, age=65, **keys):
        return alm.sustain(**MARKET, life_table=saved(text), age=age, **keys)["median_life"]

    return load


MEMBERS = table(",Females,,Males,\nAge,Active,Retired,Active,Retired", FEMALE, FEMALE, FEMALE, MALE)
BY_YEAR = stacked("age,year,male,female", (1999, FEMALE, FEMALE), (2000, MALE, FEMALE))
MEN = {"sex": "male"}
LAYOUTS = {
    "export": (export(), {}),
    "xtbml": (xtbml("CSO / CET"), {}),
    "xtbml of numbers living": (xtbml("Life Table", LIVING), {}),
    "members": (MEMBERS, MEN | {"column": "Retired"}),
    "members by label": (MEMBERS, {"column": "Males Retired"}),
    "members by letter": (MEMBERS, {"column": "E"}),
    "sexes across": (table("age,Women,Men", FEMALE, MALE), MEN),
    "suffixes": (table("age,qx_f,qx_m,lx_m", FEMALE, MALE, LIVING), MEN),
    "sexes down": (stacked("age,sex,qx", ("F", FEMALE), ("M", MALE)), MEN),
    "years down": (BY_YEAR, MEN | {"table_year": 2000}),
    "years across": (table("Age,2020,2021", FEMALE, MALE), {"table_year": 2021}),
    "ages across": (
        table("Year," + ",".join(map(str, AGES)), *zip(FEMALE, MALE, strict=True), ages=[20, 2021]),
        {"table_year": 2021},
    ),
    "one cohort": (table("age,year,qx", AGES + 1960, MALE), {}),
    "side by side": (
        table("Females,,,,Males,,\nage,qx,lx,,age,mx,qx", FEMALE, LIVING, "", AGES, FEMALE, MALE),
        MEN,
    ),
    "two header rows": (
        table(
            "Exact age,Male,,Female,\n" + ",Death probability,Number of lives" * 2,
            *(MALE, LIVING, FEMALE, LIVING),
        ),
        MEN,
    ),
    "lx": (table("age,lx", LIVING), {}),
    "px": (table("age,px", 1 - MALE), {}),
    "mx": (table("age,mx", MALE / (1 - MALE / 2)), {}),
    "stated lx": (table("age,rate", LIVING), {"kind": "lx"}),
    "1000 qx": (table("age,1000qx", 1000 * MALE), {}),
    "per 100,000": (table('age,"Deaths per 100,000"', 1e5 * MALE), {}),
    "title per 1,000": (table('"Rates per 1,000"\nage,qx', 1000 * MALE), {}),
    "stated per 1000": (table("age,qx", 1000 * MALE), {"per": 1000}),
    "percent": (table("age,qx (%)", 100 * MALE), {}),
    "placed": (
        table("Tafel\nAlter,Frauen,Herren", FEMALE, MALE) + "\nQuelle,1,2",
        {"header_row": 2, "rows": "3-63", "column": {"age": "A", "qx": "C"}},
    ),
}


@pytest.mark.parametrize(("text", "keys"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_life(life, caplog, text, keys):
    assert life(text, **keys) == pytest.approx(median("male"), abs=0.01)
    assert not caplog.messages


REFUSALS = [
    (xtbml("Claim Termination"), {}, "a table of 'Claim Termination'"),
    (xtbml("Projection Scale"), {}, "a table of 'Projection Scale'"),
    (xtbml("Group Life", name="Male Adjustment Factors"), {}, "table of factors"),
    (export("Termination Voluntary"), {}, "a table of 'Termination Voluntary'"),
    (export(axes="Age,Duration"), {"column": "1"}, "select table"),
    (export(axes="Duration"), {}, "its axes are Duration"),
    (export(scale=3), {}, "unscaled"),
    (MEMBERS, {}, "Pick one with --sex and --column"),
    (MEMBERS, MEN, r"Males Active \(D\), Males Retired \(E\). Pick one with --column"),
    (MEMBERS, {"column": "Retired"}, r"Pick one with --sex\."),
    (MEMBERS, MEN | {"column": "C"}, "no rates of the life that is asked for"),
    (table(",,Male,,Female\nage,qx,lx,qx,lx", MALE, LIVING, FEMALE, LIVING), MEN, "told apart"),
    (table("age,male qx,female", MALE, FEMALE), {}, "--sex"),
    (BY_YEAR, MEN, "1999, 2000. Pick one with --table-year"),
    (BY_YEAR, MEN | {"table_year": 2001}, "no 'year' of 2001"),
    (stacked("age,sex,qx", (1, MALE), (2, FEMALE)), MEN, "It has 1, 2"),
    (table("Females\nage,qx", FEMALE), MEN, "has no male rates"),
    (table("age,qx", 1 - MALE), {}, "fall with age.* --kind"),
    (table("age,qx", LIVING), {"per": 100_000}, "fall with age.* --kind"),
    (table("age,qx", 1000 * MALE), {}, "--per"),
    (table("age,qx", 1000 * MALE), {"per": 100}, "--per"),
    (table("age,rate", 0.01), {}, "do not rise with age"),
    (table("Retirement rates\nage,male", np.linspace(0.1, 1, 11)), {}, "not chances of death"),
    (table("age,mortality,termination", MALE, MALE), {"column": "termination"}, "not of chances"),
    (table("age,qx", [*MALE[:21], *[""] * 40]), {}, "ends at age 80"),
    (table("age,qx", [*[""] * 10, *MALE[10:]]), {}, "has ages 70 to 120, not 65"),
    (table("Alter,Herren", MALE), {}, "--header-row and --rows"),
]


@pytest.mark.parametrize(("text", "keys", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_no_life_is_picked_or_misread_silently(life, text, keys, message):
    with pytest.raises(alm.InputError, match=message):
        life(text, **keys)


def test_a_table_that_stops_at_100_is_carried_on(life, caplog):
    found = life(table("age,qx", FEMALE[:41]), age=96)
    assert found == pytest.approx(life(table("age,qx", FEMALE), age=96), rel=1e-9)
    assert "carried on to 120" in caplog.text


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (table("age,qx", MALE), MEN, "--sex changes nothing"),
        (table("Scale MP-2021\nage,rate", MALE), {}, "not chances of death"),
        (table("age,qx", 0.3), {}, "do not rise with age"),
        (table("age,qx", [*MALE[:-1] / 100, 1]), {}, "at 70 is 0.02%"),
    ],
    ids=range(4),
)
def test_doubtful_tables_warn(life, caplog, text, keys, message):
    life(text, **keys)
    assert message in caplog.text


@pytest.mark.slow
def test_the_flags_pick_a_life_and_the_answer_says_which(cli, saved, life):
    asked = [
        "sustain",
        "--mean",
        "5%",
        "--volatility",
        "12%",
        "--spending",
        "5%",
        "--age",
        "65",
        "--life-table",
    ]
    picked = [*asked, saved(BY_YEAR, "years.csv"), "--table-year", 2000]
    assert "year 2000; 'female' as" in " ".join(cli(*picked, "--sex", "female").out.split())
    both = json.loads(cli(*picked, "--sex", "both", "--json").out)
    assert both["median_life"] == pytest.approx(life(table("age,qx", (MALE + FEMALE) / 2)))
    placed = [
        "--header-row",
        "0",
        "--rows",
        "3-",
        "--column",
        "age=A",
        "--column",
        "E",
        "--only-columns",
        "A,E",
        "--json",
    ]
    found = json.loads(cli(*asked, saved(MEMBERS), *placed).out)
    assert found["median_life"] == pytest.approx(median("male"), abs=0.01)
    assert cli(*picked, "--sex", "x").err.startswith("error: --sex: ")


def halfway(chances):
    alive = np.cumprod([1, *(1 - np.asarray(chances, float))])
    return np.interp(-0.5, -alive, np.arange(len(alive)))


@pytest.mark.slow
def test_publishers_own_tables():
    def life(name, **keys):
        return alm.sustain(**MARKET, life_table=shared(name), age=65, **keys)["median_life"]

    name = "soa_table_17_export.csv"
    rows = shared(name).read_text("cp1252").split()[-36:]
    assert life(name) == pytest.approx(halfway([row.split(",")[1] for row in rows]))
    name = "soa_pub2010_amount.xlsx"
    sheet = pd.read_excel(shared(name), "PubT-2010", header=None, skiprows=5, index_col=1)
    for sex, position in ("female", 4), ("male", 9):
        found = life(name, sheet="PubT-2010", sex=sex, column="Healthy Retiree")
        assert found == pytest.approx(halfway(sheet.loc[65:, position]))
    for name in ("us_ssa_qx_1900_2017.csv", "uk_ons_qx_1980_2018.csv"):
        rates = pd.read_csv(shared(name), index_col=["year", "age"]).loc[2017, "female"]
        assert life(name, sex="female", table_year=2017) == pytest.approx(halfway(rates.loc[65:]))
