"""The estimates and their confidence intervals, from sums over a sample's edges."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtri

from wedgespark.arrays import Array
from wedgespark.results import Measure
from wedgespark.sketching.in_tasks import BY_COLOR, BY_PAIR


class Estimates(NamedTuple):
    global_clustering: Measure
    triangles: Measure
    edge_count: Measure
    wedge_count: Measure

    @classmethod
    def known(cls, triangles: int, edges: int, wedges: int) -> Estimates:
        return cls(
            *map(Measure.known, (3 * triangles / wedges if wedges else None, triangles, edges, wedges))
        )

    def wider_than(self, goal: float) -> dict[str, float]:
        """The measures whose longer side is over that share of the estimate, with their shares."""
        return {name: share for name, each in self._asdict().items() if (share := _margin(each)) > goal}


class SketchSums:
    """What `Enumeration.edge_sums` says of the graphs of `Coloring.tagged`."""

    def __init__(self, sums: Array, colors: int, delta: float) -> None:
        self._colors, self._tail = colors, math.log(2 / delta)
        self._group, self._degree, self._to_hub, *self._sums = sums.T
        self._tag = self._group & 3
        self._z = -ndtri(delta / 2)
        # Of all sums over pairs of one color with a given variance, that over a clique is the most skewed.
        self._color_z = (chdtri(colors - 1, delta / 2) - (colors - 1)) / math.sqrt(2 * (colors - 1))
        hubs = np.unique(self._group[self._tag == BY_PAIR + 1], return_inverse=True)[1]
        edges, is_inner = (each[self._tag == BY_PAIR + 1] for each in (self._sums[0], self._to_hub))
        self._inner, self._outer = (np.bincount(hubs, edges * each) for each in (is_inner, 1 - is_inner))
        """For each hub, its neighbors among the hubs, and those that were sampled among the others."""
        self._heaviest = int(self._degree[self._tag % 2 == 0].max(initial=1))
        """The largest sampled degree of a vertex that is no hub, which bounds the triangles on an edge."""

    def estimates(self) -> Estimates:
        triangles, wedges = self._triangles(), self._wedges()
        return Estimates(_ratio(triangles, wedges), triangles, self._edges(), wedges)

    def misses_hubs(self) -> bool:
        """Whether a vertex is far above most hubs, and heavy edges widen the triangles' interval."""
        triangles, typical = self._triangles(), float(np.median(self._outer)) if len(self._outer) else 0
        unavoidable = self._colors**2 * (self._color_z * math.sqrt(triangles.samples) + self._tail)
        return (
            self._heaviest > 3 * typical + self._tail
            and triangles.high - triangles.estimate > 2 * unavoidable
        )

    def _triangles(self) -> Measure:
        # An edge is seen from both endpoints, except where the tag picks one of them.
        _, on_edges, squares = (each // 2 for each in self._total(self._tag < BY_PAIR))
        by_color, of_color = on_edges // 3, on_edges // 3 + squares - on_edges
        _, on_edges, squares = self._total(self._tag == BY_PAIR)
        by_pair, of_pairs = on_edges // 2, on_edges // 2 + squares - on_edges
        of_hubs = (self._total((self._tag == BY_PAIR + 1) & (self._to_hub == 1))[1] // 2 - by_pair) // 3
        return self._measure(of_hubs, by_color + by_pair, self._colors**2, of_color, of_pairs, self._heaviest)

    def _edges(self) -> Measure:
        sampled = self._total(self._tag < BY_PAIR)[0] // 2
        return self._measure(int(self._inner.sum()) // 2, sampled, self._colors, sampled, 0, 1)

    def _wedges(self) -> Measure:
        """Those at a hub come from its edges that were sampled by pair, and the others from one color."""
        is_center = self._tag == BY_COLOR
        edges, others = self._sums[0][is_center], self._degree[is_center] - 1.0
        by_color = edges @ others / 2
        of_color = 2 * (by_color + edges @ (2 * others**2 - others))
        inner, outer, colors = self._inner, self._outer, self._colors
        by_pair, reach = outer @ (outer - 1) / 2 + inner @ outer / colors, outer + inner / colors
        heaviest = max(self._heaviest, reach.max(initial=0)) + 1
        of_hubs = int(inner @ (inner - 1)) // 2
        return self._measure(
            of_hubs, by_color + by_pair, colors**2, of_color, float(outer @ reach**2), heaviest
        )

    def _total(self, rows: Array) -> list[int]:
        """The edges, their triangles, and the squares of those."""
        return [int(each[rows].sum()) for each in self._sums]

    def _measure(
        self, known: int, sampled: float, scale: int, of_color: float, of_pairs: float, heaviest: float
    ) -> Measure:
        """Each of the `sampled` stands for `scale`. Their variance has a part from each kind of hash."""
        noise = math.sqrt(self._color_z**2 * of_color + self._z**2 * of_pairs)
        low = known + max(sampled, scale * (sampled - noise))
        high = known + scale * (sampled + noise + heaviest * self._tail)
        return Measure(
            round(known + scale * sampled), math.floor(low), math.ceil(high), round(sampled), False
        )


def _ratio(triangles: Measure, wedges: Measure) -> Measure:
    """The two are never negatively correlated, so their relative errors add up at most in quadrature."""
    if not triangles.estimate or not wedges.low:
        high = min(1.0, 3 * triangles.high / wedges.low) if wedges.low else 1.0
        return Measure(0.0 if wedges.estimate else None, 0.0, high, triangles.samples, False)
    logs = [
        [math.log(bound / each.estimate) for bound in (each.low, each.high)] for each in (triangles, wedges)
    ]
    factors = 1, math.exp(-math.hypot(logs[0][0], logs[1][1])), math.exp(math.hypot(logs[0][1], logs[1][0]))
    estimate, low, high = (min(1.0, 3 * triangles.estimate / wedges.estimate * each) for each in factors)
    return Measure(estimate, low, high, triangles.samples, False)


def _margin(measure: Measure) -> float:
    if measure.exact:
        return 0
    sides = (measure.high - measure.estimate, measure.estimate - measure.low) if measure.estimate else ()
    return float(max(sides) / measure.estimate) if sides else math.inf
