"""A time column as microseconds since 1970 UTC. No step here consults the session's time zone."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntFlag, auto
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.options.inputs import FineInputOptions, InputOptions
from wedgespark.reading.columns.values import MARKERS
from wedgespark.reading.parts.part import Part
from wedgespark.reading.values.ids import IdColumn, first_case, fullmatch
from wedgespark.reading.values.time_text import (
    DAY_FIRST,
    MONTH_FIRST,
    as_pattern,
    from_iso,
    from_pattern,
    names_zone,
    reordered,
)
from wedgespark.reading.values.time_units import (
    PER_SECOND,
    UNIT_NAMES,
    choose_unit,
    from_number,
    from_wall_clock,
)
from wedgespark.spark.workspace import Workspace

DECIMAL = r"[-+]?[0-9]{1,20}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?"


class TimeForm(IntFlag):
    NUMBER = auto()
    ISO = auto()
    DAY_FIRST = auto()
    MONTH_FIRST = auto()
    EITHER_FIRST = auto()
    """A date such as 03/04/2020."""
    PATTERN = auto()
    UNKNOWN = auto()


class TimeColumn:
    """First says what to find out in the survey's pass, and then converts by what was found."""

    def __init__(self, part: Part, options: InputOptions) -> None:
        self._part, format, null_values = part, options.time_format, options.null_value
        self._zone = None if options.time_zone == "UTC" else options.time_zone
        self._is_fine = isinstance(options, FineInputOptions)
        self.nanoseconds: Column | None = None
        """After `microseconds`, under `FineInputOptions`: what those leave out, if that may be anything."""
        self._type = part.types["time"]
        self._unit = part.claims.time_unit or UNIT_NAMES.get((format or "").lower())
        self._format = format
        self._pattern = as_pattern(format) if format and not self._unit else None
        self._null_values = null_values
        self.stored_unit: str | None = None
        """After `microseconds`: the unit in which tasks find the times, if they are plain counts there."""
        self._is_dated = isinstance(self._type, T.TimestampType | T.TimestampNTZType | T.DateType)
        self.uses_format = not (self._is_dated or part.claims.time_unit)
        self._is_number = isinstance(self._type, T.NumericType) and not self._pattern
        if not (self._is_dated or isinstance(self._type, T.NumericType | T.StringType | T.NullType)):
            raise InputError(
                f"Column {part.detected['time']!r} of {part.name} has the type "
                f"{self._type.simpleString()[:60]}.\nGive `time=` a column of times, text or numbers."
            )

    def aggregates(self) -> dict[str, Column]:
        if self._is_dated or self._part.claims.time_unit or (self._is_number and self._known_range()):
            return {}
        written = self._value().cast("decimal(29,9)").cast("string") if self._is_number else self._value()
        places = F.length(F.regexp_extract(written, r"(?:^[-+0-9]*|:[0-9]{2})[.,]([0-9]*[1-9])", 1))
        fine = {"places": F.max(places)} if self._is_fine else {}
        if self._is_number:
            number = self._value().cast("double")
            return {"earliest": F.min(number), "latest": F.max(number), **fine}
        forms, text = {"forms": F.bit_or(self._form()), **fine}, self._value()
        number = F.when(fullmatch(text, DECIMAL), text.cast("double"))
        return forms if self._pattern else {**forms, "earliest": F.min(number), "latest": F.max(number)}

    def microseconds(self, workspace: Workspace, found: Mapping[str, Any]) -> Column:
        form, column = self._convert(workspace, found)
        self._part.detected["time_format"] = form
        per_second = PER_SECOND.get(self._part.claims.time_unit or form)
        if self._is_fine and (per_second or 1) * 10 ** (found.get("places") or 0) > 10**6:
            digits = F.regexp_extract(self._value(), r":[0-9]{2}[.,][0-9]{6}([0-9]{1,3})", 1)
            count = F.floor(self._value().cast("decimal(29,9)") * (10**9 // (per_second or 1)))
            self.nanoseconds = (F.pmod(count, F.lit(1000)) if per_second else F.rpad(digits, 3, "0")).cast(
                "long"
            )
        is_naive = isinstance(self._type, T.TimestampNTZType | T.DateType) or self._part.claims.is_naive
        if self._zone and form not in PER_SECOND and (is_naive or form != "timestamp"):
            has_zone = F.lit(False) if is_naive else names_zone(self._value(), self._pattern)
            return F.when(has_zone, column).otherwise(from_wall_clock(column, self._zone))
        if form == "timestamp":
            self.stored_unit = self._part.claims.time_unit or "microseconds"
        elif form in PER_SECOND and (isinstance(self._type, T.IntegralType) or self._part.scanned):
            self.stored_unit = form
        return column

    def rounded_up(self, microseconds: Column, in_nanoseconds: bool) -> Column:
        """Nanoseconds reach from the year 1678 to 2262, and times beyond are put at the ends."""
        rest, most = F.lit(0) if self.nanoseconds is None else self.nanoseconds, 2**63 // 1000 - 1
        if not in_nanoseconds:
            return microseconds + (rest > 0).cast("long")
        within = F.when(microseconds > most, most).when(microseconds < -most, -most).otherwise(microseconds)
        return within * 1000 + rest

    def _convert(self, workspace: Workspace, found: Mapping[str, Any]) -> tuple[str, Column]:
        if isinstance(self._type, T.DateType):
            return "date", F.unix_date("time").cast("long") * 86_400_000_000
        if isinstance(self._type, T.TimestampNTZType):
            # A cast to a timestamp would place it in the session's time zone.
            elapsed = F.col("time") - F.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'")
            return "timestamp", (elapsed.cast("decimal(20,6)") * 1_000_000).cast("long")
        if self._is_dated:
            return "timestamp", F.unix_micros("time")
        if self._part.claims.time_unit:
            return "timestamp", from_number(F.col("time"), self._part.claims.time_unit, is_integer=True)
        forms = TimeForm.NUMBER if self._is_number else TimeForm(found["forms"] or 0)
        scanned = self._part.scanned.time_range if self._part.scanned else None
        forms |= TimeForm.NUMBER if scanned else TimeForm(0)
        self._refuse_doubt(workspace, forms)
        value = self._value()
        if self._pattern:
            return self._pattern, from_pattern(value, self._pattern)
        if forms == TimeForm.NUMBER:
            ends = self._known_range() or (found["earliest"], found["latest"])
            known = [each for each in (*ends, *(scanned or ())) if each is not None] or [0]
            unit = choose_unit(workspace, self._part.name, min(known), max(known), self._unit)
            return unit, from_number(value, unit, is_integer=isinstance(self._type, T.IntegralType))
        if forms & (TimeForm.DAY_FIRST | TimeForm.MONTH_FIRST | TimeForm.EITHER_FIRST):
            name, order = (
                ("month first", MONTH_FIRST) if forms & TimeForm.MONTH_FIRST else ("day first", DAY_FIRST)
            )
            return name, from_iso(reordered(value, order))
        return "ISO 8601", from_iso(value)

    def _known_range(self) -> tuple[float, float] | None:
        return None if self._null_values else self._part.tally.time_range

    def _value(self) -> Column:
        if self._is_number:
            return IdColumn("time", self._type, False, self._null_values).value()
        text = F.trim(
            IdColumn("time", self._type, False, self._null_values).as_string(markers_are_missing=False)
        )
        return F.when(~text.isin("", "NaT", *MARKERS), text)

    def _form(self) -> Column:
        text = self._value()
        missing = (text.isNull(), 0)
        if self._pattern:
            parsed = (from_pattern(text, self._pattern).isNotNull(), TimeForm.PATTERN)
            return first_case(missing, parsed, otherwise=TimeForm.UNKNOWN)
        number = (fullmatch(text, DECIMAL), TimeForm.NUMBER)
        if self._unit:
            return first_case(missing, number, otherwise=TimeForm.UNKNOWN)
        day_first, month_first = (from_iso(reordered(text, order)) for order in (DAY_FIRST, MONTH_FIRST))
        return first_case(
            missing,
            number,
            (from_iso(text).isNotNull(), TimeForm.ISO),
            (day_first.isNotNull() & month_first.isNotNull(), TimeForm.EITHER_FIRST),
            (day_first.isNotNull(), TimeForm.DAY_FIRST),
            (month_first.isNotNull(), TimeForm.MONTH_FIRST),
            otherwise=TimeForm.UNKNOWN,
        )

    def _refuse_doubt(self, workspace: Workspace, forms: TimeForm) -> None:
        orders = forms & (TimeForm.DAY_FIRST | TimeForm.MONTH_FIRST)
        if forms & TimeForm.UNKNOWN and self._format:
            culprit, fault = (
                TimeForm.UNKNOWN,
                f"does not fit `time_format={self._format!r}`.\nCorrect the one or the other.",
            )
        elif forms & TimeForm.UNKNOWN:
            culprit, fault = (
                TimeForm.UNKNOWN,
                "is no ISO 8601 time or Unix time.\nCorrect it, or give `time_format=`.",
            )
        elif forms & TimeForm.NUMBER and forms != TimeForm.NUMBER:
            culprit, fault = TimeForm.NUMBER, "is a number among dates.\nWrite all times in one form."
        elif orders == TimeForm.DAY_FIRST | TimeForm.MONTH_FIRST:
            culprit, fault = (
                TimeForm.MONTH_FIRST,
                "has the month first, and others the day.\nWrite all in one form.",
            )
        elif forms & TimeForm.EITHER_FIRST and not orders:
            culprit = TimeForm.EITHER_FIRST
            fault = (
                "may have the day or the month first.\nGive `time_format=`, such as dd/MM/yyyy or MM/dd/yyyy."
            )
        else:
            return
        with workspace.step(f"Reading {self._part.name} for the faulty time"):
            where, text = self._part.first(F.when(self._form() == int(culprit), self._value())) or ("", "")
        raise InputError(f"{where}: the time {text[:60]!r} {fault}")
