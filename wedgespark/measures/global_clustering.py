"""Global clustering and the triangles by Algorithm 1, and how the estimate converges."""

from __future__ import annotations

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures import paper
from wedgespark.measures.shares import share_of
from wedgespark.results import Checkpoint, Measure
from wedgespark.sampling.sampler import Sampler

CHECKPOINTS = 40


class GlobalClustering:
    def __init__(self, sampler: Sampler, classes: DegreeHistogram, samples: int, delta: float) -> None:
        wedges, self._output = paper.global_clustering(classes, samples)
        self._sample, self._delta = sampler.request(wedges), delta

    def clustering(self) -> Measure:
        return self._output(self._sample, self._delta)

    def triangles(self) -> Measure:
        return paper.triangle_count(self.clustering(), self._sample.population.total)

    def convergence(self) -> tuple[Checkpoint, ...] | None:
        is_sampled = self._sample.population.size and not self._sample.population.is_exhaustive
        return convergence(self._sample.scores(), self._delta) if is_sampled else None


def convergence(closed: Array, delta: float, scale: float = 1) -> tuple[Checkpoint, ...]:
    """The estimate and its interval as the sample grows. Each interval holds on its own."""
    sizes = np.unique(np.geomspace(min(10, len(closed)), len(closed), CHECKPOINTS).round().astype(int))
    shares = [share_of(closed[:size], delta, exact=False) for size in sizes]
    return tuple(
        Checkpoint(
            share.samples,
            *((value or 0.0) * scale for value in (share.estimate, share.low, share.high)),
        )
        for share in shares
    )
