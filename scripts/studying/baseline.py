"""The baseline's error: the model against igraph's degree-preserving rewirings."""

from __future__ import annotations

import random
from collections.abc import Iterator

import igraph
import networkx as nx
import numpy as np

import wedgespark
from wedgespark.arrays import Array

SWAPS_PER_EDGE = 20
REWIRED_EDGES = 1_000_000
"""A graph is rewired until it has had so many edges in all, and at least twice."""


def rewired(graph: igraph.Graph, runs: int) -> Iterator[Array]:
    """Each vertex's triangles, in seeded random graphs with the same degrees."""
    graph, degree = graph.copy(), np.array(graph.degree())
    igraph.set_random_number_generator(random.Random(0))
    try:
        for _ in range(runs):
            graph.rewire(SWAPS_PER_EDGE * graph.ecount())
            yield np.rint(
                np.array(graph.transitivity_local_undirected(mode="zero")) * degree * (degree - 1) / 2
            )
    finally:
        igraph.set_random_number_generator(random)


def row_of(name: str, network: nx.Graph) -> list[str]:
    """With the worst of the bins in which a rewired graph has 1,000 closed wedges or more."""
    graph = igraph.Graph.from_networkx(network)
    runs, degree = min(100, max(2, REWIRED_EDGES // graph.ecount())), np.array(graph.degree())
    corners, result = np.mean(list(rewired(graph, runs)), axis=0), wedgespark.exact(graph)
    closed = [
        corners[(degree >= each.min_degree) & (degree <= each.max_degree)].sum()
        for each in result.degree_bins
    ]
    errors = [
        each.baseline_clustering * each.wedges / own - 1
        for each, own in zip(result.degree_bins, closed, strict=True)
        if own >= 1_000
    ]
    mean, model = corners.sum() / 3, result.baseline.triangles
    worst = f"{max(errors, key=abs):+.1%}" if errors else ""
    return [
        name,
        str(runs),
        f"{mean:,.0f}",
        f"{model:,.0f}",
        f"{model / mean - 1:+.1%}" if mean else "",
        worst,
    ]


HEADER = ["graph", "rewirings", "their mean triangles", "baseline", "error", "worst bin"]
