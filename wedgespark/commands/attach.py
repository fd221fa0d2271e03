"""`result.attach`: the tables of `exact`, joined to the caller's own rows."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from typing import Any

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F
from pyspark.sql.types import LongType

from wedgespark.commands.row_ids import WHERE, with_ids
from wedgespark.errors import InputError, WedgesparkWarning, emit
from wedgespark.graph.interface import NEVER
from wedgespark.options.commands import AttachOptions
from wedgespark.options.inputs import InputOptions, ReadOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading import InputSnapshot
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import NoColumns, VertexColumns, find_column
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.memory.kinds import as_source, is_graph
from wedgespark.reading.inputs.memory.opening import open_object
from wedgespark.reading.parts.request import Request
from wedgespark.reading.parts.tables import FramePart, stored_columns
from wedgespark.reading.surveys.sides import IdRules
from wedgespark.reading.surveys.times import TimeColumn
from wedgespark.reading.values.ids import IdColumn
from wedgespark.results import ClusteringResult, Run
from wedgespark.spark.workspace import Workspace


def attach(
    result: ClusteringResult, rows: Any, *, src: Any, dst: Any, id: Any, time: Any, prefix: str
) -> DataFrame:
    options = AttachOptions(src=src, dst=dst, id=id, time=time, prefix=prefix).parsed()
    vertices, edges = result.vertices, result.edges
    given = {"src": options.src, "dst": options.dst} if options.id is None else {"id": options.id}
    keys = {role: f"wedgespark_{role}_{uuid.uuid4().hex}" for role in given}
    # Each join: a table, what the rows give for its key columns, and the start of its other columns' names.
    joins = []
    if edges is not None and options.id is None:
        joins.append((edges, {"src": F.least(*keys.values()), "dst": F.greatest(*keys.values())}, ""))
    if vertices is not None:
        joins += [(vertices, {"id": F.col(key)}, f"{role}_" * (role != "id")) for role, key in keys.items()]
    if not joins:
        raise InputError(
            f"This result has no table of vertices{' or edges' * (options.id is None)}. Run exact with "
            f"per_vertex=True{' or per_edge=True' * (options.id is None)}, or load it while Spark is running."
        )
    emit(dict.fromkeys(_unread_names(result.run), WedgesparkWarning))
    as_long = isinstance(joins[0][0].schema[next(iter(joins[0][1]))].dataType, LongType)
    if not hasattr(type(rows), "sparkSession"):
        rows = _in_spark(joins[0][0].sparkSession, rows)
    taken, run, key = {name.casefold() for name in rows.columns}, result.run, _fresh()
    joined = with_ids(rows, given, IdRules(run.detected, run.id_types, run.options), keys, as_long=as_long)
    joined = _with_key(joined, key, result, options.time)
    for table, own_keys, start in joins:
        table = _with_span(table, result) if "end" in table.columns else table
        own = {
            name: _fresh() for name in (*own_keys, "graph", "start", "end", "until") if name in table.columns
        }
        names = [own.get(name, f"{options.prefix}{start}{name}") for name in table.columns]
        if clashes := [name for name in names if name.casefold() in taken]:
            raise InputError(
                f"The DataFrame already has the column {clashes[0]!r}. "
                "Give attach a prefix, as in prefix='graph_'."
            )
        # `least` and `greatest` pass over a null, which leaves a self-loop, and no table has one.
        matches = [F.col(own[name]) == id for name, id in own_keys.items()]
        if "graph" in own:
            matches.append(F.col(own["graph"]).cast("string").eqNullSafe(F.col(key)))
        if "end" in own:
            matches.append((F.col(own["end"]) <= F.col(key)) & (F.col(key) < F.col(own["until"])))
        joined = joined.join(table.toDF(*names), matches, "left").drop(*own.values())
    return joined.drop(*keys.values(), key)


def _fresh() -> str:
    return f"wedgespark_{uuid.uuid4().hex}"


def _with_key(rows: DataFrame, name: str, result: ClusteringResult, time: str | None) -> DataFrame:
    """Adds each row's graph as text, or its time in microseconds, if the result has such keys."""
    options, read = result.run.options, result.run.detected[0]
    role = "graph" if options.get("graph_id") else "time" if options.get("window") else None
    if time is not None and role != "time":
        raise InputError("This result has no windows. Leave out `time=`, or run exact with `window=`.")
    if role is None:
        return rows
    numbered, stored = stored_columns(rows)
    found = stored[
        find_column(
            time or str(read[role]),
            Preview([each.field() for each in stored]),
            f"`{role}=`".replace("graph", "graph_id"),
            WHERE,
        )
    ]
    if role == "graph":
        key = IdColumn(role, found.type, False, options["null_value"]).as_string(markers_are_missing=False)
    else:
        reading = InputOptions.of(
            {each: options.get(each) for each in ("time_format", "time_zone", "null_value")}
            | {"time": role, "window": "1d"}
        )
        with Workspace(rows.sparkSession) as workspace:
            request = Request(
                workspace,
                Staging(workspace),
                InputSnapshot(workspace),
                WHERE,
                VertexColumns({"id": "id", "time": role}),
                reading,
            )
            part = FramePart(request, numbered.select(F.lit(0).alias("id"), found.column.alias(role)))
            clock = TimeColumn(part, reading)
            sums = [each.alias(own) for own, each in clock.aggregates().items()]
            key = clock.microseconds(
                workspace, part.in_place().agg(*sums).collect()[0].asDict() if sums else {}
            )
    return numbered.withColumn(role, found.column).select(*numbered.columns, key).toDF(*rows.columns, name)


def _with_span(table: DataFrame, result: ClusteringResult) -> DataFrame:
    """A row serves from its `end` and `until` the next window has ended, or the vertex has changed."""
    if result.run.options.get("cumulative"):
        table = table.withColumn("until", F.lead("end").over(Window.partitionBy("id").orderBy("end")))
    else:
        following = result.graphs.select(F.col("start").alias("end"), F.col("end").alias("until"))
        table = table.join(following, "end", "left")
    return table.withColumns(
        {"end": F.unix_micros("end"), "until": F.coalesce(F.unix_micros("until"), F.lit(NEVER))}
    )


def _in_spark(spark: SparkSession, rows: Any) -> DataFrame:
    """A table in memory, with all its columns."""
    source = as_source(rows)
    if not isinstance(source, InMemory) or is_graph(source):
        raise InputError(
            f"attach takes a Spark DataFrame or a table in memory, not this {type(rows).__name__}."
        )
    with Workspace(spark) as workspace:
        workspace.is_read_later, staging = True, Staging(workspace)
        request = Request(
            workspace,
            staging,
            InputSnapshot(workspace),
            "",
            NoColumns({"id": None}),
            ReadOptions(),
            keeps_all=True,
        )
        (part,) = open_object(request, source)
        carried = part.selection.carried if part.selection else {}
        return part.in_place().select(*carried).toDF(*(part.names[at] for at in carried.values()))


def _unread_names(run: Run) -> Iterator[str]:
    for read in (each for each in run.detected if "unread_names" in each):
        name = read["unread_names"]
        remedy = "Give each vertex a label of its own"
        if read["format"] == "graphml":
            remedy = "Read the file with igraph.Graph.Read_GraphML"
            remedy += ", copy vs['label'] to vs['name']" * (name == "label")
        yield (
            f"The ids of {read['input']} only number its vertices, and their names stand in the attribute "
            f"{name!r}. Rows that hold names get nulls. {remedy}, and run exact on that."
        )
