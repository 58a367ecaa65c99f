import gc
import inspect
import os
from collections import Counter
from typing import NamedTuple

import pytest

import alm
from alm.cli import main
from alm.preparation import economies, prepare
from alm.preparation.funds import case, pension, pension_values
from alm.running import execution, risk_sources
from alm.study.target import Target
from calibration.base import compiling
from tests.fits import SHARED
from tests.helpers import one_factor_example

# As the command does. Searching the libraries for garbage would take a sixth of the tests' time.
gc.set_threshold(200_000)
# Each process that a test starts would otherwise compile the whole project again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
_SPLIT_PATHS = risk_sources._PATHS


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command in this process. An exception that would be a traceback fails the test."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return Outcome(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(params=["numpy", "compiled"])
def either_arithmetic(request):
    if request.param == "compiled":
        compiling.use_loops()


@pytest.fixture
def example(tmp_path):
    """The path of a fresh copy of the simplest example, on the one-factor economy."""
    return one_factor_example("frozen", tmp_path / "plan")


@pytest.fixture(scope="session")
def stored(tmp_path_factory):
    """A run folder of two blocks, the second a short one, with a variant. Tests only read it."""
    folder = tmp_path_factory.mktemp("stored") / "run"
    variant = {"assets.equity.weight": "40%", "assets.bonds.weight": "50%"}
    study = one_factor_example("frozen", tmp_path_factory.mktemp("frozen"))
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(risk_sources, "_PATHS", _SPLIT_PATHS)  # Whichever test asks first.
        return alm.run(study, folder, paths=10_700, overrides={"variants.derisked": variant})


@pytest.fixture
def work(monkeypatch):
    """Counts the calls of each costly step of preparing a study."""
    calls = Counter()

    def count(owner, name, step):
        function = getattr(owner, name)

        def counted(*arguments, **options):
            calls[step] += 1
            return function(*arguments, **options)

        monkeypatch.setattr(owner, name, counted)

    count(economies, "calibrate", "economies")
    count(pension_values, "value_plan", "valuations")
    count(pension, "Projection", "plans")
    count(case, "stress_path", "stresses")
    count(Target, "search", "searches")
    count(prepare, "validate", "validations")
    return calls


# Workers fit for themselves, the keys' tests have their own store, and promises are kept unaided.
_AFRESH = (
    "tests/alm/running/test_cluster",
    "tests/alm/running/test_batch",
    "tests/alm/keys/",
    "tests/releases/",
)
# What these patch is disks and tasks, on which no fit depends.
_PATCHING_NO_FIT = ("tests/alm/storage/", "tests/alm/running/test_resume")
# These read no split of risk by source, and set none beside another process's.
_LIGHT = (
    "tests/calibration/",
    "tests/scenarios/",
    "tests/valuation/",
    "tests/alm/commands/",
    "tests/alm/keys/",
    "tests/alm/preparation/",
    "tests/alm/readers/",
    "tests/alm/statistics/",
    "tests/alm/study/",
)
_READING_THE_SPLIT = ("tests/alm/preparation/test_longevity",)
# Workers take a file at a time, so with these first they end together.
_SLOWEST = (
    "tests/alm/running/test_cluster",
    "tests/alm/running/test_batch",
    "tests/alm/keys/test_every_key",
    "tests/valuation/guarantee/",
    "tests/valuation/endowment/",
    "tests/valuation/pension/",
)


def pytest_configure(config):
    # xdist would start with the files that have most tests.
    config.option.loadscopereorder = False


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in _SLOWEST])


def pytest_runtest_setup():
    # Or one large run would leave numpy's own arithmetic untested in all that follow.
    compiling.in_use.clear()


def pytest_collection_finish():
    gc.freeze()


def _shares_fits(item):
    """Not a test that is marked `afresh`, or that patches what a fit may depend on."""
    patches = "monkeypatch" in inspect.signature(item.function).parameters
    if patches:
        source = inspect.getsource(item.function)
        only_moves = source.count("monkeypatch") == 1 + source.count("monkeypatch.chdir(")
        patches = not (only_moves or item.nodeid.startswith(_PATCHING_NO_FIT))
    return not (patches or item.nodeid.startswith(_AFRESH) or item.get_closest_marker("afresh"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """A hook, so that a module's fixtures are made as its tests' own runs are."""
    with pytest.MonkeyPatch.context() as patched:
        for owner, name, function in SHARED if _shares_fits(item) else ():
            patched.setattr(owner, name, function)
        if item.nodeid.startswith(_LIGHT) and not item.nodeid.startswith(_READING_THE_SPLIT):
            patched.setattr(risk_sources, "_PATHS", 100)
            # On few paths, threads only wait for one another. A test may still ask for them.
            patched.setattr(execution, "CPU_COUNT", 1)
        return (yield)
