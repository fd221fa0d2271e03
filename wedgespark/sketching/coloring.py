"""Which rows a sketch keeps, after Pagh and Tsourakakis, with the hubs set apart.

A vertex has the hash `xxhash64(salt, key)`, and a pair `xxhash64(one's hash XOR the other's)`. Their lowest
bits decide, so the sample for twice the colors is a part of this one. Stored sketches depend on these rules.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.arrays.hashing import xxhash64
from wedgespark.graph.keys import key, long_hash
from wedgespark.limits import MAX_DRIVER_ROWS
from wedgespark.reading.columns.preview import quoted
from wedgespark.sketching.in_tasks import BY_COLOR, BY_PAIR, Sampling

EXACT_ROWS = MAX_DRIVER_ROWS
"""A graph that the driver can hold is counted exactly."""

ROWS_PER_SQUARED_COLOR = 1 << 18
"""Gives the triangles of the benchmark's graphs to within about 2%."""


def salt_for(seed: int, scan: int) -> int:
    """A second scan takes its hubs from the first one's sample, so it needs other hashes."""
    return int(xxhash64(seed, scan)[0])


def colors_for(rows: float) -> int:
    if rows <= EXACT_ROWS:
        return 1
    return 1 << max(1, round(math.log2(rows / ROWS_PER_SQUARED_COLOR) / 2))


@dataclass(frozen=True)
class Coloring:
    salt: int
    colors: int
    hubs: tuple[int, ...]
    """Their keys."""

    def in_tasks(self) -> Sampling:
        return Sampling(self.salt, self.colors, np.array(self.hubs, np.int64))

    def marked(self, rows: DataFrame) -> DataFrame:
        """Adds `_kept`. One color keeps every row, and more drop those that are no edge."""
        if self.colors == 1:
            return rows.withColumn("_kept", F.lit(True))
        same, passes, src, dst = self._facts(joined := self._with_hubs(rows))
        is_kept = (same | (src & dst) | ((src | dst) & passes)) & (F.col("src") != F.col("dst"))
        return joined.select(*map(quoted, rows.columns), is_kept.alias("_kept"))

    def kept(self, rows: DataFrame) -> DataFrame:
        return self.marked(rows).where(F.col("_kept")).drop("_kept")

    def has_one_color(self, rows: DataFrame) -> Column:
        return self._passes(self._pair(rows))

    def tagged(self, sample: DataFrame) -> DataFrame:
        """Two graphs side by side, with integer ids that end in their tags.

        The first has the edges of one color, but for those between hubs. The second has all edges between
        hubs, and the other edges of a hub whose pair passes.
        """
        same, passes, src, dst = self._facts(joined := self._with_hubs(sample))

        def edge(tag: int) -> Column:
            ids = (self._number(joined, name).bitwiseOR(tag).alias(name) for name in ("src", "dst"))
            return F.struct(*ids)

        by_color, by_pair = same & ~(src & dst), (src & dst) | ((src | dst) & passes)
        both = F.array(F.when(by_color, edge(BY_COLOR)), F.when(by_pair, edge(BY_PAIR)))
        return joined.select(F.explode(both).alias("edge")).dropna().select("edge.*")

    def _with_hubs(self, rows: DataFrame) -> DataFrame:
        """Adds each endpoint's number among the hubs. Spark plans and runs this faster than a long `IN`."""
        listed = F.array_remove(F.split(F.lit(",".join(map(str, self.hubs))), ","), "").cast("array<long>")
        for name in ("src", "dst"):
            hubs = rows.sparkSession.range(0, 1, 1, 1).select(F.posexplode(listed))
            hubs = F.broadcast(hubs.toDF(f"_{name}_hub", f"_{name}_key"))
            rows = rows.join(hubs, _key(rows, name) == F.col(f"_{name}_key"), "left")
        return rows

    def _facts(self, joined: DataFrame) -> tuple[Column, Column, Column, Column]:
        """Whether the endpoints have one color, whether their pair passes, and whether each is a hub."""
        pair, (src, dst) = self._pair(joined), (F.col(f"_{name}_hub").isNotNull() for name in ("src", "dst"))
        return self._passes(pair), self._passes(F.xxhash64(pair)), src, dst

    def _pair(self, rows: DataFrame) -> Column:
        return long_hash(self.salt, _key(rows, "src")).bitwiseXOR(long_hash(self.salt, _key(rows, "dst")))

    def _passes(self, hashes: Column) -> Column:
        return hashes.bitwiseAND(self.colors - 1) == 0

    def _number(self, joined: DataFrame, name: str) -> Column:
        """With two bits for a tag, of which a hub sets the lower. Small ids stay small, and sort faster."""
        own, hub = _key(joined, name), F.col(f"_{name}_hub").cast("long")
        fitting = F.when(own.between(-(2**61), 2**61 - 1), own).otherwise(F.xxhash64(own))
        return F.coalesce(F.shiftleft(hub, 2) + 1, F.shiftleft(fitting, 2))


def keyed(rows: DataFrame) -> DataFrame:
    return rows.select(*(_key(rows, name).alias(name) for name in ("src", "dst")))


def _key(rows: DataFrame, name: str) -> Column:
    return key(name, isinstance(rows.schema[name].dataType, StringType))
