"""Directed wedges and triangles (Seshadhri, Pinar, Durak and Kolda, arXiv 1309.3321).

Each of the six wedge types is sampled on its own, so that a rare type is not drowned by a common one.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from wedgespark.graph.histogram import IN, MUTUAL, OUT, DegreeHistogram
from wedgespark.measures.shares import as_count, share_of
from wedgespark.results import DirectedWedges, Measure
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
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
    def __init__(self, sampler: Sampler, classes: DegreeHistogram, samples: int) -> None:
        self._samples = {
            name: sampler.request(
                Population(classes, samples, lambda wedges: wedges.link, shape=Wedge(directions))
            )
            for name, directions in WEDGE_TYPES.items()
        }

    def wedges(self, delta: float) -> dict[str, DirectedWedges]:
        return {
            name: DirectedWedges(sample.population.total, self._share(name, (OUT, IN, MUTUAL), delta))
            for name, sample in self._samples.items()
        }

    def triangles(self, delta: float) -> dict[str, Measure]:
        return {name: self._count(ways, delta) for name, ways in TRIANGLE_TYPES.items()}

    def _count(self, ways: list[tuple[str, tuple[int, ...], int]], delta: float) -> Measure:
        """Counts through the wedge type in which this triangle is densest, which has the least variance.

        The choice looks at exact wedge counts and never at the sample, so it costs nothing of δ.
        """

        def merit(way: tuple[str, tuple[int, ...], int]) -> tuple[bool, Fraction]:
            population = self._samples[way[0]].population
            return not population.is_exhaustive, Fraction(population.total, way[2])

        best = min(ways, key=merit)
        return as_count(self._share(best[0], best[1], delta), merit(best)[1])

    def _share(self, wedge_type: str, links: tuple[int, ...], delta: float) -> Measure:
        sample = self._samples[wedge_type]
        return share_of(np.isin(sample.scores, links), delta, exact=sample.population.is_exhaustive)
