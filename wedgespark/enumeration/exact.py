"""Every measure of `estimate`, from a degree-ordered enumeration of all triangles."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.arrays.hashing import LARGEST_HASH
from wedgespark.enumeration.corners import Corners
from wedgespark.graph.interface import Thinning
from wedgespark.graph.timeline import iso
from wedgespark.limits import MAX_WINDOWS
from wedgespark.measures.degree_bins import Bin
from wedgespark.results import Community, DegreeBin, GraphRow, Measure, TopEdge, TopVertex
from wedgespark.results.document import plain

EVERY_EDGE = Thinning(0, LARGEST_HASH)
TOP_ROWS = 20


def exact_bins(corners: Corners, bins: Sequence[Bin]) -> tuple[DegreeBin, ...]:
    def measured(each: Bin) -> DegreeBin:
        inside = np.searchsorted(corners.centers.rows, each.classes.rows)
        clustering = int(corners.triangles[inside].sum()) / each.classes.wedge_count()
        return each.with_measures(Measure.known(clustering), Measure.known(int(corners.firsts[inside].sum())))

    return tuple(map(measured, bins))


def vertex_table(found: DataFrame, more: Mapping[str, Column], keys: Mapping[str, Column] = {}) -> DataFrame:
    """`id`, `degree`, `triangles`, `clustering`, which is null below degree 2, and the columns `more`."""
    degree = F.col("degree")
    clustering = F.when(degree >= 2, F.col("triangles") / (degree * (degree - 1) / 2))
    return found.select(
        *_named(keys), "id", "degree", "triangles", *_named({"clustering": clustering, **more})
    )


def edge_table(found: DataFrame, keys: Mapping[str, Column] = {}) -> DataFrame:
    """`src` below `dst`, their common neighbors as `triangles`, and `jaccard`, those as a share of all."""
    jaccard = F.col("triangles") / (F.col("degrees") - F.col("triangles"))
    endpoints = {"src": F.least("u", "v"), "dst": F.greatest("u", "v")}
    return found.select(*_named({**keys, **endpoints}), "triangles", jaccard.alias("jaccard"))


def triangle_table(found: DataFrame, keys: Mapping[str, Column] = {}) -> DataFrame:
    """`a` below `b` below `c`."""
    middle = F.greatest(F.least("u", "v"), F.least(F.greatest("u", "v"), "w"))
    return found.select(*_named({**keys, "a": F.least(*"uvw"), "b": middle, "c": F.greatest(*"uvw")}))


def _named(columns: Mapping[str, Column]) -> list[Column]:
    return [column.alias(name) for name, column in columns.items()]


def top_rows(tables: Mapping[str, DataFrame], written: Callable[[Any], int | str]) -> dict[str, Any]:
    """The vertices and the edges with the most triangles. `written` gives an id as the result shows it."""
    found: dict[str, Any] = {}
    kind: Any
    for name, kind, ids in (("vertices", TopVertex, ["id"]), ("edges", TopEdge, ["src", "dst"])):
        if name in tables and "graphs" not in tables:
            rows = tables[name].orderBy(F.desc("triangles"), *ids).take(TOP_ROWS)
            found[f"top_{name}"] = tuple(
                kind(*map(written, row[: len(ids)]), *row[len(ids) : len(fields(kind))]) for row in rows
            )
    if "communities" in tables:
        rows = tables["communities"].orderBy(F.desc("vertices"), "value").take(TOP_ROWS)
        found["top_communities"] = tuple(Community(*row) for row in rows)
    if (graphs := tables.get("graphs")) is not None and "graph" in graphs.columns:
        rows = graphs.orderBy(F.desc("edges"), "graph").take(TOP_ROWS)
        found["top_graphs"] = tuple(GraphRow(plain(row[0]), None, None, *row[1:]) for row in rows)
    elif graphs is not None:
        ends = graphs.withColumns({name: F.unix_seconds(name) for name in ("start", "end")})
        rows = ends.orderBy(F.desc("end")).take(MAX_WINDOWS)[::-1]
        found["top_graphs"] = tuple(GraphRow(None, iso(row.start), iso(row.end), *row[2:]) for row in rows)
    return found
