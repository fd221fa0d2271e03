"""The paper's Algorithms 3 and 4, for any set of vertices: a degree bin or a group."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures.shares import as_count, share_of
from wedgespark.results import Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.statistics.intervals import bounded_mean


class VertexSet:
    def __init__(
        self, sampler: Sampler, classes: DegreeHistogram, samples: int, inside: Callable[[Checked], Array]
    ) -> None:
        """`inside` says which corners of each wedge belong to the set."""

        def corners_inside(wedges: Checked) -> Array:
            return np.asarray(inside(wedges).sum(axis=1) * wedges.closed)

        self._sample = sampler.request(Population(classes, samples, corners_inside, needs_endpoints=True))

    def clustering(self, delta: float) -> Measure:
        """The closed share of the wedges centered in the set."""
        return share_of(self._sample.scores, delta, exact=self._sample.population.is_exhaustive)

    def triangles(self, delta: float) -> Measure:
        """Triangles with a corner in the set. One with c corners there is met c times, so it weighs 1/c."""
        population, scores = self._sample.population, self._sample.scores
        if population.is_exhaustive:
            counts = np.bincount(scores, minlength=4)
            return Measure.known(int(sum(Fraction(int(counts[c]), c) for c in (1, 2, 3))), population.size)
        return as_count(bounded_mean(scores, (0, 1, 1 / 2, 1 / 3), delta), population.total)
