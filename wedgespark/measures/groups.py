"""Measures for each value of a vertex attribute."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.graph.histogram import FIRST_VALUE, NO_VALUE, DegreeHistogram
from wedgespark.measures.local_clustering import local_part
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.shares import share_of
from wedgespark.measures.stages import Estimator, Goal, StagedMeasure, WedgeSource
from wedgespark.measures.vertex_set import Partition
from wedgespark.results import Group, Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sample

OPEN, ACROSS_GROUPS, IN_ONE_GROUP = 0, 1, 2


def _group_of(labels: Array) -> Array:
    return np.asarray(np.maximum(labels, NO_VALUE))


class GroupProfile:
    def __init__(
        self,
        rounds: Rounds,
        goal: Goal,
        samples: int,
        classes: DegreeHistogram,
        values: Sequence[str | int | bool],
    ) -> None:
        partition = Partition(rounds, goal, samples, lambda labels, _: _group_of(labels))
        self._groups = []
        for group, rows in sorted(groups(_group_of(classes.label)), key=lambda each: each[0] == NO_VALUE):
            value, members = None if group == NO_VALUE else values[group - FIRST_VALUE], classes[rows]
            name = f"group {value!r:.40}" if value is not None else "the group without a value"
            whole = partition.add(name, group, members)
            self._groups.append((value, members, whole, rounds.add(local_part(name, goal, members), samples)))

    def groups(self) -> tuple[Group, ...]:
        return tuple(
            Group(
                value,
                members.vertex_count(),
                members.wedge_count(),
                clustering=whole.best.measures[0],
                local_clustering=local.best.measures[0],
                triangles=whole.best.measures[1],
                sampler=whole.best.source.sampler,
            )
            for value, members, whole, local in self._groups
        )


def same_group_part(rounds: Rounds, goal: Goal, samples: int, classes: DegreeHistogram) -> StagedMeasure:
    """The closed ones among uniform or low-hinge wedges are uniform triangles, however many they are."""

    def score(wedges: Checked) -> Array:
        return np.where(
            wedges.closed, np.where(_is_one_group(wedges.labels), IN_ONE_GROUP, ACROSS_GROUPS), OPEN
        )

    population, hinges = Population(classes, samples, score, needs_endpoints=True), rounds.hinges
    estimators = [Estimator(WedgeSource(population, "uniform"), _from_uniform_wedges)]
    if hinges is not None:
        # A triangle has three wedges, and one of them is low-hinge.
        is_denser = hinges.population.size * population.total >= 3 * population.size * hinges.population.total
        estimators.insert(
            0 if is_denser or hinges.population.is_exhaustive else 1, Estimator(hinges, _from_hinges)
        )
    return rounds.add(StagedMeasure("same_group_share", goal, estimators), samples)


def _is_one_group(labels: Array) -> Array:
    return np.asarray(np.ptp(_group_of(labels), axis=1) == 0)


def _from_uniform_wedges(batch: Sample, delta: float) -> tuple[Measure]:
    scores = batch.scores()
    return (share_of(scores[scores != OPEN] == IN_ONE_GROUP, delta, exact=batch.population.is_exhaustive),)


def _from_hinges(batch: Sample, delta: float) -> tuple[Measure]:
    return (share_of(_is_one_group(batch.corners()[0]), delta, exact=batch.population.is_exhaustive),)
