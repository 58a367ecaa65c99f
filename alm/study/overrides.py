"""Laying overrides, from a variant or `--set`, over a study's values."""

import datetime as dt
import math
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from alm.errors import InputError
from alm.study.curve import CURVE_SOURCES, join_tenors
from alm.study.file_options import FileOptions, as_table
from alm.study.tenors import read_tenor
from calibration.rates import VOLATILITY_SOURCES
from valuation.spending.rules import RULES

_FILE_KEYS = {"yields", *FileOptions.model_fields}
_SHORT_FOR_FILE = (("members", "mortality"), ("mortality", "improvement"), ("endowment", "funds"))
_INCREASES = {"rate", "indexation"}
_CURVES = ("curve", "real_curve", "corporate_curve")


def override(values: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. The first level of `overrides` may use dotted keys."""
    combined: dict[str, Any] = {}
    for key, value in overrides.items():
        for step in reversed(steps_of(key)):
            value = {step: value}
        combined = combine(combined, plain(value))
    return dict(_merge(values, combined, ()))


def combine(old: Any, new: Any) -> Any:
    """Overrides join first, so that their order does not matter."""
    if not isinstance(old, Mapping) or not isinstance(new, Mapping):
        return new
    joined = {key: combine(old.get(key), new[key]) for key in new}
    if old.get("cash_flows") and new.get("cash_flows"):
        joined["cash_flows"] = _merge_cash_flows(old["cash_flows"], new["cash_flows"])
    for _, key in _SHORT_FOR_FILE:
        if old.get(key) and isinstance(new.get(key), Mapping):
            joined[key] = combine(as_table(old[key]), new[key])
    return {**old, **joined}


def dotted_keys(table: Mapping[str, Any]) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from (f"{key}.{inner}" for inner in dotted_keys(value))
        else:
            yield key


def plain(value: Any) -> Any:
    """Sections, DataFrames, arrays and the like, as dicts and lists that a manifest can hold."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    known = value is None or callable(value) or isinstance(value, str | int | dt.date | Path)
    return value if known or (isinstance(value, float) and math.isfinite(value)) else str(value)


def steps_of(key: str) -> list[str]:
    """The parts of a dotted key."""
    try:
        table: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        # Shells strip the quotes that TOML wants around a name with spaces or accents.
        return str(key).split(".")
    steps = []
    while isinstance(table, dict) and table:
        step, table = next(iter(table.items()))
        steps.append(step)
    return steps or [key]


def _less_replaced_breakevens(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A real curve and a breakeven replace one another, and the one-factor model has neither."""

    def table(values: Mapping[str, Any], key: str) -> Mapping[str, Any]:
        return given if isinstance(given := values.get(key), Mapping) else {}

    kept, one_factor = dict(old), table(new, "economy").get("model") == "one-factor"
    if one_factor or table(new, "inflation").get("breakeven") is not None:
        kept.pop("real_curve", None)
    if (one_factor or new.get("real_curve")) and "breakeven" in table(old, "inflation"):
        kept["inflation"] = {k: v for k, v in old["inflation"].items() if k != "breakeven"}
    return kept


def _merge(old: Any, new: Any, where: tuple[str, ...]) -> Any:
    if where == ("pension", "cash_flows") and old is not None:
        return _merge_cash_flows(old, new)
    if where[-2:] in _SHORT_FOR_FILE and isinstance(new, Mapping):
        old = as_table(old)
        # A scale's file and its rate replace one another.
        if isinstance(old, Mapping) and len({"file", "rate"} & {*old, *new}) > 1:
            return new
    if where[-2:] == ("benefit", "increase") and isinstance(old, Mapping):
        if not isinstance(new, Mapping):
            return new
        # A fixed rate and indexation replace one another.
        replaced = _INCREASES - new.keys() if _INCREASES & new.keys() else set()
        return {key: value for key, value in old.items() if key not in replaced} | dict(new)
    if "members" in where[:-1] and isinstance(new, Mapping) and not isinstance(old, list):
        # So do a table's file, its columns and its one rate.
        old = as_table(old) if where[-1] != "file" else old
        if isinstance(old, Mapping) and _other_source(old, new):
            return new
    if not isinstance(old, Mapping) or not isinstance(new, Mapping):
        return new
    if not where:
        old = _less_replaced_breakevens(old, new)
    if where == ("grid",):
        return combine(old, new)
    section = where[-1] if where else ""
    if section in _CURVES and (sources := new.keys() & CURVE_SOURCES):
        replaced = {key for key in CURVE_SOURCES if old.get(key) is not None} - sources
        for key in ("par", "zero") if replaced else ():
            if isinstance(new.get(key), Mapping):
                _check_whole_curve(new[key], f"{section}.{key}")
        dropped = {*CURVE_SOURCES} - sources | (_FILE_KEYS if "file" not in sources else set())
        # How one source compounds says nothing of another.
        dropped |= {"compounding"} if replaced else set()
        dropped |= {"coupons_per_year"} if sources & {"zero", "flat"} else set()
        old = {key: value for key, value in old.items() if key not in dropped}
    if section == "rates" and (sources := new.keys() & VOLATILITY_SOURCES):
        old = {k: v for k, v in old.items() if k in sources or k not in VOLATILITY_SOURCES}
    if section == "yield_volatilities":
        old, new = ({str(term): given[term] for term in given} for given in (old, new))
    if where[-2:] == ("endowment", "spending") and new.get("rule", old.get("rule")) != old.get(
        "rule"
    ):
        # One rule's band or weights would be a surprise under another.
        rule = RULES.get(str(new["rule"]))
        old = (
            {"rate": old["rate"]} if "rate" in old and rule and "rate" in rule.model_fields else {}
        )
    if section in ("par", "zero") and where[-2:-1] and where[-2] in _CURVES:
        old, new = (
            {
                read_tenor(label, bare_years=True) or label: q
                for label, q in join_tenors(par).items()
            }
            for par in (old, new)
        )
    return {**old, **{key: _merge(old.get(key), new[key], (*where, key)) for key in new}}


def _other_source(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    return "table" in new or len({"file", "table", "rate"} & {*old, *new}) > 1


def _merge_cash_flows(old: Any, new: Any) -> Any:
    """A file's name is short for a table with `file`. A file and lists replace one another."""
    if isinstance(old, list) or isinstance(new, list):  # An axis of the grid.
        return new
    before, after = (v if isinstance(v, Mapping) else {"file": v} for v in (old, new))
    listed = [any(isinstance(v, list) for v in table.values()) for table in (before, after)]
    if new is None or listed[0] != listed[1] or (before.keys() | after.keys()) == {"file"}:
        return new
    return combine(before, after)


def _check_whole_curve(par: Mapping[Any, Any], key: str) -> None:
    """One tenor, meant to move a file's quote, would silently become the whole curve."""
    tenors = [read_tenor(label, bare_years=True) or 0 for label in join_tenors(par)]
    shortest = 5 if key.startswith("real_curve") else 2
    if tenors and not min(tenors) <= shortest < 10 <= max(tenors):
        raise InputError.at(
            key,
            "replaces the whole of a curve that comes from another key, but quotes only "
            f"{', '.join(f'{tenor:g}' for tenor in tenors)} years. Give all the tenors, from "
            f"{shortest} years or less to 10 or more, or use another {key.split('.')[0]}.file.",
        )


def parse_assignment(text: str) -> tuple[str, Any]:
    """KEY=VALUE from the command line. The value is TOML, or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError.at("--set", f"{text!r} is not KEY=VALUE. Write, say, pension.fee=0.3%.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value
