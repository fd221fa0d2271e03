"""The shapes that can be drawn. Each is a member of a class, and some positions among neighbors."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import MUTUAL, UNDIRECTED, DegreeHistogram, Directions, View
from wedgespark.graph.interface import Neighborhoods

IS_PATH, ENDPOINTS_LINKED, FIRST_CHORD, SECOND_CHORD = 1, 2, 4, 8
"""The bits of a path's outcome. A draw that is no path on four vertices has none."""


class Reach(NamedTuple):
    """For each draw, one position in a set of `size` neighbors."""

    sets: Neighborhoods
    size: Array
    position: Array


class Shape(ABC):
    has_middle_edge: ClassVar[bool] = False
    """Its classes hold edges. Otherwise they hold its centers."""

    @abstractmethod
    def count(self, classes: DegreeHistogram) -> Array:
        """How many there are at one member of each class."""

    @abstractmethod
    def draw(self, classes: DegreeHistogram, random: np.random.Generator) -> Array:
        """A row of uniform positions for each entry of `classes`."""

    @abstractmethod
    def nth(self, classes: DegreeHistogram, numbers: Array) -> Array:
        """The positions of the shapes with these numbers."""

    @abstractmethod
    def reaches(self, classes: DegreeHistogram, members: Array, positions: Array) -> list[Reach]: ...

    @abstractmethod
    def pairs(self) -> list[tuple[int, int]]:
        """The corners to look up a link between."""

    @abstractmethod
    def outcome(self, links: list[Array]) -> Array: ...

    def corners(self, members: Array, positions: Array, found: list[Array]) -> tuple[Array, Array]:
        """A row of vertices for each draw, and whether it is a valid shape. `found` answers `reaches`."""
        return np.column_stack([members, *found]), np.ones(len(members), bool)


@dataclass(frozen=True)
class Wedge(Shape):
    """Corners: the center and two endpoints. Outcome: how the first endpoint is linked to the second."""

    directions: Directions = UNDIRECTED

    def count(self, classes: DegreeHistogram) -> Array:
        return classes.wedges_each(self.directions)

    def draw(self, classes: DegreeHistogram, random: np.random.Generator) -> Array:
        sizes = [classes.neighbors(direction) for direction in self.directions]
        if self.directions[0] == self.directions[1]:
            return _distinct(sizes[0], 2, random)
        return np.column_stack([random.integers(size) for size in sizes])

    def nth(self, classes: DegreeHistogram, numbers: Array) -> Array:
        if self.directions[0] == self.directions[1]:
            return _nth_pair(numbers)
        return np.column_stack(np.divmod(numbers, classes.neighbors(self.directions[1])))

    def reaches(self, classes: DegreeHistogram, members: Array, positions: Array) -> list[Reach]:
        return _from_center(classes, members, self.directions, positions)

    def pairs(self) -> list[tuple[int, int]]:
        return [(1, 2)]

    def outcome(self, links: list[Array]) -> Array:
        return links[0]


@dataclass(frozen=True)
class Star(Shape):
    """Corners: the center and three neighbors. Outcome: whether those are all linked."""

    def count(self, classes: DegreeHistogram) -> Array:
        return np.asarray(classes.wedges_each() * (classes.degree - 2) // 3)

    def draw(self, classes: DegreeHistogram, random: np.random.Generator) -> Array:
        return _distinct(classes.degree, 3, random)

    def nth(self, classes: DegreeHistogram, numbers: Array) -> Array:
        sizes = np.arange(classes.degree.max(initial=0) + 1)
        below = sizes * (sizes - 1) * (sizes - 2) // 6
        last = np.searchsorted(below, numbers, side="right") - 1
        return np.column_stack([_nth_pair(numbers - below[last]), last])

    def reaches(self, classes: DegreeHistogram, members: Array, positions: Array) -> list[Reach]:
        return _from_center(classes, members, (MUTUAL,) * 3, positions)

    def pairs(self) -> list[tuple[int, int]]:
        return [(1, 2), (1, 3), (2, 3)]

    def outcome(self, links: list[Array]) -> Array:
        return np.asarray(np.all(links, axis=0), np.uint8)


@dataclass(frozen=True)
class ThreePath(Shape):
    """Corners: a, u, v and b, along the path. Outcome: whether a and b are linked, or else all its bits.

    Positions run up to the rounded residual degrees, and one past the true degree is a miss. So is a path
    with a = b.
    """

    with_chords: bool
    has_middle_edge = True

    def count(self, classes: DegreeHistogram) -> Array:
        return np.asarray(classes.smaller_residual * classes.larger_residual)

    def draw(self, classes: DegreeHistogram, random: np.random.Generator) -> Array:
        return np.column_stack(
            [random.integers(classes.smaller_residual), random.integers(classes.larger_residual)]
        )

    def nth(self, classes: DegreeHistogram, numbers: Array) -> Array:
        return np.column_stack(np.divmod(numbers, classes.larger_residual))

    def reaches(self, classes: DegreeHistogram, members: Array, positions: Array) -> list[Reach]:
        """The opposite endpoint is a neighbor too. Where it comes up, the last one takes its place."""
        residuals, levels = members[:, 2:4].astype(np.int64), members[:, 4:].astype(np.int64)
        is_centered, link, reaches = classes.view == View.CENTERED_PATHS, np.full(len(members), MUTUAL), []
        view = np.where(is_centered, View.CENTERED_PATHS, View.PLAIN)
        for endpoint in (0, 1):
            sets = Neighborhoods(
                classes.window, view, members[:, endpoint], link, levels[:, 1 - endpoint] * is_centered
            )
            for position in (
                np.minimum(positions[:, endpoint], residuals[:, endpoint]),
                residuals[:, endpoint],
            ):
                reaches.append(Reach(sets, residuals[:, endpoint] + 1, position))
        return reaches

    def corners(self, members: Array, positions: Array, found: list[Array]) -> tuple[Array, Array]:
        u, v = members[:, 0], members[:, 1]
        a, b = np.where(found[0] == v, found[1], found[0]), np.where(found[2] == u, found[3], found[2])
        is_in_reach = np.all(positions < members[:, 2:4].astype(np.int64), axis=1)
        return np.column_stack([a, u, v, b]), is_in_reach & (a != b)

    def pairs(self) -> list[tuple[int, int]]:
        return [(0, 3), (0, 2), (1, 3)] if self.with_chords else [(0, 3)]

    def outcome(self, links: list[Array]) -> Array:
        if not self.with_chords:
            return links[0]
        bits = zip((ENDPOINTS_LINKED, FIRST_CHORD, SECOND_CHORD), links, strict=True)
        return np.asarray(IS_PATH + sum(bit * (link > 0) for bit, link in bits), np.uint8)


def _from_center(
    classes: DegreeHistogram, centers: Array, kinds: tuple[int, ...], positions: Array
) -> list[Reach]:
    level = np.zeros(len(centers), np.int64)
    return [
        Reach(
            Neighborhoods(classes.window, classes.view, centers, level + kind, level),
            classes.neighbors(kind),
            position,
        )
        for kind, position in zip(kinds, positions.T, strict=True)
    ]


def _distinct(sizes: Array, count: int, random: np.random.Generator) -> Array:
    """Each further position steps over those before it."""
    taken: list[Array] = []
    for before in range(count):
        position = random.integers(sizes - before)
        for earlier in np.sort(taken, axis=0) if before > 1 else taken:
            position += position >= earlier
        taken.append(position)
    return np.column_stack(taken)


def _nth_pair(numbers: Array) -> Array:
    second = ((1 + np.sqrt(1 + 8 * numbers)) / 2).astype(np.int64)
    return np.column_stack([numbers - second * (second - 1) // 2, second])
