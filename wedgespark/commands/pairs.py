"""`pairs`: link prediction scores on the caller's rows, as of each row's time if it has one."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import or_
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark import limits
from wedgespark.commands.callers_rows import CallersRows, read_rows
from wedgespark.commands.query import Query
from wedgespark.commands.row_ids import with_ids
from wedgespark.enumeration.keys import ENDS
from wedgespark.errors import InputError
from wedgespark.files.locating import locate
from wedgespark.graph.interface import DRIVER, MOST_DRIVER_WEDGES, PAIR_SUMS, PairCounts
from wedgespark.graph.keys import rehashed_key
from wedgespark.options.commands import PairsOptions
from wedgespark.options.inputs import FineInputOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading import EdgeTable, Feed, InputSnapshot
from wedgespark.reading.columns.roles import EdgeColumns, id_roles
from wedgespark.reading.delivery.allowance import TooLargeError
from wedgespark.reading.edges import detected_of
from wedgespark.reading.inputs.memory.kinds import as_source
from wedgespark.reading.surveys.sides import IdRules
from wedgespark.reading.values.ids import IdColumn
from wedgespark.reading.values.time_units import PER_SECOND
from wedgespark.results import PairsResult
from wedgespark.spark.workspace import Workspace
from wedgespark.spark.writing import check_readable


def run_pairs(query: Query, options: PairsOptions) -> PairsResult:
    workspace, timed = query.workspace, options.time is not None
    if options.output is not None:
        check_readable(workspace.spark, locate(options.output, workspace.spark))
    # The edges' own rows come first, so that one copy of a DataFrame serves the graph too.
    parts = _own_rows(query, options) if options.candidates is None else _candidates(query, options)
    table, titles = query.table, list(dict.fromkeys(title for each in parts for title in each.columns))
    scores = _scores(timed)
    if taken := [
        each for each in titles if each.casefold() in {(options.prefix + own).casefold() for own in scores}
    ]:
        raise InputError(f"The rows already have the column {taken[0]!r}. Give `prefix=`, such as graph_.")
    frames = (_keyed(query, options, each, titles) for each in parts)
    rows = reduce(lambda one, other: one.unionByName(other, allowMissingColumns=True), frames)

    # An endpoint that can be no id of the graph gives way to the other, whose degree is still wanted.
    ends = [F.when(F.col("is_pair"), F.coalesce(*each)) for each in (ENDS, ENDS[::-1])]
    asked = Feed(lambda: rows.select(*ends, *["time"] * timed).toDF(*ENDS, *["time"] * timed))
    size = sum(each.size for each in parts)
    found = _count(query, replace(table, feeds=[asked], size=size), timed)

    keyed = rows.withColumns({"first": ends[0], "second": ends[1]})
    first, second = (
        rehashed_key(name, found.rehashed) if table.string_ids and found.has_keys else F.col(name)
        for name in ("first", "second")
    )
    matches = [F.least(first, second) == F.col("u"), F.greatest(first, second) == F.col("v")]
    counts = found.table.withColumnRenamed("time", "as_of")
    counts = counts if query.graph.transport == DRIVER else counts.hint("shuffle_hash")
    joined = keyed.join(counts, [*matches, *[F.col("time") == F.col("as_of")] * timed], "left")
    for name, is_first in zip(ENDS, (first <= second, first > second), strict=True):
        degree = F.when(is_first, F.col("u_degree")).otherwise(F.col("v_degree"))
        joined = joined.withColumn(f"{name}_degree", F.when(F.isnull(name), 0).otherwise(degree))
    scored = joined.select(
        *(f"c{at}" for at in range(len(titles))),
        *(F.when(F.col("is_pair"), score).alias(name) for name, score in scores.items()),
    )
    names = [*titles, *(options.prefix + name for name in scores)]
    read = [
        detected_of(each.part) | {"role": "candidates"} for each in parts if options.candidates is not None
    ]
    result = query.finish(
        PairsResult,
        pair_count=size,
        pairs=query.lasting(scored, reads_input=True).toDF(*names),
        kernels=found.kernels,
        amend=lambda run: replace(run, detected=(*run.detected, *read)),
    )
    return query.with_stored_tables(result)


def _scores(timed: bool) -> dict[str, Column]:
    src, dst = F.col("src_degree"), F.col("dst_degree")
    common = F.coalesce("common_neighbors", F.lit(0))
    return {
        "is_edge": F.coalesce(F.col("is_edge") > 0, F.lit(False)),
        "src_degree": src,
        "dst_degree": dst,
        "common_neighbors": common,
        "jaccard": common / F.greatest(src + dst - common, F.lit(1)),
        **{name: F.coalesce(name, F.lit(0.0)) for name in (() if timed else PAIR_SUMS)},
        "preferential_attachment": src * dst,
    }


def _count(query: Query, asked: EdgeTable, timed: bool) -> PairCounts:
    """Many pairs, or heavy ones, take a small graph to Spark."""
    graph, engine = query.build(), None
    steps = asked.size * graph.histogram.mean_smaller_degree()
    if graph.transport == DRIVER and (asked.size > limits.MAX_DRIVER_ROWS or steps > MOST_DRIVER_WEDGES):
        engine = "packed"
    while True:
        graph = query.rebuild(engine) if engine else graph
        try:
            with query.workspace.step("Counting the common neighbors"):
                return graph.count_pairs(query.workspace, asked, timed, steps)
        except TooLargeError:
            engine = "packed"


def _own_rows(query: Query, options: PairsOptions) -> list[CallersRows]:
    """The edges draw their own warnings."""
    cache, reading = query.cache, FineInputOptions(**vars(query.reading))
    wanted = EdgeColumns({"src": reading.src, "dst": reading.dst, "time": reading.time})
    read = partial(read_rows, cache.workspace, cache.snapshot, cache.source, wanted, reading, are_edges=True)
    return cache.once(("rows", reading), lambda: read(in_tasks=options.engine != "sql"), lambda *_: None)


def _candidates(query: Query, options: PairsOptions) -> list[CallersRows]:
    """The options describe the edges. Their names and their way of saving are only tried."""
    given = options.candidates
    source, edges = as_source(given.value if isinstance(given, InMemory) else given), query.table.detected[0]
    shared = ("encoding", "null_value", "id_type", "time_format")
    plain = FineInputOptions(**{name: getattr(options, name) for name in shared})
    saved = replace(plain, format=options.format, header=options.header, delimiter=options.delimiter)
    own = {"src": options.pair_src, "dst": options.pair_dst, "time": options.pair_time or options.time}
    labels: dict[str, Any] = {end: edges[end] for end in ENDS if not isinstance(edges[end], int)}
    named = {
        end: own[end] or (each if isinstance(each, str) else tuple(map(str, each)))
        for end, each in labels.items()
    }
    trials = [(columns, reading) for reading in (plain, saved) for columns in (own | named, own)]
    workspace, faults = query.workspace, []
    warnings, snapshot = dict(workspace.warnings), InputSnapshot(workspace)
    query.snapshots.append(snapshot)
    for columns, reading in (each for at, each in enumerate(trials) if each not in trials[:at]):
        try:
            return read_rows(
                workspace, snapshot, source, EdgeColumns(columns), reading, in_tasks=options.engine != "sql"
            )
        except InputError as fault:
            workspace.warnings = dict(warnings)
            faults += [str(fault)] * (columns == own)
    raise InputError(re.sub(r"`(src|dst|time)=", r"`pair_\1=", faults[0]))


def _keyed(query: Query, options: PairsOptions, rows: CallersRows, titles: Sequence[str]) -> DataFrame:
    """The columns by their positions, `src`, `dst` and `time` as the graph has them, and `is_pair`."""
    table, frame, part = query.table, rows.frame, rows.part
    if rows.ids:
        src, dst = rows.ids
        is_pair = src != dst
    else:
        roles = {end: tuple(id_roles(end, part.types)) for end in ENDS}
        rules = IdRules(table.detected, table.id_types, vars(options))
        frame = with_ids(
            frame, roles, rules, {end: f"own_{end}" for end in ENDS}, as_long=not table.string_ids
        )
        src, dst = F.col("own_src"), F.col("own_dst")
        cells = [
            [
                IdColumn(role, part.types[role], part.is_text, options.null_value).as_string(
                    markers_are_missing=not table.string_ids
                )
                for role in roles[end]
            ]
            for end in ENDS
        ]
        is_missing = reduce(or_, (cell.isNull() for own in cells for cell in own))
        is_pair = ~is_missing & F.coalesce(src != dst, F.array(*cells[0]) != F.array(*cells[1]))
    more = {"src": src, "dst": dst}
    if rows.clock is not None and rows.time is not None:
        _compare_units(query.workspace, table, rows)
        more["time"] = rows.clock.rounded_up(rows.time, table.has_nanoseconds)
        is_pair &= more["time"].isNotNull()
    own = {f"c{titles.index(title)}": column for title, column in rows.columns.items()}
    return frame.select(*(each.alias(name) for name, each in (own | more | {"is_pair": is_pair}).items()))


def _compare_units(workspace: Workspace, table: EdgeTable, rows: CallersRows) -> None:
    units = table.detected[0].get("time_format"), rows.part.detected["time_format"]
    if units[0] != units[1] and all(each in PER_SECOND for each in units):
        workspace.warn(
            f"By their size, the edges' times are read as {units[0]}, and those of {rows.part.name} as "
            f"{units[1]}. If they have one unit, name it with `time_format=`."
        )
