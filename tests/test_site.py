"""The manual as `make site` builds it, opened from the disk."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.alm.workbench.test_browser import OFFLINE
from tests.helpers import ROOT

pytestmark = pytest.mark.slow

HOME = "# Home\n\n## Contents\n\n### Guides\n\n| Page |\n|---|\n| [One](one.md) |\n"


def lacking(what):
    (pytest.fail if os.environ.get("ALM_NEEDS_BROWSER") else pytest.skip)(f"The site needs {what}")


def build(pages, folder):
    if not importlib.util.find_spec("myst_parser"):
        lacking("its generator, which `make site` installs")
    flags = re.search(r"-m sphinx (.*) docs site", (ROOT / "Makefile").read_text("utf-8"))[1]
    command = [sys.executable, "-m", "sphinx", *flags.split(), "-c", ROOT / "docs", pages, "site"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_each_kind_of_broken_link_fails_the_build(tmp_path):
    (pages := tmp_path / "pages").mkdir()
    (pages / "index.md").write_text(HOME)
    (pages / "unlisted.md").write_text("# Unlisted\n")
    (pages / "one.md").write_text(
        "# One\n\n[a](no-page.md), [b](index.md#no-heading), [c](#nor-here), ![d](no-picture.svg)\n"
    )
    built = build(pages, tmp_path)
    assert built.returncode == 1
    for fault in "no-page", "no-heading", "nor-here", "no-picture", "unlisted":
        assert fault in built.stderr


def test_the_site_is_read_and_searched_with_no_network(tmp_path):
    programs = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, programs), None)):
        lacking("Chromium")
    built = build(ROOT / "docs", tmp_path)
    assert built.returncode == 0, built.stderr
    strays = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE)
        page = browser.new_context(offline=True).new_page()
        page.on("pageerror", strays.append)
        page.on("console", lambda line: line.type == "error" and strays.append(line.text))
        page.on("request", lambda asked: asked.url.startswith("file:") or strays.append(asked.url))
        page.goto((tmp_path / "site/index.html").as_uri())
        assert page.locator("article img").evaluate("picture => picture.naturalWidth") > 0
        for words, title in [("collateral", "Hedging"), ("deferred_gains", "The study file")]:
            page.fill("input.sidebar-search", words)
            page.press("input.sidebar-search", "Enter")
            page.locator("ul.search a", has_text=title).first.click()
            expect(page.locator("article h1")).to_contain_text(title)
    assert strays == []
