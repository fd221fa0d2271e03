"""The vertex table: an id for each row, and the value to group by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.options.inputs import ReadOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading.inputs.opening import open_input
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.surveys.conversion import Conversion
from wedgespark.reading.surveys.survey import Survey
from wedgespark.reading.values.ids import ID_TYPES, IdColumn, IdKind
from wedgespark.spark.versions import union_all
from wedgespark.spark.workspace import Workspace


def vertex_rows(
    workspace: Workspace, parts: Sequence[Part], ids: Conversion, options: ReadOptions
) -> DataFrame:
    """The `id` and `value` of all parts."""
    for part in parts:
        part.detected["role"] = "vertices"
        if part.tally.skipped_rows:
            workspace.warn(f"{part.tally.skipped_rows:,} bad rows of {part.name} were skipped.")
    typed = [_value(ids.survey(part), options) for part in parts]
    types = {type for _, type in typed}
    common = types.pop() if len(types) == 1 else "string"
    frames = (
        part.frame().select(*ids.ids(part), value.cast(common).alias("value")).dropna(subset="id")
        for part, (value, _) in zip(parts, typed, strict=True)
    )
    return union_all(frames)


def check_node_files(workspace: Workspace, part: Part, listed: DataFrame, edges: DataFrame) -> None:
    """Nobody asked for a node file beside the edges, so it counts only if it lists every endpoint."""
    endpoints = edges.select(F.explode(F.array("src", "dst")).alias("id")).dropna()
    with workspace.step("Matching the node file to the edges"):
        missing = endpoints.join(
            listed.select(F.col("id").cast(endpoints.schema["id"].dataType)), "id", "left_anti"
        ).take(1)
    if missing:
        raise InputError(
            f"{part.name} looks like a list of the vertices, but its column {part.detected['id']!r} lacks "
            f"the id {missing[0].id!r}.\nName the edge file alone, or give it to `vertices=` with "
            "`vertex_id=`."
        )


def open_vertices(request: Request, source: DataFrame | InMemory | str) -> list[Part]:
    """The options describe the edges, and the table is often saved otherwise. They only settle a doubt."""
    detecting = replace(request.options, format=None, header=None, delimiter=None)
    try:
        return open_input(replace(request, options=detecting), source)
    except InputError:
        if detecting == request.options:
            raise
        return open_input(request, source)


def _stored(part: Part, options: ReadOptions) -> IdColumn:
    """A value is like an id in when it is missing, and in when a stored number is whole."""
    return IdColumn("value", part.types["value"], False, options.null_value)


def value_aggregates(part: Part, options: ReadOptions) -> dict[str, Column]:
    stored = part.types.get("value", T.NullType())
    if not isinstance(stored, (*ID_TYPES, T.BooleanType, T.DateType)):
        raise InputError(
            f"Column {part.detected['value']!r} of {part.name} has the type {stored.simpleString()[:60]}.\n"
            "Give `by=` a column of strings, numbers, booleans or dates."
        )
    is_fractional = isinstance(stored, T.FractionalType)
    return {"value_kinds": F.bit_or(_stored(part, options).kind())} if is_fractional else {}


def _value(surveyed: Survey, options: ReadOptions) -> tuple[Column, str]:
    """A part's value, and the type that suits it."""
    if "value" not in surveyed.part.types:
        return F.lit(None), "string"
    stored = _stored(surveyed.part, options)
    if isinstance(stored.type, T.BooleanType):
        return F.col("value"), "boolean"
    if isinstance(stored.type, T.NumericType) and surveyed.found.get("value_kinds") in (
        None,
        0,
        IdKind.INTEGER,
    ):
        return stored.as_long(IdKind.INTEGER), "long"
    return stored.as_string(markers_are_missing=False), "string"


def key_aggregates(part: Part, options: ReadOptions) -> dict[str, Column]:
    stored = IdColumn("graph", part.types["graph"], part.is_text, options.null_value)
    if not isinstance(stored.type, (*ID_TYPES, T.BooleanType, T.DateType)):
        raise InputError(f"`graph_id=` has the type {stored.type.simpleString()[:60]}. Give it ids or dates.")
    is_open = stored.known_kind is None and (part.is_text or isinstance(stored.type, T.NumericType))
    return {"key_kinds": F.bit_or(stored.kind())} if is_open else {}


def graph_keys(surveys: Sequence[Survey], options: ReadOptions) -> dict[Part, Column]:
    """Integers where all are, dates or booleans where all are stored so, and otherwise strings."""
    stored = {
        each.part: IdColumn("graph", each.part.types["graph"], False, options.null_value) for each in surveys
    }
    if {own.type for own in stored.values()} in ({T.DateType()}, {T.BooleanType()}):
        return dict.fromkeys(stored, F.col("graph"))
    kinds = (each.found.get("key_kinds", stored[each.part].known_kind) for each in surveys)
    type = "long" if all(each in (0, IdKind.INTEGER) for each in kinds) else "string"
    return {
        part: (own.value() if type == "long" else own.as_string(markers_are_missing=False)).cast(type)
        for part, own in stored.items()
    }
