"""Letters that the PDF's own font lacks, with fonts that the tests make."""

import io
import warnings

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from pypdf import PdfReader

import alm
from reports.charts import fonts
from reports.charts.catalogue import Gallery
from reports.formats import pdf_text
from reports.formats.pdf import render_pdf
from reports.formats.pdf_text import REGULAR, Paper, register_fonts
from reports.said.outline import document
from tests.helpers import study

PENSION, ROCKET = "年金", "🚀"


def make_font(file, family, letters, inked=True):
    """Each letter is a square of 0.8 of the type's size, in a space of 1."""
    true_type = file.suffix == ".ttf"

    def square():
        pen = TTGlyphPen(None) if true_type else T2CharStringPen(1000, None)
        if inked:
            pen.moveTo((100, 0))
            for corner in (100, 800), (900, 800), (900, 0):
                pen.lineTo(corner)
            pen.closePath()
        return pen.glyph() if true_type else pen.getCharString()

    font = FontBuilder(1000, isTTF=true_type)
    font.setupGlyphOrder([".notdef", "square"])
    font.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
    glyphs = {".notdef": square(), "square": square()}
    font.setupGlyf(glyphs) if true_type else font.setupCFF(family, {}, glyphs, {})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 100)))
    font.setupHorizontalHeader(ascent=900, descent=-100)
    font.setupNameTable({"familyName": family, "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(file)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A folder whose fonts are all that the machine has."""
    caches = fonts._installed, fonts.fonts_for, pdf_text._shaped
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [*map(str, tmp_path.iterdir())])
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    for cache in caches:
        cache.cache_clear()
    register_fonts()
    yield tmp_path
    for cache in caches:
        cache.cache_clear()


@pytest.fixture(scope="module")
def named():
    own = study(
        study={"paths": 20, "years": 2, "name": f"{PENSION} plan"},
        variants={"go": {"title": f"Bold {ROCKET}\ufe0f", "pension.fee": "1%"}},
    )
    return alm.run(own)


def written(text, from_right=False):
    """The operations of a page with this one line, at 10 points, and the page's faults."""
    paper = Paper(content := io.BytesIO())
    paper.write(0, 0, text, REGULAR, 10, from_right)
    paper.save()
    return PdfReader(content).pages[0].get_contents().operations, list(paper.faults())


def outlines(operations):
    """The left and right ends of each."""
    ends, points = [], []
    for operands, operator in operations:
        if operator in (b"m", b"l", b"c"):
            points.append(float(operands[-2]))
        elif operator == b"h":
            ends, points = [*ends, (min(points), max(points))], []
    return np.array(sorted(ends))


@pytest.mark.parametrize("kind", ["ttf", "otf"])
def test_an_installed_font_sets_what_the_reports_own_lacks(installed, kind):
    make_font(installed / f"han.{kind}", f"Han{kind}", PENSION)
    (installed / "broken.ttf").write_bytes(b"not a font")
    operations, faults = written(f"{PENSION} plan")
    assert faults == []
    assert outlines(operations) == pytest.approx(np.array([(1, 9), (11, 19)]), abs=0.05)
    meanings = [operands[1]["/ActualText"] for operands, name in operations if name == b"BDC"]
    assert meanings == [PENSION]


def test_a_whole_report_finds_a_font_for_each_script(installed, named, caplog):
    make_font(installed / "han.ttf", "Han", PENSION)
    make_font(installed / "signs.ttf", "Signs", ROCKET)
    render_pdf(document(named), named, Gallery())
    assert caplog.messages == []
    with warnings.catch_warnings(action="error"):
        (chart := named.chart("cost_and_risk")).savefig(io.BytesIO(), format="png")
    assert ["DejaVu Sans", "Signs"] in [text.get_fontfamily()[:2] for text in chart.texts]


@pytest.mark.slow
def test_without_one_the_text_is_named_in_a_warning(installed, named, caplog):
    make_font(installed / "half.ttf", "Half", PENSION[0])
    make_font(installed / "pictures.ttf", "Pictures", ROCKET, inked=False)
    render_pdf(document(named), named, Gallery())
    (warning,) = caplog.messages
    assert f"boxes in “{PENSION}”, “{ROCKET}\ufe0f”, as no installed font" in warning


def test_latin_greek_and_cyrillic_need_no_search(monkeypatch):
    monkeypatch.delattr(font_manager, "findSystemFonts")
    register_fonts()
    operations, faults = written("Łódź, Ταμείο, Фонд, ₹5 ≤ €6")
    assert (len(outlines(operations)), faults) == (0, [])


@pytest.mark.skipif(not fonts.CAN_JOIN, reason="needs matplotlib 3.11")
def test_arabic_is_joined_and_reads_from_the_right(installed):
    # Three letters that join, and then an alef standing alone, which is one thin stroke.
    ends = outlines(written("لمس \u0627", from_right=True)[0])
    assert ends[0, 1] - ends[0, 0] < 1.5 < ends[1, 0] - ends[0, 1]
    assert (np.maximum.accumulate(ends[1:-1, 1]) >= ends[2:, 0]).all()


def test_an_older_matplotlib_draws_a_warning_for_arabic(installed, monkeypatch):
    monkeypatch.setattr(fonts, "CAN_JOIN", False)
    (fault,) = written("The plan صندوق")[1]
    assert "“صندوق” unjoined" in fault


def test_a_sentence_reads_as_most_of_its_letters_do():
    assert not pdf_text.reads_from_right("صندوق. Asset-liability study")
    assert pdf_text.reads_from_right("ACME صندوق التقاعد")


def test_wrapping_loses_no_letter_and_overfills_no_line():
    rng = np.random.default_rng(1)
    for _ in range(200):
        text = "".join(rng.choice(list("abc 年金"), rng.integers(1, 90)))
        most = rng.integers(2, 30)
        lines = fonts.wrapped(text, lambda line, most=most: len(line) <= most)
        assert "".join(lines).replace(" ", "") == text.replace(" ", "")
        assert max(map(len, lines)) <= most


@pytest.mark.parametrize("title", ["הוצאה של 5.5% (גבוהה)", "(גבוהה) הוצאה של 5.5%", "קרן (2026)"])
def test_a_title_from_the_right_is_set_whole_within_a_sentence(installed, title):
    operations, _ = written(f"For the variant “{title}”, the cost (in all) is 5.")
    assert [operands[1]["/ActualText"] for operands, name in operations if name == b"BDC"] == [
        title
    ]
