import pytest

import alm
from alm.readers.donors.load import load_funds
from alm.study.endowment import FundsFile

PLAIN = "fund,value,gift\nA,1500,1000\nB,900,1000\nC,250.5,0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (file := tmp_path / "funds.csv").write_text(text, encoding="utf-8")
        return load_funds(FundsFile(file=file, **options))

    return read


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN + "Total,2650.5,2000\n",
        PLAIN + "Closed,0,0\n\nSource: the pool's accounts\n",
        "Fund;Market value;Corpus\nA;1.500,00;1.000,00\nB;900,00;1.000,00\nC;250,50;-\n",
        'Pool at 30 June\n\nFund ID,Fund name,Historic dollar value,Fair value\n1,Chair,"$1,000",'
        '"$1,500"\n2,Chair,"$1,000",$900\n3,Board,$0,$250.50\n',
        "fund,value,gift\nTotal Eclipse Observatory,1500,1000\nB,900,1000\nC,250.5,0\n",
    ],
)
def test_the_same_funds_however_they_are_written(read, text):
    funds, source = read(text)
    assert (funds.values.tolist(), funds.gifts.tolist()) == ([1500, 900, 250.5], [1000, 1000, 0])
    assert source.warnings == []


def test_thousands_are_scaled_with_a_warning(read):
    funds, source = read("fund,value ($000),gift ($000)\nA,1500,1000\n")
    assert (funds.values[0], funds.gifts[0]) == (1.5e6, 1e6)
    assert "multiplied by 1,000" in source.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN + "A,5,5\n", "row 5, column 'fund': 'A' is also in row 2"),
        (PLAIN + "D,-5,5\n", "row 5, column 'value': '-5' is not an amount"),
        (PLAIN + "D,5,\n", "row 5, column 'gift': '' is not an amount"),
        (PLAIN.replace("B,", ","), "row 3"),
        (PLAIN + "The pool,2650.5,2000\n", "row 5: is the total of the rows above it"),
        (PLAIN.replace("C,", "Total of chairs,2400,2000\nC,"), "row 4: is the total"),
        (PLAIN.replace("A,", "The pool,2650.5,2000\nA,"), "row 2: is the total of the rows below"),
        (PLAIN + "D,123456,90000\nE,234567,80001\nChairs,358024,170000\n", "row 7: is the total"),
        ("fund,value\nA,5\n", "has no 'gift' column"),
        ("fund,value,gift\nA,0,5\n", "all its values are 0"),
    ],
)
def test_faults_are_named_by_their_row(read, text, message):
    with pytest.raises(alm.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (PLAIN + "Total,3650.5,2000\n", "is not the total of the column"),
        (PLAIN.replace("C,", "Chairs,2400,2000\nC,"), "row 4 equals the total of the rows above"),
        ("fund,type,value,gift\nA,Quasi-endowment,15,10\n", "row 2 says 'Quasi-endowment'"),
        ("fund,value,Book Value\nA,15,10\n", "may include reinvested gains"),
        (PLAIN + "D,0,5\n", "row 5 has a gift and no value"),
        ("fund,value,gift\nA,1500000,1000\n", "Check that both columns are in one unit"),
        ("fund,value,gift,units\nA,15,10,3\n", "these columns are not used: units"),
    ],
)
def test_doubts_draw_a_warning(read, text, warning):
    assert warning in " ".join(read(text)[1].warnings)
