"""Directed wedges and triangles (Seshadhri, Pinar, Durak and Kolda, arXiv 1309.3321).

Each of the six wedge types is sampled on its own, so that a rare type is not drowned by a common one.
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial

import numpy as np

from wedgespark.graph.histogram import IN, MUTUAL, OUT, DegreeHistogram
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.shares import as_count, fraction_closed, share_of
from wedgespark.measures.stages import Estimator, Goal, StagedMeasure, WedgeSource
from wedgespark.results import DirectedWedges, Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sample
from wedgespark.sampling.shapes import Wedge

WEDGE_TYPES = {
    "out_out": (OUT, OUT),
    "in_in": (IN, IN),
    "in_out": (IN, OUT),
    "mutual_out": (MUTUAL, OUT),
    "mutual_in": (MUTUAL, IN),
    "mutual_mutual": (MUTUAL, MUTUAL),
}

ONE_WAY = (OUT, IN)

TRIANGLE_TYPES: dict[str, list[tuple[str, tuple[int, ...], int]]] = {
    "030T": [("out_out", ONE_WAY, 1), ("in_in", ONE_WAY, 1), ("in_out", (OUT,), 1)],
    "030C": [("in_out", (IN,), 3)],
    "120D": [("out_out", (MUTUAL,), 1), ("mutual_in", (IN,), 2)],
    "120U": [("in_in", (MUTUAL,), 1), ("mutual_out", (OUT,), 2)],
    "120C": [("in_out", (MUTUAL,), 1), ("mutual_out", (IN,), 1), ("mutual_in", (OUT,), 1)],
    "210": [("mutual_mutual", ONE_WAY, 1), ("mutual_out", (MUTUAL,), 1), ("mutual_in", (MUTUAL,), 1)],
    "300": [("mutual_mutual", (MUTUAL,), 3)],
}
"""A triangle's wedges: their type, the links between the endpoints that close them into this triangle,
and how many such wedges it has."""


def arc_count(classes: DegreeHistogram) -> int:
    return classes.total(classes.neighbors(OUT) + classes.neighbors(MUTUAL))


def reciprocity(classes: DegreeHistogram) -> float | None:
    """The share of arcs that are returned."""
    arcs = arc_count(classes)
    return classes.total(classes.neighbors(MUTUAL)) / arcs if arcs else None


class DirectedProfile:
    def __init__(self, rounds: Rounds, goal: Goal, samples: int, classes: DegreeHistogram) -> None:
        """A triangle type is counted through the wedge type in which it is densest, for the least variance.

        That choice looks at exact wedge counts and never at a sample, so it costs nothing of δ.
        """
        sources = {
            name: WedgeSource(
                Population(classes, 0, lambda wedges: wedges.link, shape=Wedge(directions)), "uniform"
            )
            for name, directions in WEDGE_TYPES.items()
        }
        self._wedges = {
            name: rounds.add(
                StagedMeasure(f"{name} wedges", goal, [Estimator(source, _closed_share)]), samples
            )
            for name, source in sources.items()
        }
        self._triangles = {}
        for name, ways in TRIANGLE_TYPES.items():
            scaled = [
                (Fraction(sources[kind].population.total, each), kind, links) for kind, links, each in ways
            ]
            estimators = [
                Estimator(sources[kind], partial(_count, links, scale))
                for scale, kind, links in sorted(scaled, key=lambda way: way[0])
            ]
            self._triangles[name] = rounds.add(StagedMeasure(f"{name} triangles", goal, estimators), samples)

    def wedges(self) -> dict[str, DirectedWedges]:
        return {
            name: DirectedWedges(part.source.population.total, part.best.measures[0])
            for name, part in self._wedges.items()
        }

    def triangles(self) -> dict[str, Measure]:
        return {name: part.best.measures[0] for name, part in self._triangles.items()}


def _closed_share(batch: Sample, delta: float) -> tuple[Measure]:
    return (fraction_closed(batch, delta),)


def _count(links: tuple[int, ...], scale: Fraction, batch: Sample, delta: float) -> tuple[Measure]:
    return (
        as_count(
            share_of(np.isin(batch.scores(), links), delta, exact=batch.population.is_exhaustive), scale
        ),
    )
