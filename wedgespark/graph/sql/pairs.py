"""The common neighbors of given pairs, by joins. Each pair is joined to its endpoint of smaller degree."""

from __future__ import annotations

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.graph.interface import PAIR_SUMS, PairCounts
from wedgespark.spark.workspace import Workspace

PAIR = ["u", "v", "time"]


def count_pairs(workspace: Workspace, edges: DataFrame, asked: DataFrame, timed: bool) -> PairCounts:
    """Without times, every edge is from time 0 and every pair of time 1."""
    since, time = (F.col("time"), F.col("time")) if timed else (F.lit(0), F.lit(1))
    arcs = (
        edges.select("a", "b", since)
        .union(edges.select("b", "a", since))
        .toDF("id", "neighbor", "since")
        .dropna()
    )
    pairs = (
        asked.dropna().select(F.least("src", "dst"), F.greatest("src", "dst"), time).toDF(*PAIR).distinct()
    )
    ends = pairs.select(F.explode(F.array("u", "v")).alias("id"), "time").distinct()
    # A pair sorts before the edges of its own time.
    gains = arcs.groupBy("id", F.col("since").alias("time")).count().union(ends.withColumn("count", F.lit(0)))
    so_far = F.sum("count").over(Window.partitionBy("id").orderBy("time", "count"))
    degrees = gains.withColumn("degree", so_far).where("count = 0").drop("count")
    for end in "uv":
        pairs = pairs.join(degrees.toDF(end, "time", f"{end}_degree"), [end, "time"], "inner")
    pairs, is_lower = workspace.keep(pairs), F.col("u_degree") <= F.col("v_degree")
    lower, higher = (F.when(is_lower, F.col(one)).otherwise(F.col(other)) for one, other in ("uv", "vu"))
    walks = pairs.where("u != v").select(*PAIR, lower.alias("id"), higher.alias("other"))
    steps = walks.join(arcs, "id", "inner").where("since < time")
    closing = steps.join(arcs.toDF("other", "neighbor", "closed"), ["other", "neighbor"], "left")
    is_common, degree = F.col("closed") < F.col("time"), F.col("count")
    counts = [F.count_if(F.col("neighbor") == F.col("other")), F.count_if(is_common)]
    names = ["is_edge", "common_neighbors", *(() if timed else PAIR_SUMS)]
    if not timed:
        closing = closing.join(arcs.groupBy("neighbor").count(), "neighbor", "inner")
        counts += [F.sum(F.when(is_common, 1 / each)) for each in (F.log(degree), degree)]
    found = closing.groupBy(*PAIR).agg(*counts).toDF(*PAIR, *names)
    return PairCounts(pairs.join(found, PAIR, "left").fillna(0, names), False, ())
