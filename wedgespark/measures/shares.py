"""From a sample's scores to a measure."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.results import Measure
from wedgespark.sampling.sampler import Sample
from wedgespark.statistics.intervals import proportion


def share_of(hits: Array, delta: float, *, exact: bool) -> Measure:
    """The share of entries that are not zero. `exact` says that they are the whole population."""
    count = int(np.count_nonzero(hits))
    if exact:
        return Measure.known(count / len(hits) if len(hits) else None, len(hits))
    return proportion(count, len(hits), delta)


def fraction_closed(sample: Sample, delta: float) -> Measure:
    """The share of a sample's wedges whose score is not zero."""
    return share_of(sample.scores(), delta, exact=sample.population.is_exhaustive)


def exact_local_clustering(sample: Sample) -> Measure:
    """From a sample that has every wedge once, class after class."""
    scores, centers = sample.scores(), sample.population.classes
    wedges = centers.wedges_each() * centers.vertices
    closed = np.diff(np.append(0, np.cumsum(scores))[np.append(0, np.cumsum(wedges))])
    return Measure.known(mean_clustering(centers, closed), len(scores))


def mean_clustering(centers: DegreeHistogram, closed: Array) -> float | None:
    """The mean of C_v, given the closed wedges of each class."""
    return math.fsum(closed / centers.wedges_each()) / centers.vertex_count() if len(closed) else None


def as_count(share: Measure, scale: int | Fraction) -> Measure:
    """A share times its population. An exact count is an integer, and a count among nothing is 0."""
    if share.exact:
        return Measure.known(round(Fraction(share.estimate or 0) * scale), share.samples)
    return share.scaled(scale.numerator, scale.denominator)
