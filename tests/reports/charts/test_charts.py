import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import alm
from reports.base.document import Figure
from reports.base.results import View
from reports.charts.catalogue import CHARTS, Gallery, available
from reports.charts.scales import fit
from reports.charts.style import ChartKind, add_axes, blank
from reports.said.outline import document


def height_of(axes, value):
    """As a share of the axes."""
    return (axes.transScale + axes.transLimits).transform((0, value))[1]


def test_the_charts_draw_the_summary_and_keep_all_of_each_band_in_view(stored):
    surplus = stored.summary.real_surplus.sel(variant="derisked")
    figure = stored.chart("surplus", variant="derisked", real=True)
    axes = figure.axes[0]
    assert np.array_equal(axes.lines[0].get_ydata(), surplus.sel(statistic="p50"))
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (surplus[:, 4].min(), surplus[:, 10].max())
    bottom, top = axes.get_ylim()
    assert bottom < band.min() < band.max() < top
    assert height_of(axes, 0) - height_of(axes, band.min()) > 0.15
    assert "real" in figure.texts[0].get_text()
    deficit = stored.chart("risks").axes[0].lines[0].get_ydata()
    assert np.array_equal(deficit, stored.risks.net_deficit_in.values[0, :, 0])
    with pytest.raises(alm.InputError, match=r"Choose from: surplus, .*histogram"):
        stored.chart("spending")


def figures_by_section(result):
    return {
        section.title: {
            part.block.chart for part in section.parts if isinstance(part.block, Figure)
        }
        for section in document(result).body
    }


def test_every_chart_that_a_run_has_is_in_its_report(stored):
    shown = set().union(*figures_by_section(stored).values())
    shown |= {part.block.chart for part in document(stored).summary[-1:]}
    # The report leads with one of the two.
    assert shown == set(available(View(stored))) - {"surplus"}


def test_a_chart_that_names_its_section_needs_no_line_in_the_outline(stored, monkeypatch):
    kind = ChartKind("again", CHARTS["balance"].draw, "Again.", section="Funded ratio")
    monkeypatch.setitem(CHARTS, kind.name, kind)
    assert figures_by_section(stored)["Funded ratio"] == {"funded_ratio", "again"}
    assert stored.chart("again").texts[0].get_text().startswith("Assets and liability")


@pytest.mark.parametrize("name", ["surplus", "net_surplus", "balance", "contributions", "paths"])
@pytest.mark.parametrize("real", [False, True])
def test_no_amount_runs_off_a_chart(stored, name, real):
    axes = stored.chart(name, real=real).axes[0]
    drawn = [line.get_ydata() for line in axes.lines]
    drawn += [path.vertices[:, 1] for band in axes.collections for path in band.get_paths()]
    bottom, top = axes.get_ylim()
    assert bottom <= np.nanmin(np.hstack(drawn)) <= np.nanmax(np.hstack(drawn)) <= top


def test_any_scale_shows_all_in_order_and_says_where_it_is_uneven():
    rng = np.random.default_rng(22)
    for _ in range(30):
        usual = 10 ** rng.uniform(-1, 10)
        bottom, top = -usual * rng.choice([0, rng.uniform(0, 2)]), usual * 10 ** rng.uniform(0, 5)
        axes = add_axes(blank("", 3), 1)
        fit(axes, bottom, usual, top, str)
        values = np.r_[np.linspace(bottom, usual, 9), np.geomspace(usual, top, 9)[1:]]
        heights = np.array([height_of(axes, value) for value in values])
        assert -1e-9 <= heights[0] < heights[-1] < 1
        assert (np.diff(heights) > 0).all()
        assert np.diff(heights[:9]) == pytest.approx(heights[1] - heights[0])
        assert heights[8] - heights[0] > 0.4
        steady = np.diff(heights) / np.diff(values)
        assert bool(axes.texts) == (steady[-1] != pytest.approx(steady[0], rel=1e-6, abs=0))
        marks = [height_of(axes, tick) for tick in axes.get_yticks() if bottom <= tick <= top]
        assert np.diff(marks).min() > 0.07


def pixels(chart):
    (canvas := FigureCanvasAgg(chart)).draw()
    return np.asarray(canvas.buffer_rgba(), int)


@pytest.mark.parametrize("name", ["net_surplus", "risk_sources", "variants"])
def test_the_reports_merged_ticks_look_as_matplotlibs_own(stored, name):
    own, merged = stored.chart(name), Gallery().chart(name, View(stored))
    assert not any(axes.yaxis.get_visible() for axes in merged.axes)
    assert np.abs(pixels(merged) - pixels(own)).max() <= 2
