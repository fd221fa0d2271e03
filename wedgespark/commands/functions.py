"""The library's functions. Each opens its graph, runs one command on it, and closes it.

The signatures are written out for editors and type checkers. `options/` parses and checks the values, and
`tests/test_api.py` keeps the two in step.
"""

# An options class has the types of the parsed values, and gets them here as the caller gave them.
# mypy: disable-error-code="arg-type"

from __future__ import annotations

from collections.abc import Sequence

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
from wedgespark.commands.handle import run_once
from wedgespark.commands.motifs import run_motifs
from wedgespark.commands.pairs import run_pairs
from wedgespark.commands.sketch import run_sketch
from wedgespark.commands.triangles import run_triangles
from wedgespark.options.commands import (
    DirectedOptions,
    DoulionOptions,
    EstimateOptions,
    ExactOptions,
    MotifsOptions,
    PairsOptions,
    SketchOptions,
    TrianglesOptions,
)
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.results import (
    ClusteringResult,
    DirectedResult,
    MotifsResult,
    PairsResult,
    SketchResult,
    TrianglesResult,
)


@refuses_unknown_keywords
def estimate(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    relative_error: float | None = None,
    epsilon: float | None = None,
    samples: int | None = None,
    budget: int | None = 10_000_000,
    bins: str | Sequence[int] | None = "log2",
    bin_relative_error: float | None = None,
    bin_epsilon: float | None = None,
    vertices: Table | None = None,
    vertex_id: IdColumns | None = None,
    by: str | int | None = None,
    time: str | int | None = None,
    time_format: str | None = None,
    window: str | None = None,
    time_zone: str | None = None,
    cumulative: bool | None = False,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> ClusteringResult:
    """Estimates the triangles, global and local clustering, and the profile by degree.

    The graph is taken as simple and undirected. Global clustering is 3T/W, for T triangles and W wedges.
    Local clustering is the mean of the closed share of a vertex's wedges, over the vertices of degree 2 or
    more.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        relative_error: The goal for the triangles and global clustering, as a share of their value; 0.02 by
            default. If it is given, the search does not stop early where triangles are rare.
        epsilon: The largest absolute error of a top-level coefficient; 0.01 by default.
        samples: The sample size, in place of `epsilon`. Without `relative_error`, this is the paper's method:
            so many uniform wedges.
        budget: The most wedges to draw in search of `relative_error` and `bin_relative_error`.
        bins: The degree bins: `log2`, `degree` for one bin per degree, or a list of upper bounds.
        bin_relative_error: The goal for each bin, group and window, as a share of its value; 0.1 by default.
            If it is given, drawing goes on up to `budget`, however large the graph.
        bin_epsilon: The largest absolute error of a coefficient in each of those; 0.02 by default. If it or
            `samples` is given without `bin_relative_error`, each gets one sample of a fixed size.
        vertices: A table with a row for each vertex, of any kind that `edges` may be.
        vertex_id: Its id column. By default that is `id`, or else the first.
        by: The column of `vertices`, or the attribute of a graph in memory, to group the vertices by.
        time: The column that dates each edge.
        time_format: `seconds`, `milliseconds`, or a pattern such as `dd/MM/yyyy`. By default it is detected.
        window: The length of a time window, such as `12h`, `7d`, `1mo` or `1y`.
        time_zone: The zone of days, months and years, and of times that name none. By default it is UTC.
        cumulative: Whether each window holds everything up to its end.
        delta: The probability that one confidence interval misses the true value.
        seed: The same graph, options and seed give the same numbers.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        Each measure with its confidence interval. A mean over nothing is `None`.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.estimate([(1, 2), (2, 3), (3, 1), (3, 4)])
        >>> result.triangles.estimate, result.global_clustering.estimate
        (1, 0.6)
    """
    options = EstimateOptions(
        src=src, dst=dst, relative_error=relative_error, epsilon=epsilon, samples=samples, budget=budget,
        bins=bins, bin_relative_error=bin_relative_error, bin_epsilon=bin_epsilon, vertices=vertices,
        vertex_id=vertex_id, by=by, time=time, time_format=time_format, window=window, time_zone=time_zone,
        cumulative=cumulative, delta=delta, seed=seed, output=output, date=date, compare_to=compare_to,
        compare_to_passed=compare_to_passed, max_change=max_change, format=format, header=header,
        delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value, id_type=id_type,
        bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict,
        assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_estimate, edges, options, spark, progress)


@refuses_unknown_keywords
def sketch(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    colors: int | None = None,
    keep_column: str | Sequence[str] | None = (),
    base: StrPath | None = None,
    relative_error: float | None = 0.025,
    delta: float | None = 0.001,
    seed: int | None = None,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> SketchResult:
    """Estimates the triangles, global clustering, edges and wedges from a hash sample, in one scan.

    A stored sketch can be the `base` of a later one, which then reads only what is new. The confidence
    intervals rest on a normal approximation.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory. A stored sketch
            stands for its graph.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        colors: A power of two. About one edge in so many is kept. By default it follows the input's size,
            and a small graph gets 1, which is exact.
        keep_column: A column, or a list of them, that the sample keeps for a later `where`.
        base: A stored sketch, or a pattern of which the newest counts. Its seed, hubs and options for reading
            are taken over. Of files, only those that are new or changed are read, and the rows of those that
            are gone are dropped. The rows of a DataFrame or a table are added.
        relative_error: A confidence interval that is wider than this share of its estimate draws a warning.
        delta: The probability that one confidence interval misses the true value.
        seed: The same input, options and seed give the same numbers. By default it is the base's, or 0.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The four measures, and the rows that were kept as the DataFrame `sample`.

    Raises:
        InputError: The input or an option is bad, or does not agree with the base.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> monday = wedgespark.sketch([(1, 2), (2, 3)], output="monday")
        >>> tuesday = wedgespark.sketch([(3, 1), (3, 4)], base="monday")
        >>> tuesday.triangles.estimate, tuesday.edge_count.estimate
        (1, 4)
    """
    options = SketchOptions(
        src=src, dst=dst, colors=colors, keep_column=keep_column, base=base, relative_error=relative_error,
        delta=delta, seed=seed, output=output, date=date, compare_to=compare_to,
        compare_to_passed=compare_to_passed, max_change=max_change, format=format, header=header,
        delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value, id_type=id_type,
        bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict,
        assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_sketch, edges, options, spark, progress)


@refuses_unknown_keywords
def exact(
    edges: Table,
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
    cumulative: bool | None = False,
    per_vertex: bool | None = False,
    per_edge: bool | None = False,
    list_triangles: bool | None = False,
    max_triangles: int | None = 10**9,
    directed: bool | None = False,
    weight: str | int | None = None,
    bins: str | Sequence[int] | None = "log2",
    vertices: Table | None = None,
    vertex_id: IdColumns | None = None,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> ClusteringResult:
    """Counts every triangle, by degree-ordered enumeration.

    The DataFrames that it can add read the stored tables if `output` is given. The call leaves nothing
    cached, so otherwise they read temporary files under a local master, and on a cluster count again when
    used. `ClusteringResult.attach` joins them to your own rows.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        graph_id: The column that tells separate graphs apart. The table `graphs` has a row for each.
        only: A watch list, as a table or a list of ids. The result has their `vertices`, and no totals.
        by: A column of `vertices`. The table `communities` has a row for each of its values.
        time, time_format, window, time_zone, cumulative: As for `estimate`. The table `graphs` has a row for
            each window, and the other tables are of the windows too.
        per_vertex: Whether to add the DataFrame `vertices`: `id`, `degree`, `triangles`, `clustering`.
        per_edge: Whether to add the DataFrame `edges`: `src`, `dst`, `triangles`, `jaccard`.
        list_triangles: Whether to add the DataFrame `triangle_list`: `a`, `b`, `c`.
        max_triangles: A longer list of triangles than this is refused.
        directed: Whether each row is an arc. That adds Fagiolo's `directed_clustering` to `vertices`, and its
            mean to the result.
        weight: The column or attribute with the edges' weights. Repeated rows add up. That adds `strength`,
            Onnela's `weighted_clustering` and `barrat_clustering`. With negative weights,
            `balanced_triangles` and `unbalanced_triangles` take the place of the last.
        bins: The degree bins: `log2`, `degree` for one bin per degree, or a list of upper bounds.
        vertices: A table with a row for each vertex, of any kind that `edges` may be.
        vertex_id: Its id column. By default that is `id`, or else the first.
        delta, seed: They have no effect here, and draw a warning.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The measures of `estimate` without error, and the DataFrames that were asked for.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.exact([(1, 2), (2, 3), (3, 1), (3, 4)], per_vertex=True)
        >>> sorted((row.id, row.triangles) for row in result.vertices.collect())
        [(1, 1), (2, 1), (3, 1), (4, 0)]
    """
    options = ExactOptions(
        src=src, dst=dst, graph_id=graph_id, only=only, by=by, time=time, time_format=time_format,
        window=window, time_zone=time_zone, cumulative=cumulative, per_vertex=per_vertex, per_edge=per_edge,
        list_triangles=list_triangles, max_triangles=max_triangles, directed=directed, weight=weight,
        bins=bins, vertices=vertices, vertex_id=vertex_id, delta=delta, seed=seed, output=output, date=date,
        compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change, format=format,
        header=header, delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value,
        id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split,
        strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_exact, edges, options, spark, progress)


@refuses_unknown_keywords
def triangles(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    count: int | None = 500,
    ratio: float | None = 10.0,
    budget: int | None = 10_000_000,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> TrianglesResult:
    """Draws independent, uniform triangles, with their corners' degrees.

    If `budget` wedges hold fewer than `count`, it returns those that it found, and warns.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        count: How many triangles to return.
        ratio: `degree_ratio_share` is the share of the triangles whose largest degree is at least this many
            times their smallest.
        budget: The most wedges to draw in search of enough triangles.
        delta: The probability that one confidence interval misses the true value.
        seed: The same graph, options and seed give the same numbers.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The sample as `triangle_sample`, and a confidence interval for the graph's count of triangles.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.triangles([(1, 2), (2, 3), (3, 1), (3, 4)], count=1)
        >>> result.triangle_sample.triangles[0].degrees
        (2, 2, 3)
    """
    options = TrianglesOptions(
        src=src, dst=dst, count=count, ratio=ratio, budget=budget, delta=delta, seed=seed, output=output,
        date=date, compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change,
        format=format, header=header, delimiter=delimiter, encoding=encoding, decimal=decimal,
        null_value=null_value, id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where,
        split=split, strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_triangles, edges, options, spark, progress)


@refuses_unknown_keywords
def directed(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    bin_relative_error: float | None = None,
    budget: int | None = 10_000_000,
    epsilon: float | None = None,
    samples: int | None = None,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> DirectedResult:
    """Takes each row as an arc, and estimates the seven types of directed triangles.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        bin_relative_error: The goal for each type, as a share of its value; 0.1 by default. If it is given,
            drawing goes on up to `budget`, however large the graph.
        budget: The most further wedges to draw in search of that goal.
        epsilon: The largest absolute error of a wedge type's closed share; 0.01 by default.
        samples: How many wedges of each type to draw, in place of `epsilon` and the default goal.
        delta: The probability that one confidence interval misses the true value.
        seed: The same graph, options and seed give the same numbers.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The triangles by their triad-census names, the six wedge types with their exact counts, and
        reciprocity.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.directed([(1, 2), (2, 3), (3, 1), (3, 4)])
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
    return run_once(run_directed, edges, options, spark, progress)


@refuses_unknown_keywords
def motifs(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    relative_error: float | None = None,
    budget: int | None = 10_000_000,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> MotifsResult:
    """Estimates the six connected induced patterns on four vertices, and all 4-cycles.

    `path_closure` is the share of the paths of three edges whose endpoints are linked. In a bipartite graph
    the 4-cycles are the butterflies, and that share is the Robins-Alexander coefficient.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        relative_error: The goal for 4-cycles and cliques, as a share of their number; 0.03 by default. If
            it is given, the search does not stop early where they are rare.
        budget: The most draws in search of enough 4-cycles, and of enough cliques.
        delta: The probability that one confidence interval misses the true value.
        seed: The same graph, options and seed give the same numbers.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        `motifs` by name, `four_cycles` and `path_closure`, each with its confidence interval.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.motifs([(1, 2), (2, 3), (3, 4), (4, 1)])
        >>> result.four_cycles.estimate, result.motifs["clique"].estimate
        (1, 0)
    """
    options = MotifsOptions(
        src=src, dst=dst, relative_error=relative_error, budget=budget, delta=delta, seed=seed, output=output,
        date=date, compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change,
        format=format, header=header, delimiter=delimiter, encoding=encoding, decimal=decimal,
        null_value=null_value, id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where,
        split=split, strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_motifs, edges, options, spark, progress)


@refuses_unknown_keywords
def pairs(
    edges: Table,
    candidates: Table | None = None,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    pair_src: IdColumns | None = None,
    pair_dst: IdColumns | None = None,
    time: str | int | None = None,
    pair_time: str | int | None = None,
    time_format: str | None = None,
    prefix: str | None = "",
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> PairsResult:
    """Scores pairs of vertices by their common neighbors, for link prediction.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        candidates: The pairs, in any of those forms. By default they are the edges' own rows.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        pair_src, pair_dst: The candidates' endpoints. By default they have the edges' names, or are detected.
        time: The edges' time column. Each pair is then scored on the edges that are strictly earlier.
        pair_time: The candidates' time column. By default it has the name of `time`.
        time_format: How both write their times, as for `open_graph`.
        prefix: Text to put before the name of each new column.
        delta, seed: They have no effect here, and draw a warning.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        The DataFrame `pairs`: each candidate with its columns, and `is_edge`, `src_degree`, `dst_degree`,
        `common_neighbors`, `jaccard` and `preferential_attachment`. Without `time`, it also has `adamic_adar`
        and `resource_allocation`.

    Raises:
        InputError: An input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> (row,) = wedgespark.pairs([(1, 2), (2, 3), (3, 1), (3, 4)], [(1, 4)]).pairs.collect()
        >>> row.is_edge, row.common_neighbors, row.jaccard
        (False, 1, 0.5)
    """
    options = PairsOptions(
        candidates=candidates, src=src, dst=dst, pair_src=pair_src, pair_dst=pair_dst, time=time,
        pair_time=pair_time, time_format=time_format, prefix=prefix, delta=delta, seed=seed, output=output,
        date=date, compare_to=compare_to, compare_to_passed=compare_to_passed, max_change=max_change,
        format=format, header=header, delimiter=delimiter, encoding=encoding, decimal=decimal,
        null_value=null_value, id_type=id_type, bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where,
        split=split, strict=strict, assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_pairs, edges, options, spark, progress)


@refuses_unknown_keywords
def doulion(
    edges: Table,
    *,
    src: IdColumns | None = None,
    dst: IdColumns | None = None,
    keep: float | None = 0.1,
    delta: float | None = 0.001,
    seed: int | None = 0,
    output: StrPath | None = None,
    date: Date | None = None,
    compare_to: StrPath | None = None,
    compare_to_passed: bool | None = False,
    max_change: Limits | None = (),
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
    assume_simple: bool | None = False,
    engine: Engine | None = "auto",
    scratch: StrPath | None = None,
    spark: SparkSession | None = None,
    progress: Progress | None = None,
) -> ClusteringResult:
    """Keeps each edge with probability `keep`, counts the triangles that are left, and divides by keep³.

    This is the baseline that the paper compares wedge sampling with. Prefer `estimate`.

    Args:
        edges: A Spark DataFrame, a path, a list of paths, or a table or graph in memory.
        src: One endpoint's column: a name, a position from 1, or a list of them for a composite id. By
            default it is detected.
        dst: The other endpoint's column.
        keep: The probability that an edge is kept.
        delta: It has no effect here, and draws a warning.
        seed: The same graph, options and seed give the same numbers.
        output: A folder in which to store the result, its tables and its report.
        date: The date or time that the run is about, by which results are ordered. By default its start.
        compare_to, compare_to_passed, max_change: An earlier result's folder or a pattern, and checks, as for
            `compare`. The result then has a `comparison`. Its own `output` never counts as the earlier one.
        format, header, delimiter, encoding, decimal: How to read a file, as for `open_graph`.
        null_value, id_type, bipartite, skip_bad_rows, where, split: How to read its rows, likewise.
        strict, assume_simple, engine, scratch: How to check and hold the graph, as for `open_graph`.
        spark: The session to use. By default it is the DataFrame's, or the running one, or else a new one.
        progress: A function that is called with the name of each step.

    Returns:
        Unbiased estimates with no confidence interval. A coefficient may come out above 1.

    Raises:
        InputError: The input or an option is bad. The message gives the cause and the remedy.
        SetupError: The machine or the cluster lacks something.

    Example:
        >>> import wedgespark
        >>> result = wedgespark.doulion([(1, 2), (2, 3), (3, 1), (3, 4)], keep=1)
        >>> round(result.triangles.estimate)
        1
    """
    options = DoulionOptions(
        src=src, dst=dst, keep=keep, delta=delta, seed=seed, output=output, date=date, compare_to=compare_to,
        compare_to_passed=compare_to_passed, max_change=max_change, format=format, header=header,
        delimiter=delimiter, encoding=encoding, decimal=decimal, null_value=null_value, id_type=id_type,
        bipartite=bipartite, skip_bad_rows=skip_bad_rows, where=where, split=split, strict=strict,
        assume_simple=assume_simple, engine=engine, scratch=scratch,
    )  # fmt: skip
    return run_once(run_doulion, edges, options, spark, progress)
