"""What the commands return. Field names are the JSON keys.

The conversions live in `output`, which imports this module, so the methods import them when called.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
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


class Answer:
    """What a command returns: JSON for programs, and a table for people."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, in plain JSON types."""
        from wedgespark.output.document import to_document

        return to_document(self)

    def __str__(self) -> str:
        from wedgespark.output.table import render

        return render(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        from wedgespark.output.markup import notebook_html

        return notebook_html(self)


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """What every command that reads a graph reports."""

    graph: GraphCounts
    degree_distribution: tuple[DegreeCount, ...]
    run: Run

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> Result:
        """The inverse of `to_dict`. The class follows from `run.command`."""
        from wedgespark.output.document import from_document

        return from_document(document)

    def to_arrow(self, name: str = "measures") -> pa.Table:
        """One table of the result: `measures`, or a list such as `degree_bins`."""
        from wedgespark.output.arrow import to_arrow

        return to_arrow(self, name)

    def to_pandas(self, name: str = "measures") -> pd.DataFrame:
        """`to_arrow(name)` as a pandas table."""
        # Without the option, whole numbers beside a null would become floats, and large ones would merge.
        return self.to_arrow(name).to_pandas(integer_object_nulls=True)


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
class Plan(Answer):
    samples: int
    epsilon: float
    delta: float
