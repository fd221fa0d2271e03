"""Degree-ordered triangle enumeration with DataFrames.

A triangle is found once, at the arc between its two lowest corners, by intersecting their lists of higher
neighbors. No such list is longer than sqrt(2m), and a hub's is nearly empty.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.arrays import Array
from wedgespark.graph.histogram import OUT
from wedgespark.graph.interface import GROWTH, THINNING_ROUND, Thinning, Wanted
from wedgespark.graph.keys import key, long_hash
from wedgespark.graph.sql.values import at_vertices
from wedgespark.spark.versions import to_matrix
from wedgespark.spark.workspace import Workspace

ARC = ["trial", "low", "high"]


def thinned(arcs: DataFrame, trials: Sequence[Thinning], is_string: bool, values: Iterable[str]) -> DataFrame:
    """`trial`, `low`, `high`, their degrees and the `values`, for each arc that a trial keeps."""
    table = F.array(*(F.array(*(F.lit(part).cast("long") for part in trial)) for trial in trials))
    keys = key("a", is_string), key("b", is_string)
    seed, limit = F.col("thinning")[0], F.col("thinning")[1]

    def endpoint(low: str, high: str) -> Column:
        return F.when(F.col("link") == OUT, F.col(low)).otherwise(F.col(high))

    return (
        arcs.select("*", F.posexplode(table).alias("trial", "thinning"))
        .where(long_hash(seed, THINNING_ROUND, F.least(*keys), F.greatest(*keys)) <= limit)
        .select(
            "trial",
            endpoint("a", "b").alias("low"),
            endpoint("b", "a").alias("high"),
            F.least("a_degree", "b_degree").alias("low_degree"),
            F.greatest("a_degree", "b_degree").alias("high_degree"),
            *values,
        )
    )


class SqlEnumeration:
    kernels: tuple[str, ...] = ()
    lacks_numba = False

    def __init__(
        self,
        workspace: Workspace,
        wanted: Wanted,
        arcs: DataFrame,
        degrees: DataFrame,
        bins: DataFrame,
        pairs: DataFrame,
    ) -> None:
        """`bins` has the `bin_start` of each `degree`, and `pairs` also the self-loops."""
        self._pairs = pairs
        self._arcs, self._degrees, self._triangles = arcs, degrees, _triangles(arcs)
        self._sums = wanted.sums
        if wanted.edges:
            self._supports = workspace.keep(_supports(self._triangles))
            counts = _corners_of_supports(self._supports, arcs)
        else:
            counts = _corners(self._triangles)
        self._counts = workspace.keep(counts) if wanted.vertices else counts
        firsts = F.when(F.col("below") < F.col("bin_start"), F.col("triangles")).otherwise(0)
        known = self._counts.join(degrees, "id", "inner").join(bins, "degree", "inner")
        self.corners = to_matrix(known.groupBy("trial", "degree").agg(F.sum("triangles"), F.sum(firsts)))

    def vertices(self) -> DataFrame:
        counts = self._counts.groupBy("id").agg(F.sum("triangles").alias("triangles"))
        table = self._degrees.join(counts, "id", "left")
        if self._sums.columns:
            table = table.join(at_vertices(self._arcs, self._triangles, self._sums), "id", "left")
        return table.fillna(0, ["triangles", *self._sums.columns])

    def edges(self) -> DataFrame:
        return self._arcs.join(self._supports, ARC, "left").select(
            F.col("low").alias("u"),
            F.col("high").alias("v"),
            F.coalesce("triangles", F.lit(0)).alias("triangles"),
            (F.col("low_degree") + F.col("high_degree")).alias("degrees"),
        )

    def edge_sums(self) -> Array:
        arcs = self._arcs.join(self._supports, ARC, "left").fillna(0, ["triangles"])
        sides = (["low", "low_degree", "high", "triangles"], ["high", "high_degree", "low", "triangles"])
        tag, triangles = F.col("id").bitwiseAND(3), F.col("triangles")
        groups = _rows(arcs, ["id", "degree", "other", "triangles"], *sides).groupBy(
            F.when(tag == 3, F.col("id")).otherwise(tag), "degree", F.col("other").bitwiseAND(1)
        )
        return to_matrix(groups.agg(F.count("*"), F.sum(triangles), F.sum(triangles * triangles)))

    def growth(self, times: int) -> DataFrame:
        pairs, born = self._pairs.dropna(subset=["a", "time"]), self._triangles.select("low", "high", "top")
        for at, side in enumerate([("low", "high"), ("low", "top"), ("high", "top")]):
            born = born.withColumns({"a": F.least(*side), "b": F.greatest(*side)})
            born = born.join(pairs.select("a", "b", F.col("time").alias(f"time{at}")), ["a", "b"], "inner")
        ends = pairs.selectExpr(
            "explode(array(a, b)) AS id", "time", "int(a != b) AS degree", "0 AS triangles"
        )
        corners = born.selectExpr("explode(array(low, high, top))", "greatest(time0, time1, time2)", "0", "1")
        gains = ends.union(corners).groupBy("id", "time").sum("degree", "triangles").toDF(*ends.columns)
        order = Window.partitionBy("id").orderBy("time")
        totals = (
            F.sum(name).over(order) - F.col(name) * less for name in ends.columns[2:] for less in (0, 1)
        )
        return gains.select("id", "time", (F.row_number().over(order) == 1).cast("long"), *totals).toDF(
            "id", *GROWTH
        )

    def triangles(self) -> DataFrame:
        return self._triangles.select("low", "high", "top").toDF("u", "v", "w")


def _triangles(arcs: DataFrame) -> DataFrame:
    """The arc between each triangle's two lowest corners, with its `top`."""
    higher = arcs.groupBy("trial", "low").agg(F.collect_list("high").alias("higher"))
    return (
        arcs.join(higher.toDF("trial", "low", "above_low"), ["trial", "low"], "inner")
        .join(higher.toDF("trial", "high", "above_high"), ["trial", "high"], "inner")
        .withColumn("top", F.explode(F.array_intersect("above_low", "above_high")))
    )


def _rows(frame: DataFrame, names: Sequence[str], *rows: Sequence[str | Column]) -> DataFrame:
    """Makes several rows of each."""
    structs = (
        F.struct(*(_column(cell).alias(name) for name, cell in zip(names, row, strict=True))) for row in rows
    )
    return frame.select("trial", F.inline(F.array(*structs)))


def _column(cell: str | Column) -> Column:
    return F.col(cell) if isinstance(cell, str) else cell


def _corners(triangles: DataFrame) -> DataFrame:
    """`trial`, `id`, `triangles`, by the degree of the corner just `below` this one (0 for the lowest)."""
    none = F.lit(0).cast("long")
    corners = _rows(triangles, ["id", "below"], ["low", none], ["high", "low_degree"], ["top", "high_degree"])
    return corners.groupBy("trial", "id", "below").agg(F.count("*").alias("triangles"))


def _supports(triangles: DataFrame) -> DataFrame:
    """For each arc with `triangles`, also those in which it is the `outer` side, from lowest to top."""
    no, yes = F.lit(False), F.lit(True)
    sides = _rows(
        triangles, [*ARC[1:], "is_outer"], ["low", "high", no], ["high", "top", no], ["low", "top", yes]
    )
    return sides.groupBy(*ARC).agg(F.count("*").alias("triangles"), F.count_if("is_outer").alias("outer"))


def _corners_of_supports(supports: DataFrame, arcs: DataFrame) -> DataFrame:
    """As `_corners`. An outer side leaves the lowest corner, and the other two sides lead to the others."""
    lowest: list[str | Column] = ["low", F.lit(0).cast("long"), "outer"]
    others: list[str | Column] = ["high", "low_degree", F.col("triangles") - F.col("outer")]
    corners = _rows(supports.join(arcs, ARC, "inner"), ["id", "below", "triangles"], lowest, others)
    return corners.where(F.col("triangles") > 0)
