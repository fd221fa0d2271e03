"""The sql engine's two tables: edges (`window`, `a`, `b`, `link`) and vertices (`id` and its traits)."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.arrays import Array
from wedgespark.graph.calendar import floor_divide
from wedgespark.graph.histogram import IN, MUTUAL, OUT
from wedgespark.graph.interface import NO_TIME, GraphSpec, Windows
from wedgespark.graph.keys import key, long_hash
from wedgespark.graph.sql.values import of_pairs, with_sizes
from wedgespark.limits import MAX_WINDOWS
from wedgespark.spark.versions import to_matrix

NEIGHBOR_COLUMNS = {OUT: "outgoing", IN: "incoming", MUTUAL: "mutual"}


def trait_columns(kinds: tuple[int, ...]) -> list[str]:
    return ["window", "label", *(NEIGHBOR_COLUMNS[kind] for kind in kinds)]


def canonical_pairs(rows: DataFrame, spec: GraphSpec, symmetric: bool, partitions: int) -> DataFrame:
    """Each pair once, with `a <= b` and the number of `rows` that gave it. Loops and null pairs stay in."""
    src, dst = F.col("src"), F.col("dst")
    is_whole = src.isNotNull() & dst.isNotNull()
    link = F.when(src < dst, OUT).otherwise(IN) if spec.directed and not symmetric else F.lit(MUTUAL)
    pairs = rows.select(
        _windows_of_row(spec.windows).alias("window"),
        F.when(is_whole, F.least(src, dst)).alias("a"),
        F.when(is_whole, F.greatest(src, dst)).alias("b"),
        link.alias("link"),
        *[(src < dst).alias("is_out")] * spec.values.directed,
        *["weight"] * spec.values.weighted,
        *["time"] * spec.values.timed,
    )
    if spec.simple:
        return pairs.withColumn("rows", F.lit(1))
    values = (column.alias(name) for name, column in of_pairs(spec.values, symmetric).items())
    # Few pairs repeat within one input partition, so combining them before the shuffle only costs time.
    pair = ["window", "a", "b"]
    grouped = with_sizes(pairs.repartition(partitions, *pair), spec.values, pair).groupBy(*pair)
    return grouped.agg(F.bit_or("link").alias("link"), F.count("*").alias("rows"), *values)


def count_by_time(rows: DataFrame, length: int) -> tuple[Array, Array]:
    """Each number of whole lengths since 1970 that a time has, with the counts of `RowCounts` for it."""
    is_loop = F.col("src") == F.col("dst")
    by_time = rows.groupBy(F.coalesce(_lengths_since_1970(length), F.lit(NO_TIME)))
    counted = by_time.agg(F.count("*"), F.count_if(is_loop), F.count_if(is_loop.isNull()))
    found = to_matrix(counted.limit(MAX_WINDOWS + 2))
    return found[:, 0], found[:, 1:]


def _lengths_since_1970(length: int) -> Column:
    return floor_divide(F.col("time"), length)


def _windows_of_row(windows: Windows) -> Column:
    if not windows.rows:
        return F.lit(0)
    own = windows.number(_lengths_since_1970(windows.length)).cast("int")
    timed, whole = F.sequence(own, F.lit(len(windows.rows)) if windows.cumulative else own), F.array(F.lit(0))
    return F.explode(F.when(own.isNull(), whole).otherwise(F.concat(whole, timed)))


def from_both_endpoints(pairs: DataFrame) -> DataFrame:
    """Each pair as both of its endpoints see it: `window`, `id`, `neighbor`, `link`."""
    link = F.col("link")
    back = F.when(link == MUTUAL, MUTUAL).otherwise(OUT + IN - link)
    views = F.array(
        F.struct(F.col("a").alias("id"), F.col("b").alias("neighbor"), link),
        F.struct(F.col("b").alias("id"), F.col("a").alias("neighbor"), back.alias("link")),
    )
    return pairs.select("window", F.inline(views))


def vertex_table(pairs: DataFrame, kinds: tuple[int, ...], labels: DataFrame | None) -> DataFrame:
    endpoints = from_both_endpoints(pairs.where(F.col("a").isNotNull())).select(
        "window",
        "id",
        F.lit(0).alias("label"),
        F.when(F.col("id") != F.col("neighbor"), F.col("link")).alias("link"),
    )
    if labels is not None:
        endpoints = endpoints.unionByName(labels.withColumn("window", F.lit(0)), allowMissingColumns=True)
    counts = [F.count_if(F.col("link") == kind).alias(NEIGHBOR_COLUMNS[kind]) for kind in kinds]
    return endpoints.groupBy("window", "id").agg(F.max("label").alias("label"), *counts)


def degree_table(vertices: DataFrame) -> DataFrame:
    """`id` and `degree`, for window 0 of an undirected graph."""
    return vertices.where(F.col("window") == 0).select("id", F.col(NEIGHBOR_COLUMNS[MUTUAL]).alias("degree"))


def upward_arcs(edges: DataFrame, degrees: DataFrame, is_string: bool) -> DataFrame:
    """Window 0's edges with `a_degree`, `b_degree`, and a `link` that points up the degree order."""
    arcs = edges.where(F.col("window") == 0)
    for endpoint in "ab":
        arcs = arcs.join(degrees.toDF(endpoint, f"{endpoint}_degree"), endpoint, "inner")
    a_rank, b_rank = (
        F.struct(F.col(f"{endpoint}_degree").alias("degree"), key(endpoint, is_string).alias("key"))
        for endpoint in "ab"
    )
    return arcs.withColumn("link", F.when(a_rank <= b_rank, OUT).otherwise(IN))


def hinge_arcs(edges: DataFrame, hubs: DataFrame, is_string: bool) -> DataFrame:
    """`View.HINGES`, in the columns of `from_both_endpoints`. `hubs` has `id` and `degree`."""
    arcs, heights = edges.where(F.col("window") == 0), []
    for endpoint in "ab":
        arcs = arcs.join(F.broadcast(hubs.toDF(endpoint, f"{endpoint}_degree")), endpoint, "left")
        degree, own = F.col(f"{endpoint}_degree"), key(endpoint, is_string)
        within = F.when(degree.isNull(), F.shiftright(long_hash(own), 2)).otherwise(own)
        heights.append(F.struct(F.coalesce(degree, F.lit(0)).alias("degree"), within.alias("within")))
    a, b, is_upward = F.col("a"), F.col("b"), heights[0] < heights[1]
    return arcs.where(heights[0] != heights[1]).select(
        "window",
        F.when(is_upward, a).otherwise(b).alias("id"),
        F.when(is_upward, b).otherwise(a).alias("neighbor"),
        "link",
    )


def hinge_table(arcs: DataFrame) -> DataFrame:
    above = NEIGHBOR_COLUMNS[MUTUAL]
    counted = arcs.groupBy("window", "id").agg(F.count("*").alias(above))
    return counted.where(F.col(above) >= 2).withColumn("label", F.lit(0))
