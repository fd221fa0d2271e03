"""A table as text: CSV, TSV, and the edge lists of SNAP and KONECT."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.columns.preview import PREVIEW_ROWS
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.delimiters import Rows
from wedgespark.reading.formats.text.flags import Flag
from wedgespark.reading.formats.text.layout import Layout, find_layout
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.sections import check_lgl, check_table
from wedgespark.reading.formats.text.sizes import Ids, SizeLine, numbered
from wedgespark.reading.formats.text.table_part import TextTablePart, names_attribute
from wedgespark.reading.formats.text.text_part import alike, first_lines, folder_keys
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import OF_LINES, Format, Request
from wedgespark.reading.parts.tables import empty_part
from wedgespark.reading.values.ids import fullmatch


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    storages, layouts = {}, {}
    for head in map(request.head, files):
        lines, name, warn = first_lines(head, len(files)), str(head.file), request.workspace.warn
        is_guessed = request.options.format is None and len(request.columns.ids) == 2
        if is_guessed:
            check_lgl(lines, name, head.file.suffix, warn)
        own = request.with_weight("3") if names_attribute(request, "".join(head.content[:1])) else request
        if layout := find_layout(lines, name, own.columns, request.options, warn):
            if is_guessed:
                check_table(lines, layout, request.columns, name, warn)
            storages[head.file], layouts[head.file] = Storage.of(head), layout
    if not layouts:
        return [empty_part(request, "text")]
    layouts = dict(zip(layouts, _reconciled(list(layouts.values())), strict=True))
    _check_columns(request, layouts)
    forms = {
        file: (storages[file], (layout, file if _states_size(layout) else None))
        for file, layout in layouts.items()
    }
    parts: list[Part] = []
    for own, group, storage, (layout, _) in alike(request, forms):
        titles = frozenset().union(*(layouts[file].titles for file in group))
        rows = [row for file in group for row in _with_keys(file, layouts[file])]
        parts.append(DelimitedPart(own, group, storage, replace(layout, titles=titles, rows=rows)))
    return parts


def _with_keys(file: File, layout: Layout) -> Rows:
    """The first rows, followed by the values of the file's partition."""
    values = [file.partition[key] or "" for key in folder_keys([file], layout.names)]
    if not values:
        return layout.rows
    width = len(layout.names)
    return [[*[*row, *[""] * width][:width], *values] for row in layout.rows[:PREVIEW_ROWS]]


def _states_size(layout: Layout) -> bool:
    """Such a file is checked against its own count."""
    size = SizeLine.of(layout)
    return bool(layout.counts) or (size is not None and size.is_likely)


def _reconciled(layouts: list[Layout]) -> list[Layout]:
    """Lets the files of one input settle what one head alone leaves open."""
    seen = frozenset().union(*(each.later_ids for each in layouts))
    named = next((each for each in layouts if any(each.names)), None)
    reconciled = []
    for layout in layouts:
        if layout.doubt and not layout.first_ids & seen:
            raise InputError(f"{layout.doubt}\nGive `header=True` or `header=False`.")
        if named and not any(layout.names) and len(named.names) == len(layout.names):
            # `split` leaves the header in the first piece only.
            layout = replace(layout, names=named.names)
        reconciled.append(layout)
    return reconciled


def _check_columns(request: Request, layouts: Mapping[File, Layout]) -> None:
    shapes = {tuple(sorted(layout.names)): file for file, layout in layouts.items()}
    if len(shapes) < 2:
        return
    one, other, *_ = shapes.values()
    has_edges = [bool(request.columns.usual(layouts[file].names)) for file in shapes.values()]
    strays = [
        file
        for file, is_named in zip(shapes.values(), has_edges, strict=True)
        if not is_named and any(has_edges) and layouts[file].names[0].casefold() in ("id", "node", "node_id")
    ]
    if strays or (one.origin is not None and not all(has_edges)):
        wanted = next(file for file in shapes.values() if file not in strays)
        raise InputError(
            f"{request.name} holds tables with different columns: "
            f"{', '.join(map(str, [*shapes.values()][:6]))}.\n"
            f"Name the one with the edges, such as {wanted}, and give a table of vertices to `vertices=`."
        )
    request.workspace.warn(
        f"{one} and {other} have different columns. Check that both belong to {request.name}."
    )


class DelimitedPart(TextTablePart):
    def __init__(self, request: Request, files: Sequence[File], storage: Storage, layout: Layout) -> None:
        format = (
            "konect"
            if layout.konect
            else {"whitespace": "text", "tab": "tsv"}.get(layout.dialect.name, "csv")
        )
        super().__init__(request, files, storage, layout, format)
        self.declare(symmetric=layout.konect == "sym", bipartite=layout.konect == "bip")
        is_open = request.options.header is None and len(files) == 1 and len(self._ids) == 2
        self._size_line = SizeLine.of(layout) if is_open else None
        self._vertices: DataFrame | None = None

    def declared(self) -> DataFrame | None:
        return self._vertices

    def _adapts(self, flags: Flag, found: Mapping[str, Any]) -> bool:
        return super()._adapts(flags, found) or self._drops_size_line(found["rows"] - 1)

    def _drops_size_line(self, rows: int) -> bool:
        size, self._size_line = self._size_line, None
        if size is None or not (size.counts(rows) or size.is_likely):
            return False
        plain = self._layout
        self._layout = replace(plain, heading=plain.first_line, heading_may_be_data=True)
        ids = self._look_at_ids(self._parsed(in_file_order=True), rows)
        if size.fits(ids) and size.counts(rows) and size.is_no_edge(ids):
            self._declare_size(plain.first_line, size.vertices, ids)
            return True
        self._layout = plain
        if size.fits(ids) and 2 * ids.distinct >= size.vertices:
            self._workspace.warn(
                f"{self.name}: the first line, {plain.first_line[:40]!r}, is read as an edge, but may count "
                f"the vertices and edges; {rows:,} rows follow. Give `header=True` to leave it out, or "
                "`header=False` to keep it."
            )
        return False

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        super()._check(flags, found)
        if not self._layout.counts:
            return
        rows, line = found["rows"], " ".join(map(str.strip, self._layout.counts))
        counts = [int("".join(self._layout.dialect.split(each))) for each in self._layout.counts]
        edges = next((count for count in reversed(counts) if rows in (count, 2 * count)), None)
        if len(counts) > 1 and edges is None:
            self._check_count(counts[1], rows, "edges")
        if edges is not None:
            counts.remove(edges)
        self.detected["size_line"] = line
        for vertices in counts:
            ids = self._look_at_ids(self._parsed(in_file_order=True), rows)
            if ids.distinct > vertices:
                raise InputError(
                    f"{self.name} starts with the line {line!r}, which counts neither its {rows:,} rows nor "
                    f"its {ids.distinct:,} vertices.\nCorrect it, or give `skip_bad_rows=True` to drop it."
                )
            self._declare_size(line, vertices, ids)

    def _declare_size(self, line: str, vertices: int, ids: Ids) -> None:
        self.detected["size_line"] = line
        if (first := ids.first_of(vertices)) is not None and ids.distinct < vertices:
            self._vertices = numbered(self._workspace.spark, first, vertices, ids.rows, self.name)

    def _look_at_ids(self, rows: DataFrame, count: int) -> Ids:
        ids = rows.select(F.explode(F.array(*self._ids)).alias("id")).dropna().distinct()
        number = F.when(fullmatch(F.col("id"), "0|[1-9][0-9]{0,17}"), F.col("id").cast("long"))
        aggregates = {
            "all": F.count("*"),
            "numbers": F.count(number),
            "low": F.min(number),
            "high": F.max(number),
        }
        found = self._aggregate(ids, aggregates)
        extent = (found["low"], found["high"]) if found["all"] == found["numbers"] else (None, None)
        return Ids(count, found["all"], *extent)


FORMAT = Format(
    ("text", "txt", "csv", "tsv", "snap", "konect", "edgelist", "edges"),
    lambda _: False,
    _open,
    is_lines=True,
    takes=(*OF_LINES, "header", "delimiter"),
)
