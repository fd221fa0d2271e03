"""Measures for each value of a vertex attribute."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.graph.histogram import FIRST_VALUE, NO_VALUE, DegreeHistogram
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.shares import share_of
from wedgespark.measures.vertex_set import VertexSet
from wedgespark.results import Group, Measure
from wedgespark.sampling.population import Checked, Population
from wedgespark.sampling.sampler import Sampler

OPEN, ACROSS_GROUPS, IN_ONE_GROUP = 0, 1, 2


def _group_of(labels: Array) -> Array:
    return np.asarray(np.maximum(labels, NO_VALUE))


def _is_in(group: int, wedges: Checked) -> Array:
    return np.asarray(_group_of(wedges.labels) == group)


class GroupProfile:
    def __init__(
        self, sampler: Sampler, classes: DegreeHistogram, values: Sequence[str | int | bool], samples: int
    ) -> None:
        parts = [(group, classes[rows]) for group, rows in groups(_group_of(classes.label))]
        self._groups = [
            (
                None if group == NO_VALUE else values[group - FIRST_VALUE],
                members,
                VertexSet(sampler, members, samples, partial(_is_in, group)),
                LocalClustering(sampler, members, samples),
            )
            for group, members in sorted(parts, key=lambda part: part[0] == NO_VALUE)
        ]

    def groups(self, delta: float) -> tuple[Group, ...]:
        return tuple(
            Group(
                value,
                members.vertex_count(),
                members.wedge_count(),
                whole.clustering(delta),
                local.clustering(delta),
                whole.triangles(delta),
            )
            for value, members, whole, local in self._groups
        )


class SameGroupShare:
    """The closed ones among uniform wedges are uniform triangles, however many they turn out to be."""

    def __init__(self, sampler: Sampler, classes: DegreeHistogram, samples: int) -> None:
        def score(wedges: Checked) -> Array:
            is_one_group = np.ptp(_group_of(wedges.labels), axis=1) == 0
            return np.where(wedges.closed, np.where(is_one_group, IN_ONE_GROUP, ACROSS_GROUPS), OPEN)

        self._sample = sampler.request(Population(classes, samples, score, needs_endpoints=True))

    def share(self, delta: float) -> Measure:
        scores = self._sample.scores
        return share_of(
            scores[scores != OPEN] == IN_ONE_GROUP, delta, exact=self._sample.population.is_exhaustive
        )
