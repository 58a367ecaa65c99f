"""One key as a field of a form: its value as a person writes it, and the reverse."""

import re
import tomllib
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, Self, get_args, get_origin

from alm.errors import Problem
from alm.study.editing import Steps, as_toml, dotted
from calibration.base.formatting import capital
from calibration.base.record import alternatives
from calibration.base.section import Section
from calibration.base.units import is_number, percent
from calibration.base.words import Voice
from valuation.spending.rules import RULES

_AMOUNT = re.compile(r"[$£€]? ?(-?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?) ?(k|m|bn)?", re.IGNORECASE)
_SIZES = {"": 1, "k": 10**3, "m": 10**6, "bn": 10**9}
_LONGEST_LINE = 90


@dataclass
class Field:
    """`choices` has the words for each value that may be chosen. `default` is for an empty one.

    It is not `in_force` while the study lacks its section.
    """

    steps: Steps
    value: Any
    label: str
    about: str = ""
    default: str = ""
    unit: str = "text"
    kinds: frozenset[type] = frozenset()
    choices: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    in_force: bool = True
    first: bool = False

    @classmethod
    def declared(cls, section: type[Section], steps: Steps, value: Any, in_force: bool) -> Self:
        declared, words = section.model_fields[steps[-1]], section.words(steps[-1])
        kinds = frozenset(kind for kind, _ in alternatives(declared.annotation)) - {type(None)}
        label = capital(steps[-1].replace("_", " "))
        own = cls(steps, value, label, declared.description or "", unit=words.unit, kinds=kinds)
        own.in_force = in_force
        listed = (
            [True, False] if kinds == {bool} else [] if kinds else _literals(declared.annotation)
        )
        for choice in listed:
            name = {True: "yes", False: "no"}[choice] if isinstance(choice, bool) else str(choice)
            own.choices[own.shown(choice)] = name
        # A fund whose value comes from a file is not worth 0.
        unsaid: list[Any] = [None, "", [], 0 if words.unit == "money" else None]
        if declared.is_required():
            own.default = "required" * in_force
        elif in_force and not declared.default_factory and declared.default not in unsaid:
            rate = words.unit == "rate" and is_number(declared.default)
            shown = percent(declared.default) if rate else own.shown(declared.default)
            own.default = own.choices.get(shown, shown)
        return own

    @classmethod
    def of_rule(cls, steps: Steps, value: Any) -> Self:
        """Each rule is a section of its own, so no one declaration lists them."""
        choices = {n: f"{n}: {r.words('rule').show(n, Voice())}" for n, r in RULES.items()}
        return cls(steps, value, "Rule", "How each year's spending is set.", choices=choices)

    @classmethod
    def undeclared(cls, steps: Steps, value: Any, label: str = "") -> Self:
        return cls(steps, value, label or steps[-1])

    @property
    def name(self) -> str:
        """As in a study file."""
        return dotted(self.steps)

    @property
    def key(self) -> str:
        """As in a problem."""
        return ".".join(self.steps)

    @property
    def text(self) -> str:
        return "" if self.value is None else self.shown(self.value)

    @property
    def names_file(self) -> bool:
        return Path in self.kinds

    @property
    def long(self) -> bool:
        return "\n" in self.text or len(self.text) > _LONGEST_LINE

    def shown(self, value: Any) -> str:
        if self.unit == "money" and is_number(value) and abs(value) < 1e15:
            return f"{value:,}".removesuffix(".0")
        if (
            self.unit == "money"
            and self.kinds == {list}
            and isinstance(value, list)
            and value
            and all(map(is_number, value))
        ):
            return ", ".join(map(self.shown, value))
        plain = (
            isinstance(value, str) and value.strip() and self.read(value.strip()) == value.strip()
        )
        return str(value) if plain else as_toml(value)

    def read(self, text: str) -> Any:
        """Whatever is wrong with it is left for its section to say."""
        value = self._read(text)
        # Some lists may be stated as one value, and then stay so.
        listed = self.kinds == {list} and isinstance(self.value or [], list)
        return [value] if listed and not isinstance(value, list) else value

    def _read(self, text: str) -> Any:
        if self.kinds == {str} or (self.names_file and not text.startswith(("[", "{"))):
            return text
        if self.unit in ("money", "number") and (amount := _AMOUNT.fullmatch(text)):
            number = Decimal(amount[1].replace(",", "")) * _SIZES[(amount[2] or "").lower()]
            return int(number) if number == number.to_integral() else float(number)
        try:
            (value,) = tomllib.loads(f"value = {text}").values()
        except (ValueError, RecursionError):
            # In 1,000,000 the commas part no list.
            if (
                list in self.kinds
                and len(items := re.split(r", |,(?!\d{3})", text.strip("[]"))) > 1
            ):
                return [self._read(item.strip()) for item in items if item.strip()]
            return text
        return value


def _literals(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _literals(part)]
