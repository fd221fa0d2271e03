"""The Kronecker (tensor) product of two graphs: a graph of any size whose true measures are known."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass, fields
from typing import Any

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from wedgespark.commands.functions import exact
from wedgespark.commands.generators.closed_form import DegreeClass, product_measures
from wedgespark.commands.generators.destination import ROWS_PER_FILE, destination
from wedgespark.errors import emit, refuse_input_warnings
from wedgespark.options.declaring import takes
from wedgespark.options.generators import KroneckerOptions
from wedgespark.reading import Version, blame_input, read
from wedgespark.reading.memory.kinds import as_source
from wedgespark.results import SCHEMA_VERSION, Clustering, GraphCounts
from wedgespark.spark.failures import plain_failures
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace

Source = DataFrame | str | os.PathLike[str]


@dataclass(frozen=True)
class KroneckerResult(Clustering):
    """The product's exact measures."""

    graph: GraphCounts
    inputs: tuple[str, ...]
    output: str
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        measures = {each.name: asdict(getattr(self, each.name)) for each in fields(Clustering)}
        run = {
            "command": "generate kronecker",
            "inputs": list(self.inputs),
            "output": self.output,
            "warnings": list(self.warnings),
        }
        return {"schema_version": SCHEMA_VERSION, "graph": asdict(self.graph), **measures, "run": run}

    def __str__(self) -> str:
        values = {name: getattr(self.graph, name) for name in ("vertices", "edges", "wedges", "max_degree")}
        values |= {each.name: getattr(self, each.name).estimate for each in fields(Clustering)}
        lines = [f"Wrote the Kronecker product to {self.output}. Its exact measures:"]
        for name, value in values.items():
            shown = "none" if value is None else format(value, "," if isinstance(value, int) else ".6g")
            lines.append(f"  {name.replace('_', ' '):<30}{shown:>24}")
        return "\n".join(lines + [f"Warning: {warning}" for warning in self.warnings])


@dataclass(frozen=True)
class Factor:
    """A simple graph without its isolated vertices, which no edge of the product would name."""

    edges: DataFrame
    """`src` below `dst`, numbered from 0 in the order of the original ids."""

    classes: tuple[DegreeClass, ...]
    inputs: tuple[str, ...]

    @property
    def vertex_count(self) -> int:
        return sum(each.vertices for each in self.classes)

    @property
    def edge_count(self) -> int:
        return sum(each.vertices * each.degree for each in self.classes) // 2


@takes(KroneckerOptions)
def generate_kronecker(
    a: Source, b: Source, output: str | os.PathLike[str], *, spark: SparkSession | None = None, **options: Any
) -> KroneckerResult:
    """Writes the product of the simple graphs of `a` and `b` as Parquet, into a new or empty folder.

    Each edge stands once. The i-th vertex of `a` and the k-th of `b`'s n give the vertex i * n + k.
    """
    chosen = KroneckerOptions.of({"output": output, **options})
    spark = session_for(a if hasattr(a, "sparkSession") else b, spark)
    with (
        destination(chosen.output, spark) as write,
        Workspace(spark) as workspace,
        plain_failures(spark),
        workspace.relabelled(),
        blame_input(),
    ):
        version = Version(workspace)
        first, second = (_read_factor(workspace, version, each, chosen) for each in (a, b))
        with workspace.step("Writing the product"):
            write(version.guarded(_product_edges(first, second)))
    emit(workspace.warnings)
    graph, clustering = product_measures(first.classes, second.classes)
    return KroneckerResult(
        **vars(clustering),
        graph=graph,
        inputs=first.inputs + second.inputs,
        output=chosen.output,
        warnings=tuple(workspace.warnings),
    )


def _read_factor(workspace: Workspace, version: Version, source: Source, options: KroneckerOptions) -> Factor:
    table = read(workspace, as_source(source), options, version=version)
    if options.strict:
        refuse_input_warnings(workspace.warnings)
    with workspace.step("Numbering a factor's vertices"):
        edges = workspace.keep(_renumbered(table.rows()))
        vertices = exact(edges, per_vertex=True, assume_simple=True).vertices
    assert vertices is not None
    by_degree = vertices.groupBy("degree").agg(F.count("*"), F.sum("triangles"))
    return Factor(edges, tuple(DegreeClass(*row) for row in by_degree.collect()), table.inputs)


def _renumbered(rows: DataFrame) -> DataFrame:
    """One task ranks the ids, spilling if it must: a factor is tiny beside its product."""
    is_edge = F.col("src") != F.col("dst")
    edges = rows.where(is_edge).select(F.least("src", "dst").alias("a"), F.greatest("src", "dst").alias("b"))
    ids = edges.select(F.explode(F.array("a", "b")).alias("id")).distinct()
    ranks = ids.select("id", (F.row_number().over(Window.orderBy("id")) - 1).cast("long"))
    return (
        edges.distinct()
        .join(ranks.toDF("a", "src"), "a", "inner")
        .join(ranks.toDF("b", "dst"), "b", "inner")
        .select("src", "dst")
    )


def _product_edges(a: Factor, b: Factor) -> DataFrame:
    """Edges i-j and k-l give (i, k)-(j, l) and (i, l)-(j, k)."""
    tasks = 2 * a.edge_count * b.edge_count // ROWS_PER_FILE + 1
    sides = [a.edges.toDF("i", "j"), b.edges.toDF("k", "l")]
    smaller, larger = sides if a.edge_count < b.edge_count else sides[::-1]
    # The smaller factor has at most the square root of the product's edges, so it can be broadcast.
    pairs = larger.repartition(tasks, *larger.columns).crossJoin(F.broadcast(smaller))
    both_ways = F.array(F.struct("k", "l"), F.struct(F.col("l").alias("k"), F.col("k").alias("l")))
    return pairs.select("i", "j", F.inline(both_ways)).select(
        (F.col("i") * b.vertex_count + F.col("k")).alias("src"),
        (F.col("j") * b.vertex_count + F.col("l")).alias("dst"),
    )
