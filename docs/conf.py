"""How Sphinx builds the manual's site: `make site`.

The pages are plain Markdown, which reads as well in the repository. So the sidebar is declared
nowhere: it is made from the headings and links under "Contents" in index.md.
"""

import re
import tomllib
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

_PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))

project = "alm"
release = _PROJECT["project"]["version"]
extensions = ["myst_parser"]
myst_heading_anchors = 4
nitpicky = True
highlight_language = "text"
# It would turn the two hyphens of a flag into a dash.
smartquotes = False

html_theme = "furo"
html_title = "The alm manual"
html_static_path = ["theme"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
# Excerpts are fetched from each page, which a browser forbids on a file:// address.
html_show_search_summary = False


def _add_sidebar(app: Sphinx, page: str, source: list[str]) -> None:
    if page != "index":
        return
    for part in source[0].partition("\n## Contents\n")[2].split("\n### ")[1:]:
        caption = part.partition("\n")[0]
        pages = "\n".join(re.findall(r"^\| \[[^]]+\]\(([\w-]+)\.md\)", part, re.M))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", _add_sidebar)
