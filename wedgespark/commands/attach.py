"""`result.attach`: the tables of `exact`, joined to the caller's own rows."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Mapping
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import LongType

from wedgespark.commands.row_ids import with_ids
from wedgespark.errors import InputError, WedgesparkWarning, emit
from wedgespark.options.commands import AttachOptions
from wedgespark.options.inputs import ReadOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading import InputSnapshot
from wedgespark.reading.columns.roles import NoColumns
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.memory.kinds import as_source, is_graph
from wedgespark.reading.inputs.memory.opening import open_object
from wedgespark.reading.parts.request import Request
from wedgespark.reading.surveys.sides import IdRules
from wedgespark.results import ClusteringResult, Run
from wedgespark.spark.workspace import Workspace


def attach(result: ClusteringResult, rows: Any, options: Mapping[str, Any]) -> DataFrame:
    chosen, vertices, edges = AttachOptions.of(options), result.vertices, result.edges
    given = {"src": chosen.src, "dst": chosen.dst} if chosen.id is None else {"id": chosen.id}
    keys = {role: f"wedgespark_{role}_{uuid.uuid4().hex}" for role in given}
    # Each join: a table, what the rows give for its key columns, and the start of its other columns' names.
    joins = []
    if edges is not None and chosen.id is None:
        joins.append((edges, {"src": F.least(*keys.values()), "dst": F.greatest(*keys.values())}, ""))
    if vertices is not None:
        joins += [(vertices, {"id": F.col(key)}, f"{role}_" * (role != "id")) for role, key in keys.items()]
    if not joins:
        raise InputError(
            f"This result has no table of vertices{' or edges' * (chosen.id is None)}. Run exact with "
            f"per_vertex=True{' or per_edge=True' * (chosen.id is None)}, or load it while Spark is running."
        )
    emit(dict.fromkeys(_unread_names(result.run), WedgesparkWarning))
    as_long = isinstance(joins[0][0].schema[0].dataType, LongType)
    if not hasattr(type(rows), "sparkSession"):
        rows = _in_spark(joins[0][0].sparkSession, rows)
    taken = {name.casefold() for name in rows.columns}
    joined = with_ids(
        rows,
        given,
        IdRules(result.run.detected, result.run.id_types, result.run.options),
        keys,
        as_long=as_long,
    )
    for table, own_keys, start in joins:
        own = {name: f"wedgespark_{uuid.uuid4().hex}" for name in own_keys}
        names = [own.get(name, f"{chosen.prefix}{start}{name}") for name in table.columns]
        if clashes := [name for name in names if name.casefold() in taken]:
            raise InputError(
                f"The DataFrame already has the column {clashes[0]!r}. "
                "Give attach a prefix, as in prefix='graph_'."
            )
        # `least` and `greatest` pass over a null, which leaves a self-loop, and no table has one.
        matches = [F.col(own[name]) == key for name, key in own_keys.items()]
        joined = joined.join(table.toDF(*names), matches, "left").drop(*own.values())
    return joined.drop(*keys.values())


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
