import re


def test_a_notebook_shows_the_first_page_and_its_charts(stored):
    shown = stored._repr_html_()
    assert ("Where do we stand today?" in shown, shown.count("<img")) == (True, 2)
    assert not re.search(r"<script|^ *(body|table|h1)\b", shown, re.MULTILINE)
