"""What `interface.py` cannot see from declarations, found by using alm as a program would.

That is the attributes of what is returned, the commands' arguments and the choices of their flags,
and the keys, columns and names that programs read. Each `@group` yields a line for each, and
a later release adds its own at the end. The stored runs hold the measures and columns of a run.
"""

import inspect
import io
import json
import re
import shlex
import shutil
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import alm
from alm.cli import main
from tests.releases.interface import _arguments

HOME = Path(__file__).parent
PROMISED = HOME / "outputs.txt"
STUDIES = {
    "plan": "0.2.0/monthly/july",
    "corporate": "0.2.0/corporate",
    "members": "0.2.0/members",
    "university": "0.2.0/university",
    "endowment": "0.2.0/endowment",
}
RUNS = [*STUDIES.values(), "0.2.0/uk-scheme", "format-1/endowment", "format-1/pension"]
SMALL_RUN = "run plan/study.toml --overwrite --no-report --out run"
MARKET = "--mean 5% --volatility 12%"
GROUPS = {}


def group(function):
    GROUPS[function.__name__] = function
    return function


def offered(name):
    """Found in a folder that has a copy of each study's inputs."""
    with TemporaryDirectory() as folder, chdir(folder):
        for study, run in STUDIES.items():
            shutil.copytree(HOME / run / "inputs", study)
        return list(dict.fromkeys(f"{name}: {line}" for line in GROUPS[name]()))


def _keys(value, depth, path=""):
    """Each key's dotted path. A list's entries are `[]`."""
    if isinstance(value, list):
        for entry in value:
            yield from _keys(entry, depth, f"{path}[]")
    elif isinstance(value, dict) and depth:
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from _keys(inner, depth - 1, f"{path}.{key}")


def _named(subject, names):
    return (f"{subject} -> {name}" for name in names)


def _attributes(subject, value, names):
    for name in names.split():
        if hasattr(value, name):
            yield f"{subject}.{name}"
            if inspect.ismethod(method := getattr(value, name)) and not name.startswith("_"):
                yield from _arguments(f"{subject}.{name}", method)


def _typed(line):
    """What the command prints on standard output and on standard error. It must succeed."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            main(shlex.split(line))
        except SystemExit as stopped:
            code = stopped.code
    assert code == 0, f"alm {line}: {err.getvalue()}"
    return out.getvalue(), err.getvalue()


def _accepted(*lines):
    for line in lines:
        _typed(line)
        yield f"alm {line}"


def _json(subject, *lines):
    """The keys that these commands print between them."""
    for line in lines:
        yield f"alm {line} --json"
        yield from _named(subject, _keys(json.loads(_typed(f"{line} --json")[0]), depth=5))


def _columns(subject, file):
    return _named(subject, pd.read_csv(file).columns)


def _choices(ask):
    """Those that end the refusal of a wrong one."""
    try:
        ask("?")
    except alm.InputError as error:
        return re.findall(r"[\w-]+", str(error).rpartition(":")[2])
    return []


@group
def classes():
    yield from _attributes("alm", alm, "__version__")
    for name in alm.__all__:
        yield from (f"alm.{name}({key})" for key in getattr(getattr(alm, name), "model_fields", ()))
    try:
        alm.Settings(years="many")
    except alm.InputError as error:
        yield from _attributes("InputError", error, "problems")
        yield from _attributes("InputError.problems[]", error.problems[0], "file where message")
    yield from _named("example", _choices(lambda name: alm.init(name, "example")))
    with alm.serve("plan") as workbench:
        yield from _attributes("serve()", workbench, "address close __enter__ __exit__")


@group
def stored_runs():
    for run in RUNS:
        result = alm.open_run(HOME / run)
        yield from _named(f"chart of {run}", _choices(result.chart))
    yield from _attributes("Result", result, "policy")
    yield from _named("verify", _keys(alm.verify(HOME / RUNS[0]), depth=1))
    alerts = alm.open_run(HOME / "0.2.0/monthly/august").alerts
    yield from _named("Result.alerts", _keys(alerts, depth=1))
    shutil.copytree(HOME / "0.2.0/monthly", "monthly")
    shutil.copytree(HOME / "0.2.0/university", "monthly/passed-over")
    yield from _accepted("verify monthly/july")
    yield from _json("monitor", "monitor monthly")
    yield from _json("compare", "compare monthly/july monthly/august")


@group
def runs():
    yield from _accepted(
        "--version",
        "init frozen frozen",
        "check plan/study.toml --detail",
        f"{SMALL_RUN} --keep-paths none --scheduler single --log plain",
        f"{SMALL_RUN} --keep-paths base --scheduler threads",
        f"{SMALL_RUN} --scheduler local --workers 1",
    )
    messages = _typed(f"{SMALL_RUN} --keep-paths all --log json")[1].splitlines()
    yield from _named("--log json", _keys([json.loads(line) for line in messages], depth=1))
    yield from _named("manifest", _keys(alm.open_run("run").manifest, depth=1))
    yield from _named("check", _keys(alm.check("plan/study.toml"), depth=1))


@group
def endowments():
    seen = {}

    def rule(fund, step):
        seen.update(fund=fund, step=step)
        return 0.04 * fund.value

    # No stored run has a rule in Python, a foundation, or prices of its own.
    keys = {"endowment.tax.status": "foundation", "endowment.excess_inflation": "1%"}
    banded = {"rule": rule, "floor": "3%", "cap": "6%", "underwater_stop": "nominal"}
    keys |= {"endowment.spending": banded, "optimize": None}
    foundation = alm.run("endowment/study.toml", overrides=keys)
    for table in ("paths", "summary", "risks"):
        yield from _named(f"a foundation's {table}", getattr(foundation, table))
    names = "value value_ago average_value opening_value principal index last_spending last_return"
    yield from _attributes("fund", seen["fund"], f"{names} steps_taken memory")
    names = "growth interest inflation indexation budget carried commitment shock noise"
    yield from _attributes("step", seen["step"], names)


@group
def what_if():
    for study in ("corporate", "university"):
        session = alm.what_if(f"{study}/study.toml")
        yield from _named(f"levers of {study}", session.levers)
        answer = session.move({"shock.growth": "-20%"})
        for table in ("summary", "risks", "tails"):
            yield from _named(f"what_if's {table} of {study}", getattr(answer, table))
            yield from _named(f"what_if's {table} is over", getattr(answer, table).dims)
    yield from _attributes("what_if()", session, "base levers move variant")
    names = "summary risks tails overrides changes warnings"
    yield from _attributes("what_if().move()", answer, names)


@group
def members():
    yield from _json("value", "value members/study.toml --cash-flows flows.csv")
    yield from _columns("value --cash-flows", "flows.csv")


@group
def replay():
    series = "--series private_equity=equity --series real_assets=equity"
    yield from _json("a plan's replay", "replay plan/study.toml --out plan.csv")
    yield from _json("a fund's replay", f"replay university/study.toml --start 2008 {series}")
    yield from _columns("replay --out", "plan.csv")
    replayed = alm.replay("plan/study.toml", 2008)
    yield from _attributes("ReplayResult", replayed, "table starts worst chart")
    for table in ("table", "starts"):
        frame = getattr(replayed, table)
        yield from _named(f"ReplayResult.{table} is by", frame.index.names)
        yield from _named(f"ReplayResult.{table}", frame.columns)


@group
def economy():
    compoundings = ("annual", "semiannual", "quarterly", "monthly", "continuous")
    Path("zero.csv").write_text("maturity,yield\n1,4%\n10,4.5%\n30,5%\n")
    yield from _json(
        "curve",
        "curve plan/1/treasury.csv",
        *(f"curve zero.csv --yields zero --compounding {name}" for name in compoundings),
    )
    yield from _json("backtest", "backtest")
    yield from _columns("trace", io.StringIO(_typed("trace corporate/study.toml --path 1")[0]))
    yield from _accepted("scenarios corporate/study.toml --risk-neutral --out neutral.csv")
    yield from _columns("scenarios --risk-neutral", "neutral.csv")


@group
def spending():
    yield from _json(
        "guarantee",
        "guarantee --years 3 --method pide --sensitivities --at-end",
        "guarantee --years 3 --method monte-carlo --paths 1000 --drift 7% --at-end",
        "guarantee --years 3 --solve capital --cost 6",
        "guarantee --years 3 --solve commitment --cost 3",
    )
    ages = pd.Index(range(60, 106), name="age")
    qx = pd.Series(0.01 * 1.1 ** (ages - 60), ages)
    kinds = {"qx": qx, "px": 1 - qx, "lx": 1e5 * (1 - qx).cumprod(), "mx": qx}
    for kind, figures in kinds.items():
        pd.DataFrame({"male": figures, "female": figures}).to_csv(f"{kind}.csv")
    life = f"sustain {MARKET} --spending 5% --age 65 --life-table"
    yield from _json(
        "sustain",
        f"sustain {MARKET} --spending 4% --real-rate 1.5% --best-mix",
        f"sustain {MARKET} --ruin 10% --median-life 18.9",
        *(f"{life} qx.csv --sex {sex}" for sex in ("male", "female")),
        *(f"{life} {kind}.csv --kind {kind} --sex both" for kind in kinds),
    )
    simulated = "--spending 4% --real-rate 1.5% --rule yale --paths 100 --years 20"
    yield from _json("sustain --rule", f"sustain {MARKET} {simulated}")
    for rule in ("replication", "dybvig"):
        line = f"risky-share --rule {rule} {MARKET} --real-rate 2% --spending 1.5%"
        yield from _json(f"risky-share of {rule}", line)
