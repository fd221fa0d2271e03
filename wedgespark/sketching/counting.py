"""Counts a sample with the engines of `exact`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from pyspark.sql import DataFrame
from pyspark.sql.types import StringType

from wedgespark.enumeration.exact import EVERY_EDGE
from wedgespark.graph.build import build_graph
from wedgespark.graph.interface import DRIVER, MOST_DRIVER_WEDGES, Graph, GraphSpec, Wanted
from wedgespark.reading import EdgeTable, Feed
from wedgespark.reading.delivery.feeds import followed_by
from wedgespark.reading.edges import USUAL_ID_BYTES
from wedgespark.sketching.coloring import Coloring, keyed
from wedgespark.sketching.estimates import Estimates, SketchSums
from wedgespark.spark.workspace import Workspace


class Count(NamedTuple):
    estimates: Estimates
    graph: Graph
    kernels: tuple[str, ...]
    misses_hubs: bool = False


def count(
    workspace: Workspace, sample: DataFrame, rows: int, coloring: Coloring, engine: str, delta: float
) -> Count:
    """The sample has about so many `rows`. With one color it is the graph, and the count is exact."""
    is_exact = coloring.colors == 1
    has_strings = is_exact and isinstance(sample.schema["src"].dataType, StringType)
    in_tasks = followed_by(Feed(lambda: keyed(sample)).for_tasks, coloring.in_tasks().tagged)
    feed = (
        Feed(lambda: sample.select("src", "dst"))
        if is_exact
        else Feed(lambda: coloring.tagged(sample), in_tasks)
    )
    table = EdgeTable([feed], rows, has_strings, USUAL_ID_BYTES // 2 * has_strings)
    graph = build_graph(workspace, table, GraphSpec(), engine)
    if graph.transport == DRIVER and graph.histogram.most_low_hinge_wedges() > MOST_DRIVER_WEDGES:
        graph = build_graph(workspace, table, GraphSpec(), "packed")
    with workspace.step("Counting the sample's triangles"):
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], np.array([2]), edges=not is_exact))
        if is_exact:
            classes, triangles = graph.histogram.layer(), int(found.corners[:, 2].sum()) // 3
            return Count(
                Estimates.known(triangles, classes.edge_count(), classes.wedge_count()), graph, found.kernels
            )
        sums = SketchSums(found.edge_sums(), coloring.colors, delta)
    return Count(sums.estimates(), graph, found.kernels, sums.misses_hubs())
