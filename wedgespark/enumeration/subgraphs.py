"""The edges inside communities and around a watch list, and the table `communities`."""

from __future__ import annotations

from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark import limits
from wedgespark.enumeration.keys import ENDS, added_up, sums_of
from wedgespark.errors import InputError
from wedgespark.graph.calendar import floor_divide
from wedgespark.reading import EdgeTable, Feed
from wedgespark.spark.workspace import Workspace


def around(workspace: Workspace, table: EdgeTable, watched: DataFrame) -> EdgeTable:
    """The rows among the watched vertices and their neighbors, from two scans."""
    rows, ids = table.rows(), _hinted(watched, table.listed)
    arcs = rows.select(
        F.inline(
            F.array(
                *(
                    F.struct(F.col(one).alias("id"), F.col(other).alias("other"))
                    for one, other in (ENDS, ENDS[::-1])
                )
            )
        )
    )
    near = workspace.keep(arcs.join(ids, "id", "left_semi").select("other").union(watched).distinct())
    near = _hinted(near, near.count())
    for name in ENDS:
        rows = rows.join(near.toDF(name), name, "left_semi")
    kept = workspace.keep(rows.select(*ENDS))
    return replace(table, feeds=[Feed(lambda: kept)], size=kept.count(), declared=None)


def values_of(workspace: Workspace, attributes: DataFrame) -> DataFrame:
    """`id` and `value`, once for each vertex that has one."""
    ranges = workspace.keep(
        attributes.dropna().groupBy("id").agg(F.min("value").alias("value"), F.max("value").alias("other"))
    )
    for row in ranges.where(F.col("value") != F.col("other")).take(1):
        raise InputError(
            f"The vertex table gives id {row.id!r} two values, {row.value!r} and {row.other!r}. "
            "Keep one row for each vertex, or check `vertex_id=`."
        )
    return ranges.drop("other")


def inside(workspace: Workspace, table: EdgeTable, values: DataFrame) -> EdgeTable:
    """The rows whose endpoints have one value, or both none."""
    rows = table.rows()
    for name in ENDS:
        rows = rows.join(_hinted(values.toDF(name, f"{name}_value"), table.listed), name, "left")
    kept = workspace.keep(rows.where("src_value <=> dst_value").select(*ENDS))
    return replace(table, feeds=[Feed(lambda: kept)], size=kept.count(), declared=None)


def community_table(whole: DataFrame, internal: DataFrame, values: DataFrame, edges: int) -> DataFrame:
    """From the vertices of the whole graph, which has so many `edges`, and those of the graph `inside`."""
    rows = whole.select("id", F.col("degree").alias("volume")).join(values, "id", "left")
    rows = rows.join(internal, "id", "left").fillna(0, ["degree", "triangles"])
    sums = sums_of(F.col("degree"), F.col("triangles")) | {"vertices": F.lit(1), "volume": F.col("volume")}
    boundary, volume = F.col("volume") - F.col("endpoints"), F.col("volume")
    return added_up(rows, "value", sums).select(
        "value",
        "vertices",
        floor_divide(F.col("endpoints"), 2).alias("internal_edges"),
        boundary.alias("boundary_edges"),
        floor_divide(F.col("corners"), 3).alias("internal_triangles"),
        F.try_divide("corners", "wedges").alias("internal_clustering"),
        F.try_divide(boundary, F.least(volume, 2 * edges - volume)).alias("conductance"),
    )


def _hinted(table: DataFrame, rows: int) -> DataFrame:
    """One that the driver may hold is broadcast, which spares the edges a shuffle."""
    return F.broadcast(table) if rows <= limits.MAX_DRIVER_ROWS else table
