"""What the sampler and enumeration may ask of a graph, and the rule that both engines follow.

Vertices and neighbors are ordered by Spark's `xxhash64` over longs:

    a vertex v:           xxhash64(seed, round, class_salt, key(v))
    v's neighbor w:       xxhash64(seed, round, Neighborhoods.salt, key(v), key(w))
    an edge, for a path:  xxhash64(seed, round, class_salt, smaller key, larger key)
    an edge, for Doulion: xxhash64(seed, THINNING_ROUND, smaller key, larger key)

The key of an integer is itself, and that of a string is its `xxhash64`. Degree order is by degree and
then by key. Hub order is the same among the hubs, and puts all other vertices below them, by
`xxhash64(key) >> 2`. Nothing depends on where a row lies, so partitioning and retries change no number.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

import numpy as np

from wedgespark.arrays import Array
from wedgespark.graph.histogram import DegreeHistogram, View

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

    from wedgespark.reading import EdgeTable
    from wedgespark.spark.workspace import Workspace

SPARK, DRIVER = "spark", "driver"
"""The values of `run.transport`."""

MOST_DRIVER_WEDGES = 1 << 29
"""By the histogram's bound, which is 3 to 10 times the truth. NumPy checks so many in a few seconds."""

THINNING_ROUND = -1

NO_TIME = -(2**63)
"""Stands for a missing time among integers."""

NEVER = 2**63 - 1
"""The time of an edge none of whose rows has one."""

ROUNDED_DEGREES = np.array([*range(8), *(size << shift for shift in range(29) for size in range(8, 16))])
"""Numbers of up to four significant bits."""

_CLASS_SALTS = {View.PATHS: (1 << 19) + 1, View.CENTERED_PATHS: (1 << 19) + 2}
_LEVEL_SALT = (1 << 19) + 64
"""They lie above every window's number. Changing them would change what a seed gives."""

Rehashed = tuple[tuple[int, ...], ...]
"""Keys that several strings shared, in rounds. In round i, a string with one of them gets another key: the
first 60 bits of the SHA-256 of `i:` and the string."""

BROKEN_PROMISE = "`assume_simple=True` was given, but the input repeats an edge. Run without it."


class Salt(NamedTuple):
    seed: int
    round: int


def class_salt(window: Any, view: View) -> Any:
    """What keeps the order of one layer's members independent of another's."""
    return window + _CLASS_SALTS.get(view, 0)


class Vertices(NamedTuple):
    """Vertices as the engine names them. Only `Graph.names` turns these into the input's ids."""

    window: Array
    id: Array


class Neighborhoods(NamedTuple):
    """Sets of neighbors, each of one vertex in one layer."""

    window: Array
    view: Array
    id: Array
    link: Array
    """How the neighbors are linked to the vertex."""
    level: Array
    """In `View.CENTERED_PATHS`, the least level of a neighbor. Otherwise 0."""

    def take(self, chosen: Array) -> Neighborhoods:
        return Neighborhoods(*(column[chosen] for column in self))

    @property
    def salt(self) -> Array:
        return np.where(self.view == View.CENTERED_PATHS, _LEVEL_SALT + self.level, self.window)


class Quotas(NamedTuple):
    """For each of several sets: its `size` members with the smallest hashes, among those up to `limit`."""

    size: Array
    limit: Array


class Picks(NamedTuple):
    """The answer to `Quotas`, sorted by set and then by hash."""

    owner: Array
    id: Array


class Thinning(NamedTuple):
    """Keeps the edges whose hash is at most `limit`."""

    seed: int
    limit: int


@dataclass(frozen=True)
class RowCounts:
    rows_read: int
    self_loops: int
    null_rows: int


@dataclass(frozen=True)
class Windows:
    """Time windows, which a graph holds beside its whole, so that they share its passes.

    Window 0 is the whole graph. A row with a `time` is also in the window that `number` gives, and if
    `cumulative` in every later one. `rows` counts the rows of windows 1, 2, ...
    """

    rows: tuple[RowCounts, ...] = ()
    cumulative: bool = False
    length: int = 1
    """In microseconds."""
    first: int = 0
    """Window 1 starts so many lengths after 1970."""

    def number(self, lengths: Any) -> Any:
        """The window of a time that lies so many whole lengths after 1970."""
        return lengths - self.first + 1


class EdgeValues(NamedTuple):
    """What the edges of an undirected graph remember of their rows."""

    directed: bool = False
    weighted: bool = False
    timed: bool = False
    """Each edge has the earliest time of its rows. It excludes the other two."""


Value = Literal["arcs", "weight", "root", "sign", "nonzero"]
"""On an edge: its number of arcs; the sum of its rows' weights; the cube root of that, or if directed the sum
of both arcs' cube roots; the weight's sign; and whether that is not zero."""

CANCELLED, EXACT_INTEGERS = 1e-13, 2.0**53
"""A sum of weights is zero if it is at most that share of their sizes, not counting the integers that a
double holds exactly. The sign and the cube root of what is left of 0.1 + 0.2 - 0.3 would matter.

Adding up must lose less than this, over any number of rows in any order. So both engines round each weight to
a grid that the sum of the sizes sets. Those values add up exactly, and the remainders are tiny (Rump, Ogita
and Oishi, "Accurate floating-point summation", 2008).
"""


class VertexSums(NamedTuple):
    """Which values to add up at each vertex."""

    of_edges: tuple[Value, ...] = ()
    products: tuple[Value, ...] = ()
    """Over its triangles, the product of the three edges' values."""
    sides: tuple[Value, ...] = ()
    """Over its triangles, the values of the two edges at the vertex."""

    @property
    def columns(self) -> list[str]:
        suffixes = zip(self, ("sum", "product", "sides"), strict=True)
        return [f"{value}_{suffix}" for values, suffix in suffixes for value in values]


@dataclass(frozen=True)
class GraphSpec:
    """What to build from an edge table."""

    directed: bool = False
    simple: bool = False
    """The caller promised each edge once. Such a graph cannot `enumerate`."""
    windows: Windows = Windows()
    labels: DataFrame | None = None
    """Columns `id` and `label`: vertices of window 0, with or without edges. The largest label of an id wins,
    and a vertex that is not listed has label 0."""
    values: EdgeValues = EdgeValues()  # noqa: RUF009


class Wanted(NamedTuple):
    """What to make of the triangles. The tables are for a single trial that keeps every edge."""

    trials: Sequence[Thinning]
    bin_starts: Array
    vertices: bool = False
    edges: bool = False
    triangles: bool = False
    sums: VertexSums = VertexSums()


class Enumeration(Protocol):
    """The tables hold the input's ids, and only those that the `Wanted` named can be had."""

    corners: Array
    """Rows of a trial, a degree before thinning, the corners at that degree, and those among them that are
    their triangle's lowest corner in their degree bin."""

    kernels: tuple[str, ...]
    lacks_numba: bool
    """Whether a task would have compiled its kernel, and could not."""

    def vertices(self) -> DataFrame:
        """`id`, `degree`, `triangles` and the `columns` of the wanted sums, for every vertex."""

    def edges(self) -> DataFrame:
        """`u`, `v`, `triangles` and `degrees`, the sum of its endpoints' degrees, for every edge."""

    def edge_sums(self) -> Array:
        """Sums over the edges, each seen from both endpoints. It needs `Wanted.edges`, and integer ids.

        An id's two lowest bits are its tag. A row is for one group of endpoints, one degree of theirs, and
        one lowest bit of the other endpoint. Then come the edges, their triangles, and the squares of those.
        A group is a tag, but each id with the tag 3, which must not be negative, is a group of its own.
        """

    def growth(self, times: int) -> DataFrame:
        """For `timed` edges, which have so many `times`: `id` and `GROWTH`, whenever a vertex changes."""

    def triangles(self) -> DataFrame:
        """`u`, `v` and `w`. They are found again as they are read."""


GROWTH = ["time", "is_new", "degree", "degree_before", "triangles", "triangles_before"]
PAIR_SUMS = ("adamic_adar", "resource_allocation")


class PairCounts(NamedTuple):
    table: DataFrame
    """For each distinct pair `u` <= `v`, and `time` if there is one: `u_degree`, `v_degree`, `is_edge` and
    `common_neighbors`, as integers. Without a time also the `PAIR_SUMS`."""

    has_keys: bool
    """Whether `u` and `v` are the keys of the ids."""

    kernels: tuple[str, ...]
    rehashed: Rehashed = ()


class Graph(Protocol):
    """A simple graph that an engine has built and keeps: `sql/engine.py` or `packed/engine.py`.

    The driver knows only its `histogram`. Each method that takes arrays broadcasts them, joins them to the
    vertices or edges, and collects the answers. A wedge takes three: `centers`, `neighbors` and `links`.
    """

    engine: str
    transport: str
    histogram: DegreeHistogram
    rows: RowCounts
    kernels: set[str]
    """Those that have looked for neighbors, in this graph or a further view of it."""

    def centers(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        """The first vertices of each class."""

    def edges(self, classes: DegreeHistogram, quotas: Quotas, salt: Salt) -> Picks:
        """The first edges of each class, as rows of two endpoints, their residual degrees and their levels.

        The endpoint whose rounded residual degree is smaller comes first, or else that with the smaller key.
        """

    def neighbors(self, sets: Neighborhoods, quotas: Quotas, salt: Salt) -> Picks:
        """The first members of each set."""

    def links(self, first: Vertices, second: Vertices) -> Array:
        """The closure join: how each first vertex is linked to its second one: OUT, IN, MUTUAL, or 0."""

    def traits(self, vertices: Vertices) -> Array:
        """Each vertex's row of `DegreeHistogram.traits`."""

    def names(self, ids: Array) -> list[int | str]:
        """The input's ids."""

    def keys(self, ids: Array) -> Array: ...

    def with_paths(self, view: View) -> Graph:
        """The same graph, with the classes of `PATHS` or `CENTERED_PATHS` after the others."""

    def with_hinges(self) -> Graph:
        """The same stored edges, with the classes of `HINGES` after the others."""

    def within(self, workspace: Workspace, labels: DataFrame) -> Graph:
        """The edges whose endpoints have the same `label`. Every `id` has one, which is itself an id."""

    def weight_range(self) -> tuple[float, float]:
        """The lowest and the largest weight of an edge, or if directed of an arc. Both are 0 without any."""

    def enumerate(self, workspace: Workspace, wanted: Wanted) -> Enumeration:
        """Finds every triangle of each thinned graph. What it keeps goes with `workspace`."""

    def count_pairs(self, workspace: Workspace, asked: EdgeTable, timed: bool, steps: float) -> PairCounts:
        """A pair with a time sees the edges that are earlier. `steps` is about the smaller degrees' sum."""
