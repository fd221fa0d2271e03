"""Clustering and triangles of sets of vertices: degree bins, or groups."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.shares import as_count, share_of
from wedgespark.measures.stages import Estimator, Goal, Part, Source
from wedgespark.results import Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sample
from wedgespark.statistics.intervals import bounded_mean

LOW_HINGE_ADVANTAGE = 1.5
"""A low-hinge draw meets a triangle at one wedge, and a set's own draw at one to three."""


class Partition:
    """Sets of vertices that do not overlap. Each becomes a `Part` with its clustering and its triangles."""

    def __init__(
        self, rounds: Rounds, goal: Goal, samples: int, number_of: Callable[[Array, Array], Array]
    ) -> None:
        """`number_of` gives a vertex's set from its label and degree. `samples` is for a first stage."""
        self._rounds, self._goal, self._samples, self._number_of = rounds, goal, samples, number_of
        self._batch: Sample | None = None
        self._draws_at: dict[int, Array] = {}

    def add(self, name: str, number: int, classes: DegreeHistogram) -> Part:
        """Takes the sampler that draws the larger share of its population, which exact counts tell."""

        def corners_inside(wedges: Checked) -> Array:
            inside = self._number_of(wedges.labels, wedges.degrees) == number
            return np.asarray(inside.sum(axis=1) * wedges.closed)

        population = Population(classes, self._samples, corners_inside, needs_endpoints=True)
        own, hinges = Estimator(Source(population, "uniform"), _from_own_wedges), self._rounds.hinges
        estimators = [own]
        if hinges is not None and population.total:
            shared = Estimator(hinges, partial(self._from_hinges, number, population.total))
            is_denser = (
                hinges.population.size * population.total
                > LOW_HINGE_ADVANTAGE * self._samples * hinges.population.total
            )
            is_better = hinges.population.is_exhaustive or (is_denser and not population.is_exhaustive)
            estimators = [shared, own] if is_better else [own, shared]
        return self._rounds.add(Part(name, self._goal, estimators, bounded_by=own), self._samples)

    def _from_hinges(self, number: int, wedges: int, batch: Sample, delta: float) -> tuple[Measure, Measure]:
        """A closed low-hinge wedge is a uniform triangle, and closes one wedge at each of its corners."""
        draws, size, hinges = (
            self._draws_with_corner_in(number, batch),
            batch.population.size,
            batch.population.total,
        )
        if batch.population.is_exhaustive:
            return Measure.known(len(draws) / wedges, size), Measure.known(len(np.unique(draws)), size)
        corners = np.bincount(draws, minlength=size)
        clustering = bounded_mean(corners, (0, 1 / 3, 2 / 3, 1), delta).scaled(3 * hinges, wedges)
        return clustering, as_count(share_of(corners, delta, exact=False), hinges)

    def _draws_with_corner_in(self, number: int, batch: Sample) -> Array:
        """Each closed draw's position in the batch, once for each corner in the set. One sort serves all."""
        if batch is not self._batch:
            closed, numbers = np.flatnonzero(batch.scores), self._number_of(*batch.corners()).ravel()
            self._batch, self._draws_at = (
                batch,
                {each: closed[places // 3] for each, places in groups(numbers)},
            )
        return self._draws_at.get(number, np.empty(0, np.int64))


def _from_own_wedges(batch: Sample, delta: float) -> tuple[Measure, Measure]:
    """The paper's Algorithms 3 and 4. A triangle with c corners inside is met c times, and weighs 1/c."""
    population, scores = batch.population, batch.scores
    clustering = share_of(scores, delta, exact=population.is_exhaustive)
    if population.is_exhaustive:
        counts = np.bincount(scores, minlength=4)
        return clustering, Measure.known(
            int(sum(Fraction(int(counts[c]), c) for c in (1, 2, 3))), population.size
        )
    return clustering, as_count(bounded_mean(scores, (0, 1, 1 / 2, 1 / 3), delta), population.total)
