"""Many graphs side by side, as one graph whose ids each hold a key and an id."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import LongType

from wedgespark.graph.calendar import floor_divide
from wedgespark.graph.packed.chunks import joined_ids
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.delivery.feeds import followed_by

ENDS = ("src", "dst")


class Keying:
    def __init__(self, table: EdgeTable, rows: DataFrame) -> None:
        """`rows` are the table's, with a `key`. Integers that fit share a long, and all else a string."""
        self._types = rows.schema["key"].dataType, rows.schema["src"].dataType
        self._span = self._lowest = self._lowest_id = 0
        if self._types == (LongType(), LongType()):
            extremes = F.min("key"), F.max("key"), F.min(F.least(*ENDS)), F.max(F.greatest(*ENDS))
            low, high, low_id, high_id = (each or 0 for each in rows.agg(*extremes).collect()[0])
            if (high - low + 2) * (high_id - low_id + 1) < 2**63:
                self._lowest, self._lowest_id, self._span = low, low_id, high_id - low_id + 1
        keyed = rows.withColumns({name: self._joined(F.col(name)) for name in ENDS}).drop(
            "key", "time", "graph"
        )
        feeds = [Feed(lambda: keyed)]
        if self._span and "graph" in table.rows().columns and len(table.feeds) == 1 and table.feeds[0].direct:
            step = partial(joined_ids, lowest=self._lowest, lowest_id=self._lowest_id, span=self._span)
            feeds = [Feed(lambda: keyed, followed_by(table.feeds[0].direct, step))]
        self.table = replace(
            table,
            feeds=feeds,
            string_ids=not self._span,
            id_bytes=0 if self._span else table.id_bytes + 20,
            declared=None,
        )

    def split(self, table: DataFrame, ids: list[str]) -> DataFrame:
        """With `key`, and the ids as they were."""
        parts = {name: self._parts(F.col(name)) for name in ids}
        return table.withColumns({"key": parts[ids[0]][0], **{name: id for name, (_, id) in parts.items()}})

    def _joined(self, id: Column) -> Column:
        if self._span:
            return F.coalesce(F.col("key") - self._lowest + 1, F.lit(0)) * self._span + (id - self._lowest_id)
        key = F.col("key").cast("string")
        return F.concat(
            F.coalesce(F.concat(F.length(key).cast("string"), F.lit(":"), key), F.lit("-1:")),
            id.cast("string"),
        )

    def _parts(self, both: Column) -> tuple[Column, Column]:
        if self._span:
            number = floor_divide(both, self._span)
            return F.when(number > 0, number - 1 + self._lowest), both % self._span + self._lowest_id
        length, start = F.substring_index(both, ":", 1).cast("int"), F.instr(both, ":") + 1
        key, id = (
            F.when(length >= 0, F.substr(both, start, length)),
            F.substr(both, start + F.greatest(length, F.lit(0))),
        )
        return key.cast(self._types[0]), id.cast(self._types[1])


def sums_of(degree: Column, triangles: Column) -> dict[str, Column]:
    """What a vertex adds to its graph."""
    wedges = F.shiftright(degree * (degree - 1), 1)
    shares = {"centers": (wedges > 0).cast("long"), "shares": triangles / F.greatest(wedges, F.lit(1))}
    return {"endpoints": degree, "wedges": wedges, "corners": triangles, **shares}


def added_up(rows: DataFrame, key: str, sums: Mapping[str, Column]) -> DataFrame:
    return rows.groupBy(key).agg(*(F.sum(each).alias(name) for name, each in sums.items()))


def graph_columns() -> list[Column]:
    """Those of the table `graphs`, from the totals of `vertices` and of `sums_of`."""
    return [
        F.col("vertices"),
        floor_divide(F.col("endpoints"), 2).alias("edges"),
        F.col("wedges"),
        floor_divide(F.col("corners"), 3).alias("triangles"),
        F.try_divide("corners", "wedges").alias("global_clustering"),
        F.try_divide("shares", "centers").alias("local_clustering"),
    ]
