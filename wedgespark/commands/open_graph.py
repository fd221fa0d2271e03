"""`open_graph`: read and build once, and run many commands."""

# An options class has the types of the parsed values, and gets them here as the caller gave them.
# mypy: disable-error-code="arg-type"

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from pyspark.sql import SparkSession

from wedgespark.commands.argument_types import (
    Date,
    Engine,
    IdColumns,
    IdType,
    Limits,
    Progress,
    StrPath,
    Table,
)
from wedgespark.commands.directed import run_directed
from wedgespark.commands.doulion import run_doulion
from wedgespark.commands.estimate import run_estimate
from wedgespark.commands.exact import run_exact
from wedgespark.commands.handle import GraphHandle
from wedgespark.commands.motifs import run_motifs
from wedgespark.commands.pairs import run_pairs
from wedgespark.commands.triangles import run_triangles
from wedgespark.options.commands import (
    DirectedOptions,
    DoulionOptions,
    EstimateOptions,
    ExactOptions,
    MotifsOptions,
    OpenOptions,
    PairsOptions,
    TrianglesOptions,
)
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.results import ClusteringResult, DirectedResult, MotifsResult, PairsResult, TrianglesResult


@refuses_unknown_keywords
def open_graph(
    edges: Table,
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
    vertices: Table | None = None,
    vertex_id: IdColumns | None = None,
    by: str | int | None = None,
    time: str | int | None = None,
    time_format: str | None = None,
    window: str | None = None,
    time_zone: str | None = None,
    cumulative: bool | None = False,
    weight: str | int | None = None,
    strict: bool | None = False,
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> OpenGraph:
    """Reads a graph once, for any number of commands.

    All results describe the input as it is now. Each view of the graph (undirected, directed, by time window)
    is built when first needed, and kept in Spark's cache or under `scratch` until the graph is closed. A
    vertex table that is given with `by` serves `estimate` alone. A method warns of each option that it has no
    use for.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        format: The input's format, such as `csv` or `adjlist`. By default it is detected.
        header: Whether a text file's first row names its columns. By default it is detected.
        delimiter: A text file's separator: a character, `tab` or `space`. By default it is detected.
        encoding: A text file's encoding, such as `cp1252`. By default it is detected.
        decimal: The decimal mark of weights in text, `,` or `.`. The other mark then parts thousands.
        null_value: Text that means a missing id, or a list of such texts.
        id_type: `string` takes the ids as written. `auto` reads them as integers if all are.
        bipartite: Whether the two columns are different sets of vertices, as users and items are.
        skip_bad_rows: Whether to drop and count rows that lack a field, rather than refuse them.
        where: A Spark SQL condition. Only the rows for which it is true are edges.
        split: The separator, if an endpoint's cell holds a list of ids.
        vertices: A table with a row for each vertex, of any kind that `edges` may be.
        vertex_id: Its id column. By default that is `id`, or else the first.
        by: The column of `vertices`, or the attribute of a graph in memory, to group the vertices by.
        time: The column that dates each edge.
        time_format: `seconds`, `milliseconds`, or a pattern such as `dd/MM/yyyy`. By default it is detected.
        window: The length of a time window, such as `12h`, `7d`, `1mo` or `1y`.
        time_zone: The zone of days, months and years, and of times that name none. By default it is UTC.
        cumulative: Whether each window holds everything up to its end.
        weight: The column or attribute with the edges' weights, which `exact` uses.
        strict: Whether to raise `InputError` in place of an `InputWarning`.
        assume_simple: Your promise that each edge is listed once, which lets `estimate` skip a shuffle.
        engine: `packed` runs NumPy in Spark's tasks, and `auto` also keeps a small graph on the driver. `sql`
            needs no Python on the executors, except for text such as UTF-16 that Spark cannot read.
        scratch: A folder for intermediates, in place of Spark's cache. They are removed at the end.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The graph. Close it, or use it in a `with` statement.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> with wedgespark.open_graph([("a", "b"), ("b", "c"), ("c", "a")]) as graph:
        ...     graph.estimate().triangles.estimate, graph.directed().arcs
        (1, 3)
    """
    options = OpenOptions(
        src=src, dst=dst, format=format, header=header, delimiter=delimiter, encoding=encoding,
        decimal=decimal, null_value=null_value, id_type=id_type, bipartite=bipartite,
        skip_bad_rows=skip_bad_rows, where=where, split=split, vertices=vertices, vertex_id=vertex_id, by=by,
        time=time, time_format=time_format, window=window, time_zone=time_zone, cumulative=cumulative,
        weight=weight, strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    graph = OpenGraph(edges, spark, progress, vars(options))
    graph._handle.read_now()
    return graph


class OpenGraph:
    """A graph from `open_graph`, with a method for each command. Several threads may call them at once.

    The options that it was opened with are the methods' defaults. `close()`, or the end of a `with` block,
    releases it.
    """

    def __init__(
        self, edges: Table, spark: SparkSession | None, progress: Progress | None, options: Mapping[str, Any]
    ) -> None:
        self._handle = GraphHandle(edges, spark, progress, OpenOptions(**options))

    @refuses_unknown_keywords
    def estimate(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        relative_error: float | None = None,
        epsilon: float | None = None,
        samples: int | None = None,
        budget: int | None = None,
        bins: str | Sequence[int] | None = None,
        bin_relative_error: float | None = None,
        bin_epsilon: float | None = None,
        vertices: Table | None = None,
        vertex_id: IdColumns | None = None,
        by: str | int | None = None,
        time: str | int | None = None,
        time_format: str | None = None,
        window: str | None = None,
        time_zone: str | None = None,
        cumulative: bool | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> ClusteringResult:
        """Estimates the triangles, global and local clustering, and the profile by degree.

        Args:
            relative_error, epsilon, samples, budget, bins, bin_epsilon: As for `wedgespark.estimate`.
            vertices, vertex_id, by, time, time_format, window, time_zone, cumulative: As for `estimate`.
            bin_relative_error, delta, seed, output: As for `wedgespark.estimate`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.estimate`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            Each measure with its confidence interval. A mean over nothing is `None`.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.estimate()
            >>> result.triangles.estimate, result.global_clustering.estimate
            (1, 0.6)
        """
        options = EstimateOptions(
            src=src, dst=dst, relative_error=relative_error, epsilon=epsilon, samples=samples, budget=budget,
            bins=bins, bin_relative_error=bin_relative_error, bin_epsilon=bin_epsilon, vertices=vertices,
            vertex_id=vertex_id, by=by, time=time, time_format=time_format, window=window,
            time_zone=time_zone, cumulative=cumulative, delta=delta, seed=seed, output=output, date=date,
            compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change, format=format,
            header=header, delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value,
            id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split,
            strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_estimate, options)

    @refuses_unknown_keywords
    def exact(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        graph_id: str | int | None = None,
        only: Table | None = None,
        by: str | int | None = None,
        time: str | int | None = None,
        time_format: str | None = None,
        window: str | None = None,
        time_zone: str | None = None,
        cumulative: bool | None = None,
        per_vertex: bool | None = None,
        per_edge: bool | None = None,
        list_triangles: bool | None = None,
        max_triangles: int | None = None,
        directed: bool | None = None,
        weight: str | int | None = None,
        bins: str | Sequence[int] | None = None,
        vertices: Table | None = None,
        vertex_id: IdColumns | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> ClusteringResult:
        """Counts every triangle, by degree-ordered enumeration.

        Args:
            graph_id, only, by: As for `wedgespark.exact`. The graph's own `by` is not taken over.
            time, time_format, window, time_zone, cumulative: Likewise. They need this method's own `window`.
            per_vertex, per_edge, list_triangles, max_triangles, bins: As for `wedgespark.exact`.
            directed, weight, vertices, vertex_id, delta, seed, output: As for `wedgespark.exact`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.exact`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            The measures of `estimate` without error, and the DataFrames that were asked for.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.exact(per_vertex=True)
            >>> sorted((row.id, row.triangles) for row in result.vertices.collect())
            [(1, 1), (2, 1), (3, 1), (4, 0)]
        """
        options = ExactOptions(
            src=src, dst=dst, graph_id=graph_id, only=only, by=by, time=time, time_format=time_format,
            window=window, time_zone=time_zone, cumulative=cumulative, per_vertex=per_vertex,
            per_edge=per_edge, list_triangles=list_triangles, max_triangles=max_triangles, directed=directed,
            weight=weight, bins=bins, vertices=vertices, vertex_id=vertex_id, delta=delta, seed=seed,
            output=output, date=date, compare_to=compare_to, compare_to_passed=compare_to_passed,
            max_change=max_change, format=format, header=header, delimiter=delimiter, encoding=encoding,
            decimal=decimal, null_value=null_value, id_type=id_type, bipartite=bipartite,
            skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict, assume_simple=assume_simple,
            engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_exact, options)

    @refuses_unknown_keywords
    def triangles(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        count: int | None = None,
        ratio: float | None = None,
        budget: int | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> TrianglesResult:
        """Draws independent, uniform triangles, with their corners' degrees.

        Args:
            count, ratio, budget, delta, seed, output: As for `wedgespark.triangles`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.triangles`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            The sample as `triangle_sample`, and a confidence interval for the graph's count of triangles.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.triangles(count=1)
            >>> result.triangle_sample.triangles[0].degrees
            (2, 2, 3)
        """
        options = TrianglesOptions(
            src=src, dst=dst, count=count, ratio=ratio, budget=budget, delta=delta, seed=seed, output=output,
            date=date, compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change,
            format=format, header=header, delimiter=delimiter, encoding=encoding, decimal=decimal,
            null_value=null_value, id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows,
            where=where, split=split, strict=strict, assume_simple=assume_simple, engine=engine,
            scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_triangles, options)

    @refuses_unknown_keywords
    def directed(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        bin_relative_error: float | None = None,
        budget: int | None = None,
        epsilon: float | None = None,
        samples: int | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> DirectedResult:
        """Takes each row as an arc, and estimates the seven types of directed triangles.

        Args:
            bin_relative_error, budget, epsilon, samples, delta, seed, output: As for `wedgespark.directed`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.directed`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            The triangles by their triad-census names, the six wedge types with their exact counts, and
            reciprocity.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.directed()
            >>> result.directed_triangles["030C"].estimate, result.reciprocity
            (1, 0.0)
        """
        options = DirectedOptions(
            src=src, dst=dst, bin_relative_error=bin_relative_error, budget=budget, epsilon=epsilon,
            samples=samples, delta=delta, seed=seed, output=output, date=date, compare_to=compare_to,
            compare_to_passed=compare_to_passed, max_change=max_change, format=format, header=header,
            delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value, id_type=id_type,
            bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict,
            assume_simple=assume_simple, engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_directed, options)

    @refuses_unknown_keywords
    def motifs(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        relative_error: float | None = None,
        budget: int | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> MotifsResult:
        """Estimates the six connected induced patterns on four vertices, and all 4-cycles.

        Args:
            relative_error, budget, delta, seed, output: As for `wedgespark.motifs`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.motifs`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            `motifs` by name, `four_cycles` and `path_closure`, each with its confidence interval.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 4), (4, 1)]) as graph:
            ...     result = graph.motifs()
            >>> result.four_cycles.estimate, result.motifs["clique"].estimate
            (1, 0)
        """
        options = MotifsOptions(
            src=src, dst=dst, relative_error=relative_error, budget=budget, delta=delta, seed=seed,
            output=output, date=date, compare_to=compare_to, compare_to_passed=compare_to_passed,
            max_change=max_change, format=format, header=header, delimiter=delimiter, encoding=encoding,
            decimal=decimal, null_value=null_value, id_type=id_type, bipartite=bipartite,
            skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict, assume_simple=assume_simple,
            engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_motifs, options)

    @refuses_unknown_keywords
    def pairs(
        self,
        candidates: Table | None = None,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        pair_src: IdColumns | None = None,
        pair_dst: IdColumns | None = None,
        time: str | int | None = None,
        pair_time: str | int | None = None,
        time_format: str | None = None,
        prefix: str | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> PairsResult:
        """Scores pairs by their common neighbors. A graph with `time` does so as of each pair's time.

        Args:
            candidates, pair_src, pair_dst, time, pair_time, time_format, prefix: As for `wedgespark.pairs`.
            delta, seed, output, date, compare_to, compare_to_passed, max_change: As for `wedgespark.pairs`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            The DataFrame `pairs`: every candidate with all its columns, and its scores.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.pairs([(1, 4)])
            >>> result.pairs.first().common_neighbors
            1
        """
        options = PairsOptions(
            candidates=candidates, src=src, dst=dst, pair_src=pair_src, pair_dst=pair_dst, time=time,
            pair_time=pair_time, time_format=time_format, prefix=prefix, delta=delta, seed=seed,
            output=output, date=date, compare_to=compare_to, compare_to_passed=compare_to_passed,
            max_change=max_change, format=format, header=header, delimiter=delimiter, encoding=encoding,
            decimal=decimal, null_value=null_value, id_type=id_type, bipartite=bipartite,
            skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict, assume_simple=assume_simple,
            engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_pairs, options)

    @refuses_unknown_keywords
    def doulion(
        self,
        *,
        src: IdColumns | None = None,
        dst: IdColumns | None = None,
        keep: float | None = None,
        delta: float | None = None,
        seed: int | None = None,
        output: StrPath | None = None,
        date: Date | None = None,
        compare_to: StrPath | None = None,
        compare_to_passed: bool | None = None,
        max_change: Limits | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        null_value: str | Sequence[str] | None = None,
        id_type: IdType | None = None,
        bipartite: bool | None = None,
        skip_bad_rows: bool | None = None,
        where: str | None = None,
        split: str | None = None,
        strict: bool | None = None,
        assume_simple: bool | None = None,
        engine: Engine | None = None,
        scratch: StrPath | None = None,
    ) -> ClusteringResult:
        """Estimates the triangles from a random share of the edges, as a baseline.

        Args:
            keep, delta, seed, output: As for `wedgespark.doulion`.
            date, compare_to, compare_to_passed, max_change: As for `wedgespark.doulion`.
            src, dst, format, header, delimiter, encoding, decimal, null_value: As for `open_graph`.
            id_type, bipartite, skip_bad_rows, where, split: As for `open_graph`.
            strict, assume_simple, engine, scratch: As for `open_graph`.

        Returns:
            Unbiased estimates with no confidence interval. A coefficient may come out above 1.

        Raises:
            InputError: The graph is closed, or the input or an option is bad.
            SetupError: The machine or the cluster lacks something.

        Example:
            >>> import wedgespark
            >>> with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)]) as graph:
            ...     result = graph.doulion(keep=1)
            >>> round(result.triangles.estimate)
            1
        """
        options = DoulionOptions(
            src=src, dst=dst, keep=keep, delta=delta, seed=seed, output=output, date=date,
            compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change, format=format,
            header=header, delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value,
            id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split,
            strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
        )  # fmt: skip
        return self._handle.run(run_doulion, options)

    def close(self) -> None:
        """Releases what the graph has cached, once the calls of other threads have returned.

        Example:
            >>> import wedgespark
            >>> graph = wedgespark.open_graph([(1, 2)])
            >>> graph.close()
        """
        self._handle.close()

    def __enter__(self) -> OpenGraph:
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()
