"""A result as a JSON document, and back. Its dataclasses are the schema."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from wedgespark.errors import InputError
from wedgespark.results.parts import BoundsError, are_in_order

SCHEMA_VERSION = 1
SCALARS = (NoneType, bool, int, float, str)

# Inheritance fixes the order of a dataclass's fields, and a reader wants another.
PLACE = {"start": -3, "end": -2, "graph": -1, "degree_distribution": 1, "comparison": 2, "run": 3}


@cache
def parts(kind: type) -> dict[str, Any]:
    """The type of each field that belongs in the JSON, in the JSON's order."""
    hints = get_type_hints(kind, localns={"DataFrame": object})
    names = [field.name for field in fields(kind) if field.compare]
    return {name: hints[name] for name in sorted(names, key=lambda name: PLACE.get(name, 0))}


def values(record: object) -> dict[str, Any]:
    """The fields of a dataclass that belong in the JSON."""
    kind: type = type(record)
    return {name: getattr(record, name) for name in parts(kind)}


def to_document(answer: object) -> dict[str, Any]:
    return {"schema_version": SCHEMA_VERSION, **plain(answer)}


def to_json(answer: object) -> str:
    return json.dumps(to_document(answer), indent=2, allow_nan=False) + "\n"


def plain(value: Any) -> Any:
    """`value` in the types of JSON alone."""
    kind: type = type(value)
    if kind in SCALARS:
        return value
    if isinstance(value, tuple | list):
        return [plain(each) for each in value]
    if is_dataclass(kind):
        given = values(value).items()
        return {name: plain(part) for name, part in given if part is not None or name not in _optional(kind)}
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return plain(value.tolist()) if kind.__module__ == "numpy" else str(value)


def from_document(document: Any, kinds: Mapping[str, type]) -> Any:
    """`kinds` has the class of each command's result."""
    version = document.get("schema_version") if isinstance(document, Mapping) else None
    if isinstance(version, int) and version > SCHEMA_VERSION:
        raise InputError(f"The result has schema version {version}. Upgrade wedgespark to read it.")
    try:
        run = document["run"]
        read = _reader(kinds[run["command"] + " only" * bool(run.get("options", {}).get("only"))])
        try:
            return read(document)
        except BoundsError:
            return read(_migrated(document))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as fault:
        cause = f"{fault} is missing or unknown" if isinstance(fault, KeyError) else fault
        raise InputError(
            f"This is not a whole wedgespark result: {cause}. Use a result's JSON, or what `output=` stored."
        ) from None


def _migrated(document: Mapping[str, Any]) -> dict[str, Any]:
    """A copy without the intervals that are out of order, which release 0.1.0 could store.

    Their estimates are right. The document lacks what it takes to compute the bounds again.
    """
    dropped: list[str] = []

    def visit(part: Any, path: str) -> Any:
        if isinstance(part, list | tuple):
            return [visit(each, f"{path}[{at}]") for at, each in enumerate(part)]
        if not isinstance(part, Mapping):
            return part
        if "estimate" in part and not are_in_order(part["estimate"], part["low"], part["high"]):
            dropped.append(path.lstrip("."))
            return {**part, "low": None, "high": None}
        return {key: visit(each, f"{path}.{key}") for key, each in part.items()}

    measures, run = visit({**document, "run": None}, ""), document["run"]
    warning = (
        f"The stored confidence interval of {', '.join(dropped)} had its bounds out of order, and is left "
        "out. The estimate stands. Run again to get an interval."
    )
    return {**measures, "run": {**run, "warnings": [*run["warnings"], warning]}}


@cache
def _optional(kind: type) -> set[str]:
    return {field.name for field in fields(kind) if field.default is not MISSING}


@cache
def _reader(kind: Any) -> Callable[[Any], Any]:
    """A function from JSON to `kind`. It is built once for a type, as a list may have a million rows."""
    origin, arguments = get_origin(kind), get_args(kind)
    if kind is Any:
        return plain
    if origin is tuple:
        read_item = _reader(arguments[0])
        return lambda items: tuple(map(read_item, _checked(items, (list, tuple))))
    if origin is Mapping:
        read_value = _reader(arguments[1])
        return lambda mapping: {key: read_value(value) for key, value in mapping.items()}
    if isinstance(kind, type) and is_dataclass(kind):
        readers, optional = {name: _reader(hint) for name, hint in parts(kind).items()}, _optional(kind)
        return lambda row: kind(
            **{name: read(row[name]) for name, read in readers.items() if name in row or name not in optional}
        )
    choices = arguments if origin is UnionType else (kind,)
    if not set(choices) <= set(SCALARS):
        read_part = _reader(choices[0])
        return lambda part: None if part is None else read_part(part)
    # JSON has one kind of number, so 3.0 may come back as 3.
    allowed = (*choices, int) if float in choices else choices
    return lambda value: _checked(value, allowed)


def _checked(value: Any, allowed: tuple[type, ...]) -> Any:
    if not isinstance(value, allowed) or (isinstance(value, float) and not math.isfinite(value)):
        raise TypeError(f"{value!r:.40} stands where {allowed[0].__name__} belongs")
    return value
