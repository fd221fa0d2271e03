"""Writes docs/api.md from the docstrings. Run it in `.venv` after changing one."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from docstring_parser import google

import wedgespark

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
INTRODUCTION = """# API reference

`scripts/api_reference.py` generates this page from the docstrings. For every option, `None` means the
default. An unknown keyword raises `InputError`.

| type | stands for |
|---|---|
| `Table` | a Spark DataFrame, a path or several, or an [object in memory](inputs.md#objects-in-memory) |
| `IdColumns` | a column's name, its position from 1, or a list of those |
| `IdType`, `Engine` | `"auto"` or `"string"`; `"auto"`, `"packed"` or `"sql"` |
| `StrPath`, `Progress` | a string or a path; a function that takes a string |
| `Limits` | a mapping such as `{"triangles": "10%", "edges": 500}`, or texts such as `"triangles=10%"` |
| `Source` | a result, or the path of a stored one |
| `AnyResult` | a `Result` of any command. A type checker allows it the fields of all. |
"""
FIRST = ["estimate", "exact", "triangles", "directed", "motifs", "doulion", "open_graph", "load", "report"]
FIRST += ["compare", "history"]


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


def function_section(heading: str, function: Callable[..., Any]) -> Iterator[str]:
    text, signature = google.parse(inspect.getdoc(function) or ""), inspect.signature(function)
    yield f"{heading}\n\n{_description(text.description)}"
    if text.params:
        rows = ["| argument | type | default | meaning |", "|---|---|---|---|"]
        for each in text.params:
            names, kind, default = each.arg_name.split(", "), "", ""
            if len(names) == 1:
                parameter = signature.parameters[names[0]]
                kind = _type(parameter.annotation.removesuffix(" | None")).replace("|", "\\|")
                default = "" if parameter.default in (None, parameter.empty) else f"`{parameter.default!r}`"
            rows.append(f"| `{'`, `'.join(names)}` | {kind} | {default} | {_line(each.description)} |")
        yield "\n".join(rows)
    if text.returns:
        yield f"**Returns** {_type(signature.return_annotation)}. {_line(text.returns.description)}"
    yield from (f"**Raises** `{each.type_name}`. {_line(each.description)}" for each in text.raises)
    yield from (f"```pycon\n{each.description}\n```" for each in text.examples)


def class_section(name: str, kind: type) -> Iterator[str]:
    yield f"### {name}\n\n{_description(inspect.getdoc(kind))}"
    if is_dataclass(kind):
        yield "\n".join(f"- `{each.name}`: {_type(str(each.type))}" for each in fields(kind))
    for method, function in methods(kind).items():
        yield from function_section(f"#### {name}.{method}", function)


def reference() -> str:
    objects, parts = public_objects(), [INTRODUCTION.rstrip(), "## Functions"]
    for name, each in objects.items():
        parts += function_section(f"### {name}", each) if inspect.isfunction(each) else ()
    for title, of_errors in (("## Classes", False), ("## Errors and warnings", True)):
        parts.append(title)
        for name, each in objects.items():
            if inspect.isclass(each) and issubclass(each, Exception) == of_errors:
                parts += class_section(name, each)
    return "\n\n".join(parts) + "\n"


def _description(text: str | None) -> str:
    return "\n\n".join(map(_line, (text or "").strip().split("\n\n")))


def _line(text: str | None) -> str:
    return " ".join((text or "").split())


def _type(annotation: str) -> str:
    return "`" + re.sub(r"\bMaybeNone\b", "None", annotation) + "`"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
