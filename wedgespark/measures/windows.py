"""The four top-level measures for each time window."""

from __future__ import annotations

from collections.abc import Sequence

from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.graph.interface import RowCounts
from wedgespark.measures import paper
from wedgespark.measures.counts import graph_counts
from wedgespark.measures.local_clustering import local_part, over_all_vertices
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.stages import Estimator, Goal, StagedMeasure, WedgeSource
from wedgespark.results import Measure, Window
from wedgespark.sampling.sampler import Sample


class WindowProfile:
    def __init__(
        self,
        rounds: Rounds,
        goal: Goal,
        samples: int,
        histogram: DegreeHistogram,
        spans: Sequence[tuple[str, str]],
        rows: Sequence[RowCounts],
    ) -> None:
        self._windows = []
        for number, (span, counts) in enumerate(zip(spans, rows, strict=True), 1):
            classes, name = histogram.layer(number), f"the window until {span[1]}"
            whole = rounds.add(_global_part(name, goal, classes), samples)
            self._windows.append(
                (span, classes, counts, whole, rounds.add(local_part(name, goal, classes), samples))
            )

    def windows(self) -> tuple[Window, ...]:
        return tuple(
            Window(
                start=start,
                end=end,
                graph=graph_counts(classes, counts),
                global_clustering=whole.best.measures[0],
                triangles=whole.best.measures[1],
                local_clustering=local.best.measures[0],
                local_clustering_all_vertices=over_all_vertices(local.best.measures[0], classes),
            )
            for (start, end), classes, counts, whole, local in self._windows
        )


def _global_part(name: str, goal: Goal, classes: DegreeHistogram) -> StagedMeasure:
    wedges, output = paper.global_clustering(classes, 0)

    def read(batch: Sample, delta: float) -> tuple[Measure, Measure]:
        clustering = output(batch, delta)
        return clustering, paper.triangle_count(clustering, wedges.total)

    return StagedMeasure(name, goal, [Estimator(WedgeSource(wedges, "uniform"), read)])
