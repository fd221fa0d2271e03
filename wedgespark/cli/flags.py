"""The library names options as keywords, such as `header=False`. The command line shows them as flags."""

from __future__ import annotations

import ast
import re
import shlex
from contextlib import suppress
from dataclasses import fields
from typing import Any

from wedgespark.display.text import visible
from wedgespark.options import commands, generators
from wedgespark.options.declaring import Options

_NAMES = {
    each.name
    for kind in (*vars(commands).values(), *vars(generators).values())
    if isinstance(kind, type) and issubclass(kind, Options)
    for each in fields(kind)
}
_SCALAR = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|True|False|-?\d+(?:_\d+)*(?:\.\d+)?(?:e[-+]\d+)?"""
_VALUE = rf"{_SCALAR}|\[(?:{_SCALAR})(?:, (?:{_SCALAR}))*\]"
_KEYWORD = re.compile(rf"([a-z_]+)=({_VALUE})?")
_KEYWORDS = re.compile(rf"`((?:{_KEYWORD.pattern})(?:, {_KEYWORD.pattern})*)`")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def with_flags(message: str) -> str:
    """`message` with its keywords in backticks rewritten as flags that can be pasted into a shell."""
    return _KEYWORDS.sub(_rewritten, message)


def _rewritten(found: re.Match[str]) -> str:
    keywords = _KEYWORD.findall(found[1])
    with suppress(SyntaxError):
        if all(name in _NAMES for name, _ in keywords):
            return " ".join(_flags(*each) for each in keywords)
    return found[0]  # The user's own text, which only looks like a keyword.


def _flags(name: str, literal: str) -> str:
    if literal in ("", "True"):
        return flag(name)
    if literal == "False":
        return flag(f"no_{name}")
    value = ast.literal_eval(literal)
    return " ".join(_with_value(name, each) for each in (value if isinstance(value, list) else [value]))


def _with_value(name: str, value: Any) -> str:
    text = visible(value)
    # Double quotes read better around a condition, and work in Windows' shells too.
    is_tame = " " in text and re.fullmatch(r"(?:[\w .='-]|!=)+", text)
    quoted = f'"{text}"' if is_tame else shlex.quote(text)
    return f"{flag(name)}{'=' if text.startswith('-') else ' '}{quoted}"
