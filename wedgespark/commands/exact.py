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
from wedgespark.measures.degree_bins import make_bins
from wedgespark.measures.low_hinge import LowHinge
from wedgespark.measures.search import Rule
from wedgespark.options.commands import TABLES, ExactOptions
from wedgespark.results import ClusteringResult, WatchedResult
from wedgespark.spark.writing import check_readable

LONG_SECONDS = 30
ROUGH_COUNT = Rule(wanted=5_000, budget=1_000_000, delta=1e-6, first_batch=100_000)


def run_exact(query: Query, options: ExactOptions) -> ClusteringResult:
    if options.output is not None and (
        any(getattr(options, name) for name in TABLES) or options.graph_id or options.window or options.by
    ):
        check_readable(query.workspace.spark, locate(options.output, query.workspace.spark))
    if options.only is not None:
        return query.with_stored_tables(_watched(query, options))
    graph, keying = _build(query, options)
    if options.vertices is not None:
        check_match(query.workspace, graph.histogram)
    classes = graph.histogram.without_labels()
    bins = make_bins(classes, options.bins)
    if options.list_triangles and query.ceiling().triangles > options.max_triangles:
        # A sample takes seconds, where counting might take hours.
        rough = LowHinge(query.sampler(with_hinges=True), ROUGH_COUNT).triangles()
        _check_room(rough.low or 0, f"{'' if rough.exact else 'about '}{rough.estimate:,.0f}", options)

    starts = np.array([each.low for each in bins], np.int64)
    with query.workspace.step("Enumerating the triangles"):
        started = time.perf_counter()
        values = EdgeValues(options.directed, options.weight is not None)
        more = coefficients(graph, values, partial(query.workspace.warn, category=WedgesparkWarning))
        own = (
            replace(options, per_vertex=False, per_edge=False, list_triangles=False)
            if options.window
            else options
        )
        per_vertex = own.per_vertex or bool(more.columns or options.by or keying)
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
    if options.list_triangles:
        _check_room(count, f"{count:,}", options)

    undated = 0
    if keying is not None:
        tables: dict[str, Any] = by_graph(query, options, found, keying, dict(more.columns))
    elif options.window:
        tables, undated = by_window(query, options, found)
    else:
        makers = {
            "vertices": options.per_vertex and (lambda: vertex_table(found.vertices(), more.columns)),
            "edges": options.per_edge and (lambda: edge_table(found.edges())),
            "triangle_list": options.list_triangles and (lambda: triangle_table(found.triangles())),
            "communities": options.by and (lambda: by_community(query, found, query.table.attributes)),
        }
        tables = {name: make() for name, make in makers.items() if callable(make)}
    is_derived = bool(options.window or options.by)
    tables = {name: query.lasting(table, reads_input=is_derived) for name, table in tables.items()}
    means: dict[str, Any] = {}
    if more.columns:
        if own.per_vertex and options.output is not None and graph.transport == SPARK:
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
    return query.with_stored_tables(result)


def _build(query: Query, options: ExactOptions) -> tuple[Graph, Keying | None]:
    """The graph of the top-level measures."""
    table = query.table
    if options.graph_id:
        keying = Keying(table, table.rows().withColumnRenamed("graph", "key"))
        graph = query.build_apart(keying.table, EdgeValues(options.directed), lists=options.list_triangles)
        return query.adopt(graph, table), keying
    if options.cumulative:
        numbered = Calendar(str(options.window), options.time_zone).numbered(table)
        return query.adopt(query.build_apart(numbered, EdgeValues(timed=True), lists=True), table), None
    return query.build_to_enumerate(lists=options.list_triangles), None


def _watched(query: Query, options: ExactOptions) -> ClusteringResult:
    workspace, table, values = query.workspace, query.table, EdgeValues(options.directed)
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


def _check_room(at_least: float, count: str, options: ExactOptions) -> None:
    if at_least > options.max_triangles:
        raise InputError(
            f"The graph has {count} triangles, and `max_triangles=` is {options.max_triangles:,}.\n"
            "Raise it if the disk has room for them, or draw a sample with the triangles command."
        )
