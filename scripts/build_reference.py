"""Write the key tables of the study-file page from the models that declare the keys.

    python scripts/build_reference.py docs/study-file.md

Everything above the page's marker line is kept.
"""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from alm.study import Study
from calibration.section import Section, section_in

MARKER = "<!-- The rest of this page is generated from the models: make docs -->\n"


def _row(key: str, field: FieldInfo) -> str:
    if field.is_required():
        default = "required"
    elif field.default_factory or field.default in (None, ""):
        default = ""
    else:
        default = f"`{json.dumps(field.default)}`"
    meaning = field.description
    if get_origin(field.annotation) is Literal:
        meaning = f"{meaning} One of {', '.join(f'`{v}`' for v in get_args(field.annotation))}."
    return f"| `{key}` | {default} | {meaning} |"


def _tables(parent: type[Section], prefix: str = "") -> Iterator[str]:
    for name, field in parent.model_fields.items():
        if section := section_in(field.annotation):
            layouts = {dict: "[{}.NAME]", list: "[[{}]]"}
            title = layouts.get(get_origin(field.annotation), "[{}]")  # type: ignore[arg-type]
            yield f"\n## `{title.format(prefix + name)}`\n\n{section.__doc__}\n"
            yield "| Key | Default | Meaning |\n|---|---|---|"
            yield from (_row(key, inner) for key, inner in section.model_fields.items())
            yield from _tables(section, f"{prefix}{name}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    page = parser.parse_args().page
    written = page.read_text(encoding="utf-8").partition(MARKER)[0]
    page.write_text(written + MARKER + "\n".join(_tables(Study)) + "\n", encoding="utf-8")
