"""What programs have read from a release is still there. Never edit its lines to pass these."""

import pytest

from tests.releases.outputs import GROUPS, PROMISED, offered

LINES = PROMISED.read_text("utf-8").splitlines()


def test_every_promised_line_is_in_a_group_that_is_tested():
    assert {line.partition(":")[0] for line in LINES} == set(GROUPS)


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_every_attribute_choice_key_and_column_is_still_offered(group):
    now = set(offered(group))
    # What was required may have become optional.
    now |= {line.removesuffix(" optional") for line in now}
    promised = (line for line in LINES if line.startswith(f"{group}: "))
    assert [line for line in promised if line not in now] == []
