"""`exact`: the measures of `estimate` without error, and tables of the vertices, edges and triangles."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wedgespark.commands.query import Query
from wedgespark.enumeration.coefficients import coefficients
from wedgespark.enumeration.corners import add_up, top_level
from wedgespark.enumeration.exact import (
    EVERY_EDGE,
    edge_table,
    exact_bins,
    top_rows,
    triangle_table,
    vertex_table,
)
from wedgespark.errors import InputError, WedgesparkWarning
from wedgespark.files.locating import locate
from wedgespark.graph.interface import SPARK, EdgeValues, Wanted
from wedgespark.graph.labels import check_match
from wedgespark.measures.baseline import RandomGraph
from wedgespark.measures.degree_bins import make_bins
from wedgespark.measures.low_hinge import LowHinge
from wedgespark.measures.search import Rule
from wedgespark.options.commands import TABLES, ExactOptions
from wedgespark.results import ClusteringResult
from wedgespark.spark.writing import check_readable
from wedgespark.storage.store import load

LONG_SECONDS = 30
ROUGH_COUNT = Rule(wanted=5_000, budget=1_000_000, delta=1e-6, first_batch=100_000)


def run_exact(query: Query, chosen: ExactOptions) -> ClusteringResult:
    if chosen.output is not None and any(getattr(chosen, name) for name in TABLES):
        check_readable(query.workspace.spark, locate(chosen.output, query.workspace.spark))
    graph = query.build_to_enumerate(lists=chosen.list_triangles)
    if chosen.vertices is not None:
        check_match(query.workspace, graph.histogram)
    classes = graph.histogram.without_labels()
    bins = make_bins(classes, chosen.bins)
    if chosen.list_triangles and query.ceiling().triangles > chosen.max_triangles:
        # A sample takes seconds, where counting might take hours.
        rough = LowHinge(query.sampler(with_hinges=True), ROUGH_COUNT).triangles()
        _check_room(rough.low or 0, f"{'' if rough.exact else 'about '}{rough.estimate:,.0f}", chosen)

    starts = np.array([each.low for each in bins], np.int64)
    with query.workspace.step("Enumerating the triangles"):
        started = time.perf_counter()
        values = EdgeValues(chosen.directed, chosen.weight is not None)
        more = coefficients(graph, values, partial(query.workspace.warn, category=WedgesparkWarning))
        per_vertex = chosen.per_vertex or bool(more.columns)
        wanted = Wanted([EVERY_EDGE], starts, per_vertex, chosen.per_edge, chosen.list_triangles, more.sums)
        found = graph.enumerate(query.workspace, wanted)
    if found.lacks_numba and time.perf_counter() - started > LONG_SECONDS:
        query.workspace.warn(
            "This count is several times as fast where the executors have Numba, the extra `fast`: "
            "pip install numba",
            WedgesparkWarning,
        )
    (corners,) = add_up(found.corners, classes, 1)
    measures, count = top_level(corners, classes), int(corners.triangles.sum()) // 3
    if chosen.list_triangles:
        _check_room(count, f"{count:,}", chosen)

    makers = {
        "vertices": chosen.per_vertex and partial(vertex_table, more=more.columns),
        "edges": chosen.per_edge and edge_table,
        "triangle_list": chosen.list_triangles and triangle_table,
    }
    tables: dict[str, Any] = {name: query.lasting(make(found)) for name, make in makers.items() if make}
    means: dict[str, Any] = {}
    if more.columns:
        if chosen.per_vertex and chosen.output is not None and graph.transport == SPARK:
            # Or the means and the stored table would each add up the vertices' sums.
            tables["vertices"] = query.workspace.keep(tables["vertices"])
        with query.workspace.step("Averaging over the vertices"):
            means = more.of_whole_graph(
                tables["vertices"] if chosen.per_vertex else vertex_table(found, more.columns)
            )
    if tables and query.table.changes_callers_ids:
        query.workspace.warn(
            f"The tables hold the ids as {'strings' if query.table.string_ids else 'integers'}, in another "
            "type or form than the DataFrame does, so a join of the two may miss or repeat rows. Use "
            "result.attach(rows), which converts the ids as they were read.",
            WedgesparkWarning,
        )
    random = RandomGraph(classes)
    result = query.finish(
        ClusteringResult,
        **vars(measures),
        **means,
        **tables,
        baseline=random.of_whole_graph(measures.triangles),
        degree_bins=tuple(map(random.with_bin, exact_bins(corners, bins))),
        kernels=found.kernels,
        describe=partial(top_rows, written=int if query.table.long_numbers else lambda id: id),
    )
    if not tables or chosen.output is None:
        return result
    stored = load(chosen.output, query.workspace.spark)
    return replace(result, **{name: getattr(stored, name) for name in tables})


def _check_room(at_least: float, count: str, chosen: ExactOptions) -> None:
    if at_least > chosen.max_triangles:
        raise InputError(
            f"The graph has {count} triangles, and `max_triangles=` is {chosen.max_triangles:,}.\n"
            "Raise it if the disk has room for them, or draw a sample with the triangles command."
        )
