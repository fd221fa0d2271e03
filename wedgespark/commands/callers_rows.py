"""A table with all its columns, for a command that gives the caller's rows back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.options.inputs import FineInputOptions
from wedgespark.reading.columns.roles import Columns
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.edges import open_inputs
from wedgespark.reading.files.damage import blame_condition
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.memory.kinds import EdgeInput
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.surveys.conversion import Conversion
from wedgespark.reading.surveys.survey import Survey, id_column, survey
from wedgespark.reading.surveys.times import TimeColumn
from wedgespark.reading.values.ids import IdColumn, IdKind
from wedgespark.reading.values.time_text import blame_format
from wedgespark.spark.workspace import Workspace


class CallersRows(NamedTuple):
    part: Part
    frame: DataFrame
    """It has the part's roles, of which the expressions below are made."""

    columns: dict[str, Column]
    size: int
    clock: TimeColumn | None
    time: Column | None
    """In microseconds."""

    ids: Sequence[Column] = ()
    """Where the rows are a graph's edges: `src` and `dst`, as that has them."""


def read_rows(
    workspace: Workspace,
    snapshot: InputSnapshot,
    source: EdgeInput,
    wanted: Columns,
    options: FineInputOptions,
    *,
    in_tasks: bool,
    are_edges: bool = False,
) -> list[CallersRows]:
    request = Request(workspace, Staging(workspace), snapshot, "", wanted, options, in_tasks, keeps_all=True)
    with snapshot.unchanged(), blame_condition(options.where), blame_format(options.time_format):
        parts = [part for part in open_inputs(request, source) if not part.origin.lists_vertices]
        clocks = {part: TimeColumn(part, options) for part in parts if "time" in part.types}

        def look(part: Part, position: int, ids: tuple[IdColumn, ...]) -> Survey:
            # Spark reads it twice at most, which costs less than a copy does.
            part.facts.converts, part.facts.is_on_own_disk = True, False
            more = clocks[part].aggregates() if part in clocks and not position else {}
            return survey(workspace, part, ids, options, more)

        conversion, found = Conversion(workspace, parts, [], options, look) if are_edges else None, []
        for part in parts:
            ids = tuple(id_column(part, role, options, None) for role in wanted.ids)
            surveyed, clock = conversion.survey(part) if conversion else look(part, 0, ids), clocks.get(part)
            time = clock.microseconds(workspace, surveyed.found) if clock else None
            frame = part.frame().where(~F.col("alone")) if part.has_lists else part.frame()
            own = CallersRows(part, frame, _columns(part, surveyed, options), surveyed.size, clock, time)
            found.append(own._replace(ids=conversion.ids(part)) if conversion else own)
        return found


def _columns(part: Part, surveyed: Survey, options: FineInputOptions) -> dict[str, Column]:
    """By names that differ. Text has no types, so its columns are strings, but for ids that are integers."""
    selection, columns = part.selection, dict[str, Column]()
    roles = {at: role for role, at in selection.picked.items()} if selection else dict(enumerate(part.types))
    stored = {at: name for name, at in selection.carried.items()} if selection else roles
    is_untyped = (part.is_text or not part.origin.is_table) and options.id_type == "auto"
    ids = {each.name: each for each in surveyed.ids}
    for at, name in stored.items():
        role = roles.get(at, "")
        is_spread = role in ids and (part.has_lists or options.split is not None)
        column = F.col(name := role if is_spread else name)
        if is_untyped and role in ids and not surveyed.kinds & ~(IdKind.INTEGER | IdKind.MARKER):
            column = replace(ids[role], name=name, type=StringType()).as_long(surveyed.kinds)
        if role not in ids and selection and (type := selection.key_types.get(part.names[at])):
            column = column.cast(type)
        title = (part.names[at] if selection else "") or role or f"_c{at}"
        while title.casefold() in map(str.casefold, columns):
            title += "_"
        columns[title] = column
    return columns
