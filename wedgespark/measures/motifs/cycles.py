"""All 4-cycles, with chords or without: the paths whose endpoints are linked.

A cycle is four plain paths. It is one *centered* path a, u, v, b, in which a stands above v and b above u in
degree order. Where hubs make most plain paths and close few, far more of the centered ones are closed.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import View
from wedgespark.measures.motifs.counts import integer_count
from wedgespark.measures.search import Rule, Search
from wedgespark.results import Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import ThreePath


class FourCycles:
    def __init__(self, sampler: Sampler, rule: Rule, *, is_centered: bool) -> None:
        def is_centered_cycle(paths: Checked) -> Array:
            """The draw knew only levels, so here is where the order is checked."""
            closed = np.flatnonzero(paths.closed)
            degree = paths.degrees[closed].T
            key = sampler.graph.keys(paths.corners[closed].ravel()).reshape(-1, 4).T
            is_above = [
                np.where(degree[high] == degree[low], key[high] > key[low], degree[high] > degree[low])
                for high, low in ((0, 2), (3, 1))
            ]
            hits = np.zeros(len(paths.link), bool)
            hits[closed] = is_above[0] & is_above[1]
            return hits

        classes = sampler.graph.histogram.layer(view=View.CENTERED_PATHS if is_centered else View.PATHS)
        paths = Population(classes, 0, shape=ThreePath(with_chords=False))
        paths = replace(paths, score=is_centered_cycle, needs_endpoints=True) if is_centered else paths
        self.search, self._scale = (
            Search(sampler, paths, rule),
            Fraction(paths.total, 1 if is_centered else 4),
        )

    def count(self, part_of_delta: float = 1) -> Measure:
        return integer_count(self.search.share(part_of_delta), self._scale)


def path_closure(cycles: Measure, paths: Measure) -> Measure:
    """4 cycles ÷ paths. It holds wherever both of their intervals do, so each should have half of δ."""
    if cycles.exact and paths.exact:
        return Measure.known(
            4 * (cycles.estimate or 0) / paths.estimate if paths.estimate else None, paths.samples
        )
    endpoints = (cycles.estimate, paths.estimate), (cycles.low, paths.high), (cycles.high, paths.low)
    estimate, low, high = (min(1.0, 4 * (above or 0) / max(below or 0, 1)) for above, below in endpoints)
    return Measure(estimate, low, high, cycles.samples + paths.samples, exact=False)
