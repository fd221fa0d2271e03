"""The values on the sql engine's edges, and their sums at the vertices."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.graph.interface import CANCELLED, EXACT_INTEGERS, EdgeValues, VertexSums


def with_sizes(rows: DataFrame, values: EdgeValues, pair: list[str]) -> DataFrame:
    """Adds `size`, the sum of the sizes of the weights of each row's pair."""
    size = F.sum(F.abs("weight")).over(Window.partitionBy(*pair))
    return rows.withColumn("size", size) if values.weighted else rows


def of_pairs(values: EdgeValues, symmetric: bool) -> dict[str, Column]:
    """Each `Value` of a pair, and the range of its weights, from its rows' `is_out`, `weight` and `size`."""
    is_out, columns = F.col("is_out"), {"time": F.min("time")} if values.timed else {}
    ways = [F.lit(True)] * (1 + values.directed) if symmetric or not values.directed else [is_out, ~is_out]
    if values.directed:
        columns["arcs"] = F.max(ways[0].cast("int")) + F.max(ways[1].cast("int"))
    if values.weighted:
        weight, of_arcs = _add_up(F.col("weight")), [_add_up(F.when(way, F.col("weight"))) for way in ways]
        columns |= {
            "weight": weight,
            "root": sum((F.coalesce(F.cbrt(each), F.lit(0.0)) for each in of_arcs), F.lit(0.0)),
            "sign": F.signum(weight),
            "nonzero": (weight != 0).cast("int"),
            "lowest": F.least(of_arcs[0], of_arcs[-1]),
            "largest": F.greatest(of_arcs[0], of_arcs[-1]),
        }
    return columns


def _add_up(weights: Column) -> Column:
    size, grid = F.abs(weights), 4 * F.col("size")
    coarse = weights + grid - grid
    total = F.sum(coarse) + F.sum(weights - coarse)
    inexact = F.sum(F.when((size < EXACT_INTEGERS) & (size == F.rint(size)), 0.0).otherwise(size))
    return F.when(F.abs(total) <= CANCELLED * inexact, 0.0).otherwise(total)


def at_vertices(arcs: DataFrame, triangles: DataFrame, wanted: VertexSums) -> DataFrame:
    """`id` and the wanted sums. `arcs` has `low`, `high` and the values, and `triangles` also a `top`."""
    used = [*wanted.products, *wanted.sides]
    sided = triangles.select("low", "high", "top")
    for side, endpoints in (("uv", ["low", "high"]), ("uw", ["low", "top"]), ("vw", ["high", "top"])):
        own = arcs.select("low", "high", F.array(*(F.col(value).cast("double") for value in used)))
        sided = sided.join(own.toDF(*endpoints, side), endpoints, "inner")
    uv, uw, vw = map(F.col, ("uv", "uw", "vw"))

    def corner(id: str, one: Column, other: Column) -> Column:
        gains = (
            uv[at] * uw[at] * vw[at] if at < len(wanted.products) else one[at] + other[at]
            for at in range(len(used))
        )
        names = wanted.columns[len(wanted.of_edges) :]
        return F.struct(
            F.col(id).alias("id"), *(gain.alias(name) for gain, name in zip(gains, names, strict=True))
        )

    corners = sided.select(
        F.inline(F.array(corner("low", uv, uw), corner("high", uv, vw), corner("top", uw, vw)))
    )
    of_edges = arcs.select(
        F.explode(F.array("low", "high")).alias("id"),
        *(F.col(value).cast("double").alias(f"{value}_sum") for value in wanted.of_edges),
    )
    gains = of_edges.unionByName(corners, allowMissingColumns=True)
    return gains.groupBy("id").agg(*(F.sum(name).alias(name) for name in wanted.columns))
