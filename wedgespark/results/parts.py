"""The pieces that results are made of. Field names are the JSON keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timezone
from itertools import pairwise
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    MaybeNone: TypeAlias = Any
    """In `X | MaybeNone`, a type checker knows X and demands no test for `None`, as in Python's own stubs.

    It marks what is `None` only where the caller knows so, such as a table that was not asked for.
    """
else:
    MaybeNone = None

SPARK_TABLES = ("vertices", "edges", "triangle_list", "sample", "pairs", "graphs", "communities")
"""The tables that grow with the graph, and so stay DataFrames."""

SKETCH_FILE = "sketch.json"
"""Beside a sketch's result, what a later run needs to go on from it."""


class BoundsError(ValueError):
    """An estimate and its confidence interval are out of order."""


def are_in_order(estimate: float | None, low: float | None, high: float | None) -> bool:
    """Whether low ≤ estimate ≤ high, among those that are given."""
    return all(
        lesser <= greater for lesser, greater in pairwise(x for x in (low, estimate, high) if x is not None)
    )


def _check_order(record: Measure | Checkpoint) -> None:
    if not are_in_order(record.estimate, record.low, record.high):
        raise BoundsError(f"The bounds of {record} are out of order.")


@dataclass(frozen=True)
class Measure:
    """An estimate, and a confidence interval that misses the true value with probability at most delta.

    A mean over nothing has `None` for all three. Doulion gives no interval. `exact` says that nothing was
    sampled, and then `low == estimate == high`.
    """

    estimate: float | MaybeNone
    low: float | MaybeNone
    high: float | MaybeNone
    samples: int
    exact: bool

    def __post_init__(self) -> None:
        _check_order(self)

    @classmethod
    def known(cls, value: float | None, samples: int = 0) -> Measure:
        """Makes an exact measure.

        Args:
            value: The estimate and both bounds.
            samples: How many wedges were checked to find it.

        Returns:
            A measure whose `exact` is true.

        Example:
            >>> import wedgespark
            >>> wedgespark.Measure.known(3).high
            3
        """
        return cls(value, value, value, samples, exact=True)

    def scaled(self, numerator: int, denominator: int = 1) -> Measure:
        """Multiplies the estimate and its bounds by a positive fraction.

        Args:
            numerator: The factor.
            denominator: The divisor.

        Returns:
            The same measure on the other scale.

        Example:
            >>> import wedgespark
            >>> wedgespark.Measure(0.5, 0.25, 0.75, 100, False).scaled(100).low
            25.0
        """
        estimate, low, high = (
            None if value is None else value * numerator / denominator
            for value in (self.estimate, self.low, self.high)
        )
        return Measure(estimate, low, high, self.samples, self.exact)


@dataclass(frozen=True)
class GraphCounts:
    """Exact counts. `rows_read = edges + self_loops + duplicates + null_rows`."""

    vertices: int
    edges: int
    wedges: int
    max_degree: int
    rows_read: int
    self_loops: int
    duplicates: int
    null_rows: int


@dataclass(frozen=True)
class Clustering:
    """The four top-level measures."""

    global_clustering: Measure
    triangles: Measure
    local_clustering: Measure
    local_clustering_all_vertices: Measure


@dataclass(frozen=True)
class DegreeCount:
    """How many vertices have one degree."""

    degree: int
    vertices: int


@dataclass(frozen=True)
class DegreeBin:
    """The vertices in a range of degrees: the closed share of their wedges, and their triangles."""

    min_degree: int
    max_degree: int
    vertices: int
    wedges: int
    clustering: Measure
    triangles: Measure
    sampler: str | MaybeNone = None
    """Which sampler gave its measures: `uniform` or `low-hinge`."""
    baseline_clustering: float | MaybeNone = None
    """Its clustering in the random graph of `Baseline`."""
    baseline_ratio: Measure | MaybeNone = None
    """`clustering` over that."""


@dataclass(frozen=True)
class Baseline:
    """What a model expects of a random graph with the same degrees, and `ratio`, our triangles over those.

    The confidence interval of `ratio` covers the sampling error, and not the model's.
    """

    triangles: float
    global_clustering: float | MaybeNone
    ratio: Measure


@dataclass(frozen=True)
class Checkpoint:
    """The global coefficient after the first `samples` wedges."""

    samples: int
    estimate: float
    low: float | MaybeNone
    high: float | MaybeNone

    def __post_init__(self) -> None:
        _check_order(self)


@dataclass(frozen=True)
class Group:
    """The vertices with one value of `by`. `triangles` counts those with a corner among them."""

    value: str | int | bool | None
    vertices: int
    wedges: int
    clustering: Measure
    local_clustering: Measure
    triangles: Measure
    sampler: str | MaybeNone = None
    """Which sampler gave its `clustering` and `triangles`."""


@dataclass(frozen=True)
class Window(Clustering):
    """The graph of the edges from `start` up to `end`, which are in ISO 8601 and UTC."""

    start: str
    end: str
    graph: GraphCounts


@dataclass(frozen=True)
class TopVertex:
    """A row of the table `vertices`."""

    id: int | str
    degree: int
    triangles: int
    clustering: float | MaybeNone


@dataclass(frozen=True)
class TopEdge:
    """A row of the table `edges`."""

    src: int | str
    dst: int | str
    triangles: int
    jaccard: float


@dataclass(frozen=True)
class GraphRow:
    """A row of the table `graphs`. It has a `graph`, or else a `start` and an `end` in ISO 8601 and UTC."""

    graph: str | int | bool | None
    start: str | None
    end: str | None
    vertices: int
    edges: int
    wedges: int
    triangles: int
    global_clustering: float | MaybeNone
    local_clustering: float | MaybeNone


@dataclass(frozen=True)
class Community:
    """A row of the table `communities`."""

    value: str | int | bool | None
    vertices: int
    internal_edges: int
    boundary_edges: int
    internal_triangles: int
    internal_clustering: float | MaybeNone
    conductance: float | MaybeNone


@dataclass(frozen=True)
class Triangle:
    """Corners in order of rising degree."""

    vertices: tuple[int | str, ...]
    degrees: tuple[int, ...]


@dataclass(frozen=True)
class TriangleSample:
    """Independent, uniform triangles, and the share of all triangles whose degrees differ by `ratio`."""

    wedges_sampled: int
    degree_ratio_share: Measure
    triangles: tuple[Triangle, ...]


@dataclass(frozen=True)
class DirectedWedges:
    """The exact number of wedges of one directed type, and the share of them that is closed."""

    wedges: int
    closed_share: Measure


@dataclass(frozen=True)
class Resources:
    """About what a command takes on a cluster. The memory is that of one Python process."""

    shuffled_bytes: int
    disk_bytes: int
    worker_bytes: int
    driver_bytes: int


@dataclass(frozen=True)
class Run:
    """Everything about the run and not the graph; enough to repeat it."""

    command: str
    seed: int
    epsilon: float | MaybeNone
    delta: float
    engine: str
    seconds: float
    started: str
    inputs: tuple[str, ...]
    detected: tuple[Mapping[str, Any], ...]
    options: Mapping[str, Any]
    versions: Mapping[str, str]
    skipped_rows: int
    rows_without_time: int
    warnings: tuple[str, ...]
    samplers: Mapping[str, str] | MaybeNone = None
    """Which sampler gave each measure, by its key."""
    kernels: tuple[str, ...] | MaybeNone = None
    """Which of `numba` and `numpy` counted or sampled in the tasks."""
    left_out: tuple[str, ...] | MaybeNone = None
    """The files and sheets among the inputs that were not read."""
    filtered_rows: int | MaybeNone = None
    """The rows that `where=` dropped, if counting them cost no pass."""
    id_types: tuple[str, ...] | MaybeNone = None
    """For each column of an id: `integer`, `string`, `trimmed string` or `char(N)`."""
    transport: str | MaybeNone = None
    """`driver` where the graph was small enough to stay there, and `spark` otherwise."""
    session_time_zone: str | MaybeNone = None
    """The Spark session's, in which `where=` reads a time that names no zone."""
    routes: tuple[Mapping[str, str], ...] | MaybeNone = None
    """For each input: how its rows reached the tasks, and why."""
    files_read: int | MaybeNone = None
    bytes_read: int | MaybeNone = None
    """The files of edges that were read, and their size as they are stored."""
    files_reused: int | MaybeNone = None
    """Of a sketch: the further files, whose sample came from the base."""
    partitions: Mapping[str, tuple[str, ...]] | MaybeNone = None
    """The lowest and the highest value of each partition key, over all those files."""
    date: str | MaybeNone = None
    """What the run is about: `date=`, or else its start."""
    started_microsecond: int | MaybeNone = None
    """Within the second that `started` names."""

    def __post_init__(self) -> None:
        self.in_time()  # A damaged document is refused where it is read.

    def in_time(self) -> tuple[datetime, datetime]:
        """Gives what results are ordered by.

        Returns:
            The run's date, and its start.

        Example:
            >>> import wedgespark
            >>> wedgespark.estimate([(1, 2)], date="2024-01-03").run.in_time()[0].day
            3
        """
        start = utc_time(self.started).replace(microsecond=self.started_microsecond or 0)
        return utc_time(self.options["date"]) if self.options.get("date") else start, start


def utc_time(text: str) -> datetime:
    return datetime.fromisoformat(text.replace("Z", "+00:00")).astimezone(timezone.utc)
