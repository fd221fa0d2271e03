"""A vertex table's values as labels for the graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.graph.histogram import FIRST_VALUE, NO_VALUE, UNLISTED, DegreeHistogram
from wedgespark.limits import MAX_GROUPS
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.spark.versions import to_frame
from wedgespark.spark.workspace import Workspace

POOR_MATCH = 0.5


@dataclass(frozen=True)
class Labels:
    frame: DataFrame | None
    values: tuple[str | int | bool, ...] = ()
    """The value of each label from FIRST_VALUE on."""


def label_vertices(workspace: Workspace, table: EdgeTable) -> Labels:
    declared = None if table.declared is None else table.declared.select("id", F.lit(UNLISTED).alias("label"))
    if table.attributes is None:
        return Labels(declared)
    with workspace.step("Grouping the vertex table"):
        valued = table.attributes.where(F.col("value").isNotNull())
        values = sorted(
            row.value for row in valued.select("value").distinct().limit(MAX_GROUPS + 1).collect()
        )
        if len(values) > MAX_GROUPS:
            raise InputError(
                f"`by=` has more than {MAX_GROUPS:,} values, the limit. Choose or make a coarser column."
            )
        listed = table.attributes.select("id", F.lit(NO_VALUE).alias("label"))
        if values:
            numbers = pa.table(
                {"value": values, "label": np.arange(len(values), dtype=np.int32) + FIRST_VALUE}
            )
            numbered = table.attributes.join(F.broadcast(to_frame(workspace.spark, numbers)), "value", "left")
            listed = numbered.select("id", F.coalesce("label", F.lit(NO_VALUE)).alias("label"))
            _refuse_two_values(listed, values)
    return Labels(listed if declared is None else listed.union(declared), tuple(values))


def _refuse_two_values(listed: DataFrame, values: list[str | int | bool]) -> None:
    ranges = listed.where(F.col("label") >= FIRST_VALUE).groupBy("id").agg(F.min("label"), F.max("label"))
    for vertex, *labels in ranges.toDF("id", "low", "high").where(F.col("low") != F.col("high")).take(1):
        raise two_values(vertex, *(values[label - FIRST_VALUE] for label in labels))


def two_values(vertex: object, first: object, second: object) -> InputError:
    return InputError(
        f"The vertex table gives id {vertex!r} two values, {first!r} and {second!r}. "
        "Keep one row for each vertex, or check `vertex_id=`."
    )


def check_match(workspace: Workspace, classes: DegreeHistogram) -> None:
    """A table joined on the wrong column would put nearly every vertex in the group null."""
    connected = classes[classes.degree > 0]
    total, matched = connected.vertex_count(), connected[connected.label != UNLISTED].vertex_count()
    if total and not matched:
        raise InputError(
            "No id in the vertex table occurs in the edges. Name its id column with `vertex_id=`. "
            "With `bipartite=True`, name that column as the edges do, or write its ids as left:ID and "
            "right:ID."
        )
    if matched < POOR_MATCH * total:
        workspace.warn(
            f"The vertex table lists only {matched:,} of the {total:,} vertices that have edges. "
            "Is `vertex_id=` the right column?"
        )
