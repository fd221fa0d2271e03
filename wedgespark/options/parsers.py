"""The kinds of value that options take."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timezone
from typing import Any
from zoneinfo import available_timezones

from wedgespark.limits import MAX_BINS

Parser = Callable[[Any], Any]
"""Takes a flag's text or a keyword's value. Its `ValueError` says what the value must be."""

MONTHS_IN = {"mo": 1, "y": 12}
SECONDS_IN = {"s": 1, "m": 60, "h": 3_600, "d": 86_400, "w": 604_800}


def real(low: float, high: float, *, closed: bool = False) -> Parser:
    """A number above `low` and below `high`, or up to `high` if `closed`."""

    def parse(value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if isinstance(value, bool) or not (low < number < high or (closed and number == high)):
            top = "" if math.isinf(high) else f" and {'at most' if closed else 'below'} {high:g}"
            raise ValueError(f"a number above {low:g}{top}")
        return number

    return parse


def integer(low: int, high: int) -> Parser:
    def parse(value: Any) -> int:
        if isinstance(value, str) and re.fullmatch(r"[-+]?[0-9]+(_[0-9]+)*", value.strip()):
            value = int(value)
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Integral)
            or not low <= int(value) <= high
        ):
            raise ValueError(f"an integer from {low:,} to {high:,}")
        return int(value)

    return parse


def instant(value: Any) -> str:
    """As ISO 8601 in UTC, which is also the zone of a value that names none."""
    try:
        given = datetime.fromisoformat(str(value).strip().replace("Z", "+00:00"))
        utc = given.astimezone(timezone.utc) if given.tzinfo else given
    except (OverflowError, ValueError):
        raise ValueError("a date or a time, such as 2024-01-03 or 2024-01-03T02:30+01:00") from None
    return utc.replace(tzinfo=None).isoformat() + "Z"


def power_of_two(value: Any) -> int:
    with suppress(ValueError):
        if (number := integer(1, 1 << 20)(value)) & (number - 1) == 0:
            return int(number)
    raise ValueError("a power of two up to 1,048,576, such as 32")


def one_of(*choices: str) -> Parser:
    def parse(value: Any) -> str:
        if value not in choices:
            raise ValueError(
                "one of " + ", ".join(each if each.isalnum() else repr(each) for each in choices)
            )
        return str(value)

    return parse


def switch(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("True or False")
    return value


def text(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise ValueError("text that is not empty")
    return str(os.fspath(value))


def any_text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("text")
    return value


def texts(value: Any) -> tuple[str, ...]:
    return tuple(text(each) for each in (value if isinstance(value, list | tuple) else [value]))


def column(value: Any) -> str:
    """A name or a position from 1. The reader tells them apart, because a column may be named `2`."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else text(value)


def columns(value: Any) -> str | tuple[str, ...]:
    """One column, or the several of a composite id."""
    chosen = tuple(map(column, value if isinstance(value, list | tuple) else [value]))
    if not chosen:
        raise ValueError("a column, or a list of columns")
    return chosen if chosen[1:] else chosen[0]


class InMemory:
    """A caller's table or graph, compared by identity, since `==` on those compares their cells."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, InMemory) and other.value is self.value


def table(value: Any) -> Any:
    """A DataFrame, an object in memory, or the name of an input."""
    if isinstance(value, str | os.PathLike):
        return text(value)
    return value if hasattr(value, "sparkSession") or isinstance(value, InMemory) else InMemory(value)


def id_list(value: Any) -> Any:
    """A `table`, or the ids themselves."""
    if isinstance(value, list | tuple | set | frozenset | range) or getattr(value, "ndim", None) == 1:
        import pyarrow as pa

        try:
            return InMemory(pa.table({"id": list(value)}))
        except (pa.ArrowException, OverflowError):
            raise ValueError("a table, or a list of ids of one type") from None
    return table(value)


def binning(value: Any) -> str | tuple[int, ...]:
    if isinstance(value, str) and value in ("log2", "degree"):
        return value
    try:
        ends = tuple(map(integer(2, 2**62), value.split(",") if isinstance(value, str) else value))
    except (TypeError, ValueError):
        ends = ()
    if not 0 < len(ends) < MAX_BINS or list(ends) != sorted(set(ends)):
        raise ValueError(
            f"log2, degree, or fewer than {MAX_BINS:,} rising upper bounds from 2, such as 2,10,100"
        )
    return ends


def duration(value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"[1-9][0-9]{0,9}(?:[smhdwy]|mo)", value)):
        raise ValueError("an integer and a unit (s, m, h, d, w, mo or y), such as 7d")
    count, unit = span_of(value)
    if count * MONTHS_IN.get(unit, 0) > 1200 or count * SECONDS_IN.get(unit, 0) > 100 * 366 * SECONDS_IN["d"]:
        raise ValueError("at most 100 years")
    return value


def time_zone(value: Any) -> str:
    if value != "UTC" and value not in available_timezones():
        raise ValueError("the name of a time zone, such as Europe/Paris")
    return str(value)


def span_of(span: str) -> tuple[int, str]:
    unit = span.lstrip("0123456789")
    return int(span.removesuffix(unit)), unit
