"""A study's form, made from the declarations of its sections, and what a filled one changes."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Any

from alm.errors import InputError, Problem
from alm.study.editing import Steps, dotted, leaves
from alm.study.file_options import FileOptions, as_table
from alm.study.model import Study
from alm.workbench.fields import Field
from calibration.base.formatting import capital
from calibration.base.record import alternatives
from calibration.base.section import Section, section_in
from valuation.spending.rule import Rule
from valuation.spending.rules import RULES

_FUNDS = {"pension", "endowment"}
# The keys that come first, if the study states them. A label with "!" is asked for wherever its
# section is, and one with "?" where that is lacking.
_FIRST = {
    "The fund": {
        "study.name": "!Name of the study",
        "pension.assets": "!Value of the fund",
        "pension.discount_rate": "!The actuary's discount rate",
        "pension.cash_flows.file": "Projected benefits",
        "pension.members.file": "Members",
        "pension.valuation.liability": "The actuary's liability",
        "endowment.capital": "!Value of the fund",
        "endowment.funds.file": "Donor funds",
        "endowment.principal": "!Principal to preserve",
    },
    "The mix": {"assets.*.weight": "!{}: share of the fund"},
    "The outlook": {
        "assets.*.mean": "{}: expected return",
        "inflation.mean": "Expected inflation",
        "pension.members.pay_growth": "!Pay growth",
        "curve.file": "Yield curve",
        "curve.flat": "Yield, at all terms",
    },
    "The policy": {
        "pension.members.benefit.accrual": "!Pension earned a year, as a share of pay",
        "pension.members.benefit.retirement_age": "!Retirement age",
        "pension.funding.period": "?Years in which the employer pays off a deficit",
        "pension.indexation": "!Share of inflation that pensions follow",
        "pension.funding.rate": "The employer's share of pay",
        "endowment.spending.rule": "!Spending rule",
        "endowment.spending.rate": "!Spending rate",
        "study.years": "!Years to look ahead",
    },
}


@dataclass
class Group:
    """A section, or a table of `named` ones. An `optional` one may be added or removed whole."""

    steps: Steps
    about: str = ""
    stated: bool = False
    optional: bool = False
    named: bool = False
    fields: list[Field] = field(default_factory=list)
    groups: list["Group"] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    title: str = ""

    def __post_init__(self) -> None:
        self.title = self.title or capital("".join(self.steps[-1:]).replace("_", " "))

    @property
    def name(self) -> str:
        return dotted(self.steps)

    def all_groups(self) -> Iterator["Group"]:
        yield self
        for group in self.groups:
            yield from group.all_groups()

    def all_fields(self) -> list[Field]:
        return [own for group in self.all_groups() for own in group.fields]

    @property
    def folded(self) -> list[Field]:
        return [own for own in self.fields if not own.first]

    @property
    def faulty(self) -> bool:
        groups = list(self.all_groups())
        return any(g.problems or any(own.problems for own in g.folded) for g in groups)

    @property
    def keys_stated(self) -> int:
        return sum(bool(own.text) for group in self.all_groups() for own in group.folded)


def form_of(values: Mapping[str, Any]) -> Group:
    form = _group(Study, values, (), stated=True, in_force=True)
    if len(funds := _FUNDS & values.keys()) == 1:
        form.groups = [group for group in form.groups if group.name not in _FUNDS - funds]
        for group in form.groups:
            group.optional &= group.name not in funds
    return form


def _group(
    section: type[Section], values: Mapping[str, Any], steps: Steps, stated: bool, in_force: bool
) -> Group:
    """A section that is not `in_force` shows its own keys, and not yet the sections within it."""
    if issubclass(section, Rule):
        section = RULES.get(str(values.get("rule")), section)
    group = Group(steps, (inspect.getdoc(section) or "").partition("\n\n")[0], stated)
    reading = Group(steps, stated=True, title="How the file is written")
    if issubclass(section, Rule):
        group.fields.append(Field.of_rule((*steps, "rule"), values.get("rule")))
    for key, declared in section.model_fields.items():
        own, value = (*steps, key), values.get(key)
        kinds = [kind for kind, _ in alternatives(declared.annotation)]
        inner, whole = section_in(declared.annotation), any(issubclass(k, Section) for k in kinds)
        table = as_table(value) if inner and "file" in inner.model_fields else value
        if issubclass(section, Rule) and key == "rule":
            continue
        # As in `private = true`, which takes a section's defaults.
        table = {} if whole and value is True else table
        if isinstance(value, list) or not (table is None or isinstance(table, Mapping)):
            inner = None
        if inner and (whole or dict in kinds) and not in_force:
            continue
        if inner and whole:
            optional = declared.default is None
            made = _group(
                inner, table or {}, own, value is not None, not optional or value is not None
            )
            made.optional = optional
            if key.upper() in (declared.description or "").split():
                made.title = key.upper()
            group.groups.append(made)
        elif inner and dict in kinds:
            group.groups.append(_entries(inner, table or {}, own, declared.description or ""))
        elif not steps and dict in kinds and isinstance(value or {}, Mapping):
            group.groups += [_overrides(value, own, declared.description or "")] if value else []
        else:
            shared = issubclass(section, FileOptions) and key in FileOptions.model_fields
            (reading if shared else group).fields.append(
                Field.declared(section, own, value, in_force)
            )
    unknown = (key for key in values if key not in section.model_fields)
    group.fields += [
        Field.undeclared((*steps, key), values[key])
        for key in unknown
        if key != "rule" or not issubclass(section, Rule)
    ]
    group.groups.sort(key=lambda inner: not inner.stated)
    group.groups += [reading] * bool(reading.fields)
    return group


def _entries(section: type[Section], values: Mapping[str, Any], steps: Steps, about: str) -> Group:
    group = Group(steps, about, bool(values), named=True)
    for name, value in values.items():
        table = as_table(value) if "file" in section.model_fields else value
        if isinstance(table, Mapping):
            group.groups.append(entry := _group(section, table, (*steps, name), True, True))
            entry.optional, entry.title = True, name
        else:
            group.fields.append(Field.undeclared((*steps, name), value))
    return group


def _overrides(values: Mapping[str, Any], steps: Steps, about: str) -> Group:
    """Variants and the grid, which may hold any key. Those that they do hold are shown."""
    group = Group(steps, about, True)
    for name, table in values.items():
        if steps == ("variants",) and isinstance(table, Mapping):
            group.groups.append(entry := _overrides(table, (*steps, name), ""))
            entry.optional, entry.title = True, name
        else:
            for own, value in leaves({name: table}, steps):
                group.fields.append(Field.undeclared(own, value, dotted(own[len(steps) :])))
    return group


def bring_first(form: Group) -> dict[str, list[Field]]:
    """By topic. They are marked, and so left out of their folds."""
    topics: dict[str, list[Field]] = {}
    for topic, labels in _FIRST.items():
        for pattern, label in labels.items():
            for own in form.all_fields():
                fits = len(own.steps) == pattern.count(".") + 1 and fnmatchcase(own.key, pattern)
                if fits and (own.text or label[0] == ("!" if own.in_force else "?")):
                    own.first = True
                    own.label = capital(label.lstrip("!?").format(own.steps[1].replace("_", " ")))
                    topics.setdefault(topic, []).append(own)
    return topics


def place(form: Group, problems: Sequence[Problem]) -> list[tuple[str, Problem]]:
    """Put each beside the nearest field or section. Returns each with the name of that, if any."""
    homes: dict[str, Field | Group] = {}
    for group in form.all_groups():
        homes.setdefault(".".join(group.steps), group)
        homes |= {own.key: own for own in group.fields}
    placed = []
    for problem in problems:
        where = problem.where
        nearest = max((k for k in homes if not k or f"{where}.".startswith(f"{k}.")), key=len)
        home = homes["grid" if where.startswith("grid[") and "grid" in homes else nearest]
        # What is said of a file's section, when it is its name that is wrong or missing.
        if isinstance(home, Group) and (named := homes.get(f"{nearest}.file")):
            home = named if isinstance(named, Field) and named.first else home
        if home is not form:
            home.problems.append(problem)
        placed.append((home.name, problem))
    return placed


def filled(values: dict[str, Any], form: Group, entered: Mapping[str, str]) -> dict[str, Any]:
    """`values`, changed where what was `entered` is not what the form showed."""
    for own in form.all_fields():
        text = entered.get(own.name, own.text).replace("\r\n", "\n").strip()
        if text != own.text.strip():
            put(values, own.steps, own.read(text) if text else None)
            # In a variant, an empty table would still add its section.
            for length in range(len(own.steps) - 1, 2, -1) if own.steps[0] == "variants" else ():
                if stated_at(values, own.steps[:length]) == {}:
                    put(values, own.steps[:length], None)
    spending, entered_rule = stated_at(values, ("endowment", "spending")), "endowment.spending.rule"
    was = next((own.text for own in form.all_fields() if own.key == entered_rule), None)
    if (name := entered.get(entered_rule, was)) != was and name in RULES:
        for key in spending.keys() - RULES[name].model_fields.keys():
            del spending[key]
    return values


def with_section(values: dict[str, Any], form: Group, name: str, entry: str) -> dict[str, Any]:
    group = _group_named(form, name)
    if group.named and not entry.strip():
        raise InputError.at(".".join(group.steps), "give the new one a name first.")
    steps = (*group.steps, entry.strip()) if group.named else group.steps
    if stated_at(values, steps) is None:
        put(values, steps, {})
    return values


def without_section(values: dict[str, Any], form: Group, name: str) -> dict[str, Any]:
    put(values, _group_named(form, name).steps, None)
    return values


def _group_named(form: Group, name: str) -> Group:
    for group in form.all_groups():
        if group.name == name and (group.optional or group.named):
            return group
    raise InputError.at(name, "is not a section that can be added or removed.")


def stated_at(values: Any, steps: Steps) -> Any:
    for step in steps:
        values = as_table(values)
        values = values.get(step) if isinstance(values, Mapping) else None
    return values


def put(table: dict[str, Any], steps: Steps, value: Any) -> None:
    """None removes the key. A file's name that stands for a table does so for as long as it can."""
    key, *within = steps
    if not within:
        table.pop(key, None) if value is None else table.update({key: value})
        return
    was = table.get(key)
    if was is None and value is None:
        return
    inner = as_table(was) if isinstance(as_table(was), dict) else {}
    put(inner, tuple(within), value)
    if was is None or isinstance(was, dict) or len(inner) > 1:
        table[key] = inner
    elif not inner:
        del table[key]
    else:
        short = next(iter(inner.values()))
        table[key] = short if as_table(short) == inner else inner
