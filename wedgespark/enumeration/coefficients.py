"""Directed, weighted and signed clustering, from the sums at each vertex. docs/method.md has the formulas."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.graph.interface import EdgeValues, Graph, Value, VertexSums
from wedgespark.results import Measure

MOST_RATIO = 1e280
"""A sum of such coefficients stays finite, over any number of vertices."""


class Coefficients(NamedTuple):
    sums: VertexSums
    """What the enumeration must add up."""
    columns: Mapping[str, Column]
    """The further columns of the table `vertices`."""

    def of_whole_graph(self, vertices: DataFrame) -> dict[str, Measure]:
        """Each coefficient's mean over the vertices that have one, and the signed triangles."""
        means = {name: F.avg(name) for name in self.columns if name.endswith("_clustering")}
        corners = {name: F.sum(name) for name in self.columns if name.endswith("_triangles")}
        found = dict(
            zip(means | corners, vertices.agg(*means.values(), *corners.values()).collect()[0], strict=True)
        )
        return {name: Measure.known(found[name] // 3 if name in corners else found[name]) for name in found}


def coefficients(graph: Graph, values: EdgeValues, warn: Callable[[str], None]) -> Coefficients:
    degree = F.col("degree").cast("double")
    of_edges: list[Value] = []
    products: list[Value] = []
    columns, pairs, needs_sides = {}, degree * (degree - 1) / 2, False
    if values.directed:
        of_edges, products = ["arcs"], ["arcs"]
        arcs = F.col("arcs_sum")
        pairs = arcs * (arcs - 1) - 2 * (arcs - degree)
        columns["directed_clustering"] = _share(F.col("arcs_product"), pairs)
    if values.weighted:
        of_edges, products = [*of_edges, "weight"], [*products, "root"]
        lowest, largest = graph.weight_range()
        columns["strength"] = strength = F.col("weight_sum")
        # Three cube roots of weights over the largest are those of the weights, over the largest.
        overflows = -lowest > MOST_RATIO * abs(largest)
        scale = F.lit(None if overflows else largest or None).cast("double")
        columns["weighted_clustering"] = _share(F.col("root_product"), pairs) / scale
        if largest <= 0 and graph.histogram.layer().degree.any():
            warn(
                "No edge has a positive weight, so weighted_clustering, which divides by the largest, means "
                "nothing. Reverse the weights' sign if they are debits."
            )
        elif overflows:
            warn(
                f"weighted_clustering is left out, as the weight {lowest:g} over the largest, {largest:g}, "
                "is too large a number. Leave such rows out with `where=`."
            )
        if needs_sides := lowest >= 0:
            columns["barrat_clustering"] = _share(F.col("weight_sides"), strength * (degree - 1))
        else:
            products += ["sign", "nonzero"]
            for name, sign in (("balanced_triangles", 1), ("unbalanced_triangles", -1)):
                columns[name] = ((F.col("nonzero_product") + sign * F.col("sign_product")) / 2).cast("long")
    return Coefficients(
        VertexSums(tuple(of_edges), tuple(products), ("weight",) if needs_sides else ()), columns
    )


def _share(part: Column, whole: Column) -> Column:
    return part / F.when(whole != 0, whole)
