import pytest

import alm
from alm.commands.compare import comparison
from reports.said.attribution import describe_comparison


@pytest.mark.slow
def test_each_change_is_said_in_its_keys_words_beside_its_cause(example, tmp_path):
    def run(name, overrides):
        overrides = {"study.years": 2, "variants.dear.pension.fee": "1%"} | overrides
        return alm.run(example, tmp_path / name, overrides=overrides, paths=20, report=False).folder

    before = run("before", {"variants.old.pension.fee": "2%"})
    flows = example.with_name("benefits.csv")
    flows.write_text(flows.read_text() + "\n")
    mix = {"assets.equity.weight": "50%", "assets.bonds.weight": "40%"}
    after = run("after", mix | {"pension.assets": 450_000_001, "variants.dear.pension.fee": "1.5%"})
    assert sorted(describe_comparison(*comparison(before, after, None))[1].rows) == [
        ["Assets today of $450,000,001, not $450,000,000", "assets"],
        ["Hold 50% equity and 40% bonds, not 60% and 30%", "assets"],
        ["In the variant “dear”: a fee of 1.5%, not 1%", "none"],
        ["Take the cash flows from benefits.csv, which has changed", "cash flows"],
        ["Without the variant “A fee of 2%, not 0.25%”", "none"],
    ]
