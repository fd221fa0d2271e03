"""Times written as text. Each function gives microseconds, or null for text that it cannot read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql.types import TimestampType

from wedgespark.errors import InputError
from wedgespark.reading.values.ids import first_case, fullmatch
from wedgespark.spark.failures import is_from_spark

DATE = r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})"
CLOCK = r"[Tt ]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)?"
ZONE = r" ?(?:[Zz]|UTC|GMT|([-+][0-9]{2}(?::?[0-9]{2})?))?"
ISO = f"{DATE}(?:{CLOCK}{ZONE})?"
USUAL = r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,6})?"
"""The form that most programs write. It needs no rewriting, which is the slow part."""

DAY_FIRST, MONTH_FIRST = "$3-$2-$1", "$3-$1-$2"
STRFTIME = {"Y": "yyyy", "y": "yy", "m": "M", "d": "d", "H": "H", "I": "h", "M": "mm", "S": "ss", "p": "a"}
STRFTIME |= {"f": "SSSSSS", "b": "MMM", "B": "MMMM", "z": "[XXX][XX]", "Z": "z", "a": "E", "A": "E"}
WEEKDAY = r"(?i)\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*"
PATTERN_FAULTS = (
    r"DATETIME_PATTERN|WEEK_BASED_PATTERN|(?i:pattern (?:letter|character|ends|includes|invalid))"
)


def from_iso(text: Column) -> Column:
    """A time without an offset is in UTC."""
    # Spark's cast is lenient and falls back on the session's zone, so it gets one full form with a zone.
    spelled_out = F.regexp_replace(text, rf"\A{ISO}\z", "$1-$2-$3T$4:$5:$6.$70UTC$8")
    full = F.regexp_replace(F.regexp_replace(spelled_out, "T::", "T00:00:"), r":\.", ":00.")
    usual = (fullmatch(text, USUAL), F.concat(text, F.lit("Z")))
    zoned = first_case(
        usual, (fullmatch(text, USUAL + "Z"), text), (fullmatch(text, ISO), full), otherwise=None
    )
    return _instant(zoned)


def names_zone(text: Column, pattern: str | None) -> Column:
    return F.lit(bool(re.search("[VzOXxZ]", _letters(pattern)))) if pattern else text.rlike(r":[0-9.,]++[^:]")


def reordered(text: Column, order: str) -> Column:
    """A date that ends with its year, with the year moved to the front."""
    return F.regexp_replace(text, r"\A([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})(?![0-9])", order)


def from_pattern(text: Column, pattern: str) -> Column:
    """`pattern` is one of Spark's datetime patterns. Without a zone in it, the time is in UTC."""
    if "E" in _letters(pattern):  # Spark parses no weekday, and the date needs none.
        text, pattern = F.regexp_replace(text, WEEKDAY, ""), re.sub("('[^']*')|E", r"\1", pattern)
    if not re.search("[VzOXxZ]", _letters(pattern)):
        text, pattern = F.concat(text, F.lit(" +00:00")), pattern + " XXX"
    return _instant(text, F.lit(pattern))


def as_pattern(format: str) -> str:
    """`time_format=` as one of Spark's patterns. Python's `%d/%m/%Y` is translated."""
    pattern = format
    if "%" in format:
        pattern = re.sub(
            r"%(.)|[A-Za-z]+", lambda at: STRFTIME.get(at[1], at[0]) if at[1] else f"'{at[0]}'", format
        )
        # Digits that run together need a fixed width.
        pattern = re.sub(r"[yMdHhms]{5,}", lambda run: re.sub(r"[MdHh]", r"\g<0>\g<0>", run[0]), pattern)
    letters = set(_letters(pattern))
    # Spark fills in what a pattern lacks, so `dd/mm/yyyy`, with minutes for months, would give January.
    if "y" not in letters or ("d" in letters and not letters & set("ML")):
        raise _unusable(format)
    return pattern


@contextmanager
def blame_format(format: str | None) -> Iterator[None]:
    """Spark raises, where it should give null, for a faulty pattern and for text that only Spark 2 read."""
    try:
        yield
    except Exception as failure:
        if format is None or not is_from_spark(failure):
            raise
        if misfit := re.search(r"Fail to parse '(.*?)(?: \+00:00)?' in the new parser", str(failure)):
            raise InputError(
                f"The time {misfit[1][:60]!r} does not fit `time_format={format!r}`.\n"
                "The pattern must cover all of it, and d/M/yyyy takes days and months of one digit too."
            ) from None
        if re.search(PATTERN_FAULTS, str(failure)):
            raise _unusable(format) from None
        raise


def _instant(*arguments: Column) -> Column:
    """`try_to_timestamp` follows spark.sql.timestampType, and may then drop the offset.

    Its twin that keeps it raises where it should give null. Spark's planner keeps only one of the branches.
    """
    tried = F.try_to_timestamp(*arguments)
    zoned = F.when(tried.isNotNull(), F.to_timestamp_ltz(*arguments))
    return F.unix_micros(F.when(F.typeof(tried) == "timestamp", tried.cast(TimestampType())).otherwise(zoned))


def _letters(pattern: str) -> str:
    return re.sub("'[^']*'", "", pattern)


def _unusable(format: str) -> InputError:
    return InputError(
        f"`time_format=` must be seconds, milliseconds or a pattern for a date, not {format[:60]!r}.\n"
        "In a pattern such as dd/MM/yyyy HH:mm, MM is the month and mm the minute."
    )
