"""A column of weights as doubles. Every edge must have one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.limits import MAX_WEIGHT
from wedgespark.reading.ids import IdColumn, fullmatch
from wedgespark.reading.part import Part
from wedgespark.spark.workspace import Workspace

NUMBER = r"[ \t]*+[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]++)?[ \t]*+"


class WeightColumn:
    """As a `TimeColumn`, it first says what to find out in the survey's pass."""

    def __init__(self, part: Part, null_values: Sequence[str]) -> None:
        self._part, self._type = part, part.types["weight"]
        self._ids = [IdColumn(role, part.types[role], False, null_values) for role in ("src", "dst")]
        self.is_cast = isinstance(self._type, T.IntegralType | T.FloatType | T.DoubleType)
        """Whether a task can convert the stored values."""
        if not isinstance(self._type, T.NumericType | T.StringType | T.NullType):
            raise InputError(
                f"Column {part.detected['weight']!r} of {part.name} has the type "
                f"{self._type.simpleString()[:60]}.\nGive `weight=` a column of numbers."
            )

    def aggregates(self) -> dict[str, Column]:
        return {"faulty_weights": F.count_if(self._is_faulty())}

    def checked(self, workspace: Workspace, found: Mapping[str, Any]) -> Column:
        if count := found["faulty_weights"]:
            with workspace.step(f"Reading {self._part.name} for the faulty weight"):
                where, row = self._part.first(F.when(self._is_faulty(), self._row())) or (self._part.name, "")
            raise InputError(
                f"{where}: {row}{f', and {count - 1:,} more rows are faulty' if count > 1 else ''}.\n"
                f"A weight is a number of a size up to {MAX_WEIGHT:g}. Correct it, or in a table leave such "
                "rows out with `where=`."
            )
        return self._value() / self._part.listings_per_edge

    def _value(self) -> Column:
        if not isinstance(self._type, T.StringType):
            return F.col("weight").cast("double")
        text = F.col("weight").cast("string")
        return F.when(fullmatch(text, NUMBER), text.cast("double"))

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
