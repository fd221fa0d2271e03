"""The triangles of a random graph with the same degrees, from the histogram. docs/method.md has the model."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.results import Baseline, DegreeBin, Measure

CLASS_WIDTH = 1.05
"""Degrees within this factor share a class, which leaves under 400 up to a degree of a billion."""

MOST_STEPS, TOLERANCE = 150, 1e-12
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
    others = sizes - np.eye(len(sizes))
    linked, absent = _edge_probabilities(degree, others)
    # The model fixes a degree only on average. At a fixed degree, a vertex's uncertain edges exclude each
    # other, just so much that it has its true number of wedges.
    variances = linked * absent
    variance = (variances * others).sum(axis=1)
    pairs = variance**2 - (variances**2 * others).sum(axis=1)
    exclusion = np.divide(variance, pairs, np.zeros(len(degree)), where=pairs > 1e-12 * variance**2)
    has_wedges = degree > 1
    shares = []
    for own in np.flatnonzero(has_wedges):
        at_center = np.maximum(1 - exclusion[own] * np.outer(absent[own], absent[own]), 0)
        at_neighbor = np.maximum(1 - (exclusion * absent[own])[:, None] * absent, 0)
        closing = linked * at_center * at_neighbor * at_neighbor.T * (others[own] - np.eye(len(sizes)))
        reached = linked[own] * has_wedges
        shares.append((reached * others[own]) @ closing @ reached / (degree[own] * (degree[own] - 1)))
    return np.asarray(np.interp(np.log(degrees), np.log(degree[has_wedges]), np.clip(shares, 0, 1)))


def _edge_probabilities(degree: Array, others: Array) -> tuple[Array, Array]:
    """That an edge is present, and absent, in the maximum-entropy graph with these expected degrees.

    `others` has a row for each class: how many other vertices each class holds.
    """
    weights = degree / np.sqrt(degree @ others[0] + degree[0])
    for _ in range(MOST_STEPS):
        odds = np.outer(weights, weights)
        linked, absent = odds / (1 + odds), 1 / (1 + odds)
        shortfall = degree - (linked * others).sum(axis=1)
        if np.abs(shortfall / degree).max() < TOLERANCE:
            break
        # Half of Newton's step, as both endpoints of an edge take one.
        weights *= np.exp(np.clip(shortfall / (linked * absent * others).sum(axis=1), -1, 1) / 2)
    return linked, absent


def _rounded(value: float) -> float:
    """Further digits mean nothing, and would follow the machine's BLAS."""
    return float(f"{value:.6g}")


def _ratio(measure: Measure, expected: float) -> Measure:
    if not expected:
        return Measure.known(None)
    estimate, low, high = (each and each / expected for each in (measure.estimate, measure.low, measure.high))
    return replace(measure, estimate=estimate, low=low, high=high)
