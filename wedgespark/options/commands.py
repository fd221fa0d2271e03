"""The options of each command that reads a graph."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

from wedgespark.limits import MAX_TRIANGLES
from wedgespark.options.accuracy import (
    BIN_EPSILON,
    MOTIF_RELATIVE_ERROR,
    BudgetOptions,
    ConfidenceOptions,
    PlanOptions,
    SampleOptions,
    StageOptions,
)
from wedgespark.options.checks import WatchOptions
from wedgespark.options.declaring import Options, option
from wedgespark.options.inputs import (
    AttributeOptions,
    ColumnNames,
    FineInputOptions,
    InputOptions,
    KeyedInputOptions,
    ReadOptions,
    ScanOptions,
    StrictOptions,
    TimeOptions,
    WeightOptions,
)
from wedgespark.options.parsers import (
    any_text,
    binning,
    column,
    columns,
    id_list,
    integer,
    one_of,
    power_of_two,
    real,
    switch,
    table,
    text,
)
from wedgespark.results import Clustering
from wedgespark.statistics.sizes import excess_samples, samples_for

TABLES = ("per_vertex", "per_edge", "list_triangles")
CLUSTERING = tuple(each.name for each in fields(Clustering))
APART = {
    ("graph_id", "window only"): "a run has one kind of key",
    ("window", "only"): "a run has one kind of key",
    ("vertices", "graph_id window only"): "a vertex table is of one whole graph",
    (
        "weight",
        "graph_id window only",
    ): "weighted clustering divides by the largest weight of one whole graph",
    ("cumulative", "directed"): "an edge's direction changes as its rows arrive",
    ("cumulative", "per_edge list_triangles"): "each window would repeat nearly all rows of the one before",
    ("only", "per_edge list_triangles"): "only the watched vertices' own counts are whole",
}
"""The options of `exact` that do not combine, and why."""

FIXED_SIZE = {"budget": "`samples=` fixes the number of draws, unless a relative error is given too"}


@dataclass(frozen=True)
class BuildOptions(StrictOptions, ReadOptions):
    assume_simple: bool = option(False, switch, "", "promise each edge once, which skips a shuffle")
    engine: str = option(
        "auto",
        one_of("auto", "sql", "packed"),
        "auto|sql|packed",
        "how the graph is held; auto keeps a small one on the driver",
    )
    scratch: str | None = option(
        None, text, "DIR", "keep intermediates here as Parquet, not in Spark's cache"
    )


@dataclass(frozen=True)
class OpenOptions(BuildOptions, InputOptions):
    def conflicts(self) -> list[str]:
        return [
            *self.needs("by", ["vertices"]),
            *self.needs("vertex_id", ["vertices"]),
            *self.needs("time_format", ["time"]),
            *self.needs("time_zone", ["time"]),
        ]


@dataclass(frozen=True)
class GraphOptions(ConfidenceOptions, WatchOptions, BuildOptions):
    """Options of every command that reads a graph."""

    seed: int = option(0, integer(-(2**63), 2**63 - 1), "N", "the same seed gives the same numbers")
    output: str | None = option(None, text, "DIR", "store the result, its tables and its report here")

    def idle(self) -> dict[str, str]:
        return {"assume_simple": "only estimate can skip the shuffle"}

    def reading(self, shared: InputOptions) -> InputOptions:
        """How the command reads its input, given how the other commands of an open graph do."""
        return shared


@dataclass(frozen=True)
class BinOptions(Options):
    bins: str | tuple[int, ...] = option(
        "log2", binning, "log2|degree|A,B,C", "degree bins, or their upper bounds"
    )


@dataclass(frozen=True)
class EstimateOptions(
    StageOptions, BinOptions, PlanOptions, SampleOptions, GraphOptions, TimeOptions, AttributeOptions
):
    bin_epsilon: float | None = option(
        None,
        real(0, 1),
        "E",
        f"the largest error of a coefficient in each bin, group and window (default: {BIN_EPSILON})",
    )

    def measures(self) -> list[str]:
        return [*CLUSTERING, "baseline.ratio", *["same_group_share"] * bool(self.by)]

    def idle(self) -> dict[str, str]:
        return FIXED_SIZE if self.samples and not (self.relative_error or self.bin_relative_error) else {}

    def conflicts(self) -> list[str]:
        return [
            *super().conflicts(),
            *excess_samples(
                samples_for(self.bin_epsilon or BIN_EPSILON, self.delta), self.delta, "`bin_epsilon=`"
            ),
            *self.needs("by", ["vertices"]),
            *self.needs("vertex_id", ["vertices"]),
            *self.window_conflicts(),
        ]


@dataclass(frozen=True)
class ExactOptions(WeightOptions, BinOptions, GraphOptions, TimeOptions, AttributeOptions):
    graph_id: str | None = option(None, column, "COL", "the column that tells separate graphs apart")
    only: Any = option(None, id_list, "FILE", "count only at the vertices of this table")
    directed: bool = option(False, switch, "", "take each row as an arc, for directed clustering")
    per_vertex: bool = option(False, switch, "", "also give each vertex's degree, triangles and clustering")
    per_edge: bool = option(False, switch, "", "also give each edge's triangles and Jaccard value")
    list_triangles: bool = option(False, switch, "", "also list every triangle")
    max_triangles: int = option(10**9, integer(0, 2**63 - 1), "N", "refuse to list more triangles than this")

    def measures(self) -> list[str]:
        if self.only is not None:
            return []
        weighted = ["weighted_clustering", "barrat_clustering", "balanced_triangles", "unbalanced_triangles"]
        return [
            *CLUSTERING,
            "baseline.ratio",
            *["directed_clustering"] * self.directed,
            *weighted * bool(self.weight),
        ]

    def idle(self) -> dict[str, str]:
        idle = super().idle() | dict.fromkeys(["seed", "delta"], "an exact count does not depend on chance")
        return idle if self.list_triangles else idle | {"max_triangles": "it limits `list_triangles=`"}

    def conflicts(self) -> list[str]:
        # Without `output=` a table is a lazy DataFrame, which would outlive the scratch files.
        lazy = [
            fault
            for name in (*TABLES, "graph_id", "window", "by", "only")
            for fault in self.needs(name, ["output"])
            if self.scratch
        ]
        given = {name for name, value in vars(self).items() if value is not None and value is not False}
        apart = [
            f"`{name}=` does not go with `{other}=`, as {reason}. Run them one by one."
            for (name, others), reason in APART.items()
            for other in others.split()
            if {name, other} <= given
        ]
        ids = self.needs("vertex_id", ["vertices"]) if self.only is None else []
        return [
            *super().conflicts(),
            *lazy,
            *ids,
            *self.needs("by", ["vertices"]),
            *self.window_conflicts(),
            *apart,
        ]

    def counts(self) -> list[str]:
        return super().counts() if self.only is None else []

    def reading(self, shared: InputOptions) -> InputOptions:
        if self.vertices is not None or self.only is not None:
            vertices = self.vertices if self.only is None else self.only
            shared = replace(shared, vertices=vertices, vertex_id=self.vertex_id, by=self.by)
        is_keyed = self.graph_id or self.only is not None
        return KeyedInputOptions(**vars(shared), graph_id=self.graph_id) if is_keyed else shared


@dataclass(frozen=True)
class AttachOptions(Options):
    src: ColumnNames = option(None, columns, "COL", "one endpoint's column (default: the run's)")
    dst: ColumnNames = option(None, columns, "COL", "the other endpoint's column (default: the run's)")
    id: ColumnNames = option(None, columns, "COL", "the id column, where each row is a vertex")
    time: str | None = option(None, column, "COL", "the rows' time, for windows (default: the run's)")
    prefix: str = option("", any_text, "TEXT", "goes before each new column's name")

    def conflicts(self) -> list[str]:
        both = self.id is not None and (self.src or self.dst)
        return (
            ["Give `id=` for rows of vertices, or `src=` and `dst=` for rows of edges, not both."]
            if both
            else []
        )


@dataclass(frozen=True)
class PairsOptions(GraphOptions):
    candidates: Any = option(None, table, "FILE", "the pairs to score (default: the edges' own rows)")
    pair_src: ColumnNames = option(None, columns, "COL", "their one endpoint (default: as for the edges)")
    pair_dst: ColumnNames = option(None, columns, "COL", "their other endpoint")
    time: str | None = option(None, column, "COL", "score each pair on the edges that are strictly earlier")
    pair_time: str | None = option(None, column, "COL", "the candidates' time (default: the edges' column)")
    time_format: str | None = option(
        None, text, "F", "seconds, milliseconds, or a pattern such as dd/MM/yyyy"
    )
    prefix: str = option("", any_text, "TEXT", "goes before each new column's name")

    def measures(self) -> list[str]:
        return []

    def idle(self) -> dict[str, str]:
        return super().idle() | dict.fromkeys(["seed", "delta"], "the scores do not depend on chance")

    def reading(self, shared: InputOptions) -> InputOptions:
        return shared if self.time is None else FineInputOptions(**vars(shared))

    def conflicts(self) -> list[str]:
        needs = {"pair_src": ["candidates"], "pair_dst": ["candidates"], "pair_time": ["candidates", "time"]}
        needs |= {"time_format": ["time"], "scratch": ["output"]}
        return [*super().conflicts(), *(fault for each in needs.items() for fault in self.needs(*each))]


@dataclass(frozen=True)
class DoulionOptions(GraphOptions):
    keep: float = option(0.1, real(1e-6, 1, closed=True), "P", "the probability that an edge is kept")

    def measures(self) -> list[str]:
        return [*CLUSTERING]

    def idle(self) -> dict[str, str]:
        return super().idle() | {"delta": "doulion gives no confidence interval"}


@dataclass(frozen=True)
class TrianglesOptions(BudgetOptions, GraphOptions):
    count: int = option(500, integer(1, MAX_TRIANGLES), "N", "how many triangles to return")
    ratio: float = option(
        10.0, real(0, math.inf), "R", "report the share whose largest degree is at least R times the smallest"
    )

    def measures(self) -> list[str]:
        return ["global_clustering", "triangles", "degree_ratio_share"]


@dataclass(frozen=True)
class DirectedOptions(StageOptions, SampleOptions, GraphOptions):
    def measures(self) -> list[str]:
        return ["reciprocity", "arcs"]

    def idle(self) -> dict[str, str]:
        return super().idle() | (FIXED_SIZE if self.samples and not self.bin_relative_error else {})


@dataclass(frozen=True)
class MotifsOptions(BudgetOptions, GraphOptions):
    relative_error: float | None = option(
        None, real(0, 1), "R", f"4-cycles and cliques to within this share (default: {MOTIF_RELATIVE_ERROR})"
    )

    def measures(self) -> list[str]:
        return ["four_cycles", "path_closure"]


@dataclass(frozen=True)
class SketchOptions(GraphOptions, ScanOptions):
    colors: int | None = option(
        None, power_of_two, "N", "keep about 1 edge in N (default: by the input's size)"
    )
    base: str | None = option(
        None, text, "DIR", "an earlier sketch to start from, or a quoted pattern of them"
    )
    relative_error: float = option(
        0.025, real(0, 1), "R", "warn of an interval that is wider than this share"
    )
    seed: int = option(
        None,
        integer(-(2**63), 2**63 - 1),
        "N",
        "the same seed gives the same numbers (default: the base's, or 0)",
    )

    def measures(self) -> list[str]:
        return ["global_clustering", "triangles"]

    def counts(self) -> list[str]:
        return ["edges", "wedges"]

    def conflicts(self) -> list[str]:
        names = [each.casefold() for each in ("src", "dst", "_file", *self.keep_column)]
        clash = (
            "`keep_column=` must name no column twice, and none src, dst or _file, as the sample has those."
        )
        return super().conflicts() + [clash] * (len(set(names)) < len(names))
