"""The degree histogram: all that the driver knows of a graph."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from wedgespark.arrays import Array

OUT, IN, MUTUAL = 1, 2, 3
"""How x is linked to y: bit 1 is the arc x→y and bit 2 the arc y→x. Undirected edges are mutual."""

UNLISTED, NO_VALUE, FIRST_VALUE = 0, 1, 2
"""Labels: a vertex that the vertex table lacks, one that it lists without a value, and then the values."""

Directions = tuple[int, int]
"""The directions of the edges from a wedge's center to its two endpoints."""

UNDIRECTED: Directions = (MUTUAL, MUTUAL)

FEWEST_HUBS, MOST_HUBS, VERTICES_PER_HUB = 1 << 17, 1 << 20, 64
"""Hubs are broadcast. Ordering the top 1% gives most of what ordering all vertices would."""


class View(IntEnum):
    """A way to look at a window of the graph. A window and a view of it are a *layer*.

    Only window 0, the whole graph, has other views than `PLAIN`.
    """

    PLAIN = 0
    HINGES = 1
    """A vertex's neighbors are those above it in hub order. Only vertices with two or more such are in it."""
    PATHS = 2
    """Classes hold edges. An endpoint's *residual degree* counts its other neighbors, and a class is the two
    residual degrees, rounded up by `ROUNDED_DEGREES`. An edge with a residual degree of 0 is left out."""
    CENTERED_PATHS = 3
    """As `PATHS`, but only those neighbors count whose level is at least that of the opposite endpoint. A
    hub's level is the number of bits in its degree, and any other vertex's is 0."""


@dataclass(frozen=True)
class DegreeHistogram:
    """Classes of vertices that the sampler need not tell apart, and how many vertices each has.

    A row of `traits` is a class: its time window (0 is the whole graph), its label (the vertex's group),
    and its number of neighbors for each link in `kinds`. A class of edges has its two residual degrees after
    the window.
    """

    kinds: tuple[int, ...]
    traits: Array
    vertices: Array
    rows: Array
    """Each class's place in the whole histogram, which a selection keeps."""
    view: Array

    @classmethod
    def of(cls, kinds: tuple[int, ...], traits: Array, vertices: Array) -> DegreeHistogram:
        """Merges and sorts partial counts, so that the histogram is the same whoever counted."""
        classes, row = np.unique(traits.reshape(-1, 2 + len(kinds)), axis=0, return_inverse=True)
        totals = np.zeros(len(classes), np.int64)
        np.add.at(totals, row.ravel(), vertices)
        return cls(
            kinds, classes.astype(np.int64), totals, np.arange(len(classes)), np.zeros(len(classes), np.int64)
        )

    def __getitem__(self, chosen: Array) -> DegreeHistogram:
        columns = self.traits, self.vertices, self.rows, self.view
        return DegreeHistogram(self.kinds, *(column[chosen] for column in columns))

    @property
    def window(self) -> Array:
        return self.traits[:, 0]

    @property
    def label(self) -> Array:
        return self.traits[:, 1]

    @property
    def degree(self) -> Array:
        return np.asarray(self.traits[:, 2:].sum(axis=1))

    @property
    def smaller_residual(self) -> Array:
        return self.traits[:, 1]

    @property
    def larger_residual(self) -> Array:
        return self.traits[:, 2]

    def neighbors(self, kind: int) -> Array:
        return self.traits[:, 2 + self.kinds.index(kind)]

    def wedges_each(self, directions: Directions = UNDIRECTED) -> Array:
        """The wedges centered at one vertex of each class."""
        first, second = map(self.neighbors, directions)
        return np.asarray(first * (first - 1) // 2 if directions[0] == directions[1] else first * second)

    def total(self, each: Array) -> int:
        """Sums a per-vertex quantity over all vertices, in Python integers, which cannot overflow."""
        return int((each.astype(object) * self.vertices.astype(object)).sum())

    def vertex_count(self) -> int:
        return int(self.vertices.sum())

    def edge_count(self) -> int:
        return self.total(self.degree) // 2

    def wedge_count(self, directions: Directions = UNDIRECTED) -> int:
        return self.total(self.wedges_each(directions))

    def most_low_hinge_wedges(self) -> int:
        """A vertex has no more neighbors above it than there are other vertices of its degree or more."""
        order = np.argsort(-self.degree)
        falling, from_top = -self.degree[order], np.cumsum(self.vertices[order])
        above = np.minimum(
            self.degree, from_top[np.searchsorted(falling, -self.degree, side="right") - 1] - 1
        )
        return self.total(above * (above - 1) // 2)

    def mean_smaller_degree(self) -> float:
        """Of two vertices that are drawn in proportion to their degrees."""
        order = np.argsort(self.degree)
        degree = self.degree[order].astype(float)
        from_top = np.cumsum((degree * self.vertices[order])[::-1])[::-1]
        return float(np.diff(degree, prepend=0) @ (from_top / from_top.max(initial=1)) ** 2)

    def layer(self, window: int = 0, view: View = View.PLAIN) -> DegreeHistogram:
        return self[np.flatnonzero((self.window == window) & (self.view == view))]

    def without_labels(self) -> DegreeHistogram:
        return self.of(self.kinds, self.traits * (np.arange(self.traits.shape[1]) != 1), self.vertices)

    def hubs(self) -> DegreeHistogram:
        """Window 0's classes from some degree up: as many whole degrees as the number of hubs allows."""
        whole = self.layer()
        room = min(MOST_HUBS, max(FEWEST_HUBS, whole.vertex_count() // VERTICES_PER_HUB))
        order = np.argsort(-whole.degree)
        too_low = whole.degree[order][np.cumsum(whole.vertices[order]) > room].max(initial=1)
        return whole[whole.degree > too_low]

    def followed_by(self, view: View, traits: Array, vertices: Array) -> DegreeHistogram:
        """With the classes of a further view, which leaves each class its row."""
        added = self.of(self.kinds, traits, vertices)
        return DegreeHistogram(
            self.kinds,
            np.vstack([self.traits, added.traits]),
            np.append(self.vertices, added.vertices),
            np.arange(len(self.rows) + len(added.rows)),
            np.append(self.view, added.view + view),
        )
