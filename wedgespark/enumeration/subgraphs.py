"""The edges inside communities and around a watch list, and the table `communities`."""

from __future__ import annotations

from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark import limits
from wedgespark.enumeration.keys import ENDS, added_up, sums_of
from wedgespark.graph.calendar import floor_divide
from wedgespark.graph.labels import two_values
from wedgespark.reading import EdgeTable, Feed
from wedgespark.spark.versions import core_count
from wedgespark.spark.workspace import Workspace


def around(workspace: Workspace, table: EdgeTable, watched: DataFrame) -> EdgeTable:
    """From two scans: the rows of the watched vertices, and at least those that close their wedges.

    Each watched vertex gives its neighbors one of 64 bits. Endpoints that share no bit close no such wedge,
    which leaves out most of the dense graph among the hubs.
    """
    rows = ends = table.rows()
    for name in ENDS:
        own = watched.selectExpr(f"id AS {name}", f"shiftleft(1L, int(xxhash64(id) & 63)) AS {name}_bit")
        ends = ends.join(_hinted(own, table.listed), name, "left")
    bits = ends.where("src_bit IS NOT NULL OR dst_bit IS NOT NULL").selectExpr(
        "inline(array(struct(src AS id, dst_bit AS bits), struct(dst AS id, src_bit AS bits)))"
    )
    bits = bits.union(watched.selectExpr("id", "-1L"))
    near = workspace.keep(_in_few_tasks(bits.groupBy("id").agg(F.bit_or("bits")), table.size))
    near = _hinted(near, near.count())
    for name in ENDS:
        rows = rows.join(near.toDF(name, f"{name}_bits"), name, "inner")
    kept = workspace.keep(rows.where("src_bits & dst_bits != 0").select(*ENDS))
    return replace(table, feeds=[Feed(lambda: kept)], size=kept.count(), declared=None)


def members_of(workspace: Workspace, vertices: DataFrame, attributes: DataFrame, size: int) -> DataFrame:
    """Each vertex's `id`, its degree as `volume`, and its `value`, which may be null."""
    rows = vertices.select("id", "degree").unionByName(attributes, allowMissingColumns=True)
    members = rows.groupBy("id").agg(F.max("degree"), F.min("value"), F.max("value"))
    members = workspace.keep(_in_few_tasks(members.toDF("id", "volume", "value", "other"), size))
    for row in members.where(F.col("value") != F.col("other")).take(1):
        raise two_values(row.id, row.value, row.other)
    return members.drop("other")


def labels_of(members: DataFrame) -> DataFrame:
    """A community's `label` is its smallest id."""
    labels = members.groupBy("value").agg(F.min("id")).toDF("same", "label")
    return members.join(labels, F.expr("value <=> same"), "inner").select("id", "label")


def community_table(members: DataFrame, internal: DataFrame, edges: int) -> DataFrame:
    """From the members of a graph of so many `edges`, and the vertices of its inside edges."""
    rows = members.join(internal, "id", "left").fillna(0, ["degree", "triangles"])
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


def _in_few_tasks(table: DataFrame, rows: int) -> DataFrame:
    """Spark does not merge the small partitions of a table that it caches."""
    return table.coalesce(core_count(table.sparkSession, 4) + rows // (1 << 24))


def _hinted(table: DataFrame, rows: int) -> DataFrame:
    """One that the driver may hold is broadcast, which spares the edges a shuffle."""
    return F.broadcast(table) if rows <= limits.MAX_DRIVER_ROWS else table
