"""The command that opens the workbench."""

import gc
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import alm
from alm.cli.output import say

# Python's own. The other commands seldom look for garbage, which would pile up in a server.
_GARBAGE_THRESHOLD = 700


def serve(
    study: Annotated[
        Path | None,
        Argument(metavar="[STUDY]", help="A study file, or a folder. Default: the current folder."),
    ] = None,
    port: Annotated[
        int, Option(metavar="N", help="Default: any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench: forms, what-if sliders and runs, in a browser on this machine."""
    import webbrowser

    with alm.serve(study, port=port) as workbench, suppress(KeyboardInterrupt):
        gc.freeze()
        gc.set_threshold(_GARBAGE_THRESHOLD)
        print(workbench.address, flush=True)
        say(f"The workbench is open at that address, for {workbench.folder}. Ctrl-C closes it.")
        if not no_browser:
            webbrowser.open(workbench.address)
        workbench.wait()
