"""Times that are counts since 1970."""

from __future__ import annotations

import re

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.spark.workspace import Workspace

PER_SECOND = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}
UNIT_NAMES = {unit: unit for unit in PER_SECOND} | dict(zip(("s", "ms", "us", "ns"), PER_SECOND, strict=True))
YEAR_1, YEAR_1973, YEAR_5138, YEAR_10000 = -62_135_596_800, 10**8, 10**11, 253_402_300_800
"""In Unix seconds. The years 1973 to 5138 span a factor of 1000, so a time among them has one unit."""

DATES_IN_DIGITS = {"yyyyMMdd" + "HHmmssSSS"[:digits]: 10**digits for digits in (0, 2, 4, 6, 9)}
DAY = "(?:19|20)[0-9]{2}(?:0[1-9]|1[0-2])(?:[0-2][0-9]|3[01])"


def choose_unit(workspace: Workspace, where: str, earliest: float, latest: float, given: str | None) -> str:
    """The unit of times from `earliest` to `latest`."""
    span = f"The times of {where} run from {earliest:.15g} to {latest:.15g}"
    largest = max(abs(earliest), abs(latest))
    unit = given or next(
        (unit for unit, per in PER_SECOND.items() if largest < YEAR_5138 * per), "nanoseconds"
    )
    if not YEAR_1 <= earliest / PER_SECOND[unit] <= latest / PER_SECOND[unit] < YEAR_10000:
        raise InputError(f"{span}, as {unit} outside the years 1 to 9999.\nCheck `time=` and `time_format=`.")
    if given:
        return unit
    for pattern, scale in DATES_IN_DIGITS.items():
        # With hours, they lie among the Unix seconds of the 2030s.
        if all(re.fullmatch(DAY, f"{each // scale:.0f}") for each in (earliest, latest)):
            raise InputError(
                f"{span}, which may be dates or Unix times.\nGive `time_format={pattern!r}` or {unit}."
            )
    if unit != "seconds" and 0 < earliest < YEAR_1973 * PER_SECOND[unit]:
        raise InputError(
            f"{span}, so they seem to mix units.\nWrite them in one unit, or give `time_format={unit!r}`."
        )
    if 0 < largest < YEAR_1973:
        workspace.warn(
            f"{span}. They are read as Unix seconds, before 1974. `time_format=` can say otherwise."
        )
    return unit


def from_number(number: Column, unit: str, *, is_integer: bool) -> Column:
    """Microseconds, rounded down so that a time never moves into the next window."""
    per_second = PER_SECOND[unit]
    if not is_integer:
        exact = number.cast("decimal(29,9)")
        if per_second <= 10**6:
            return F.floor(exact * (10**6 // per_second)).cast("long")
        number = F.floor(exact)
    elif per_second <= 10**6:
        return number.cast("long") * (10**6 // per_second)
    return F.call_function("div", number - F.pmod(number, F.lit(1000)), F.lit(1000))


def from_wall_clock(microseconds: Column, zone: str | None) -> Column:
    """The instant at which a zone's clocks show that time."""
    return F.unix_micros(F.to_utc_timestamp(F.timestamp_micros(microseconds), zone or "UTC"))
