"""The workbench as a person uses it, in Chromium."""

import os
import re
import shutil
import time
import tomllib

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright
from pypdf import PdfReader

import alm
from alm.commands.what_if import WhatIf
from calibration.base.formatting import chance, money, percent
from tests.alm.workbench.visitor import BENEFITS, CURVE, DONORS, FUND, PLAN, write_study

pytestmark = pytest.mark.slow

OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
PATIENCE = 180_000
# A study, and its policy's slider.
FUNDS = {
    "pension": (PLAN, "pension.funding.period"),
    "endowment": (FUND, "endowment.spending.rate"),
}
each_fund = pytest.mark.parametrize("kind", FUNDS)
expect.set_options(timeout=PATIENCE / 3)


@pytest.fixture(scope="module")
def browser():
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, programs), None)):
        say = pytest.fail if os.environ.get("ALM_NEEDS_BROWSER") else pytest.skip
        say("Chromium is not installed, so the workbench is not tested in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def visit(browser, home):
    """Opens the workbench in a tab. No script may fail, and no other site may be asked."""
    context, servers, strays = browser.new_context(viewport={"width": 1366, "height": 768}), [], []
    context.set_default_timeout(PATIENCE)
    context.on("weberror", lambda error: strays.append(error.error))
    context.on("console", lambda line: line.type == "error" and strays.append(line.text))
    own = ("http://127.0.0.1:", "data:")
    context.on("request", lambda asked: asked.url.startswith(own) or strays.append(asked.url))

    def open_tab(text=None):
        if not servers:
            servers.append(alm.serve(write_study(home, text) if text else home))
        (page := context.new_page()).goto(servers[0].address)
        return page

    yield open_tab
    context.close()
    for server in servers:
        server.close()
    assert strays == []


def drop(page, selector, files):
    transfer = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const name in files) transfer.items.add(new File([files[name]], name));
            return transfer;
        }""",
        files,
    )
    with page.expect_navigation():
        page.dispatch_event(selector, "drop", {"dataTransfer": transfer})


def go(page, name, role="link"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).click()


def control(page, key):
    return page.locator(f'[name="{key}"]')


def tiles(page):
    page.wait_for_selector("#figures[aria-busy=false]")
    return page.locator(".tiles strong").all_inner_texts()


def slide(page, moves):
    for key, position in moves.items():
        control(page, key).fill(str(position))
    return tiles(page)


def tiles_of(result, variant, year=5):
    summary = result.summary.sel(variant=variant)
    flows = summary.real_spending if "spending" in summary else summary.real_contributions
    at = {"variant": variant, "year": year}
    return [
        percent(summary.funded_ratio.sel(year=0, statistic="mean").item()),
        chance(result.risks.deficit_in.sel(at).sel(statistic="probability").item()),
        money(summary.surplus.sel(year=year, statistic="p50").item(), "$"),
        money(result.tails.surplus.sel(at).sel(statistic="tail_mean").item(), "$"),
        money(flows.sel(statistic="mean", year=slice(1, year)).mean().item(), "$"),
    ]


@each_fund
def test_from_dropped_files_to_a_downloaded_pdf(visit, home, kind, monkeypatch):
    monkeypatch.setattr("alm.commands.what_if.MOST_PATHS", 200)
    page = visit()
    files = {"pension": BENEFITS, "endowment": DONORS}
    drop(page, "h1", {"yields.csv": CURVE, "ours.csv": files[kind]})
    expect(page.locator(".preview .badge")).to_have_text(["Read", "Read"])
    expect(page.locator("[data-file='yields.csv'] .cells")).to_contain_text("07/31/2026")
    go(page, "Next: describe the fund")
    page.get_by_label("Name of the study").fill("The Élan fund")
    page.get_by_label("Years to look ahead").fill("5")
    if kind == "pension":
        expect(page.get_by_label("Value of the fund")).to_have_attribute("aria-invalid", "true")
        page.get_by_label("Value of the fund").fill("1,200")
        page.get_by_label("The actuary's discount rate").fill("6%")
    page.locator("#study > summary").click()
    control(page, "study.paths").fill("200")
    go(page, "What if")
    shown = slide(page, {"assets.equity.weight": 0.3})
    go(page, "Save and run")
    unrun = page.url
    go(page, "Run", "button")
    with page.expect_download() as download:
        page.get_by_text("Download the board pack").click()
    words = " ".join(own.extract_text() for own in PdfReader(download.value.path()).pages)
    assert ("The Élan fund" in words, "30% equity" in words) == (True, True)
    (folder,) = (home / "runs").iterdir()
    assert shown == tiles_of(alm.open_run(folder), "What if")
    assert page.url.partition("/run/")[0] == unrun.partition("/save")[0], "the run pinned it"
    with page.context.expect_page() as opened:
        page.get_by_text("Open it as a web page").click()
    expect(opened.value.locator("h1")).to_have_text("The Élan fund")
    assert opened.value.evaluate("origin") == "null"


@each_fund
def test_a_bad_file_and_its_mending(visit, home, kind):
    good = {"pension": BENEFITS, "endowment": DONORS}[kind]
    page = visit()
    study = FUNDS[kind][0].replace("capital = 100e6", 'funds = "benefits.csv"')
    drop(page, ".drop", {"s.toml": study, "benefits.csv": re.sub("140|45000000", "n/k", good)})
    row = page.locator("tr.faulty")
    expect(row.locator("th")).to_have_text("3")
    expect(row.locator(".blamed")).to_have_text("n/k")
    expect(row.locator(".problem")).to_contain_text("'n/k' is not")
    go(page, "What if")
    expect(page.locator("h1")).to_have_text("How each file was read")
    drop(page, ".preview table", {"mended.csv": good})
    expect(page.locator("[data-file='mended.csv'] .badge")).to_have_text("Read")
    go(page, "What if")
    assert len(tiles(page)) == 5


@each_fund
def test_the_sliders_figures_are_those_of_alm_run_for_the_saved_study(visit, home, cli, kind):
    text, policy = FUNDS[kind]
    page = visit(text)
    shown = {"base": tiles(page)}
    moves = {"assets.equity.weight": 0.35, policy: 4 if kind == "pension" else 0.038}
    shown["Safer"] = slide(
        page, moves | {"pension.hedge.rates": 0.5} if kind == "pension" else moves
    )
    page.get_by_label("A name for this alternative").fill("Safer")
    go(page, "Pin", "button")
    moves = {"assets.equity.mean": 0.06, "shock.growth": -0.25, "shock.rates": -0.01}
    shown["What if"] = slide(page, moves)
    page.locator("#fan .year").nth(3).hover()
    hovered = page.locator(".tip").filter(visible=True).locator("tr").last.inner_text().split("\t")
    assert page.evaluate("document.querySelector('.screen').getBoundingClientRect().bottom") < 770
    go(page, "Save and run")
    page.get_by_label("File name").fill("meeting")
    go(page, "Save", "button")
    go(page, "Compare")
    compared = page.locator("#compared td[data-figure]").all_inner_texts()

    assert (home / "meeting.toml").read_text("utf-8").startswith(text)
    assert cli("run", home / "meeting.toml", "--out", home / "run", "--no-report").code == 0
    result = alm.open_run(home / "run")
    assert shown == {name: tiles_of(result, name) for name in result.variants}
    assert compared == [figure for figures in shown.values() for figure in figures]
    assert len({tuple(figures) for figures in shown.values()}) == 3
    worst = result.summary.surplus.sel(variant=["base", "What if"], year=3, statistic="p5")
    assert hovered[1::2] == [money(amount, "$") for amount in worst.values]


@each_fund
def test_quick_moves_end_on_the_last_value(visit, monkeypatch, kind):
    page, asked, variant = visit(FUNDS[kind][0]), [], WhatIf.variant

    def slow_at_first(self, overrides):
        if weight := overrides.get("assets.equity.weight"):
            asked.append(weight)
            time.sleep(0.5 if len(asked) == 1 else 0)
        return variant(self, overrides)

    monkeypatch.setattr(WhatIf, "variant", slow_at_first)
    box = control(page, "assets.equity.weight").bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], middle := box["y"] + box["height"] / 2)
    page.mouse.down()
    for share in 0.9, 0.1, 0.8, 0.25:
        page.mouse.move(box["x"] + share * box["width"], middle, steps=8)
    page.mouse.up()
    shown, last = tiles(page), float(control(page, "assets.equity.weight").input_value())
    assert 0.15 < last < 0.3
    assert len(asked) < 30
    expect(page.locator("#changes")).to_contain_text(f"Hold {last:.0%} equity")
    assert page.locator(".lever .value").all_inner_texts()[:2] == [f"{last:.0%}", f"{1 - last:.0%}"]
    page.reload()
    assert tiles(page) == shown


@each_fund
def test_two_tabs_do_not_disturb_each_other(visit, home, kind):
    one, other = visit(FUNDS[kind][0]), visit()
    assert one.url == other.url
    base, moved = tiles(one), slide(one, {"assets.equity.weight": 0.2})
    assert slide(other, {"shock.growth": -0.3}) not in (base, moved)
    other.get_by_label("A name for this alternative").fill("Theirs")
    go(other, "Pin", "button")
    go(other, "Study")
    other.get_by_label("Equity: expected return").fill("5%")
    go(other, "Save and run")
    go(other, "Save", "button")
    go(other, "Replace study.toml", "button")
    one.reload()
    assert tiles(one) == moved
    go(one, "Compare")
    expect(one.locator("#compared b")).to_have_text(["Base"])
    go(one, "Save and run")
    go(one, "Save", "button")
    expect(one.locator("#question")).to_contain_text("changed since you opened it")
    assert "Theirs" in tomllib.loads((home / "study.toml").read_text("utf-8"))["variants"]


def test_back_undoes_one_slider_at_a_time_and_keeps_a_pin(visit):
    page = visit(FUND)
    pinned = slide(page, {"assets.equity.weight": 0.4})
    page.get_by_label("A name for this alternative").fill("Mine")
    go(page, "Pin", "button")
    page.keyboard.press("Tab")
    expect(control(page, "assets.equity.weight")).to_be_focused()
    slide(page, {"shock.growth": -0.1})
    shocked = slide(page, {"shock.growth": -0.2})
    slide(page, {"endowment.spending.rate": 0.03})
    for figures in shocked, pinned:
        with page.expect_event("load"):
            page.evaluate("history.back()")
        assert tiles(page) == figures
    expect(page.locator("#changes")).to_contain_text("Pinned as “Mine”")


def tab_to(page, selector, *keys):
    """Each stop on the way must be seen, and have a name."""
    stop = """(selector) => {
        const own = document.activeElement, ring = own.closest(".drop") ?? own;
        const name = own.ariaLabel ?? (own.labels?.[0] ?? own).textContent.trim();
        return [own.matches(selector), name && getComputedStyle(ring).outlineStyle !== "none"];
    }"""
    for _ in range(60):
        page.keyboard.press("Tab")
        reached, seen = page.evaluate(stop, selector)
        assert seen or page.evaluate("document.activeElement === document.body")
        if reached:
            return [page.keyboard.press(key) for key in keys]
    pytest.fail(f"{selector} cannot be reached")


@each_fund
def test_use_by_keyboard_alone(visit, home, kind):
    def follow(selector, *keys):
        with page.expect_navigation():
            tab_to(page, selector, *keys, "Enter")

    write_study(home, FUNDS[kind][0])
    page = visit()
    follow(".choices a")
    follow("[data-page='study.form']")
    follow("[name='study.name']", *"Keys")
    follow("nav [data-page='what_if.sliders']")
    base = tiles(page)
    tab_to(page, "[name='assets.equity.weight']", *["ArrowLeft"] * 15)
    assert tiles(page) != base
    expect(page.get_by_role("slider", name="Bonds")).to_have_attribute("aria-valuetext", "55%")
    tab_to(page, "#figures summary", "Enter")
    expect(page.locator("#figures .figures tr").last).to_contain_text(tiles(page)[2])
    follow("#pin input", *"Less")
    follow("[data-page='runs.save']")
    follow("[name=name]", *"keys")
    saved = tomllib.loads((home / "keys.toml").read_text("utf-8"))
    assert saved["study"]["name"] == "Keys"
    assert saved["variants"]["Less"]["assets"]["equity"] == {"weight": "45%"}


def test_a_run_shows_its_progress_and_is_cancelled_without_a_trace(visit, home, monkeypatch):
    monkeypatch.setattr("alm.commands.what_if.MOST_PATHS", 200)
    page = visit(FUND.replace("paths = 200", "paths = 1_000_000"))
    expect(page.locator(".screen > .note")).to_contain_text(
        "first 200 scenarios of the study's 1,0"
    )
    go(page, "Save and run")
    go(page, "Run", "button")
    page.wait_for_selector("progress[value^='0.']")
    assert page.inner_text("#job label") in ("Simulating", "Summarising")
    (job,) = (own for own in psutil.Process().children() if "job_process" in str(own.cmdline()))
    go(page, "Cancel the run", "button")
    expect(page.locator("#job h2")).to_have_text("The run was cancelled")
    assert (job.is_running(), list((home / "runs").iterdir())) == (False, [])
