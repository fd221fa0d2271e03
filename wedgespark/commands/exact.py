"""`exact`: the measures of `estimate` without error, and tables of the vertices, edges and triangles."""

from __future__ import annotations

import time
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wedgespark.commands.many_graphs import NO_BINS, by_community, by_graph, by_window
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
from wedgespark.enumeration.keys import Keying
from wedgespark.enumeration.subgraphs import around
from wedgespark.errors import InputError, WedgesparkWarning
from wedgespark.files.locating import locate
from wedgespark.graph.calendar import Calendar
from wedgespark.graph.interface import SPARK, EdgeValues, Graph, Wanted
from wedgespark.graph.labels import check_match
from wedgespark.measures.baseline import RandomGraph
from wedgespark.measures.counts import graph_counts
from wedgespark.measures.degree_bins import make_bins
from wedgespark.measures.low_hinge import LowHinge
from wedgespark.measures.search import Rule
from wedgespark.options.commands import TABLES, ExactOptions
from wedgespark.reading import audit_counts
from wedgespark.results import ClusteringResult, WatchedResult
from wedgespark.spark.writing import check_readable
from wedgespark.storage.store import load, tables_of

LONG_SECONDS = 30
ROUGH_COUNT = Rule(wanted=5_000, budget=1_000_000, delta=1e-6, first_batch=100_000)


def run_exact(query: Query, chosen: ExactOptions) -> ClusteringResult:
    if chosen.output is not None and (
        any(getattr(chosen, name) for name in TABLES) or chosen.graph_id or chosen.window or chosen.by
    ):
        check_readable(query.workspace.spark, locate(chosen.output, query.workspace.spark))
    if chosen.only is not None:
        return _stored(query, chosen, _watched(query, chosen))
    graph, keying = _build(query, chosen)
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
        own = (
            replace(chosen, per_vertex=False, per_edge=False, list_triangles=False)
            if chosen.window
            else chosen
        )
        per_vertex = own.per_vertex or bool(more.columns or chosen.by or keying)
        wanted = Wanted([EVERY_EDGE], starts, per_vertex, own.per_edge, own.list_triangles, more.sums)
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

    undated = 0
    if keying is not None:
        tables: dict[str, Any] = by_graph(query, chosen, found, keying, dict(more.columns))
    elif chosen.window:
        tables, undated = by_window(query, chosen, found)
    else:
        makers = {
            "vertices": chosen.per_vertex and (lambda: vertex_table(found.vertices(), more.columns)),
            "edges": chosen.per_edge and (lambda: edge_table(found.edges())),
            "triangle_list": chosen.list_triangles and (lambda: triangle_table(found.triangles())),
            "communities": chosen.by and (lambda: by_community(query, found, query.table.attributes)),
        }
        tables = {name: make() for name, make in makers.items() if callable(make)}
    is_derived = bool(chosen.window or chosen.by)
    tables = {name: query.lasting(table, reads_input=is_derived) for name, table in tables.items()}
    means: dict[str, Any] = {}
    if more.columns:
        if own.per_vertex and chosen.output is not None and graph.transport == SPARK:
            # Or the means and the stored table would each add up the vertices' sums.
            tables["vertices"] = query.workspace.keep(tables["vertices"])
        with query.workspace.step("Averaging over the vertices"):
            means = more.of_whole_graph(
                tables["vertices"] if own.per_vertex else vertex_table(found.vertices(), more.columns)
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
        rows_without_time=undated,
        baseline=random.of_whole_graph(measures.triangles),
        degree_bins=tuple(map(random.with_bin, exact_bins(corners, bins))),
        kernels=found.kernels,
        describe=partial(top_rows, written=int if query.table.long_numbers else lambda id: id),
    )
    return _stored(query, chosen, result)


def _build(query: Query, chosen: ExactOptions) -> tuple[Graph, Keying | None]:
    """The graph of the top-level measures."""
    table, keying = query.table, None
    if chosen.graph_id:
        keying = Keying(table, table.rows().withColumnRenamed("graph", "key"))
        query.graph = query.build_apart(
            keying.table, EdgeValues(chosen.directed), lists=chosen.list_triangles
        )
    elif chosen.cumulative:
        numbered = Calendar(str(chosen.window), chosen.time_zone).numbered(table)
        query.graph = query.build_apart(numbered, EdgeValues(timed=True), lists=True)
    else:
        return query.build_to_enumerate(lists=chosen.list_triangles), None
    for doubt in audit_counts(table, graph_counts(query.graph.histogram.layer(), query.graph.rows)):
        query.workspace.warn(doubt)
    return query.graph, keying


def _watched(query: Query, chosen: ExactOptions) -> ClusteringResult:
    workspace, table, values = query.workspace, query.table, EdgeValues(chosen.directed)
    assert table.attributes is not None
    watched = table.attributes.select("id").distinct()
    with workspace.step("Finding the edges around the watched vertices"):
        near = around(workspace, table, watched)
    query.graph = graph = query.build_apart(near, values)
    if not near.size:
        workspace.warn("No watched vertex has an edge. Check `only=`, and name its column with `vertex_id=`.")
    more = coefficients(graph, values, workspace.warn)
    with workspace.step("Enumerating the triangles"):
        found = graph.enumerate(workspace, Wanted([EVERY_EDGE], NO_BINS, vertices=True, sums=more.sums))
    rows = watched.join(found.vertices(), "id", "left").fillna(0)
    return query.finish(
        WatchedResult,
        vertices=query.lasting(vertex_table(rows, more.columns), reads_input=True),
        graph=None,
        degree_distribution=None,
        kernels=found.kernels,
        describe=partial(top_rows, written=int if table.long_numbers else lambda id: id),
    )


def _stored(query: Query, chosen: ExactOptions, result: ClusteringResult) -> ClusteringResult:
    """With its tables as they lie in the output."""
    if chosen.output is None or not (names := tables_of(result)):
        return result
    stored = load(chosen.output, query.workspace.spark)
    return replace(result, **{name: getattr(stored, name) for name in names})


def _check_room(at_least: float, count: str, chosen: ExactOptions) -> None:
    if at_least > chosen.max_triangles:
        raise InputError(
            f"The graph has {count} triangles, and `max_triangles=` is {chosen.max_triangles:,}.\n"
            "Raise it if the disk has room for them, or draw a sample with the triangles command."
        )
