"""The paper's first sampler: uniform paths of three edges, and the pattern that each one induces."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import View
from wedgespark.measures.motifs.counts import integer_count
from wedgespark.measures.shares import share_of
from wedgespark.results import Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import ENDPOINTS_LINKED, FIRST_CHORD, IS_PATH, SECOND_CHORD, ThreePath
from wedgespark.statistics.intervals import bounded_mean

PATTERNS = ("star", "path", "tailed_triangle", "cycle", "chordal_cycle", "clique")

# The subgraphs of each kind in each induced pattern: three rows of the paper's matrix A.
STARS_IN = (1, 0, 1, 0, 2, 4)
PATHS_IN = (0, 1, 2, 4, 6, 12)
CYCLES_IN = (0, 0, 0, 1, 1, 3)

MISS = 0
"""No path induces a star, so its number is free."""


def pattern_of(paths: Checked) -> Array:
    """A number in `PATTERNS`. Two chords make a chordal cycle even where the endpoints are not linked."""
    chords = (paths.link & FIRST_CHORD > 0).astype(int) + (paths.link & SECOND_CHORD > 0)
    is_cycle = paths.link & ENDPOINTS_LINKED > 0
    return np.asarray(np.where(is_cycle, 3 + chords, np.array([1, 2, 4])[chords]) * (paths.link & IS_PATH))


class InducedPatterns:
    def __init__(self, sampler: Sampler, samples: int) -> None:
        classes = sampler.graph.histogram.layer(view=View.PATHS)
        self._sample = sampler.request(
            Population(classes, samples, pattern_of, shape=ThreePath(with_chords=True))
        )
        self._whole = sampler.graph.histogram.layer()
        self.is_exhaustive, self._total = self._sample.population.is_exhaustive, self._sample.population.total

    def count(self, name: str, delta: float) -> Measure:
        number = PATTERNS.index(name)
        return self._count(self._sample.scores() == number, Fraction(self._total, PATHS_IN[number]), delta)

    def paths(self, delta: float) -> Measure:
        """Induced or not."""
        return self._count(self._sample.scores() != MISS, self._total, delta)

    def cycles(self, delta: float) -> Measure:
        """With chords or without."""
        return self._weighed(CYCLES_IN, delta)

    def closing_rate(self) -> float:
        """About what share of the draws had linked endpoints."""
        return 4 * (self.cycles(0.5).estimate or 0) / max(self._total, 1)

    def all_stars(self) -> int:
        degree = self._whole.degree.astype(object)
        return self._whole.total(degree * (degree - 1) * (degree - 2) // 6)

    def stars(self, delta: float) -> Measure:
        """All stars, less those that lie in denser patterns."""
        inside, every = self._weighed(STARS_IN, delta), self.all_stars()
        estimate, low, high = (
            max(0, every - (endpoint or 0)) for endpoint in (inside.estimate, inside.high, inside.low)
        )
        return Measure(estimate, low, high, inside.samples, inside.exact)

    def _count(self, hits: Array, scale: int | Fraction, delta: float) -> Measure:
        return integer_count(share_of(hits, delta, exact=self.is_exhaustive), scale)

    def _weighed(self, subgraphs: tuple[int, ...], delta: float) -> Measure:
        """A path stands for its share of the subgraphs of its pattern."""
        weights = [
            Fraction(inside, paths) if paths else Fraction(0)
            for inside, paths in zip(subgraphs, PATHS_IN, strict=True)
        ]
        scores = self._sample.scores()
        if self.is_exhaustive:
            counts = np.bincount(scores, minlength=len(PATTERNS)).tolist()
            return Measure.known(int(sum(map(Fraction.__mul__, weights, counts))), len(scores))
        return integer_count(bounded_mean(scores, list(map(float, weights)), delta), self._total)
