import subprocess
import sys
import time

import psutil
import pytest

import alm

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks them"),
]

NOT_NEEDED = {
    *("matplotlib", "reportlab", "xlsxwriter", "openpyxl", "zarr", "distributed", "numba", "flask"),
    *("scipy.stats", "scipy.optimize", "scipy.interpolate", "scipy.integrate", "fsspec"),
    *("alm.readers.members", "alm.readers.mortality.load"),
}


def started(example, folder, paths=200):
    """The command, once it has its illustrator."""
    flags = "--out", folder, "--paths", str(paths), "--workers", "2", "--set", "report.title=计划"
    command = psutil.Popen(
        [sys.executable, "-m", "alm", "run", example, *flags],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    )
    while not (children := command.children()):
        assert command.poll() is None, command.stderr.read()
        time.sleep(0.01)
    return command, children


@pytest.mark.parametrize("lose_one", [False, True])
def test_the_report_is_the_one_that_a_single_process_draws(example, tmp_path, caplog, lose_one):
    command, children = started(example, tmp_path / "shared")
    if lose_one:
        children[0].kill()
    _, said = command.communicate(timeout=300)
    assert command.returncode == 0, said
    alm.run(example, tmp_path / "alone", paths=200, overrides={"report.title": "计划"})
    for name in ("report.html", "report.pdf", "risk_sources.csv"):
        assert (tmp_path / "shared" / name).read_bytes() == (tmp_path / "alone" / name).read_bytes()
    # Where no font has the title's letters, the warning must come back from the PDF's process.
    assert said.count("计划") == caplog.text.count("计划")
    assert not psutil.wait_procs(children, timeout=10)[1]


def test_the_usual_command_loads_only_what_it_needs_and_leaves_the_drawing(example, tmp_path):
    program = "import sys, alm.cli\ntry: alm.cli.program()\nfinally: print(*sys.modules)"
    flags = "--out", tmp_path / "run", "--paths", "200", "--workers", "2"
    command = [sys.executable, "-c", program, "run", example, *flags]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    loaded = set(said.splitlines()[-1].split())
    assert "alm.commands.run" in loaded
    assert not loaded & NOT_NEEDED
    assert (tmp_path / "run" / "report.pdf").exists()


def test_they_end_when_the_command_is_killed(example, tmp_path):
    command, children = started(example, tmp_path / "run", paths=100_000)
    command.kill()
    try:
        # They share its standard error, which ends only when they do.
        assert "Traceback" not in command.communicate(timeout=60)[1]
    except subprocess.TimeoutExpired:
        for child in children:
            child.kill()
        raise
