"""Page breaks, on made-up pieces and on the pages that a reader gets."""

import io
import re

import numpy as np
import pytest
from pypdf import PdfReader
from reportlab.platypus import Spacer, Table

import alm
from reports.base.document import Figure, Text
from reports.base.document import Table as ReportTable
from reports.charts.catalogue import Gallery
from reports.formats.pdf import APPENDIX, MARGIN, render_pdf
from reports.formats.pdf_pages import HELD, IN_A_TABLE, NEW_BLOCK, Piece, paginate
from reports.said import printed
from reports.said.outline import document
from tests.helpers import ROOT, study

ROOM = 700
EXAMPLES = sorted(file.parent.name for file in ROOT.glob("alm/examples/*/study.toml"))
# Those that a study has only if it asks for them.
USUAL = {
    *("In brief", "Surplus, year by year", "Funded ratio", "The spread of outcomes", "Spending"),
    *("Contributions and benefits", "Risks, year by year", "The alternatives side by side"),
    *("Typical and bad scenarios", "Where the risk comes from"),
}


def test_the_last_lines_do_not_get_a_page_of_their_own():
    pages = paginate([Piece(Spacer(1, 100), NEW_BLOCK) for _ in range(15)], 500, ROOM)
    assert len(pages) == 3
    assert min(page.height for page in pages) >= 400


def test_what_is_taller_than_a_page_shrinks_to_it():
    (page,) = paginate([Piece(Spacer(1, 2 * ROOM))], 500, ROOM)
    assert (page.scale, page.height) == (0.5, ROOM)


def test_any_pieces_keep_their_order_their_rows_and_their_headings():
    rng = np.random.default_rng(3)
    for _ in range(15):
        pieces, expected = [], []
        for block in range(rng.integers(8, 20)):
            pieces.append(Piece(Spacer(1, 19), NEW_BLOCK))
            if rng.random() < 0.5:
                pieces.append(Piece(Spacer(1, rng.uniform(30, 260)), HELD))
                continue
            rows = [[f"{block}.{row}"] for row in range(rng.integers(1, 90))]
            pieces.append(Piece(Table([["header"], *rows], repeatRows=1), HELD, IN_A_TABLE, 4))
            expected += rows
        pages = paginate(pieces, 500, ROOM)
        tables = [own for page in pages for own, _ in page.placed if isinstance(own, Table)]
        assert [row for table in tables for row in table._cellvalues[1:]] == expected
        assert {table._cellvalues[0][0] for table in tables} <= {"header"}
        for page in pages:
            assert (page.scale, ROOM / 2 < page.height <= ROOM) == (1, True)
            heights = [own.wrap(500, ROOM)[1] for own, _ in page.placed]
            assert [foot for _, foot in page.placed] == pytest.approx(np.cumsum(heights))
            assert heights[-1] != 19


def pdf_of(result):
    return PdfReader(io.BytesIO(render_pdf(document(result), result, Gallery())))


def fill_of(sheet):
    """How far down the page its text reaches, without the footer, as another program reads it."""
    heights = []

    def note(text, placed, own, *_):
        if text.strip():
            heights.append(own[4] * placed[1] + own[5] * placed[3] + placed[5])

    sheet.extract_text(visitor_text=note)
    top = float(sheet.mediabox.height) - MARGIN
    # pypdf gives no place for some text, and the footer is at 28.
    lowest = min(height for height in heights if height > 30)
    assert lowest >= MARGIN - 1
    return (top - lowest) / (top - MARGIN)


def starts_of(pdf):
    return {mark.title: pdf.get_destination_page_number(mark) for mark in pdf.outline}


def check_pages(pdf):
    assert min(map(fill_of, pdf.pages)) > 0.5
    starts = starts_of(pdf)
    body = list(starts)[: list(starts).index(APPENDIX)]
    assert starts[APPENDIX] <= 6 + len(set(body) - USUAL)
    return starts


def test_the_yearly_tables_are_in_the_appendix_on_the_page_that_the_body_gives(stored):
    pdf = PdfReader(stored.folder / "report.pdf")
    starts, texts = check_pages(pdf), [sheet.extract_text() for sheet in pdf.pages]
    assert starts["Surplus, year by year"] == 1
    yearly = [page for page, text in enumerate(texts) if "and funded ratio by year" in text]
    assert min(yearly) >= starts[APPENDIX] >= 4
    given = int(re.search(r"more figures, from page (\d+)", texts[1])[1])
    assert given == starts["Surplus, year by year: more figures"] + 1
    assert f"Page {given} of {len(texts)}" in texts[given - 1]


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_no_example_has_a_long_body_or_a_page_that_is_mostly_empty(name):
    file = ROOT / "alm/examples" / name / "study.toml"
    # These take too long to compute here.
    quick = {key: None for key in ("solve", "frontier") if getattr(alm.load_study(file), key)}
    starts = check_pages(pdf_of(alm.run(file, paths=100, overrides=quick)))
    assert starts["Surplus, year by year"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "sections",
    [
        {"study": {"paths": 1, "years": 1}},
        {"study": {"paths": 30, "years": 100, "currency": "£"}},
        {
            "study": {"paths": 30, "years": 3},
            "grid": {"pension.fee": [step / 4000 for step in range(40)]},
        },
        {
            "study": {"paths": 30, "years": 3},
            "report": {"title": "Wide " * 24, "introduction": "A line.\n\n" * 110},
            "variants": {f"v{n}": {"title": f"{n} " + "WIDE " * 15} for n in range(9)},
        },
    ],
    ids=["one year", "a century", "a grid", "a crowded first page"],
)
def test_nor_has_an_odd_study_such_a_page(sections):
    assert min(map(fill_of, pdf_of(alm.run(study(**sections))).pages)) > 0.5


def test_the_pdf_loses_nothing_and_a_caution_goes_wherever_its_figures_do():
    result = alm.run(study(study={"paths": 30, "years": 3, "currency": "£"}))
    content = document(result)
    sections = printed.sections(content)
    shown = [block for section in sections for block in section.blocks]
    for section in (*content.body, *content.appendix):
        for part in (part for part in section.parts if part.printed):
            assert any(block is part.block for block in shown)
    halves = [section for section in sections if section.title.startswith("Surplus, year by")]
    assert [half.place for half in halves] == ["appendix", "body"]
    for half in halves:
        first = next(n for n, b in enumerate(half.blocks) if isinstance(b, Figure | ReportTable))
        caution = half.blocks[first - 1]
        assert isinstance(caution, Text)
        assert (caution.style, "United States" in caution.text) == ("caution", True)
