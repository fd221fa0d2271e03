"""Which task holds which triple. The heaviest come first, and a heavy one is shared by several."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wedgespark.graph.histogram import DegreeHistogram

TASKS_PER_CORE = 4
FEWEST_WEDGES = 1 << 25
"""A task with fewer wedges is not worth starting."""

USEFUL_WEDGES = 1 << 29
"""Work for one core, where their number is unknown."""

COMPILED_WEDGES = 1 << 27
"""NumPy checks so many in about the time that a worker takes to load Numba and to compile."""

LARGEST_GROUP, FEWEST_GROUPS = 3, 8
"""A task keeps up to 27 blocks in temporary files, and there are at least 120 tasks."""


class Schedule(NamedTuple):
    stripes: int
    parts: tuple[int, ...]
    """How many tasks share a triple of three different stripes, of two, and of one."""
    compiles: bool
    """Whether a core has enough to do for Numba to pay."""
    group: int = 1
    """So many of the grid's stripes count as one here, which divides the copies of a block by as many."""

    @classmethod
    def plan(cls, stripes: int, wedges: float, cores: int, *, may_group: bool = False) -> Schedule:
        """Stripes are random, so each order of three of them has about as many of the wedges as any other."""
        group = group_for(stripes) if may_group else 1
        stripes = -(-stripes // group)
        each = max(FEWEST_WEDGES, wedges / (TASKS_PER_CORE * cores))
        parts = tuple(max(1, math.ceil(orders * wedges / stripes**3 / each)) for orders in (6, 3, 1))
        return cls(stripes, parts, wedges >= COMPILED_WEDGES * cores, group)

    @property
    def tasks(self) -> int:
        return sum(self._tasks_by_kind())

    def tasks_of(self, left: int, right: int) -> Iterator[tuple[int, tuple[int, int, int], int, int]]:
        """For each task that needs a block: its number, its triple, its part, and the triple's parts."""
        for third in range(self.stripes):
            i, j, k = sorted((left // self.group, right // self.group, third))
            kind, other = 3 - len({i, j, k}), i + k - j
            triple = (math.comb(k, 3) + math.comb(j, 2) + i, j * (self.stripes - 1) + other - (other > j), i)[
                kind
            ]
            first = sum(self._tasks_by_kind()[:kind]) + triple * self.parts[kind]
            yield from ((first + part, (i, j, k), part, self.parts[kind]) for part in range(self.parts[kind]))

    def _tasks_by_kind(self) -> list[int]:
        triples = math.comb(self.stripes, 3), self.stripes * (self.stripes - 1), self.stripes
        return [count * parts for count, parts in zip(triples, self.parts, strict=True)]


def group_for(stripes: int) -> int:
    return min(LARGEST_GROUP, max(1, stripes // FEWEST_GROUPS))


def likely_wedges(classes: DegreeHistogram) -> float:
    """The low-hinge wedges, if each edge led to a vertex in proportion to its degree."""
    order = np.argsort(classes.degree)
    degree, vertices = classes.degree[order].astype(float), classes.vertices[order]
    endpoints = degree * vertices
    share_above = (endpoints[::-1].cumsum()[::-1] - endpoints / 2) / max(endpoints.sum(), 1)
    return float(vertices @ (degree * share_above) ** 2 / 2)
