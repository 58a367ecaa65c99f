import pandas as pd
import pytest

import alm
from alm.readers.policies.load import load_policy

TABLE = """year,funded_ratio,weights.equity,weights.bonds,hedge.rates,largest_change
0,0.8,0.7,0.3,0.5,0.1
0,1.1,0.25,0.75,1,0.1
10,0.8,0.5,0.5,0.5,0.1
10,1.1,0,1,1,0.1
"""


def loaded(folder, text):
    (file := folder / "policy.csv").write_text(text)
    return load_policy(file, "pension.investment.table")[0]


def test_a_table_is_read_by_year_and_funded_ratio(tmp_path):
    table = loaded(tmp_path, TABLE)
    assert (table.years.tolist(), table.ratios.tolist()) == ([0, 10], [0.8, 1.1])
    assert table.columns["weights.equity"].tolist() == [[0.7, 0.25], [0.5, 0]]
    assert (table.largest_change, table.largest_cut) == (0.1, None)


def test_it_reads_alike_as_a_spreadsheet_saves_it(tmp_path):
    expected, (header, *rows) = loaded(tmp_path, TABLE).listed(), TABLE.splitlines()
    in_percent = [
        ",".join([year, *(f"{100 * float(cell):g}%" for cell in cells)])
        for year, *cells in (row.split(",") for row in rows)
    ]
    forms = [
        "\n".join(["Adopted by the board", "", header.title(), *in_percent]),
        "\r\n".join(
            [header.replace(",", ";"), *(r.replace(",", ";").replace(".", ",") for r in rows[::-1])]
        ),
    ]
    for text in forms:
        read = loaded(tmp_path, text).listed()
        assert {name.lower(): cells for name, cells in read.items()} == expected
    pd.DataFrame(expected).to_excel(book := tmp_path / "policy.xlsx", index=False)
    assert load_policy(book, "")[0].listed() == expected


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("0.7,0.3", "0.7,0.4", "row 2: the weights add to 110%"),
        ("0.7,0.3", "70,30", "'70' is not a share from -100% to 200%"),
        ("0.7,0.3", "0.7,", "'' is not a share"),
        ("10,1.1,0,1,1,0.1\n", "", "no row for year 10 at 110% funded"),
        ("10,1.1", "10,0.8", "year 10 at 80% funded is also in row 4"),
        ("\n0,", "\n1,", "starts in year 1"),
        ("\n10,", "\n2036,", "'2036' is not a year from 0"),
        ("\n0,", "\n2026,", "has calendar years"),
        ("0,1,1,0.1", "0,1,1,0.2", "is one limit for the whole table"),
        ("hedge.rates", "hedge.rate", "Did you mean 'hedge.rates'"),
        ("funded_ratio", "weights.bonds", "appears twice"),
        ("weights.", "", "has no 'weights.NAME' column"),
    ],
)
def test_a_fault_is_refused_with_its_place(tmp_path, old, new, said):
    with pytest.raises(alm.InputError, match=said):
        loaded(tmp_path, TABLE.replace(old, new))


def test_funded_ratios_in_bare_percent_are_refused(tmp_path):
    with pytest.raises(alm.InputError, match="starts at 8000%"):
        loaded(tmp_path, TABLE.replace(",0.8,", ",80,").replace(",1.1,", ",110,"))
