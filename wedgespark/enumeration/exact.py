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
from wedgespark.graph.interface import Enumeration, Thinning
from wedgespark.measures.degree_bins import Bin
from wedgespark.results import DegreeBin, Measure, TopEdge, TopVertex

EVERY_EDGE = Thinning(0, LARGEST_HASH)
TOP_ROWS = 20


def exact_bins(corners: Corners, bins: Sequence[Bin]) -> tuple[DegreeBin, ...]:
    def measured(each: Bin) -> DegreeBin:
        inside = np.searchsorted(corners.centers.rows, each.classes.rows)
        clustering = int(corners.triangles[inside].sum()) / each.classes.wedge_count()
        return each.with_measures(Measure.known(clustering), Measure.known(int(corners.firsts[inside].sum())))

    return tuple(map(measured, bins))


def vertex_table(found: Enumeration, more: Mapping[str, Column]) -> DataFrame:
    """`id`, `degree`, `triangles`, `clustering`, which is null below degree 2, and the columns `more`."""
    degree = F.col("degree")
    clustering = F.when(degree >= 2, F.col("triangles") / (degree * (degree - 1) / 2))
    columns = (column.alias(name) for name, column in {"clustering": clustering, **more}.items())
    return found.vertices().select("id", "degree", "triangles", *columns)


def edge_table(found: Enumeration) -> DataFrame:
    """`src` below `dst`, their common neighbors as `triangles`, and `jaccard`, those as a share of all."""
    jaccard = F.col("triangles") / (F.col("degrees") - F.col("triangles"))
    endpoints = F.least("u", "v"), F.greatest("u", "v")
    return found.edges().select(*endpoints, "triangles", jaccard).toDF("src", "dst", "triangles", "jaccard")


def triangle_table(found: Enumeration) -> DataFrame:
    """`a` below `b` below `c`."""
    middle = F.greatest(F.least("u", "v"), F.least(F.greatest("u", "v"), "w"))
    return found.triangles().select(F.least(*"uvw"), middle, F.greatest(*"uvw")).toDF(*"abc")


def top_rows(tables: Mapping[str, DataFrame], written: Callable[[Any], int | str]) -> dict[str, Any]:
    """The vertices and the edges with the most triangles. `written` gives an id as the result shows it."""
    found = {}
    kind: Any
    for name, kind, ids in (("vertices", TopVertex, ["id"]), ("edges", TopEdge, ["src", "dst"])):
        if name in tables:
            rows = tables[name].orderBy(F.desc("triangles"), *ids).take(TOP_ROWS)
            found[f"top_{name}"] = tuple(
                kind(*map(written, row[: len(ids)]), *row[len(ids) : len(fields(kind))]) for row in rows
            )
    return found
