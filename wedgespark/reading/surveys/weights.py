"""A column of weights as doubles. Every edge must have one, unless its format has a default."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError, Tip
from wedgespark.limits import MAX_WEIGHT
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.parts.part import Part
from wedgespark.reading.tasks.plain_lines import SPELLINGS
from wedgespark.reading.values.decimals import REMEDY, sql_plain
from wedgespark.reading.values.ids import IdColumn, first_case, fullmatch
from wedgespark.spark.workspace import Workspace

NUMBER = r"[ \t]*+[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?[ \t]*+"
GROUPED, SMALL, OTHER = 1, 2, 4
"""The first two stand for the `SPELLINGS`."""

OWN_SYNTAX = ("json", "json lines", "xlsx", "matrix market", "konect", "metis", "dimacs")
"""These formats say how a number is written."""


class WeightColumn:
    """As a `TimeColumn`, it first says what to find out in the survey's pass."""

    def __init__(self, part: Part, options: ReadOptions) -> None:
        self._part, self._type, self._decimal = part, part.types["weight"], options.decimal
        self._ids = [IdColumn(role, part.types[role], False, options.null_value) for role in ("src", "dst")]
        self.is_cast = (
            isinstance(self._type, T.IntegralType | T.FloatType | T.DoubleType)
            and not part.claims.has_default_weight
        )
        """Whether a task can convert the stored values."""
        self.is_text = isinstance(self._type, T.StringType)
        if not isinstance(self._type, T.NumericType | T.StringType | T.NullType):
            raise InputError(
                f"Column {part.detected['weight']!r} of {part.name} has the type "
                f"{self._type.simpleString()[:60]}.\nGive `weight=` a column of numbers."
            )

    def aggregates(self) -> dict[str, Column]:
        aggregates = {"faulty_weights": F.count_if(self._is_faulty())}
        has_own_syntax = not self._part.origin.is_table or self._part.detected["format"] in OWN_SYNTAX
        if self.is_text and self._decimal is None and not has_own_syntax:
            cases = [
                (fullmatch(F.trim("weight"), form), flag)
                for form, flag in zip(SPELLINGS, (GROUPED, SMALL), strict=True)
            ]
            aggregates["spellings"] = F.bit_or(
                first_case(*cases, (self._value().isNotNull(), OTHER), otherwise=0)
            )
        return aggregates

    def checked(self, workspace: Workspace, found: Mapping[str, Any]) -> Column:
        if count := found["faulty_weights"]:
            with workspace.step(f"Reading {self._part.name} for the faulty weight"):
                where, row = self._part.first(F.when(self._is_faulty(), self._row())) or (self._part.name, "")
            raise InputError(
                f"{where}: {row}{f', and {count - 1:,} more rows are faulty' if count > 1 else ''}.\n"
                f"{self._remedy(row)}."
            )
        scanned = self._part.scanned.spellings if self._part.scanned and "spellings" in found else 0
        if (spellings := (found.get("spellings") or 0) | scanned) in (GROUPED, GROUPED | SMALL):
            doubt = (
                f"{self._part.name}: each point in a weight has three digits after it, and is read as a "
                "decimal point. Give `decimal=','` if it parts thousands, or confirm with `decimal='.'`."
            )
            # A fixed number of decimals would give every weight a point.
            workspace.warn(doubt if spellings & SMALL else Tip(doubt))
        return self._value() / self._part.claims.listings_per_edge

    def _value(self) -> Column:
        value = F.col("weight").cast("double")
        if self.is_text:
            text = F.expr(sql_plain("CAST(weight AS string)", self._decimal))
            value = F.when(fullmatch(text, NUMBER), text.cast("double"))
        return (
            F.when(F.isnull("weight"), 1.0).otherwise(value)
            if self._part.claims.has_default_weight
            else value
        )

    def _remedy(self, row: str) -> str:
        if self._decimal is not None:
            return f"Check `decimal={self._decimal!r}`, or in a table leave such rows out with `where=`"
        if re.search(r"the weight ' *[-+]?[0-9.]*(?:,[0-9.,]+|\.[0-9]{3}\.[0-9]{3}) *'\Z", row):
            return REMEDY
        return (
            f"A weight is a number of a size up to {MAX_WEIGHT:g}. Correct it, or in a table leave such rows "
            "out with `where=`"
        )

    def _is_faulty(self) -> Column:
        """A row without both ids is no edge. To Spark, NaN is larger than any number."""
        src, dst = (each.value().isNotNull() for each in self._ids)
        return src & dst & ~F.coalesce(F.abs(self._value()) <= MAX_WEIGHT, F.lit(False))

    def _row(self) -> Column:
        src, dst, weight = (
            F.substring(F.col(role).cast("string"), 1, 40) for role in ("src", "dst", "weight")
        )
        told = F.when(weight != "", F.format_string("the weight '%s'", weight)).otherwise("no weight")
        return F.format_string("the edge from '%s' to '%s' has %s", src, dst, told)
