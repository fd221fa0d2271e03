"""Local clustering by Algorithm 2, for the whole graph, a group or a window."""

from __future__ import annotations

from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.measures import paper
from wedgespark.measures.stages import Estimator, Goal, StagedMeasure, WedgeSource
from wedgespark.results import Measure
from wedgespark.sampling.sampler import Sampler


class LocalClustering:
    def __init__(self, sampler: Sampler, classes: DegreeHistogram, samples: int, delta: float) -> None:
        self._classes, self._delta = classes, delta
        wedges, self._output = paper.local_clustering(classes, samples)
        self._sample = sampler.request(wedges)

    def clustering(self) -> Measure:
        """The mean over the vertices of degree 2 or more."""
        return self._output(self._sample, self._delta)

    def clustering_all_vertices(self) -> Measure:
        return over_all_vertices(self.clustering(), self._classes)


def local_part(name: str, goal: Goal, classes: DegreeHistogram) -> StagedMeasure:
    """The same mean for a group or a window."""
    wedges, output = paper.local_clustering(classes, 0)
    source = WedgeSource(wedges, "by-vertex")
    return StagedMeasure(name, goal, [Estimator(source, lambda batch, delta: (output(batch, delta),))])


def over_all_vertices(local: Measure, classes: DegreeHistogram) -> Measure:
    """The same mean when vertices of degree 0 and 1 count as zero."""
    centers = classes[classes.degree >= 2].vertex_count()
    if centers == 0:
        return Measure.known(0.0 if classes.vertex_count() else None)
    return local.scaled(centers, classes.vertex_count())
