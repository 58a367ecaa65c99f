"""Follow one of the manual's guides as its reader would, with the `alm` that is on the PATH.

    python scripts/guides.py docs/public-plan.md FOLDER

Each `sh` block is run, a line at a time. A comment on the line above a block says what else to do:

    <!-- write FILE -->     <!-- add to FILE -->     <!-- exits with 4 -->     <!-- not run -->
"""

import argparse
import re
import subprocess
from collections.abc import Callable
from pathlib import Path

GUIDES = "first-study", "public-plan", "corporate", "endowment-guide", "scheduled-runs"
_BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```", re.S | re.M)

# Runs a command line in a folder, and gives its exit code.
Shell = Callable[[str, Path], int]


def system_shell(line: str, folder: Path) -> int:
    print(f"$ {line}", flush=True)
    return subprocess.run(line, shell=True, cwd=folder).returncode


def follow(guide: Path, folder: Path, shell: Shell = system_shell) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for note, language, text in _BLOCK.findall(guide.read_text("utf-8")):
        if edit := re.fullmatch(r"(write|add to) (\S+)", note):
            file = folder / edit[2]
            earlier = file.read_text("utf-8") + "\n" if edit[1] == "add to" else ""
            file.write_text(earlier + text, encoding="utf-8")
        elif note == "not run":
            continue
        elif language == "sh":
            expected = int(note.removeprefix("exits with ") or 0)
            for line in text.replace("\\\n", " ").splitlines():
                if (code := shell(line, folder)) != expected:
                    raise RuntimeError(f"{guide.name}: `{line}` exited with {code}, not {expected}")
        elif note or language == "toml":
            raise ValueError(f"{guide.name}: say what a reader does with this block:\n{text}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("guide", type=Path)
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    follow(arguments.guide, arguments.folder)
