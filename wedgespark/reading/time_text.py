"""Times written as text. Each function gives microseconds, or null for text that it cannot read."""

from __future__ import annotations

import re

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.reading.ids import fullmatch

DATE = r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})"
CLOCK = r"[Tt ]([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)?"
ZONE = r" ?(?:[Zz]|UTC|GMT|([-+][0-9]{2}(?::?[0-9]{2})?))?"
ISO = f"{DATE}(?:{CLOCK}{ZONE})?"
DAY_FIRST, MONTH_FIRST = "$3-$2-$1", "$3-$1-$2"


def from_iso(text: Column) -> Column:
    """A time without an offset is in UTC."""
    # Spark's cast is lenient and falls back on the session's zone, so it gets one full form with a zone.
    spelled_out = F.regexp_replace(text, rf"\A{ISO}\z", "$1-$2-$3T$4:$5:$6.$70UTC$8")
    full = F.regexp_replace(F.regexp_replace(spelled_out, "T::", "T00:00:"), r":\.", ":00.")
    return F.when(fullmatch(text, ISO), F.unix_micros(F.try_to_timestamp(full)))


def reordered(text: Column, order: str) -> Column:
    """A date that ends with its year, with the year moved to the front."""
    return F.regexp_replace(text, r"\A([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})(?![0-9])", order)


def from_pattern(text: Column, pattern: str) -> Column:
    """`pattern` is one of Spark's datetime patterns. Without a zone in it, the time is in UTC."""
    if not re.search("[VzOXxZ]", re.sub("'[^']*'", "", pattern)):
        text, pattern = F.concat(text, F.lit(" +00:00")), pattern + " XXX"
    return F.unix_micros(F.try_to_timestamp(text, F.lit(pattern)))
