"""What `exact` and Doulion start from: the triangles' corners, added up by degree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures.local_clustering import over_all_vertices
from wedgespark.measures.shares import mean_clustering
from wedgespark.results import Clustering, Measure


class Corners(NamedTuple):
    """The columns of `Enumeration.corners`, with an entry for each class of `centers`."""

    centers: DegreeHistogram
    triangles: Array
    firsts: Array


def add_up(rows: Array, classes: DegreeHistogram, trials: int) -> list[Corners]:
    """One `Corners` for each trial. In these graphs a class with wedges is a degree."""
    centers = classes[classes.degree >= 2]
    trial, degree, *columns = rows.T
    order = np.argsort(centers.degree)
    sums = np.zeros((trials, 2, len(order)), np.int64)
    sums[trial, :, order[np.searchsorted(centers.degree[order], degree)]] = np.column_stack(columns)
    return [Corners(centers, *each) for each in sums]


def top_level(corners: Corners, classes: DegreeHistogram, keep: float = 1) -> Clustering:
    """The four measures, given the triangles that survive when each edge is kept with probability `keep`."""

    def measure(value: float | None) -> Measure:
        if keep == 1 or value is None or wedges == 0:
            return Measure.known(value)
        return Measure(value / keep**3, None, None, 0, exact=False)

    closed, wedges = int(corners.triangles.sum()), classes.wedge_count()
    local = measure(mean_clustering(corners.centers, corners.triangles))
    return Clustering(
        global_clustering=measure(closed / wedges if wedges else None),
        triangles=measure(closed // 3),
        local_clustering=local,
        local_clustering_all_vertices=over_all_vertices(local, classes),
    )
