import random
import re
import tomllib

import pytest

from alm.examples import example
from alm.study.editing import as_toml, dotted, leaves, rewritten, with_variant, without_variant
from alm.study.overrides import steps_of

EXAMPLES = sorted(example("pension").parent.glob("*/study.toml"))
TEXT = """\
# Our plan.
[pension]
assets = 450e6   # at the year end
fee = "0.25%"    # agreed in May
name = "No # comment"

# The sponsor's promise.
[pension.funding]
period = 10
"""


def test_a_change_touches_only_its_own_line():
    values = tomllib.loads(TEXT)
    values["pension"]["assets"] = 500_000_000
    assert rewritten(TEXT, values) == TEXT.replace("450e6", "500_000_000")


def test_one_of_several_tables_is_changed_where_it_stands():
    text = "[[steps]]\nyear = 1  # soon\n\n[[steps]]\nyear = 5  # later\n"
    assert rewritten(text, {"steps": [{"year": 1}, {"year": 7}]}) == text.replace("5", "7")


def test_the_comments_of_what_is_removed_stay():
    edited = rewritten(TEXT, {"pension": {"assets": 450e6}})
    assert tomllib.loads(edited) == {"pension": {"assets": 450e6}}
    assert re.findall("#.*", edited) == [
        "# Our plan.",
        "# at the year end",
        "# agreed in May",
        "# The sponsor's promise.",
    ]


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.parent.name)
def test_random_edits_say_what_was_meant_and_keep_every_comment_and_most_lines(file):
    text, chance = file.read_text("utf-8"), random.Random(file.parent.name)
    for _ in range(8):
        values = tomllib.loads(text)
        *tables, key = chance.choice([s for s, own in leaves(values) if not isinstance(own, list)])
        table = values
        for name in tables:
            table = table[name]
        new = chance.choice([1, True, 'a "b" # c', [1, "2%"], {"0.5": "1%", "b": {"c": 2}}])
        match chance.randrange(3):
            case 0:
                table[key] = new
            case 1:
                table["a new.key"] = new
            case 2:
                del table[key]
        edited = rewritten(text, values)
        assert repr(sorted(leaves(tomllib.loads(edited)))) == repr(sorted(leaves(values)))
        assert all(comment in edited for comment in re.findall("#.*", text))
        assert len(set(text.splitlines()) - set(edited.splitlines())) <= 2


@pytest.mark.parametrize("opening", ["", "variants = { old = { pension.fee = 0 } }\n"])
@pytest.mark.parametrize("name", ["plain", 'Ünï "4.5%" [x] \\'])
def test_a_variant_is_added_and_removed(opening, name):
    text, overrides = opening + TEXT, {'assets."US shares".weight': "40%", "curve.zero": {"0.5": 1}}
    longer = with_variant(text, name, overrides, "Pinned after a\nshock")
    assert tomllib.loads(longer)["variants"][name] == {
        "assets": {"US shares": {"weight": "40%"}},
        "curve": {"zero": {"0.5": 1}},
    }
    shorter = without_variant(longer, name)
    assert tomllib.loads(shorter) == tomllib.loads(text)
    assert re.findall("#.*", shorter) == re.findall("#.*", text)


def test_keys_and_values_are_read_back_as_they_were():
    assert steps_of(dotted(steps := ["assets", 'a.b "c"\\', "é"])) == steps
    for value in "a\nb\x01", -12_000, 1e-7, {}, [[1], {"a b": False}]:
        assert tomllib.loads(f"v = {as_toml(value)}")["v"] == value
