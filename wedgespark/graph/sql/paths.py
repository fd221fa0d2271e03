"""The sql engine's table of the edges that can be the middle of a path."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.graph.histogram import View
from wedgespark.graph.keys import key
from wedgespark.graph.sql.tables import from_both_endpoints

EDGE_CLASS = ["window", "smaller_residual", "larger_residual"]
EDGE_ROW = ["u", "v", "u_residual", "v_residual", "u_level", "v_level"]


def with_level(frame: DataFrame, endpoint: str, hubs: DataFrame) -> DataFrame:
    """Adds `{endpoint}_level`."""
    levels = hubs.select("id", F.length(F.bin("degree")).cast("long")).toDF(endpoint, f"{endpoint}_level")
    return frame.join(F.broadcast(levels), endpoint, "left").fillna(0, [f"{endpoint}_level"])


def path_table(edges: DataFrame, hubs: DataFrame, view: View, is_string: bool) -> DataFrame:
    """The columns `EDGE_CLASS` and `EDGE_ROW`. A plain path is a centered one in a graph without hubs."""
    hubs = hubs if view == View.CENTERED_PATHS else hubs.limit(0)
    edges = edges.where(F.col("window") == 0)
    counted = with_level(from_both_endpoints(edges), "neighbor", hubs).groupBy("id", "neighbor_level").count()
    downward = Window.partitionBy("id").orderBy(F.col("neighbor_level").desc())
    residuals = counted.select("id", "neighbor_level", F.sum("count").over(downward) - 1)
    table = with_level(with_level(edges, "a", hubs), "b", hubs)
    for endpoint, other in ("ab", "ba"):
        table = table.join(
            residuals.toDF(endpoint, f"{other}_level", f"{endpoint}_residual"),
            [endpoint, f"{other}_level"],
            "inner",
        )
    a, b = (
        F.struct(
            _rounded(f"{endpoint}_residual").alias("rounded"),
            key(endpoint, is_string).alias("key"),
            *(F.col(endpoint + part).alias(f"own{part}") for part in ("", "_residual", "_level")),
        )
        for endpoint in "ab"
    )
    endpoints = table.select(F.least(a, b).alias("first"), F.greatest(a, b).alias("second")).where(
        F.col("first.rounded") > 0
    )
    row = (
        f"{endpoint}.own{part}" for part in ("", "_residual", "_level") for endpoint in ("first", "second")
    )
    return endpoints.select(F.lit(0), "first.rounded", "second.rounded", *row).toDF(*EDGE_CLASS, *EDGE_ROW)


def _rounded(name: str) -> Column:
    """Up to four significant bits."""
    shift = f"greatest(length(bin({name})) - 4, 0)"
    return F.expr(f"shiftleft(shiftright({name} + shiftleft(1L, {shift}) - 1, {shift}), {shift})")
