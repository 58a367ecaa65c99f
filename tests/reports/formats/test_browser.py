import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from calibration.base.formatting import chance, money
from tests.reports import DERISKED


@pytest.fixture
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        say = pytest.fail if os.environ.get("ALM_NEEDS_BROWSER") else pytest.skip
        say("Chromium is not installed, so the report's controls are not tested")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.mark.slow
def test_the_controls_work_offline_at_phone_width_and_all_shows_without_them(browser, stored):
    address, events = (stored.folder / "report.html").as_uri(), []
    page = browser.new_page(viewport={"width": 360, "height": 740})
    for event in ("console", "pageerror"):
        page.on(event, lambda message: events.append(str(message)))
    page.on("request", lambda request: events.append(request.url))
    page.goto(address)

    def shown(selector):
        return page.locator(selector).filter(visible=True)

    for variant, kind, measure, year in [
        ("derisked", "real", "real_net_surplus", 25),
        ("base", "nominal", "net_surplus", 3),
    ]:
        page.select_option("#variant", variant)
        page.select_option("#money", kind)
        page.fill("#year", str(year - 1))
        page.press("#year", "ArrowRight")
        place = {"variant": variant, "year": year}
        low = stored.summary[measure].sel(place).sel(statistic="p5").item()
        deficit = stored.risks.deficit_in.sel(place).sel(statistic="probability").item()
        for words in f"In {2026 + year} ", money(abs(low), "$"), chance(deficit), kind:
            assert words in page.inner_text("#year-text")
        row = shown("tr.chosen").first.inner_text().split()
        assert (int(row[0]), float(row[2])) == pytest.approx((2026 + year, low / 1e6), abs=0.5)
        assert set(shown(".variant").all_inner_texts()) == {
            {"derisked": DERISKED}.get(variant, variant)
        }
        assert (shown(".net_surplus img").count(), page.locator("#chosen-year rect").count()) == (
            1,
            40,
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0)")
    assert [event for event in events if not event.startswith("data:")] == [address]

    page = browser.new_context(java_script_enabled=False).new_page()
    page.goto(address)
    assert shown(".part").count() == page.locator(".part").count()
    assert [shown(s).count() for s in (".net_surplus img", ".histogram img", "#controls")] == [
        4,
        2,
        0,
    ]
