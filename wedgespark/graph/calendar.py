"""Time windows by their numbers since 1970. Days, months and years follow the clock of a time zone."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from pyspark.sql import Column
from pyspark.sql import functions as F

from wedgespark.options.parsers import MONTHS_IN, SECONDS_IN, span_of
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.values.time_units import from_wall_clock

DAY = 86_400_000_000


class Calendar(NamedTuple):
    """Its times are microseconds since 1970 UTC."""

    window: str
    zone: str | None

    @property
    def length(self) -> int | None:
        """Where all windows have the same."""
        count, unit = span_of(self.window)
        is_fixed = unit in "smh" or (unit in "dw" and self.zone in (None, "UTC"))
        return count * SECONDS_IN[unit] * 1_000_000 if is_fixed else None

    def number(self, time: Column) -> Column:
        if self.length:
            return floor_divide(time, self.length)
        count, unit = span_of(self.window)
        days = floor_divide(
            F.unix_micros(F.from_utc_timestamp(F.timestamp_micros(time), self.zone or "UTC")), DAY
        )
        if unit in SECONDS_IN:
            return floor_divide(days, count * SECONDS_IN[unit] // 86_400)
        date = F.date_from_unix_date(days.cast("int"))
        return floor_divide(
            ((F.year(date) - 1970) * 12 + F.month(date) - 1).cast("long"), count * MONTHS_IN[unit]
        )

    def start(self, number: Column) -> Column:
        if self.length:
            return number.cast("long") * self.length
        count, unit = span_of(self.window)
        if unit in SECONDS_IN:
            return from_wall_clock(number.cast("long") * (count * SECONDS_IN[unit] * 1_000_000), self.zone)
        date = F.add_months(F.date_from_unix_date(F.lit(0)), (number * count * MONTHS_IN[unit]).cast("int"))
        return from_wall_clock(F.unix_date(date).cast("long") * DAY, self.zone)

    def numbered(self, table: EdgeTable) -> EdgeTable:
        """With each row's window in place of its time."""
        return replace(
            table, feeds=[Feed(lambda: table.rows().withColumn("time", self.number(F.col("time"))))]
        )


def floor_divide(value: Column, by: int) -> Column:
    """A double cannot hold every microsecond."""
    return F.call_function("div", value - F.pmod(value, F.lit(by)), F.lit(by))
