"""`alm serve` on the `pension` example, from a slider's move to its painted chart, in Chromium."""

import math
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

import psutil
from measuring import ALM, Finding, against, seconds
from playwright.sync_api import Page, sync_playwright
from studies import floor

import alm

MOVES = 500
_OFFLINE = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
]
# No position comes twice, so no answer is remembered. Each has its target, in floors.
_SLIDERS: dict[str, tuple[str, list[float], float]] = {
    "the mix": ("assets.equity.weight", [0.25, 0.3, 0.35, 0.4, 0.45], 0.3),
    "the hedge": ("pension.hedge.rates", [0.2, 0.4, 0.6, 0.8, 1], 0.3),
    "contributions": ("pension.funding.period", [5, 7, 12, 15, 20], 0.3),
    "a fall in equities": ("shock.growth", [-0.1, -0.2, -0.3, -0.4, -0.5], 0.3),
    "an expected return": ("assets.equity.mean", [0.05, 0.055, 0.06, 0.065, 0.07], 1),
    "a move in rates": ("shock.rates", [-0.02, -0.01, 0.005, 0.01, 0.02], 1),
}
_MOVE = """async ([key, position]) => {
    const input = document.getElementById(key), figures = document.getElementById("figures");
    const frame = () => new Promise(requestAnimationFrame), start = performance.now();
    input.value = position;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    while (figures.ariaBusy === "true") await frame();
    await frame();
    if (!figures.querySelector("#fan .base")) throw new Error(figures.textContent);
    return (performance.now() - start) / 1000;
}"""


@contextmanager
def _workbench(browser: str) -> Iterator[tuple[Page, psutil.Process]]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [*ALM, "serve", str(alm.init("pension", folder)), "--no-browser"]
        server = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        try:
            page = playwright.chromium.launch(executable_path=browser, args=_OFFLINE).new_page()
            page.set_default_timeout(300_000)
            page.goto(server.stdout.readline())
            yield page, server
        finally:
            server.terminate()
            server.wait()


def _busy(server: psutil.Process) -> float:
    return float(sum(server.cpu_times()[:2]))


def measure() -> Iterator[Finding]:
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (browser := next(filter(None, programs), None)):
        yield Finding("The workbench", math.nan, "Chromium is not installed")
        return
    with _workbench(browser) as (page, server):
        for name, (key, positions, most) in _SLIDERS.items():
            page.get_by_role("button", name="Reset").click()
            least, before = seconds(floor), _busy(server)
            took = statistics.median(page.evaluate(_MOVE, [key, own]) for own in positions)
            work = (_busy(server) - before) / len(positions)
            detail = f"{against(took, least)}; the server's processor time is {work:.2g} s"
            yield Finding(
                f"From {name} to its chart: times the floor", took / least, detail, most=most
            )
        sizes = []
        for move in range(MOVES):
            # One move in five is of the economy.
            key, position = [
                ("assets.equity.weight", (move * 7 % 97 + 1) / 100),
                ("pension.hedge.rates", (move * 3 % 19 + 1) / 20),
                ("pension.funding.period", move % 29 + 11),
                ("shock.growth", -(move % 41 + 1) / 100),
                ("assets.equity.mean", (move % 43 + 30) / 1000)
                if move % 2
                else ("shock.rates", (move % 11 + 1) / 400),
            ][move % 5]
            page.evaluate(_MOVE, [key, position])
            sizes.append(server.memory_info().rss / 1e6)
    early, late = statistics.mean(sizes[50:150]), statistics.mean(sizes[-100:])
    detail = f"{late:.0f} MB against {early:.0f} MB; at most {max(sizes):.0f} MB"
    yield Finding(
        f"Memory at the end of {MOVES} moves, over that at the start",
        late / early,
        detail,
        most=1.1,
    )
