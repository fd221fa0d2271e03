"""The tables of `exact` for each graph, each window and each community."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.commands.query import Query
from wedgespark.enumeration.coefficients import coefficients
from wedgespark.enumeration.exact import EVERY_EDGE, edge_table, triangle_table, vertex_table
from wedgespark.enumeration.keys import Keying, added_up, graph_columns, sums_of
from wedgespark.enumeration.subgraphs import community_table, labels_of, members_of
from wedgespark.graph.calendar import Calendar
from wedgespark.graph.interface import SPARK, EdgeValues, Enumeration, Wanted
from wedgespark.options.commands import ExactOptions

NO_BINS = np.array([2])


def keyed_tables(
    query: Query,
    options: ExactOptions,
    found: Enumeration,
    keying: Keying,
    more: dict[str, Column],
    keys: dict[str, Column],
) -> tuple[dict[str, DataFrame], DataFrame]:
    """The tables that were asked for, with their `keys` in front, and the totals of each `key`."""
    vertices = found.vertices()
    vertices = (
        query.workspace.keep(vertices) if query.graph.transport == SPARK and options.per_vertex else vertices
    )
    vertices = keying.split(vertices, ["id"])
    makers: dict[str, tuple[bool, Callable[[], DataFrame]]] = {
        "vertices": (options.per_vertex, lambda: vertex_table(vertices, more, keys)),
        "edges": (options.per_edge, lambda: edge_table(keying.split(found.edges(), [*"uv"]), keys)),
        "triangle_list": (
            options.list_triangles,
            lambda: triangle_table(keying.split(found.triangles(), [*"uvw"]), keys),
        ),
    }
    totals = added_up(vertices, "key", {"vertices": F.lit(1), **sums_of(F.col("degree"), F.col("triangles"))})
    return {name: make() for name, (is_wanted, make) in makers.items() if is_wanted}, totals


def by_graph(
    query: Query, options: ExactOptions, found: Enumeration, keying: Keying, more: dict[str, Column]
) -> dict[str, DataFrame]:
    tables, totals = keyed_tables(query, options, found, keying, more, {"graph": F.col("key")})
    return tables | {"graphs": totals.select(F.col("key").alias("graph"), *graph_columns())}


def by_window(query: Query, options: ExactOptions, found: Enumeration) -> tuple[dict[str, DataFrame], int]:
    """Also the rows without a time. `found` is of the whole graph, and serves all cumulative windows."""
    calendar, workspace = Calendar(str(options.window), options.time_zone), query.workspace
    rows = calendar.numbered(query.table).rows().withColumnRenamed("time", "key")
    first, last, undated = rows.agg(F.min("key"), F.max("key"), F.count_if(F.isnull("key"))).collect()[0]
    windows = workspace.spark.range(first or 0, 0 if last is None else last + 1).toDF("key")
    numbers = F.lit(first or 0) if options.cumulative else F.col("key"), F.col("key") + 1
    keys = {
        name: F.timestamp_micros(calendar.start(each))
        for name, each in zip(("start", "end"), numbers, strict=True)
    }
    if options.cumulative:
        growth = found.growth((last or 0) - (first or 0) + 1).withColumnRenamed("time", "key")
        now, before = (sums_of(F.col(f"degree{when}"), F.col(f"triangles{when}")) for when in ("", "_before"))
        gains = {"vertices": F.col("is_new"), **{name: now[name] - before[name] for name in now}}
        so_far = Window.partitionBy(F.isnull("key")).orderBy("key")
        totals = windows.join(added_up(growth, "key", gains), "key", "left")
        totals = totals.select("key", *(F.sum(name).over(so_far).alias(name) for name in gains))
        tables = {"vertices": vertex_table(growth, {}, keys)} if options.per_vertex else {}
    else:
        keying, values = Keying(query.table, rows.dropna(subset="key")), EdgeValues(options.directed)
        graph = query.build_apart(keying.table, values, lists=options.list_triangles)
        more = coefficients(graph, values, workspace.warn)
        with workspace.step("Enumerating the triangles of each window"):
            wanted = Wanted([EVERY_EDGE], NO_BINS, True, options.per_edge, options.list_triangles, more.sums)
            tables, totals = keyed_tables(
                query, options, graph.enumerate(workspace, wanted), keying, dict(more.columns), keys
            )
        totals = windows.join(totals, "key", "left")
    graphs = totals.fillna(0).select(*(each.alias(name) for name, each in keys.items()), *graph_columns())
    return tables | {"graphs": graphs}, undated


def by_community(query: Query, found: Enumeration, attributes: Any) -> DataFrame:
    workspace = query.workspace
    with workspace.step("Finding the edges inside the communities"):
        members = members_of(workspace, found.vertices(), attributes, query.table.size)
        graph = query.graph.within(workspace, labels_of(members))
    with workspace.step("Enumerating the triangles inside the communities"):
        internal = graph.enumerate(workspace, Wanted([EVERY_EDGE], NO_BINS, vertices=True)).vertices()
    return community_table(members, internal, query.graph.histogram.layer().edge_count())
