"""The four algorithms of Seshadhri, Pinar and Kolda, "Triadic Measures on Graphs" (SDM 2013), step by step.

Each function says which k wedges to draw, and what to output. It draws nothing itself, because a `Sampler`
draws the wedges of all algorithms in the same passes over the graph:

    algorithm = global_clustering(graph.histogram, k=samples_for(epsilon, delta))
    sample = Sampler(graph, seed).request(algorithm.wedges)
    clustering = algorithm.output(sample, delta)

`classes` counts the vertices of each degree. `sampling/draws.py` picks the centers and their neighbors from
it, and `Graph.links` tells which wedges are closed. Where there are at most k wedges, each is checked once,
and the output is exact.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures.shares import as_count, exact_local_clustering, fraction_closed
from wedgespark.results import Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sample
from wedgespark.statistics.intervals import bounded_mean


class Algorithm(NamedTuple):
    wedges: Population
    output: Callable[[Sample, float], Measure]
    """From a sample of those wedges, the estimate with its confidence interval at some δ."""


def global_clustering(classes: DegreeHistogram, k: int) -> Algorithm:
    """Algorithm 1, for C = 3T/W."""
    # 1. Compute p_v = W_v / W.  2. Select k centers by p_v.  3. Choose a uniform pair of neighbors of each.
    wedges = Population(classes, k, by_vertex=False)
    # 4. Output the fraction of closed wedges.
    return Algorithm(wedges, fraction_closed)


def triangle_count(clustering: Measure, wedges: int) -> Measure:
    """T = CW/3, as each triangle closes three of the W wedges."""
    return as_count(clustering, Fraction(wedges, 3))


def local_clustering(classes: DegreeHistogram, k: int) -> Algorithm:
    """Algorithm 2, for the mean of C_v = T_v / W_v. Only a vertex of degree 2 or more has a wedge to draw."""
    # 1. Pick k uniform vertices.  2. Choose a uniform pair of neighbors of each.
    wedges = Population(classes[classes.degree >= 2], k, by_vertex=True)

    def output(sample: Sample, delta: float) -> Measure:
        if sample.population.is_exhaustive:
            return exact_local_clustering(sample)
        # 3. Output the fraction of closed wedges.
        return fraction_closed(sample, delta)

    return Algorithm(wedges, output)


def degree_clustering(members: DegreeHistogram, k: int) -> Algorithm:
    """Algorithm 3, for C_d. `members` are the vertices of degree d, or those of a bin or a group."""
    # 1. Pick k centers among the members, by W_v, which for one degree is uniform.
    # 2. Choose a uniform pair of neighbors of each.
    wedges = Population(members, k, by_vertex=False)
    # 3. Output the fraction of closed wedges.
    return Algorithm(wedges, fraction_closed)


def degree_triangles(members: DegreeHistogram, k: int, is_member: Callable[[Checked], Array]) -> Algorithm:
    """Algorithm 4, for T_d, the triangles with a corner among the `members`.

    `is_member` tells that of each corner of each wedge. A sample of its wedges serves Algorithm 3 too.
    """

    def member_corners(drawn: Checked) -> Array:
        return np.asarray(is_member(drawn).sum(axis=1) * drawn.closed)

    # 1. and 2. Draw as in Algorithm 3.
    wedges = replace(degree_clustering(members, k).wedges, score=member_corners, needs_endpoints=True)

    def output(sample: Sample, delta: float) -> Measure:
        corners = sample.scores()
        if sample.population.is_exhaustive:
            counts = np.bincount(corners, minlength=4)
            return Measure.known(sum(int(counts[c]) // c for c in (1, 2, 3)), len(corners))
        # 3. Y is 0 for an open wedge, and 1, 1/2 or 1/3 for a closed one with 1, 2 or 3 member corners.
        # 4. Take the mean of Y.
        mean = bounded_mean(corners, (0, 1, 1 / 2, 1 / 3), delta)
        # 5. Output W_d times that mean.
        return as_count(mean, wedges.total)

    return Algorithm(wedges, output)
