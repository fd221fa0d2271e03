"""Clustering and triangles of sets of vertices: degree bins, or groups."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures import paper
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.shares import as_count, share_of
from wedgespark.measures.stages import Estimator, Goal, StagedMeasure, WedgeSource
from wedgespark.results import Measure
from wedgespark.sampling.sampler import Sample
from wedgespark.statistics.intervals import bounded_mean

LOW_HINGE_ADVANTAGE = 1.5
"""A low-hinge draw meets a triangle at one wedge, and a set's own draw at one to three."""


class Partition:
    """Sets of vertices that do not overlap. Each gets a `StagedMeasure` of its clustering and triangles."""

    def __init__(
        self, rounds: Rounds, goal: Goal, samples: int, number_of: Callable[[Array, Array], Array]
    ) -> None:
        """`number_of` gives a vertex's set from its label and degree. `samples` is for a first stage."""
        self._rounds, self._goal, self._samples, self._number_of = rounds, goal, samples, number_of
        self._batch: Sample | None = None
        self._draws_at: dict[int, Array] = {}

    def add(self, name: str, number: int, classes: DegreeHistogram) -> StagedMeasure:
        """Takes the sampler that draws the larger share of its population, which exact counts tell."""
        by_degree = paper.degree_clustering(classes, self._samples)
        population, triangles = paper.degree_triangles(
            classes, self._samples, lambda wedges: self._number_of(wedges.labels, wedges.degrees) == number
        )
        own = Estimator(
            WedgeSource(population, "uniform"),
            lambda batch, delta: (by_degree.output(batch, delta), triangles(batch, delta)),
        )
        hinges = self._rounds.hinges
        estimators = [own]
        if hinges is not None and population.total:
            shared = Estimator(hinges, partial(self._from_hinges, number, population.total))
            is_denser = (
                hinges.population.size * population.total
                > LOW_HINGE_ADVANTAGE * self._samples * hinges.population.total
            )
            is_better = hinges.population.is_exhaustive or (is_denser and not population.is_exhaustive)
            estimators = [shared, own] if is_better else [own, shared]
        return self._rounds.add(StagedMeasure(name, self._goal, estimators, bounded_by=own), self._samples)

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
            closed, numbers = np.flatnonzero(batch.scores()), self._number_of(*batch.corners()).ravel()
            self._batch, self._draws_at = (
                batch,
                {each: closed[places // 3] for each, places in groups(numbers)},
            )
        return self._draws_at.get(number, np.empty(0, np.int64))
