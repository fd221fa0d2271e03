"""Keeps estimates and intervals inside what the exact counts allow. That cannot cause a miss."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.results import Checkpoint, Clustering, DegreeBin, Group, Measure, Window

SomeClustering = TypeVar("SomeClustering", bound=Clustering)
VertexSet = TypeVar("VertexSet", DegreeBin, Group)


def at_most(measure: Measure, most: float) -> Measure:
    """Where nothing is allowed, the measure is known, with or without draws."""
    if measure.exact:
        return measure
    if most == 0:
        return Measure.known(most, measure.samples)
    estimate, low, high = (end and min(end, most) for end in (measure.estimate, measure.low, measure.high))
    return replace(measure, estimate=estimate, low=low, high=high)


def most_triangles(classes: DegreeHistogram) -> float:
    """A triangle at a vertex takes one of its wedges, and one of the edges that do not touch it."""
    edges = classes.edge_count()
    return classes.total(np.minimum(classes.wedges_each(), edges - classes.degree)) / 3


@dataclass(frozen=True)
class Ceiling:
    """The graph has at most so many triangles."""

    triangles: float

    def count(self, measure: Measure, wedges: float) -> Measure:
        """Cuts a count of triangles, each of which takes one of these wedges."""
        return at_most(measure, min(self.triangles, wedges) or 0)

    def share(self, measure: Measure, wedges: int) -> Measure:
        """The closed share of these wedges."""
        return at_most(measure, min(1.0, 3 * self.triangles / max(wedges, 1)))

    def whole(self, measures: SomeClustering, wedges: int) -> SomeClustering:
        return replace(
            measures,
            global_clustering=self.share(measures.global_clustering, wedges),
            triangles=self.count(measures.triangles, wedges / 3),
            local_clustering=self._mean(measures.local_clustering),
            local_clustering_all_vertices=self._mean(measures.local_clustering_all_vertices),
        )

    def window(self, window: Window) -> Window:
        return self.whole(window, window.graph.wedges)

    def group(self, group: Group) -> Group:
        return replace(self.vertex_set(group), local_clustering=self._mean(group.local_clustering))

    def vertex_set(self, part: VertexSet) -> VertexSet:
        clustering, triangles = (
            self.share(part.clustering, part.wedges),
            self.count(part.triangles, part.wedges),
        )
        return replace(part, clustering=clustering, triangles=triangles)

    def checkpoint(self, point: Checkpoint, wedges: int) -> Checkpoint:
        most = min(1.0, 3 * self.triangles / wedges)
        low, high = (end and min(end, most) for end in (point.low, point.high))
        return Checkpoint(point.samples, min(point.estimate, most), low, high)

    def _mean(self, measure: Measure) -> Measure:
        return at_most(measure, 1.0 if self.triangles else 0.0)
