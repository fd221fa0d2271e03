"""The triangles of a random graph with the same degrees, from the histogram. docs/method.md has the model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.results import Baseline, DegreeBin, Measure

CLASS_WIDTH = 1.05
"""Degrees within this factor share a class, which leaves under 400 up to a degree of a billion."""

MOST_STEPS, TOLERANCE = 300, 1e-4
"""The fit has no finite solution where the degrees force an edge, as in a clique, so it needs an end."""


class RandomGraph:
    def __init__(self, classes: DegreeHistogram) -> None:
        connected = classes[classes.degree > 0]
        self._degree, codes = np.unique(connected.degree, return_inverse=True)
        vertices = np.bincount(codes, connected.vertices)
        self._wedges = vertices * self._degree * (self._degree - 1.0) / 2
        self._closed = self._wedges * closed_shares(self._degree, vertices)

    def of_whole_graph(self, triangles: Measure) -> Baseline:
        closed, wedges = self._closed.sum(), self._wedges.sum()
        expected = _rounded(closed / 3)
        return Baseline(expected, _rounded(closed / wedges) if wedges else None, _ratio(triangles, expected))

    def with_bin(self, own: DegreeBin) -> DegreeBin:
        inside = slice(*np.searchsorted(self._degree, [own.min_degree, own.max_degree + 1]))
        expected = _rounded(self._closed[inside].sum() / self._wedges[inside].sum())
        return replace(own, baseline_clustering=expected, baseline_ratio=_ratio(own.clustering, expected))


def closed_shares(degrees: Array, vertices: Array) -> Array:
    """The expected clustering of a vertex of each degree. The degrees are positive and rising."""
    if not np.any(degrees >= 2):
        return np.zeros(len(degrees))
    codes = np.unique(np.floor(np.log(degrees) / np.log(CLASS_WIDTH)), return_inverse=True)[1]
    sizes = np.bincount(codes, vertices)
    degree = np.bincount(codes, vertices * degrees) / sizes
    linked = _edge_probabilities(degree, sizes)
    # The model fixes a degree only on average, and so gives a vertex too many pairs of neighbors.
    has_wedges = degree > 1
    pairs = degree**2 - (linked**2 @ sizes - np.diag(linked) ** 2)
    scale = np.sqrt(np.divide(degree * (degree - 1), pairs, np.zeros(len(degree)), where=has_wedges))
    closed = _closed_walks(linked * np.outer(scale, scale), sizes)[has_wedges]
    centers = degree[has_wedges]
    return np.interp(np.log(degrees), np.log(centers), np.clip(closed / (centers * (centers - 1)), 0, 1))


def _edge_probabilities(degree: Array, sizes: Array) -> Array:
    """Of the maximum-entropy graph with these expected degrees: x_i x_j / (1 + x_i x_j)."""
    weights = degree / np.sqrt(degree @ sizes)
    for _ in range(MOST_STEPS):
        linked = np.outer(weights, weights)
        linked /= linked + 1
        shortfall = degree / (linked @ sizes - np.diag(linked))
        if np.abs(shortfall - 1).max() < TOLERANCE:
            break
        weights *= np.sqrt(shortfall)
    return linked


def _closed_walks(linked: Array, sizes: Array) -> Array:
    """From one vertex of each class, the weight of the walks of three steps that stay on no vertex."""
    own, squares = np.diag(linked), linked**2
    walks = ((linked * sizes) @ linked * linked) @ sizes
    kept = walks - 2 * own * (squares @ sizes) - squares @ (sizes * own) + 2 * own**3
    # What is left of a difference of equal terms is rounding.
    return np.where(kept > 1e-12 * walks, kept, 0)


def _rounded(value: float) -> float:
    """Further digits mean nothing, and would follow the machine's BLAS."""
    return float(f"{value:.6g}")


def _ratio(measure: Measure, expected: float) -> Measure:
    if not expected:
        return Measure.known(None)
    estimate, low, high = (each and each / expected for each in (measure.estimate, measure.low, measure.high))
    return replace(measure, estimate=estimate, low=low, high=high)
