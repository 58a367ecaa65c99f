"""What a run or a command found: typed while it is in use, and plain JSON where it is kept."""

import dataclasses
import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Self, Union, dataclass_transform, get_args, get_origin

from pydantic import BaseModel

FUNCTION = "Python function "


@dataclass_transform(frozen_default=True, kw_only_default=True)
@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Record:
    """A subclass is a frozen dataclass, whose fields are its keys in JSON.

    A field with a default is left out of the JSON while it is None, so adding one changes no other
    run's manifest. A field that a stored run lacks is read as its default, or else as None.
    """

    def __init_subclass__(cls) -> None:
        # Methods that were made for each of the many records would slow every command's start.
        dataclasses.dataclass(cls, frozen=True, kw_only=True, eq=False, repr=False)

    def _values(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values() == other._values()

    def __hash__(self) -> int:
        return hash(tuple(self._values().values()))

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self._values().items())
        return f"{type(self).__qualname__}({values})"

    def plain(self) -> dict[str, Any]:
        return {
            field.name: plain(value)
            for field in dataclasses.fields(self)
            if (value := getattr(self, field.name)) is not None or _required(field)
        }

    @classmethod
    def stored(cls, values: Mapping[str, Any], classes: Mapping[Any, Any] | None = None) -> Self:
        """From `plain`, unchecked. `classes` says which to make where a field names a protocol."""
        return cls(
            **{
                field.name: restored(field.type, values.get(field.name), classes)
                for field in dataclasses.fields(cls)
                if field.name in values or _required(field)
            }
        )


def _required(field: "dataclasses.Field[Any]") -> bool:
    return field.default is field.default_factory is dataclasses.MISSING


def function_name(function: Any) -> str:
    """A user's own spending rule is recorded by name."""
    return f"{FUNCTION}{getattr(function, '__qualname__', type(function).__qualname__)}"


def plain(value: Any) -> Any:
    """As dicts and lists, which share nothing with `value`."""
    if isinstance(value, Record):
        return value.plain()
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", fallback=function_name)
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def restored(annotation: Any, value: Any, classes: Mapping[Any, Any] | None = None) -> Any:
    """JSON as the type that was declared for it.

    pydantic would validate it, and a stored run must open under rules that have become stricter.
    """
    if not isinstance(value, str | list | dict):
        return value
    for kind, arguments in alternatives(annotation):
        kind = classes.get(kind, kind) if classes else kind
        if isinstance(value, str) and kind in (Path, dt.date):
            return Path(value) if kind is Path else dt.date.fromisoformat(value)
        if isinstance(value, list) and kind in (list, Sequence):
            return [restored(arguments[0], item, classes) for item in value]
        if not isinstance(value, dict):
            continue
        if kind in (dict, Mapping):
            key = arguments[0] if arguments[0] in (int, float) else str
            return {key(k): restored(arguments[1], item, classes) for k, item in value.items()}
        if issubclass(kind, Record):
            return kind.stored(value, classes)
        # A table that may also be a section is one if it has any of the section's keys.
        if issubclass(kind, BaseModel) and value.keys() & kind.model_fields.keys():
            return kind.stored(value)
        if hasattr(kind, "_fields"):
            return kind(**{name: value.get(name) for name in kind._fields})
    return value


def alternatives(annotation: Any) -> list[tuple[Any, tuple[Any, ...]]]:
    """Each class that an annotation allows, with its arguments."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        parts = arguments[:1] if origin is Annotated else arguments
        return [alternative for part in parts for alternative in alternatives(part)]
    return [(origin or annotation, arguments)] * isinstance(origin or annotation, type)
