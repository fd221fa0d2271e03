"""How an option is declared and checked."""

from __future__ import annotations

import difflib
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import Any, TypeVar, cast

from wedgespark.errors import InputError
from wedgespark.options.parsers import Parser


def option(default: Any, parse: Parser, metavar: str, description: str) -> Any:
    return field(default=default, metadata={"parse": parse, "metavar": metavar, "help": description})


SomeOptions = TypeVar("SomeOptions", bound="Options")


@dataclass(frozen=True)
class Options:
    """A public function puts its keywords in one as they are, with `None` for the default.

    `parsed` then gives the values their declared types. Commands see only parsed options.
    """

    @classmethod
    def of(cls: type[SomeOptions], options: Mapping[str, Any]) -> SomeOptions:
        """Parses and checks those of `options` that the class has, and reports every fault at once."""
        values, faults = {}, []
        declared = {each.name: each.metadata for each in fields(cls)}
        for name, value in options.items():
            if value is not None and name in declared:
                try:
                    values[name] = declared[name]["parse"](value)
                except ValueError as wanted:
                    faults.append(f"`{name}=` must be {wanted}, not {str(value)[:60]!r}.")
        parsed = cls(**values)
        if faults := faults or parsed.conflicts():
            raise InputError("\n".join(faults))
        return parsed

    def parsed(self: SomeOptions) -> SomeOptions:
        return self.of(vars(self))

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def conflicts(self) -> list[str]:
        """What is wrong with the options taken together."""
        return []

    def idle(self) -> dict[str, str]:
        """The options that would have no effect, each with the reason."""
        return {}

    def needs(self, name: str, others: Sequence[str]) -> list[str]:
        missing = [f"`{other}=`" for other in others if getattr(self, other) is None]
        is_given = getattr(self, name) is not None and getattr(self, name) is not False
        return [f"`{name}=` needs {' and '.join(missing)}."] if is_given and missing else []


def not_used(name: str, reason: str) -> str:
    return f"`{name}=` was not used: {reason}."


Function = TypeVar("Function", bound=Callable[..., Any])


def refuses_unknown_keywords(function: Function) -> Function:
    """Makes an unknown keyword an `InputError` that names the nearest known one, and not a `TypeError`."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        # `None` asks for nothing, so callers may pass one set of keywords to every command.
        keywords = {name: value for name, value in keywords.items() if name in known or value is not None}
        if faults := [_unknown(name, known) for name in keywords if name not in known]:
            raise InputError("\n".join(faults))
        return function(*arguments, **keywords)

    return cast(Function, checked)


def _unknown(name: str, known: Sequence[str]) -> str:
    return (
        f"There is no option {name!r}. Use {', '.join(difflib.get_close_matches(name, known, 1) or known)}."
    )
