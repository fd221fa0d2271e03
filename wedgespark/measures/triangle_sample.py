"""Independent, uniform triangles, with the degrees of their corners."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.interface import Graph, Vertices
from wedgespark.measures.low_hinge import LowHinge
from wedgespark.measures.search import Rule
from wedgespark.measures.shares import share_of
from wedgespark.results import Triangle, TriangleSample
from wedgespark.sampling.population import Checked
from wedgespark.sampling.sampler import Sampler


class TriangleSearch(LowHinge):
    """Closed low-hinge wedges are uniform triangles."""

    def __init__(self, sampler: Sampler, rule: Rule) -> None:
        self._closed = [np.empty((0, 3), np.int64)]
        super().__init__(sampler, rule, self._keep)

    def _keep(self, wedges: Checked) -> Array:
        self._closed.append(wedges.corners[wedges.closed])
        return wedges.closed

    def corners(self) -> Array:
        """A row for each hit. A check of all wedges comes last, and replaces the draws before it."""
        is_exhaustive, hits = self.search.share().exact, int(np.count_nonzero(self.search.scores))
        found = np.concatenate(self._closed)
        return found[len(found) - hits :] if is_exhaustive else found[:hits]


def triangle_sample(
    graph: Graph,
    found: TriangleSearch,
    ratio: float,
    random: np.random.Generator,
    written: Callable[[int | str], int | str],
) -> TriangleSample:
    """Where the search listed every triangle, the share is exact and the sample is drawn from that list."""
    corners, rule, is_exhaustive = found.corners(), found.search.rule, found.search.share().exact
    degrees = corner_degrees(graph, corners)
    share = share_of(is_uneven(degrees, ratio), rule.delta, exact=is_exhaustive)
    if is_exhaustive and len(corners):
        chosen = random.integers(len(corners), size=rule.wanted)
        corners, degrees = corners[chosen], degrees[chosen]
    names = [written(name) for name in graph.names(corners.ravel())]
    triangles = []
    for number, row in enumerate(degrees.tolist()):
        by_degree = sorted(zip(row, names[3 * number : 3 * number + 3], strict=True))
        triangles.append(Triangle(tuple(name for _, name in by_degree), tuple(sorted(row))))
    return TriangleSample(len(found.search.scores), share, tuple(triangles))


def is_uneven(degrees: Array, ratio: float) -> Array:
    return np.asarray(degrees.max(axis=1) / degrees.min(axis=1) >= ratio)


def corner_degrees(graph: Graph, corners: Array) -> Array:
    if len(corners) == 0:
        return np.empty((0, 3), np.int64)
    distinct, codes = np.unique(corners.ravel(), return_inverse=True)
    traits = graph.traits(Vertices(np.zeros(len(distinct), np.int64), distinct))
    return np.asarray(traits[:, 2:].sum(axis=1)[codes].reshape(-1, 3))
