"""A key either changes a result, or draws a warning or a refusal."""

from copy import deepcopy
from functools import cache
from typing import NamedTuple, get_origin

import numpy as np
import pytest

import alm
from alm.preparation import cases, economies, inputs, prepare
from alm.preparation.funds.case import projected
from alm.study import target
from calibration.base.section import section_in
from reports.said.comparisons import further_tables
from scenarios.evidence import Validation
from scenarios.streams import Block
from tests.alm.keys import changes_endowments, changes_optimise, changes_pack, changes_replay
from tests.alm.keys.changes import CHANGES, FILE_OPTIONS, FILES, RULE_CHANGES
from tests.alm.keys.studies import studies
from tests.fits import load_longevity, normals
from valuation.optimal import search
from valuation.spending.rules import RULES

# These act after the projection, so that only a whole run shows them.
WHOLE_RUN = ("study.tail", "frontier", "precision", "alerts", "published")
LABELS = ("name", "currency", "date")


def declared(section=alm.Study, prefix=""):
    """Each key that is not itself a table of keys, with * for a name or a number."""
    for key, field in section.model_fields.items():
        inner = section_in(field.annotation)
        if prefix + key == "endowment.spending":
            yield "endowment.spending.rule"
        elif prefix + key == "pension.members":
            continue  # In test_member_keys.py.
        elif inner is None:
            yield prefix + key
        else:
            several = get_origin(field.annotation) in (dict, list)
            yield from declared(inner, f"{prefix}{key}.{'*.' * several}")


def is_instance(key, pattern):
    steps, wanted = key.split("."), pattern.split(".")
    return len(steps) == len(wanted) and all(
        w in (s, "*") for s, w in zip(steps, wanted, strict=True)
    )


def file_changes():
    for section, study in FILES.items():
        for key, value in FILE_OPTIONS.items():
            if any(is_instance(f"{section}.{key}", pattern) for pattern in declared()):
                # Percent is what the curve's file has, so it would only be confirmed.
                wrong = "decimal" if key == "units" and "curve" in section else value
                yield f"{section}.{key}", (wrong, None, study, "closed")


def rule_changes():
    for rule, section in RULES.items():
        for key in section.model_fields.keys() - {"rule"}:
            others = ["spent"] * (rule == "banded-inflation") + ["reserve", "percent"]
            value = 0.003 if (rule, key) == ("dybvig", "rate") else RULE_CHANGES[key]
            yield f"endowment.spending.{key}", (value, rule, *others)


TOPICS = changes_endowments, changes_optimise, changes_pack, changes_replay
LISTED = [change for table in (CHANGES, *(t.CHANGES for t in TOPICS)) for change in table.items()]
EVERY_CHANGE = [*LISTED, *file_changes(), *sorted(rule_changes(), key=str)]


def test_no_key_escapes():
    tried = [key for key, _ in EVERY_CHANGE]
    missing = [pattern for pattern in declared() if not any(is_instance(k, pattern) for k in tried)]
    assert missing == [], "add them to tests/alm/keys/changes.py"


class Outcome(NamedTuple):
    results: object
    warnings: set


def outcome_of(values, whole_run):
    study = alm.Study(**values)
    if whole_run:
        run = alm.run(study, scheduler="single")
        parts = [run.manifest[key] for key in ("frontier", "precision", "alerts")]
        return Outcome(repr([*parts, further_tables(run)]), set(run.manifest["warnings"]))
    prepared, results = prepare.prepare(prepare.read(study)), []
    for case in prepared.cases:
        paths = projected(case.source, case.projection, case.study.study.blocks()[0])
        stressed = [p for both in getattr(case, "stresses", {}).values() for p in both.values()]
        series = [data[name].values for data in (paths, *stressed) for name in data]
        events = case.projection.events(paths).values()
        results.append([np.nansum(np.square(values, dtype=float)) for values in (*series, *events)])
    figures = prepared.record["calibration"].get("pension", {})
    results.append([figures.get(key) or 0 for key in ("actuarial_value", "duration")])
    results.append([figures.get("funding_period", {}).get("needed_amount", 0)])
    labels = [prepared.record["study"]["study"][key] for key in LABELS]
    labels.append(prepared.record["study"]["report"])
    labels.append(prepared.record.get("replay"))
    labels.append(prepared.record.get("optimum"))
    rounded = [f"{value:.11g}" for values in results for value in values]
    return Outcome((rounded, labels), set(prepared.record["warnings"]))


def with_value(values, key, value):
    values = table = deepcopy(values)
    *steps, last = key.split(".")
    for step, following in zip(steps, [*steps[1:], last], strict=False):
        empty = [{}] if following.isdigit() else {}
        table = table[int(step)] if step.isdigit() else table.setdefault(step, empty)
    table[last] = value
    return values


@pytest.fixture(scope="module")
def effect(tmp_path_factory):
    """What a change does to a study. Fits are shared between trials, for speed."""
    folder = tmp_path_factory.mktemp("keys")
    known = studies(folder)
    for topic in TOPICS:
        more = getattr(topic, "STUDIES", {})
        known |= more(folder) if callable(more) else more
    before = cache(lambda name, whole_run: outcome_of(known[name], whole_run))

    def remembered(function, key_of):
        kept = {}

        def recall(*arguments):
            if (key := key_of(*arguments)) not in kept:
                kept[key] = function(*arguments)
            return kept[key]

        recall.__name__ = function.__name__
        return recall

    def effect(name, key, value):
        whole_run = key.startswith(WHOLE_RUN)
        value = value.format(folder=folder) if isinstance(value, str) else value
        if (changed := with_value(known[name], key, value)) == known[name]:
            return "same value"
        old = before(name, whole_run)
        try:
            new = outcome_of(changed, whole_run)
        except alm.InputError as error:
            return f"refused: {error}"
        if new.results != old.results:
            return "changed"
        # A warning may be of the key's whole table, and so be there already.
        names = key, key.rpartition(".")[0]
        named = any(f"{name} is not used" in text for name in names for text in new.warnings)
        return "warned" if new.warnings != old.warnings or named else "nothing"

    def economy_key(recipe, *added):
        return recipe.key, recipe.past.to_numpy().tobytes(), added

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            inputs, "load_history", remembered(inputs.load_history, lambda *all: repr(all))
        )
        patch.setattr(economies.Recipe, "fit", remembered(economies.Recipe.fit, economy_key))
        patch.setattr(prepare, "describe", remembered(prepare.describe, lambda *all: all[0]))
        untested = Validation(paths=0, years=0, martingales=[], moments={})
        patch.setattr(prepare, "validate", lambda *_: untested)
        patch.setattr(Block, "normals", normals)
        patch.setattr(inputs, "load_longevity", load_longevity)
        patch.setattr(cases, "_SEARCH_BLOCKS", 1)
        patch.setattr(target, "_PRECISION", 0.02)
        patch.setattr(search, "_TABLE_STEPS", 3)
        patch.setattr(search, "_RULE_STEPS", 1)
        yield effect


@pytest.mark.parametrize(
    ("key", "change"), EVERY_CHANGE, ids=[f"{key} in {c[1] or c[2]}" for key, c in EVERY_CHANGE]
)
@pytest.mark.slow
def test_a_key_changes_a_result_or_is_warned_of_or_refused(effect, key, change):
    value, applies, *elsewhere = change
    assert elsewhere
    if applies:
        assert effect(applies, key, value) == "changed"
    assert [name for name in elsewhere if effect(name, key, value) == "nothing"] == []
