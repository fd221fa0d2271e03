"""Writes docs/api.md from the docstrings. Run it in `.venv` after changing one."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from docstring_parser import Docstring, google

import wedgespark

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
INTRODUCTION = """# API reference

`scripts/api_reference.py` generates this page from the docstrings, which `help()` shows in full.
For every option, `None` means the default. An unknown keyword raises `InputError`.

| type | stands for |
|---|---|
| `Table` | a Spark DataFrame, a path or several, or an [object in memory](inputs.md#objects-in-memory) |
| `IdColumns` | a column's name, its position from 1, or a list of those |
| `IdType`, `Engine` | `"auto"` or `"string"`; `"auto"`, `"packed"` or `"sql"` |
| `StrPath`, `Progress` | a string or a path; a function that takes a string |
| `Limits` | a mapping such as `{"triangles": "10%", "edges": 500}`, or texts such as `"triangles=10%"` |
| `Date` | a `date`, a `datetime`, or ISO 8601 text |
| `T?` | in a result, a `T` or `None` |
| `Source` | a result, or the path of a stored one |
| `AnyResult` | a `Result` of any command. A type checker allows it the fields of all. |
"""
SHARED = """## Shared options

Every function that reads a graph takes these. So does each method of an open graph, but for `edges`, `spark`
and `progress`. All functions raise `InputError` for a bad input or option, and `SetupError` where the machine
lacks something."""
READERS = ["estimate", "sketch", "exact", "pairs", "triangles", "directed", "motifs", "doulion"]
FIRST = [*READERS, "open_graph", "load", "report", "compare", "history"]
HEADER = ["| argument | type | meaning |", "|---|---|---|"]


def public_objects() -> dict[str, Any]:
    """`AnyResult` is left out, as it is a class of its own only to a type checker."""
    names = [name for name in wedgespark.__all__ if name not in ("__version__", "AnyResult")]
    return {name: getattr(wedgespark, name) for name in dict.fromkeys([*FIRST, *sorted(names)])}


def methods(kind: type) -> dict[str, Callable[..., Any]]:
    """The public methods that `kind` defines, or inherits from a class that is not exported."""
    owners = [each for each in kind.__mro__ if each is kind or each.__name__ not in wedgespark.__all__]
    names = (name for each in owners if each.__module__.startswith("wedgespark") for name in vars(each))
    members = {name: getattr(kind, name) for name in names if not name.startswith(("_", "as_"))}
    if (parent := kind.__mro__[1]).__name__ in wedgespark.__all__:
        members = {name: member for name, member in members.items() if not hasattr(parent, name)}
    return {name: member for name, member in members.items() if inspect.isroutine(member)}


def arguments(function: Callable[..., Any]) -> dict[str, str]:
    """A table row for each entry of the docstring's `Args`, by the names that it describes."""
    rows, parameters = {}, inspect.signature(function).parameters
    for each in _parsed(function).params:
        names, kind = each.arg_name.split(", "), ""
        if len(names) == 1:
            parameter = parameters[names[0]]
            kind = _type(parameter.annotation.removesuffix(" | None")).replace("|", "\\|")
            is_plain = parameter.default in (None, parameter.empty, (), "") or parameter.default is False
            kind += "" if is_plain else f" = `{parameter.default!r}`"
        rows[each.arg_name] = f"| {_names(names)} | {kind} | {_line(each.description)} |"
    return rows


def shared_arguments() -> dict[str, str]:
    """`estimate` describes some of them in groups, which `open_graph` spells out."""
    common = set.intersection(
        *(set(inspect.signature(getattr(wedgespark, each)).parameters) for each in READERS)
    )
    opening = arguments(wedgespark.open_graph)
    rows = opening | {
        key: row for key, row in arguments(wedgespark.estimate).items() if key.split(", ")[0] not in opening
    }
    return {key: row for key, row in rows.items() if common.issuperset(key.split(", "))}


def function_section(heading: str, function: Callable[..., Any], told: dict[str, str]) -> Iterator[str]:
    """`told` has the rows that the page has already, each with the heading above it. None is repeated."""
    text, rows = _parsed(function), arguments(function)
    yield f"{heading}\n\n{_description(text.description)}"
    repeated: dict[str, list[str]] = {}
    for key, row in rows.items():
        if row in told:
            repeated.setdefault(told[row], []).extend(key.split(", "))
    if own := [row for row in rows.values() if row not in told]:
        yield "\n".join(HEADER + own)
    for place, names in repeated.items():
        if place == "shared-options" and function.__name__ in READERS:
            yield "It takes the [shared options](#shared-options)."
        else:
            yield f"{_names(names)}: [as above](#{place})."
    told.update(dict.fromkeys(own, heading.strip("# ").replace(".", "").lower()))
    if text.returns:
        returned = _type(inspect.signature(function).return_annotation)
        yield f"**Returns** {returned}. {_line(text.returns.description)}"
    yield from (f"```pycon\n{each.description}\n```" for each in text.examples)


def class_section(name: str, kind: type, told: dict[str, str]) -> Iterator[str]:
    yield f"### {name}\n\n{_description(inspect.getdoc(kind))}"
    if is_dataclass(kind):
        parent = next((each for each in kind.__mro__[1:] if each.__name__ in wedgespark.__all__), object)
        inherited = {each.name for each in fields(parent)} if is_dataclass(parent) else set()
        by_type: dict[str, list[str]] = {}
        for each in (each for each in fields(kind) if each.name not in inherited):
            by_type.setdefault(re.sub(r" \| (Maybe)?None$", "?", str(each.type)), []).append(each.name)
        own = "; ".join(f"{_names(names)}: {_type(annotation)}" for annotation, names in by_type.items())
        yield f"Extends `{parent.__name__}`. {own}".rstrip() if inherited else own
    for method, function in methods(kind).items():
        names = [each for each in inspect.signature(function).parameters if each != "self"]
        # The methods of an open graph are the functions above, and the page tells of `to_dict` once.
        if method in (*READERS, "to_dict"):
            continue
        if names[2:]:
            yield from function_section(f"#### {name}.{method}", function, told)
        else:
            yield f"`{method}({', '.join(names)})`: {_description(_parsed(function).description)}"


def reference() -> str:
    objects, shared = public_objects(), shared_arguments()
    parts = [INTRODUCTION.rstrip(), SHARED, "\n".join([*HEADER, *shared.values()]), "## Functions"]
    estimates = arguments(wedgespark.estimate)
    grouped = [row for key, row in estimates.items() if key.split(", ")[0] in shared]
    told = dict.fromkeys([*shared.values(), *grouped], "shared-options")
    for name, each in objects.items():
        parts += function_section(f"### {name}", each, told) if inspect.isfunction(each) else ()
    for title, of_errors in (("## Classes", False), ("## Errors and warnings", True)):
        parts += [title] if of_errors else [title, "A result's `to_dict()` gives its JSON document."]
        for name, each in objects.items():
            if inspect.isclass(each) and issubclass(each, Exception) == of_errors:
                parts += class_section(name, each, told)
    return "\n\n".join(parts) + "\n"


def _parsed(function: Callable[..., Any]) -> Docstring:
    return google.parse(inspect.getdoc(function) or "")


def _names(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _description(text: str | None) -> str:
    return "\n\n".join(map(_line, (text or "").strip().split("\n\n")))


def _line(text: str | None) -> str:
    return " ".join((text or "").split())


def _type(annotation: str) -> str:
    return "`" + re.sub(r"\bMaybeNone\b", "None", annotation) + "`"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
