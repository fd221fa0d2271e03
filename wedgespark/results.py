"""What the commands return. Field names are the JSON keys."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

SCHEMA_VERSION = 1


@dataclass(frozen=True)
class Measure:
    """An estimate, and an interval that misses the true value with chance at most delta.

    A mean over nothing has `None` for all three. Doulion gives no interval.
    """

    estimate: float | None
    low: float | None
    high: float | None
    samples: int
    exact: bool

    @classmethod
    def known(cls, value: float | None, samples: int = 0) -> Measure:
        return cls(value, value, value, samples, exact=True)

    def scaled(self, numerator: int, denominator: int = 1) -> Measure:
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
    degree: int
    vertices: int


@dataclass(frozen=True)
class DegreeBin:
    min_degree: int
    max_degree: int
    vertices: int
    wedges: int
    clustering: Measure
    triangles: Measure


@dataclass(frozen=True)
class Checkpoint:
    """The global coefficient after the first `samples` wedges."""

    samples: int
    estimate: float
    low: float
    high: float


@dataclass(frozen=True)
class Group:
    value: str | int | bool | None
    vertices: int
    wedges: int
    clustering: Measure
    local_clustering: Measure
    triangles: Measure


@dataclass(frozen=True)
class Window(Clustering):
    start: str
    end: str
    graph: GraphCounts


@dataclass(frozen=True)
class Triangle:
    """Corners in order of rising degree."""

    vertices: tuple[int | str, ...]
    degrees: tuple[int, ...]


@dataclass(frozen=True)
class TriangleSample:
    wedges_sampled: int
    degree_ratio_share: Measure
    triangles: tuple[Triangle, ...]


@dataclass(frozen=True)
class DirectedWedges:
    wedges: int
    closed_share: Measure


@dataclass(frozen=True)
class Run:
    """Everything about the run and not the graph; enough to repeat it."""

    command: str
    seed: int
    epsilon: float | None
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


@dataclass(frozen=True, kw_only=True)
class Result:
    """What every command that reads a graph reports."""

    graph: GraphCounts
    degree_distribution: tuple[DegreeCount, ...]
    run: Run


@dataclass(frozen=True, kw_only=True)
class ClusteringResult(Result, Clustering):
    """The result of `estimate`, `exact` and `doulion`. A part that was not asked for is `None`."""

    degree_bins: tuple[DegreeBin, ...] | None = None
    convergence: tuple[Checkpoint, ...] | None = None
    groups: tuple[Group, ...] | None = None
    same_group_share: Measure | None = None
    windows: tuple[Window, ...] | None = None
    vertices: DataFrame | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class TrianglesResult(Result):
    global_clustering: Measure
    triangles: Measure
    triangle_sample: TriangleSample


@dataclass(frozen=True, kw_only=True)
class DirectedResult(Result):
    arcs: int
    reciprocity: float | None
    directed_wedges: Mapping[str, DirectedWedges]
    directed_triangles: Mapping[str, Measure]


@dataclass(frozen=True)
class Plan:
    samples: int
    epsilon: float
    delta: float
