"""From an object in memory to parts."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from wedgespark.errors import InputError
from wedgespark.options.parsers import InMemory
from wedgespark.reading.columns.preview import PREVIEW_COLUMNS, PREVIEW_ROWS, Preview
from wedgespark.reading.columns.roles import EdgeColumns, VertexColumns
from wedgespark.reading.columns.sides import PREFIXED, SIDES
from wedgespark.reading.formats import parquet_schema
from wedgespark.reading.formats.parquet import open_copy
from wedgespark.reading.inputs.memory import graphs, kinds
from wedgespark.reading.inputs.memory.tables import FAILURES, HeldColumn, columns_of
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.parts.tables import FramePart

GROUP_ROWS = 1 << 19


def open_object(request: Request, source: InMemory) -> list[Part]:
    """A graph gives its edges and then those vertices that it must declare, or else its vertex table."""
    kind = kinds.kind_of(source.value)
    request, value = replace(request, name=kind.name), _snapshot(request, source, kind)
    wants_edges = len(request.columns.ids) == 2
    parts: list[Part]
    if kind == kinds.GRAPHFRAME:
        parts = _open_graphframe(request, *value) if wants_edges else [FramePart(request, value[1])]
    elif kind.is_graph:
        graph = _as_graph(request, kind, value)
        parts = _open_graph(request, graph) if wants_edges else [_open_vertices(request, graph)]
    elif wants_edges or kind not in (kinds.NUMPY, kinds.PAIRS):
        parts = [_open_table(request, columns_of(kind, value))]
    else:
        raise InputError(f"A vertex table needs named columns, which {kind.name} lacks. Pass a DataFrame.")
    for part in parts:
        part.detected["format"] = kind.format
    return parts


def _snapshot(request: Request, source: InMemory, kind: kinds.ObjectKind) -> Any:
    """The object as it was first seen. A stream gives its rows once, and an open graph comes back to it."""
    known, value = request.snapshot.streams, source.value
    if source not in known:
        if kind == kinds.GRAPHFRAME:
            value = value.edges, value.vertices
        elif kind in (kinds.ARROW, kinds.POLARS):
            value = _as_arrow(kind, value)
        elif request.snapshot.is_lasting:
            value = [*map(copy.copy, value)] if kind == kinds.PAIRS else value.copy()
        known[source] = value
    return known[source]


def _as_arrow(kind: kinds.ObjectKind, value: Any) -> pa.Table:
    try:
        # Polars' own stream has types that old releases of PyArrow lack.
        return value.to_arrow() if kind == kinds.POLARS else pa.table(value)
    except (*FAILURES, OSError) as failure:
        raise InputError(
            f"This {type(value).__name__} gives no Arrow table: {str(failure)[:120]}\n"
            "Pass a table with columns."
        ) from None


def _open_table(request: Request, columns: Sequence[HeldColumn]) -> Part:
    """Chooses the columns by the first rows, and writes only those."""
    head = pa.table([each.head(PREVIEW_ROWS) for each in columns], [each.name for each in columns])
    index = {each.name for each in columns if each.is_index}
    stored = [
        replace(each, is_index=each.path[0] in index) for each in parquet_schema.columns_of(head.schema, ())
    ]
    cells = (each.cells(head) for each in stored[:PREVIEW_COLUMNS])
    selection = request.select(
        Preview([each.field() for each in stored], lambda: [*zip(*cells, strict=True)])
    )
    needed = {stored[at].path[0] for at in selection.needed.values()}
    table = pa.table({each.name: each.whole(request.name) for each in columns if each.name in needed})
    request.staging.check_room(None, table.nbytes)
    path, file = request.staging.create(request.name, None)
    try:
        pq.write_table(table, path, GROUP_ROWS, use_dictionary=False, store_schema=False)
    except pa.ArrowException as failure:
        raise InputError(f"Cannot read {request.name}: {str(failure)[:120]}\nCast that column.") from None
    return open_copy(request, request.staging.publish(file), selection)


def _as_graph(request: Request, kind: kinds.ObjectKind, value: Any) -> graphs.GraphObject:
    if kind == kinds.SCIPY:
        return graphs.from_scipy(value, bool(request.options.bipartite), request.workspace.warn)
    return (
        graphs.from_networkx(value)
        if kind == kinds.NETWORKX
        else graphs.from_igraph(value, request.workspace.warn)
    )


def _open_graph(request: Request, graph: graphs.GraphObject) -> list[Part]:
    options, time = request.options, request.columns.given.get("time")
    _refuse_columns(request, has_sides=graph.bipartite)
    columns = [HeldColumn(name, graph.ids.take(graph.endpoints[:, at])) for at, name in enumerate(SIDES)]
    if (
        time
        or "graph" in request.columns.given
        or options.where
        or request.weight
        or getattr(options, "keep_column", None)
    ):
        columns += [HeldColumn(*each) for each in graph.of_edges().items() if each[0] not in SIDES]
    edges = _open_table(_with_endpoints(request), columns)
    edges.origin.is_table, edges.claims.symmetric, edges.claims.bipartite = (
        False,
        graph.symmetric,
        graph.bipartite,
    )
    if request.name == kinds.NETWORKX.name and request.weight:
        # Arrow would hold a NaN as a missing weight.
        weights = next(each.values for each in columns if each.name == edges.detected["weight"])
        edges.claims.has_default_weight = any(each is None for each in weights) and all(
            each == each for each in weights
        )
    edges.detected |= {"symmetric": True} if graph.symmetric else {}
    edges.detected |= {"bipartite": PREFIXED.format(*SIDES.values())} if graph.bipartite else {}
    # A condition may leave any vertex without edges.
    ids = graph.ids if options.where else graph.isolated()
    if not len(ids):
        return [edges]
    return [
        edges,
        _declaring(
            _open_table(replace(request, columns=VertexColumns({"id": "id"})), [HeldColumn("id", ids)])
        ),
    ]


def _open_vertices(request: Request, graph: graphs.GraphObject) -> Part:
    attributes, given = graph.of_vertices(), request.columns.given
    name = "id" if "id" not in attributes else "(id)"
    columns = [HeldColumn(name, graph.ids), *(HeldColumn(*each) for each in attributes.items())]
    return _open_table(replace(request, columns=VertexColumns(given | {"id": given["id"] or name})), columns)


def _open_graphframe(request: Request, edges: Any, vertices: Any) -> list[Part]:
    _refuse_columns(request, has_sides=False)
    parts: list[Part] = [FramePart(_with_endpoints(request), edges)]
    if kinds.is_graph(
        getattr(request.options, "vertices", None)
    ):  # It is read as the vertex table, and once.
        return parts
    return [*parts, _declaring(FramePart(replace(request, columns=VertexColumns({"id": "id"})), vertices))]


def _with_endpoints(request: Request) -> Request:
    return replace(request, columns=EdgeColumns(request.columns.given | {"src": "src", "dst": "dst"}))


def _declaring(part: Part) -> Part:
    part.origin.lists_vertices, part.origin.is_table = True, False
    return part


def _refuse_columns(request: Request, *, has_sides: bool) -> None:
    options = request.options
    if options.src or options.dst or options.split or (options.bipartite and not has_sides):
        raise InputError(
            f"The edges and vertices of {request.name} are its own. Leave out `src=`, `dst=`, `split=` and "
            "`bipartite=True`, or pass a table of its edges."
        )
