"""What the commands return. Field names are the JSON keys."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wedgespark.results.base import Answer
from wedgespark.results.comparison import Comparison
from wedgespark.results.document import from_document, values
from wedgespark.results.parts import (
    Baseline,
    Checkpoint,
    Clustering,
    Community,
    DegreeBin,
    DegreeCount,
    DirectedWedges,
    GraphCounts,
    GraphRow,
    Group,
    MaybeNone,
    Measure,
    Resources,
    Run,
    TopEdge,
    TopVertex,
    TriangleSample,
    Window,
)

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    from pyspark.sql import DataFrame


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """What every command that reads a graph reports."""

    graph: GraphCounts
    degree_distribution: tuple[DegreeCount, ...]
    run: Run
    comparison: Comparison | MaybeNone = None

    @staticmethod
    def from_dict(document: Mapping[str, Any]) -> AnyResult:
        """Rebuilds a result from its JSON document.

        Args:
            document: What `to_dict` gave.

        Returns:
            The result, of the class that its command returns.

        Raises:
            InputError: The document is not a whole result, or is from a later schema version.

        Example:
            >>> import wedgespark
            >>> result = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
            >>> wedgespark.Result.from_dict(result.to_dict()) == result
            True
        """
        result: AnyResult = from_document(document, RESULT_OF)
        return result

    def top_measures(self) -> dict[str, Measure]:
        """Lists the measures of the whole graph.

        Returns:
            Each measure by its key in the JSON.

        Example:
            >>> import wedgespark
            >>> result = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
            >>> result.top_measures()["global_clustering"].estimate
            0.6
        """
        return {name: part for name, part in values(self).items() if isinstance(part, Measure)}

    def to_arrow(self, name: str = "measures") -> pa.Table:
        """Converts one part of the result to an Arrow table.

        Args:
            name: `measures`, or a list that the result has, such as `degree_bins`.

        Returns:
            A flat table, with five columns for each measure.

        Raises:
            InputError: The result has no such table, or that is a Spark DataFrame.

        Example:
            >>> import wedgespark
            >>> result = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
            >>> result.to_arrow("degree_distribution").to_pydict()
            {'degree': [1, 2, 3], 'vertices': [1, 2, 1]}
        """
        from wedgespark.results.tables import to_arrow

        return to_arrow(self, self.top_measures(), name)

    def to_pandas(self, name: str = "measures") -> pd.DataFrame:
        """Converts one part of the result to a pandas DataFrame.

        Args:
            name: `measures`, or a list that the result has, such as `degree_bins`.

        Returns:
            The table of `to_arrow`.

        Raises:
            InputError: The result has no such table, or that is a Spark DataFrame.

        Example:
            >>> import wedgespark
            >>> result = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
            >>> result.to_pandas("degree_bins")["min_degree"].tolist()
            [2, 3]
        """
        # Without the option, integers beside a null would become floats, and large ones would merge.
        return self.to_arrow(name).to_pandas(integer_object_nulls=True)


@dataclass(frozen=True, kw_only=True)
class ClusteringResult(Result, Clustering):
    """The result of `estimate`, `exact` and `doulion`. A part that was not asked for is `None`."""

    directed_clustering: Measure | MaybeNone = None
    weighted_clustering: Measure | MaybeNone = None
    barrat_clustering: Measure | MaybeNone = None
    balanced_triangles: Measure | MaybeNone = None
    unbalanced_triangles: Measure | MaybeNone = None
    baseline: Baseline | MaybeNone = None
    degree_bins: tuple[DegreeBin, ...] | MaybeNone = None
    convergence: tuple[Checkpoint, ...] | MaybeNone = None
    groups: tuple[Group, ...] | MaybeNone = None
    same_group_share: Measure | MaybeNone = None
    windows: tuple[Window, ...] | MaybeNone = None
    top_vertices: tuple[TopVertex, ...] | MaybeNone = None
    top_edges: tuple[TopEdge, ...] | MaybeNone = None
    top_graphs: tuple[GraphRow, ...] | MaybeNone = None
    top_communities: tuple[Community, ...] | MaybeNone = None
    graphs: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)
    communities: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)
    vertices: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)
    edges: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)
    triangle_list: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)

    def attach(
        self,
        rows: Any,
        *,
        src: str | int | Sequence[str | int] | None = None,
        dst: str | int | Sequence[str | int] | None = None,
        id: str | int | Sequence[str | int] | None = None,
        time: str | int | None = None,
        prefix: str = "",
    ) -> DataFrame:
        """Joins the tables of `exact` to your own rows. No row is added, dropped or changed.

        Args:
            rows: A Spark DataFrame or a table in memory, of edges, or with `id` of vertices.
            src: One endpoint's column. By default it is the run's.
            dst: The other endpoint's column. By default it is the run's.
            id: The id column, where each row is a vertex.
            time: For a result with windows, the rows' time. By default it is the run's. A row gets the values
                of the last window that had ended by then.
            prefix: Text to put before the name of each new column.

        Returns:
            A Spark DataFrame: `rows` with more columns.
            An edge gains those of `edges`, and those of `vertices` for each
            endpoint, as `src_degree` and `dst_degree`. A vertex gains those of `vertices`. What a table lacks
            is null.

        Raises:
            InputError: The result has no such table, a column is missing, or a new name is taken.

        Example:
            >>> import wedgespark
            >>> from pyspark.sql import SparkSession
            >>> spark = SparkSession.builder.getOrCreate()
            >>> rows = spark.createDataFrame([(1, 2), (2, 3), (3, 1), (3, 4)], ["payer", "payee"])
            >>> found = wedgespark.exact(rows, per_edge=True)
            >>> [row.triangles for row in found.attach(rows).orderBy("payer", "payee").collect()]
            [1, 1, 1, 0]
        """
        from wedgespark.commands.attach import attach

        return attach(self, rows, src=src, dst=dst, id=id, time=time, prefix=prefix)


@dataclass(frozen=True, kw_only=True)
class WatchedResult(ClusteringResult):
    """The result of `exact` with `only`. It has the table `vertices`, and no totals."""

    graph: GraphCounts | MaybeNone = None
    degree_distribution: tuple[DegreeCount, ...] | MaybeNone = None
    global_clustering: Measure | MaybeNone = None
    triangles: Measure | MaybeNone = None
    local_clustering: Measure | MaybeNone = None
    local_clustering_all_vertices: Measure | MaybeNone = None


@dataclass(frozen=True, kw_only=True)
class TrianglesResult(Result):
    """The result of `triangles`."""

    global_clustering: Measure
    triangles: Measure
    triangle_sample: TriangleSample

    def top_measures(self) -> dict[str, Measure]:
        return super().top_measures() | {"degree_ratio_share": self.triangle_sample.degree_ratio_share}


@dataclass(frozen=True, kw_only=True)
class DirectedResult(Result):
    """The result of `directed`. The keys of `directed_triangles` are triad-census names, such as `030C`."""

    arcs: int
    reciprocity: float | MaybeNone
    directed_wedges: Mapping[str, DirectedWedges]
    directed_triangles: Mapping[str, Measure]

    def top_measures(self) -> dict[str, Measure]:
        return {"reciprocity": Measure.known(self.reciprocity)}


@dataclass(frozen=True, kw_only=True)
class MotifsResult(Result):
    """The result of `motifs`. `four_cycles` counts those with chords too."""

    motifs: Mapping[str, Measure]
    four_cycles: Measure
    path_closure: Measure
    bipartite: bool


@dataclass(frozen=True, kw_only=True)
class SketchResult(Result):
    """The result of `sketch`. It has no exact counts, so `graph` and `degree_distribution` are `None`."""

    graph: GraphCounts | MaybeNone = None
    degree_distribution: tuple[DegreeCount, ...] | MaybeNone = None
    global_clustering: Measure
    triangles: Measure
    edge_count: Measure
    wedge_count: Measure
    intervals: str
    """What they rest on: `normal approximation`, or `exact` with one color."""
    colors: int
    hubs: int
    sample: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class PairsResult(Result):
    """The result of `pairs`. The table has `pair_count` rows: the candidates, with their scores."""

    pair_count: int
    pairs: DataFrame | MaybeNone = field(default=None, compare=False, repr=False)


if TYPE_CHECKING:

    @dataclass(frozen=True, kw_only=True)
    class AnyResult(
        ClusteringResult, TrianglesResult, DirectedResult, MotifsResult, SketchResult, PairsResult
    ):
        """A result whose command a type checker cannot know, so it may have the fields of any."""

else:
    AnyResult = Result


@dataclass(frozen=True)
class Plan(Answer):
    """The result of `plan`. `closed_wedges` and `motif_hits` are the hits that the relative errors take."""

    samples: int
    epsilon: float
    delta: float
    relative_error: float | MaybeNone = None
    closed_wedges: int | MaybeNone = None
    motif_relative_error: float | MaybeNone = None
    motif_hits: int | MaybeNone = None
    resources: Mapping[str, Resources] | MaybeNone = None
    """By command."""


RESULT_OF: dict[str, type] = {
    "estimate": ClusteringResult,
    "exact": ClusteringResult,
    "exact only": WatchedResult,
    "doulion": ClusteringResult,
    "triangles": TrianglesResult,
    "directed": DirectedResult,
    "motifs": MotifsResult,
    "sketch": SketchResult,
    "pairs": PairsResult,
}
