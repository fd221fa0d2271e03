"""The paper's Algorithm 2: the closed share of wedges at uniform vertices is the mean of C_v."""

from __future__ import annotations

import math

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures.shares import share_of
from wedgespark.measures.stages import Estimator, Goal, Part, Source
from wedgespark.results import Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sample, Sampler


class LocalClustering:
    def __init__(self, sampler: Sampler, classes: DegreeHistogram, samples: int) -> None:
        self._classes = classes
        self._sample = sampler.request(_population(classes, samples))

    def clustering(self, delta: float) -> Measure:
        """The mean over the vertices of degree 2 or more."""
        return _mean(self._sample, delta)

    def clustering_all_vertices(self, delta: float) -> Measure:
        return over_all_vertices(self.clustering(delta), self._classes)


def local_part(name: str, goal: Goal, classes: DegreeHistogram) -> Part:
    """The same mean for a group or a window."""
    source = Source(_population(classes, 0), "by-vertex")
    return Part(name, goal, [Estimator(source, lambda batch, delta: (_mean(batch, delta),))])


def _population(classes: DegreeHistogram, samples: int) -> Population:
    return Population(classes[classes.degree >= 2], samples, by_vertex=True)


def _mean(sample: Sample, delta: float) -> Measure:
    scores, centers = sample.scores, sample.population.classes
    if not sample.population.is_exhaustive:
        return share_of(scores, delta, exact=False)
    wedges = centers.wedges_each() * centers.vertices
    closed = np.diff(np.append(0, np.cumsum(scores))[np.append(0, np.cumsum(wedges))])
    return Measure.known(mean_clustering(centers, closed), len(scores))


def mean_clustering(centers: DegreeHistogram, closed: Array) -> float | None:
    """The mean of C_v, given the closed wedges of each class."""
    return math.fsum(closed / centers.wedges_each()) / centers.vertex_count() if len(closed) else None


def over_all_vertices(local: Measure, classes: DegreeHistogram) -> Measure:
    """The same mean when vertices of degree 0 and 1 count as zero."""
    centers = classes[classes.degree >= 2].vertex_count()
    if centers == 0:
        return Measure.known(0.0 if classes.vertex_count() else None)
    return local.scaled(centers, classes.vertex_count())
