"""Clustering and triangles by degree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups
from wedgespark.errors import InputError
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.limits import MAX_BINS
from wedgespark.measures.vertex_set import VertexSet
from wedgespark.results import DegreeBin, Measure
from wedgespark.sampling.population import Checked
from wedgespark.sampling.sampler import Sampler


class Bin(NamedTuple):
    low: int
    high: int
    classes: DegreeHistogram

    def holds(self, wedges: Checked) -> Array:
        return (self.low <= wedges.degrees) & (wedges.degrees <= self.high)

    def with_measures(self, clustering: Measure, triangles: Measure) -> DegreeBin:
        counts = self.classes.vertex_count(), self.classes.wedge_count()
        return DegreeBin(self.low, self.high, *counts, clustering, triangles)


def make_bins(classes: DegreeHistogram, binning: str | Sequence[int]) -> list[Bin]:
    """The bins that have vertices. They start at degree 2, and a last open bin ends at the top degree."""
    centers = classes[classes.degree >= 2]
    if binning == "degree":
        lows = highs = np.unique(centers.degree)
    else:
        ends = 2 ** np.arange(1, 63) if binning == "log2" else np.array(binning)
        lows, highs = np.append(2, ends + 1), np.append(ends, centers.degree.max(initial=0))
    numbers = np.searchsorted(lows, centers.degree, side="right") - 1
    bins = [Bin(int(lows[number]), int(highs[number]), centers[rows]) for number, rows in groups(numbers)]
    if len(bins) > MAX_BINS:
        raise InputError(
            f"`bins=` makes {len(bins):,} bins, and the limit is {MAX_BINS:,}. Use log2 or upper bounds."
        )
    return bins


class DegreeProfile:
    def __init__(self, sampler: Sampler, bins: Sequence[Bin], samples: int) -> None:
        self._sets = [(each, VertexSet(sampler, each.classes, samples, each.holds)) for each in bins]

    def bins(self, delta: float) -> tuple[DegreeBin, ...]:
        return tuple(
            each.with_measures(found.clustering(delta), found.triangles(delta)) for each, found in self._sets
        )
