"""Clustering and triangles by degree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wedgespark.arrays.sorting import groups
from wedgespark.errors import InputError
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.limits import MAX_BINS
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.stages import Goal
from wedgespark.measures.vertex_set import Partition
from wedgespark.results import DegreeBin, Measure


class Bin(NamedTuple):
    low: int
    high: int
    classes: DegreeHistogram

    @property
    def name(self) -> str:
        return f"degree {self.low}" if self.low == self.high else f"degrees {self.low}-{self.high}"

    def with_measures(self, clustering: Measure, triangles: Measure, sampler: str | None = None) -> DegreeBin:
        counts = self.classes.vertex_count(), self.classes.wedge_count()
        return DegreeBin(self.low, self.high, *counts, clustering, triangles, sampler)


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
    def __init__(self, rounds: Rounds, goal: Goal, samples: int, bins: Sequence[Bin]) -> None:
        """`bins` hold every vertex of degree 2 or more, and so every corner of a closed wedge."""
        lows = np.array([each.low for each in bins], np.int64)
        partition = Partition(
            rounds, goal, samples, lambda _, degrees: np.searchsorted(lows, degrees, side="right") - 1
        )
        self._parts = [
            (each, partition.add(each.name, number, each.classes)) for number, each in enumerate(bins)
        ]

    def bins(self) -> tuple[DegreeBin, ...]:
        stages = ((each, part.best) for each, part in self._parts)
        return tuple(
            each.with_measures(best.measures[0], best.measures[1], best.source.sampler)
            for each, best in stages
        )
