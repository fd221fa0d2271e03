"""What a measure asks of the sampler, and what it gets back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram
from wedgespark.sampling.shapes import Shape, Wedge

WEDGE = Wedge()


class Checked(NamedTuple):
    """Checked shapes. The columns of the matrices are the shape's corners."""

    link: Array
    """The shape's outcome; 0 where a wedge is open."""
    corners: Array
    labels: Array
    degrees: Array
    """Like `labels`, known only for closed shapes, and only if the population `needs_endpoints`."""

    @property
    def closed(self) -> Array:
        return self.link > 0


def is_closed(wedges: Checked) -> Array:
    return wedges.closed


@dataclass(frozen=True)
class Population:
    """The shapes at the members of some classes, a distribution over them, and a score."""

    classes: DegreeHistogram
    samples: int
    score: Callable[[Checked], Array] = is_closed
    """A small integer for each wedge. Only the scores are kept."""
    needs_endpoints: bool = False
    by_vertex: bool = False
    """Centers are uniform over the vertices that have wedges. Otherwise wedges are uniform."""
    shape: Shape = WEDGE
    keeps_corners: bool = False
    """The sample also keeps the labels and degrees of its closed wedges' corners. It `needs_endpoints`."""

    @cached_property
    def total(self) -> int:
        return self.classes.total(self.shape.count(self.classes))

    @property
    def is_exhaustive(self) -> bool:
        """With no more shapes than samples, each is checked once, class after class."""
        return self.total <= self.samples

    @property
    def size(self) -> int:
        return min(self.total, self.samples)
