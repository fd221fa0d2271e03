"""Puts the parts of all inputs together as one edge table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.options.inputs import InputOptions, ReadOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading.audit import audit, audit_direction, audit_strictly, audit_types
from wedgespark.reading.audit.options import unused_options
from wedgespark.reading.columns.roles import EdgeColumns, VertexColumns, id_roles
from wedgespark.reading.delivery.allowance import PACKED_BYTES, Allowance
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.reading.delivery.feeds import Feed, followed_by, rows_of
from wedgespark.reading.delivery.route import Route, choose
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.reading.files.damage import blame_condition
from wedgespark.reading.files.staging import Staging
from wedgespark.reading.inputs.memory.kinds import EdgeInput, is_graph
from wedgespark.reading.inputs.opening import open_input
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.surveys.conversion import Conversion
from wedgespark.reading.surveys.sides import may_have_two_sets, warn_of_two_sets
from wedgespark.reading.surveys.survey import Survey, survey
from wedgespark.reading.surveys.times import TimeColumn
from wedgespark.reading.surveys.weights import WeightColumn
from wedgespark.reading.tasks.converting import convert
from wedgespark.reading.values.ids import IdColumn
from wedgespark.reading.values.time_text import blame_format
from wedgespark.reading.values.time_units import PER_SECOND
from wedgespark.reading.vertices import (
    check_node_files,
    graph_keys,
    key_aggregates,
    open_vertices,
    value_aggregates,
    vertex_rows,
)
from wedgespark.spark.versions import union_all
from wedgespark.spark.workspace import Workspace

USUAL_ID_BYTES = 40


def read(
    workspace: Workspace,
    source: EdgeInput,
    options: ReadOptions,
    *,
    in_tasks: bool = False,
    on_driver: bool = False,
    snapshot: InputSnapshot | None = None,
) -> EdgeTable:
    """Reads the edges of `source`, and the vertex table if there is one. Bad input raises `InputError`.

    Parquet costs no Spark job here. Most other inputs cost one pass each. `in_tasks` says that Python tasks
    will take the rows, so that they may read or parse them too. With `on_driver`, the driver does that
    for a small input.
    """
    snapshot = snapshot or InputSnapshot(workspace)
    snapshot.allowance = Allowance.of(PACKED_BYTES) if on_driver else None
    with snapshot.unchanged(), blame_condition(options.where):
        return _read(workspace, snapshot, source, options, in_tasks)


def _read(
    workspace: Workspace,
    snapshot: InputSnapshot,
    source: EdgeInput,
    options: ReadOptions,
    in_tasks: bool,
) -> EdgeTable:
    names = source if isinstance(source, list) else []
    more = options if isinstance(options, InputOptions) else InputOptions()
    vertices, time, time_format = more.vertices, more.time, more.time_format
    graph = getattr(options, "graph_id", None)
    wanted = EdgeColumns(
        {"src": options.src, "dst": options.dst, "time": time, "weight": more.weight}
        | ({"graph": graph} if graph else {})
    )
    request = Request(workspace, Staging(workspace), snapshot, "", wanted, options, in_tasks)
    opened = open_inputs(request, source)
    parts = [part for part in opened if not part.origin.lists_vertices]
    clocks = {part: TimeColumn(part, more) for part in parts if time}
    weights = {part: WeightColumn(part, options) for part in parts if more.weight}
    listings = [part for part in opened if part.origin.lists_vertices and part.origin.is_table]
    own = [part for part in opened if part.origin.lists_vertices and not part.origin.is_table]
    if vertices is not None:
        columns = VertexColumns({"id": more.vertex_id, "value": more.by})
        listings = open_vertices(replace(_named(request, vertices), columns=columns), vertices)
    aggregates = {part: clocks[part].aggregates() if time else {} for part in parts}
    aggregates |= {part: aggregates[part] | own.aggregates() for part, own in weights.items()}
    aggregates |= {part: aggregates[part] | key_aggregates(part, options) for part in parts if graph}
    aggregates |= {part: value_aggregates(part, options) for part in (*listings, *own)}

    def look(part: Part, position: int, columns: tuple[IdColumn, ...]) -> Survey:
        return survey(workspace, part, columns, options, {} if position else aggregates[part])

    with blame_format(time_format):
        ids = Conversion(workspace, parts, [*listings, *own], options, look)
    sides, are_longs, surveys = ids.sides, ids.are_longs, list(map(ids.survey, parts))
    for doubt in (*sides.doubts(), *audit(parts, listings, options), *audit_types(ids.positions(), options)):
        workspace.warn(doubt)
    times = {part: clock.microseconds(workspace, ids.survey(part).found) for part, clock in clocks.items()}
    if has_nanoseconds := any(clock.nanoseconds is not None for clock in clocks.values()):
        for part, clock in clocks.items():
            times[part], clock.stored_unit = clock.rounded_up(times[part], True), None
    keys = graph_keys(surveys, options) if graph else {}
    feeds = {
        part: _feeds(
            workspace, part, ids, clocks.get(part), times.get(part), weights.get(part), keys.get(part)
        )
        for part in parts
    }
    routes = routes_of(parts)
    for part in parts:
        if options.bipartite is None and not sides.are_prefixed and may_have_two_sets(part):
            warn_of_two_sets(workspace, part, rows_of(feeds[part]))
    for message in unused_options(request, parts, clocks.values()):
        workspace.warn(message)
    all_feeds = [feed for own in feeds.values() for feed in own]
    declared = [frame for part in parts for frame in _declared(part, ids)]
    attributes = vertex_rows(workspace, listings, ids, options) if listings else None
    if attributes is not None and vertices is None:
        check_node_files(workspace, listings[0], attributes, rows_of(all_feeds))
        declared, attributes = [*declared, attributes.select("id")], None
    if own:
        declared.append(vertex_rows(workspace, own, ids, options))
    elif attributes is not None and is_graph(source) and vertices == source:
        declared.append(attributes)
    declared_ids = [each.select(F.col("id").cast(ids.type)) for each in declared]
    filtered = [part.tally.filtered_rows for part in parts if part.selection and part.selection.filters]
    filtered += request.left_out.pruned_rows
    symmetries = {part.claims.symmetric for part in parts}
    return EdgeTable(
        feeds=all_feeds,
        size=sum(each.size for each in surveys),
        string_ids=not are_longs,
        id_bytes=0
        if are_longs
        else sum(max(map(_id_bytes, each[-len(parts) :])) for each in ids.positions()),
        listed=sum(ids.survey(part).size for part in (*listings, *own))
        + sum(each.count() for each in (part.declared() for part in parts) if each is not None),
        long_numbers=ids.are_numbers and not are_longs,
        id_types=ids.id_types(),
        changes_callers_ids=any(part.origin.is_callers and ids.changes(part) for part in parts),
        symmetric=symmetries == {True},
        partly_symmetric=len(symmetries) > 1,
        bipartite=sides.bipartite,
        declared=union_all(declared_ids).distinct() if declared_ids else None,
        attributes=attributes,
        inputs=tuple(names),
        files=[file for part in parts for file in part.files],
        detected=tuple(map(detected_of, [*parts, *listings])),
        routes=routes,
        has_nanoseconds=has_nanoseconds,
        skipped_rows=sum(part.tally.skipped_rows for part in parts),
        left_out=tuple(request.left_out.names),
        filtered_rows=sum(filter(None, filtered)) if options.where and None not in filtered else None,
        is_blank=all(part.origin.is_blank for part in parts),
        strict_doubts=cache(partial(audit_strictly, parts, options)),
        direction_doubts=cache(partial(audit_direction, parts, options)),
    )


def open_inputs(request: Request, source: EdgeInput) -> list[Part]:
    inputs: Sequence[DataFrame | InMemory | str] = source if isinstance(source, list) else [source]
    if not inputs:
        raise InputError("There is no input. Name a file, a folder, a pattern or table:NAME.")
    return [part for each in inputs for part in open_input(_named(request, each), each)]


def _feeds(
    workspace: Workspace,
    part: Part,
    ids: Conversion,
    clock: TimeColumn | None,
    instant: Column | None,
    weights: WeightColumn | None,
    key: Column | None,
) -> list[Feed]:
    """The part's rows in the graph's types. Scanned text gives its plain lines apart from the others."""
    found = ids.survey(part).found
    time = [] if instant is None else [instant.alias("time")]
    is_cast = ids.is_cast(part) and (clock is None or clock.stored_unit is not None)
    is_cast &= key is None or (not part.is_text and part.types["graph"].typeName() in ("integer", "long"))
    weight = [weights.checked(workspace, found).alias("weight")] if weights else []
    per_second = PER_SECOND[clock.stored_unit] if clock and clock.stored_unit else None
    cast = partial(convert, as_strings=not ids.are_longs, per_second=per_second)
    part.facts.converts |= not (part.is_text or (is_cast and (weights is None or weights.is_cast)))
    direct = part.direct() if choose(part.facts).is_for_tasks or part.route != Route.COPY else None
    own = Feed(
        cache(
            lambda: _edges(part).select(
                *ids.ids(part), *time, *weight, *[] if key is None else [key.alias("graph")]
            )
        ),
        direct and followed_by(direct, cast),
    )
    if (scanned := part.scanned) is None:
        return [own]

    def plain_rows() -> DataFrame:
        lines = scanned.frame().withColumn("time", F.col("time").cast("string")) if time else scanned.frame()
        return lines.select(
            *(ids.marked(F.col(endpoint), part, endpoint) for endpoint in ("src", "dst")),
            *time,
            *["weight"] * len(weight),
        )

    return [
        Feed(plain_rows, followed_by(scanned.direct, cast) if is_cast else None),
        *[own] * bool(found["rows"]),
    ]


def _named(request: Request, source: DataFrame | InMemory | str) -> Request:
    name = "DataFrame" if not isinstance(source, str) else "standard input" if source == "-" else source
    return replace(request, name=name, input=name)


def _id_bytes(surveyed: Survey) -> int:
    """By the first rows. It only sizes the tasks, so where none are at hand a guess is enough."""
    part = surveyed.part
    if part.scanned is not None and part.scanned.rows:
        return part.scanned.id_bytes
    if "bytes" in surveyed.found:
        return int(surveyed.found["bytes"] or 0) + 1
    lengths = [len(str(id).encode()) for row in part.first_ids() or () for id in row]
    return sum(lengths) // len(lengths) + 1 if lengths else USUAL_ID_BYTES


def _edges(part: Part) -> DataFrame:
    return part.frame().where(~F.col("alone")) if part.has_lists else part.frame()


def _declared(part: Part, ids: Conversion) -> Iterator[DataFrame]:
    """The vertices that a part names apart from its edges."""
    if part.has_lists:
        lone = part.frame().where(F.col("alone")).select(*ids.ids(part))
        yield lone.select(F.coalesce("src", "dst").alias("id")).dropna()
    if not (ids.sides.are_prefixed or ids.is_composite) and (numbered := part.declared()) is not None:
        yield numbered


def routes_of(parts: Sequence[Part]) -> tuple[dict[str, str], ...]:
    choices = ((part.name, *choose(part.facts)) for part in parts)
    return tuple(
        {"input": name, "route": route.value, "reason": reason} for name, route, reason, *_ in choices
    )


def detected_of(part: Part) -> dict[str, Any]:
    """With the columns of a composite id as one list."""
    detected = dict(part.detected)
    for role in ("src", "dst", "id"):
        if (roles := id_roles(role, detected))[1:]:
            detected[role] = [detected[role], *map(detected.pop, roles[1:])]
    return detected
