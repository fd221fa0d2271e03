"""The Kronecker (tensor) product of two graphs: a graph of any size whose true measures are known."""

# An options class has the types of the parsed values, and gets them here as the caller gave them.
# mypy: disable-error-code="arg-type"

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from wedgespark.commands.argument_types import IdColumns, IdType, StrPath, Table
from wedgespark.commands.functions import exact
from wedgespark.commands.generators.closed_form import DegreeClass, product_measures
from wedgespark.commands.generators.destination import ROWS_PER_FILE, destination
from wedgespark.errors import emit, recorded, refuse_input_warnings
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.options.generators import KroneckerOptions
from wedgespark.reading import InputSnapshot, blame_input, read
from wedgespark.reading.inputs.memory.kinds import as_source
from wedgespark.results import SCHEMA_VERSION, Clustering, GraphCounts
from wedgespark.spark.failures import translate_spark_errors
from wedgespark.spark.session import session_for
from wedgespark.spark.workspace import Workspace


@dataclass(frozen=True)
class KroneckerResult(Clustering):
    """The product's exact measures."""

    graph: GraphCounts
    inputs: tuple[str, ...]
    output: str
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Converts the result to the types of JSON.

        Returns:
            The document that the command line prints as JSON.

        Example:
            >>> import wedgespark
            >>> product = wedgespark.generate_kronecker([(1, 2)], [(1, 2)], "product")
            >>> product.to_dict()["graph"]["edges"]
            2
        """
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


@refuses_unknown_keywords
def generate_kronecker(
    a: Table,
    b: Table,
    output: StrPath,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    format: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    null_value: str | Sequence[str] | None = (),
    id_type: IdType | None = "auto",
    bipartite: bool | None = None,
    skip_bad_rows: bool | None = False,
    where: str | None = None,
    split: str | None = None,
    strict: bool | None = False,
    spark: SparkSession | None = None,
) -> KroneckerResult:
    """Writes the Kronecker product of two simple graphs as Parquet, each edge once.

    The i-th vertex of `a` and the k-th of `b`'s n give the vertex i * n + k.

    Args:
        a: The first factor, of any kind that `estimate` reads.
        b: The second factor.
        output: A new or empty folder.
        src, dst, format, header, delimiter, encoding, decimal: As for `open_graph`, for both factors.
        null_value: Likewise.
        id_type, bipartite, skip_bad_rows, where, split, strict: As for `open_graph`, for both factors.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.

    Returns:
        The product's exact counts and measures, to check an estimate against.

    Raises:
        InputError: A factor or an option is bad, or `output` holds data.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> triangle = [(1, 2), (2, 3), (3, 1)]
        >>> product = wedgespark.generate_kronecker(triangle, triangle, "product")
        >>> product.graph.edges, product.triangles.estimate
        (18, 6)
    """
    options = KroneckerOptions(
        output=output, src=src, dst=dst, format=format, header=header, delimiter=delimiter, encoding=encoding,
        decimal=decimal, null_value=null_value, id_type=id_type, bipartite=bipartite,
        skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict,
    ).parsed()  # fmt: skip
    spark = session_for(a if hasattr(a, "sparkSession") else b, spark)
    with (
        destination(options.output, spark) as write,
        Workspace(spark) as workspace,
        translate_spark_errors(spark),
        workspace.relabelled(),
        blame_input(),
    ):
        snapshot = InputSnapshot(workspace)
        first, second = (_read_factor(workspace, snapshot, each, options) for each in (a, b))
        with workspace.step("Writing the product"):
            write(snapshot.guarded(_product_edges(first, second)))
    emit(workspace.warnings)
    graph, clustering = product_measures(first.classes, second.classes)
    return KroneckerResult(
        **vars(clustering),
        graph=graph,
        inputs=first.inputs + second.inputs,
        output=options.output,
        warnings=recorded(workspace.warnings),
    )


def _read_factor(
    workspace: Workspace, snapshot: InputSnapshot, source: Table, options: KroneckerOptions
) -> Factor:
    table = read(workspace, as_source(source), options, snapshot=snapshot)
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
