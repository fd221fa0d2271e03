"""What the formats share that the driver must parse: each hands over vertices and edges, and gets parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from wedgespark.errors import InputError
from wedgespark.reading.columns.roles import EdgeColumns
from wedgespark.reading.files.decoding import decoded_lines
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.parquet import open_parquet
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Format, Request

SCHEMA = pa.schema({"src": pa.string(), "dst": pa.list_(pa.string())})
BATCH_IDS = 200_000


class GraphWriter:
    """Writes a graph to Parquet as it comes, as lists of neighbors."""

    def __init__(self, request: Request, file: File, *, both_ways: bool) -> None:
        self.request, self.file = request, file
        self.endpoints = ("source", "target")
        """What the file calls the two endpoints."""

        self.bipartite = False
        """The file puts the two endpoints of each edge in different sets."""

        self.weight = request.weight
        """The attribute that holds the weights, if they are wanted."""

        self.attributes: set[str] = set()
        """Those that some edge has."""

        self.names: str | None = None
        """The attribute that names the vertices, where their ids only number them."""

        self.listings_per_edge = 1
        self.directions: set[bool] = set()
        self._both_ways, self._waiting = both_ways, 0
        self._schema = SCHEMA.append(pa.field("weight", pa.string())) if self.weight else SCHEMA
        self._rows: list[tuple[Any, ...]] = []
        path, self.copy = request.staging.create(str(file), file)
        self._writer = pq.ParquetWriter(path, self._schema)

    def lines(self, path: Path) -> Iterator[str]:
        return decoded_lines(
            path, self.request.head(self.file).encoding, self.file, self.request.workspace.warn
        )

    def readable_ids(self, ids: Sequence[str], labels: Sequence[str | None]) -> Sequence[str]:
        """The labels if they tell all vertices apart, as writers such as NetworkX keep the real ids there."""
        usable = [label for label in labels if label]
        if len(set(usable)) == len(ids) and not any(map(_is_fraction, usable)):
            return usable
        self.names = "label" if usable else None
        return ids

    def vertex(self, id: str) -> None:
        self._add(id, ())

    def edges(
        self,
        src: str | None,
        dsts: Sequence[str | None],
        *,
        directed: bool,
        attributes: Iterable[Mapping[str, Any]] = (),
    ) -> None:
        """`attributes` has those of each edge, and is only read if weights are wanted."""
        self.directions.add(directed)
        rows: list[tuple[Sequence[str | None], str | None]] = [(dsts, None)]
        if self.weight and dsts:
            rows = [((dst,), self._weight_in(own)) for dst, own in zip_longest(dsts, attributes)]
        for own, weight in rows:
            self._add(src, own, weight)
            for dst in own if self._both_ways and not directed else ():
                self._add(dst, (src,), weight)

    def close(self) -> None:
        self._flush()
        self._writer.close()

    def _weight_in(self, attributes: Mapping[str, Any] | None) -> str | None:
        self.attributes.update(attributes or ())
        if self.weight is None or self.weight not in (attributes or ()):
            return None
        return str((attributes or {})[self.weight]).encode(errors="backslashreplace").decode()

    def _add(self, src: str | None, dsts: Sequence[str | None], weight: str | None = None) -> None:
        self._rows.append((src, dsts, weight))
        self._waiting += 1 + len(dsts)
        if self._waiting >= BATCH_IDS:
            self._flush()

    def _flush(self) -> None:
        columns = [[row[at] for row in self._rows] for at in range(len(self._schema))]
        self._writer.write_table(pa.table(columns, schema=self._schema))
        self._rows, self._waiting = [], 0


GraphParser = Callable[[Path, GraphWriter], None]


def whole_graph(
    names: tuple[str, ...],
    kind: str,
    limit: int,
    parse: GraphParser,
    recognizes: Callable[[Head], bool] = lambda _: False,
    resembles: Callable[[Head], bool] = lambda _: False,
    takes: tuple[str, ...] = ("encoding",),
) -> Format:
    """The format that `parse` reads. `kind` is how a message calls it, and `limit` its largest file."""

    def convert(request: Request, file: File, *, both_ways: bool) -> GraphWriter:
        path = request.fetch(file, limit, kind)
        graph = GraphWriter(request, file, both_ways=both_ways)
        try:
            with request.workspace.step(f"Reading {file}"):
                parse(path, graph)
        finally:
            graph.close()
        if graph.weight and graph.directions and graph.weight not in graph.attributes:
            known = ", ".join(map(repr, sorted(graph.attributes)[:10]))
            remedy = f"Give `weight=` one of {known}" if known else "Leave out `weight=`"
            raise InputError(f"No edge of {file} has the attribute {graph.weight!r}. {remedy}.")
        return graph

    def open(request: Request, files: Sequence[File]) -> list[Part]:
        request.refuse_columns(kind, has_sides=True)
        parts = []
        for file in files:
            graph = convert(request, file, both_ways=False)
            if len(graph.directions) > 1:
                # Beside arcs, an edge is two arcs.
                graph = convert(request, file, both_ways=True)
            request.refuse_columns(kind, has_sides=graph.bipartite)
            name = request.name if len(files) == 1 else str(file)
            own = replace(
                request,
                name=name,
                columns=EdgeColumns(
                    {role: role for role in ("src", "dst", *["weight"] * bool(graph.weight))}
                ),
            )
            (part,) = open_parquet(own, [request.staging.publish(graph.copy)])
            part.origin.is_table, part.claims.listings_per_edge = False, graph.listings_per_edge
            part.claims.has_default_weight = True
            part.claims.symmetric, part.claims.bipartite = graph.directions == {False}, graph.bipartite
            part.detected.update(format=names[0], src=graph.endpoints[0], dst=graph.endpoints[1])
            part.detected.update({"symmetric": True} if part.claims.symmetric else {})
            part.detected.update({"unread_names": graph.names} if graph.names else {})
            part.detected.update({"weight": graph.weight} if graph.weight else {})
            parts.append(part)
        return parts

    return Format(names, recognizes, open, resembles, reads_on_driver=True, takes=takes)


def _is_fraction(label: str) -> bool:
    return "." in label and label.lstrip("-").replace(".", "", 1).isdigit()
