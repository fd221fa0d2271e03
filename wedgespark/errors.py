"""The errors that wedgespark raises on purpose, and its warnings.

A message names an option as a keyword in backticks, such as `by=` or `src='a', dst='b'`, with any value as a
Python literal. `cli/flags.py` rewrites those for the command line.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Bad input or options. The message names the cause and the remedy; the command exits 2."""


class SetupError(RuntimeError):
    """The machine or cluster lacks something. The message says what to install; the command exits 1."""


class WedgesparkWarning(UserWarning):
    """The base of wedgespark's warnings. A tip has this class itself."""


class InputWarning(WedgesparkWarning):
    """What was read may not be the graph that was meant. `strict=True` makes it an `InputError`."""


class AccuracyWarning(WedgesparkWarning):
    """A confidence interval holds, but is wider than its goal."""


class Tip(str):
    """Among doubts about an input, one that right inputs draw too, and so is no `InputWarning`."""


Warnings = Mapping[str, type[WedgesparkWarning]]
"""The class of each message, in the order that they arose."""


_reword: ContextVar[Callable[[str], str]] = ContextVar("reword", default=str)


@contextmanager
def warnings_reworded(reword: Callable[[str], str]) -> Iterator[None]:
    """Results that are made in this block record their warnings as `reword` gives them."""
    token = _reword.set(reword)
    try:
        yield
    finally:
        _reword.reset(token)


def reworded(message: str) -> str:
    return _reword.get()(message)


def recorded(found: Warnings) -> tuple[str, ...]:
    """The messages, as a result holds them."""
    return tuple(map(reworded, found))


def refuse_input_warnings(found: Warnings) -> None:
    """What `strict=` does."""
    if doubts := [message for message, category in found.items() if issubclass(category, InputWarning)]:
        raise InputError("\n".join([*doubts, "`strict=True` refuses an input that draws a warning."]))


def emit(found: Warnings) -> None:
    """Hands each to Python's `warnings`, at the first line on the stack that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    for message, category in found.items():
        warnings.warn(message, category, stacklevel=level)
