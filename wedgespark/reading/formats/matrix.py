"""An adjacency matrix as text, with or without labels. Each entry that is not zero is an arc."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wedgespark.errors import InputError
from wedgespark.limits import MAX_STREAMED_BYTES
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.grids import (
    BOOLEANS,
    INFINITIES,
    MISSING,
    WIDE,
    corner_of,
    is_binary,
    is_matrix,
)
from wedgespark.reading.columns.names import fits
from wedgespark.reading.columns.values import is_number, is_word
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats import number_rows
from wedgespark.reading.formats.whole_graph import GraphWriter, whole_graph
from wedgespark.reading.values.decimals import MARKS, REMEDY, number_pattern


def _margins(rows: Sequence[list[str]], header: bool | None = None) -> tuple[list[str] | None, int]:
    """The columns' labels if a header has them, and how many fields of a row stand before its entries."""
    if len(rows) < 2:
        return None, 0
    top, below = rows[0], rows[1:]
    # R's write.table leaves out the corner above the rows' labels.
    if all(len(row) == len(top) + 1 for row in below) and (header or len(set(top)) == len(top)):
        return top, 1
    labels = top[1:] if len(top) == len(below[0]) else top
    is_labelled = len(labels) == len(below[0]) - 1 and len(set(labels)) == len(labels)
    if is_labelled and (
        top[0] == "" or (all(row[0] in labels for row in below) and (is_word(top[0]) or top == labels))
    ):
        return labels, 1
    if header or number_rows.counts_columns(top) or any(map(_is_label, top)):
        return (top[1:], 1) if _is_label(below[0][0]) or _starts_with_ids(below) else (top, 0)
    return None, 0


def _is_label(cell: str) -> bool:
    return is_word(cell) and cell.lower() not in MISSING and corner_of([[cell]]) is None


def _starts_with_ids(rows: Sequence[list[str]]) -> bool:
    """Distinct values before entries that are all 0 or 1."""
    return len({row[0] for row in rows}) == len(rows) > 2 and is_binary(corner_of([row[1:] for row in rows]))


def _resembles(head: Head) -> bool:
    if not head.content or len(number_rows.dialect_of(head.content[0]).split(head.content[0])) < 3:
        return False
    rows = number_rows.first_rows(head)
    labels, margin = _margins(rows)
    entries = [row[margin:] for row in rows[labels is not None :]]
    if labels is not None:
        is_even = len(entries) > 2 and len(labels) > 2 and all(len(row) == len(labels) for row in entries)
        is_mirrored = margin and [row[0] for row in rows[1:]] == labels[: len(entries)] and len(entries) > 2
        has_usual_names = any(fit.is_no_data for fit in fits(rows[0]))
        has_empty_corner = margin and (rows[0][0] == "" or rows[0] == labels)
        if is_even and not has_usual_names:
            is_named = is_mirrored and any(map(is_word, labels))
            if is_named or (has_empty_corner and is_binary(corner_of(entries))):
                return True
        if not is_mirrored and (len(labels) < WIDE or has_usual_names):
            return False
    return is_matrix(entries, is_whole=number_rows.is_whole(head))


def _parse(path: Path, graph: GraphWriter) -> None:
    head = graph.request.head(graph.file)
    options = graph.request.options
    labels, margin = _margins(number_rows.first_rows(head), options.header)
    dialect = number_rows.dialect_of(head.content[: number_rows.MOST_ROWS][-1] if head.content else "")
    graph.endpoints, graph.bipartite = ("row", "column"), bool(options.bipartite)
    left, right = ("left:", "right:") if graph.bipartite else ("", "")
    lines = number_rows.lines_of(path, graph)
    if labels is not None:
        next(lines)
    rows: list[str] = []
    has_non_finite = False
    for number, line in lines:
        fields, where = dialect.split(line), f"{graph.file}, line {number}"
        labels = [*map(str, range(len(fields)))] if labels is None else labels
        if len(fields) != margin + len(labels):
            raise InputError(
                f"{where}: the matrix has {len(labels):,} columns, and this row has not. Correct it."
            )
        is_in_order = not margin and not graph.bipartite and len(rows) < len(labels)
        rows.append(fields[0] if margin else labels[len(rows)] if is_in_order else str(len(rows)))
        entries = _entries(fields[margin:], options, where)
        has_non_finite |= not np.isfinite(entries).all()
        linked = np.flatnonzero(np.nan_to_num(entries))
        graph.edges(
            left + rows[-1],
            [right + labels[at] for at in linked],
            directed=True,
            attributes=({"weight": float(entries[at])} for at in linked),
        )
        if len(rows) > len(labels) and not graph.bipartite:
            break
    if not graph.bipartite and sorted(rows) != sorted(labels or ()):
        raise InputError(
            f"{graph.file} looks like a matrix, but its rows and its {len(labels or ()):,} columns are not "
            "the same vertices.\nGive `bipartite=True` if they are two sets, the same labels if they are "
            "one, or `src=` and `dst=` if it is a table of edges."
        )
    if not graph.bipartite and (clash := next((each for each in options.null_value if each in rows), None)):
        raise InputError(
            f"{graph.file}: {clash!r} is a vertex of the matrix, which `null_value=` would drop. "
            "Write 0 for the missing entries instead."
        )
    if len(set(rows)) < len(rows) or len(set(labels or ())) < len(labels or ()):
        graph.request.workspace.warn(
            f"{graph.file}: rows or columns of the matrix share a label, and are read as one vertex. "
            "Give each a label of its own if they differ."
        )
    if has_non_finite:
        graph.request.workspace.warn(
            f"{graph.file}: a NaN in the matrix is read as no edge, and an infinite entry as an edge. "
            "Name with `null_value=` each that means no edge."
        )
    for label in labels or ():
        graph.vertex(right + label)


def _entries(fields: list[str], options: ReadOptions, where: str) -> NDArray[np.float64]:
    null_values, decimal = options.null_value, options.decimal
    fields = ["0" if field in null_values else field for field in fields] if null_values else fields
    if decimal is not None:
        fields = [_with_point(field, decimal, where) for field in fields]
    try:
        return np.array(fields, dtype=np.float64)
    except ValueError:
        fields = [BOOLEANS.get(field.lower(), field) for field in fields]
    for field in dict.fromkeys(fields):
        if field and not is_number(field) and field.lower().lstrip("+-") not in ("nan", *INFINITIES):
            remedy = (
                "Name it with `null_value=` if it means no edge, or give `format='text'` if this is a table"
            )
            remedy = REMEDY if re.fullmatch("[-+]?[0-9][0-9.,]+", field) else remedy
            raise InputError(f"{where}: the matrix holds {field[:40]!r}, which is not a number.\n{remedy}.")
    return number_rows.to_numbers(fields, where)


def _with_point(field: str, decimal: str, where: str) -> str:
    if re.fullmatch(number_pattern(decimal), field):
        return field.replace(MARKS[decimal][1], "").replace(decimal, ".")
    if is_number(field):
        raise InputError(f"{where}: the matrix holds {field[:40]!r}. Check `decimal={decimal!r}`.")
    return field


FORMAT = whole_graph(
    ("matrix",),
    "an adjacency matrix",
    MAX_STREAMED_BYTES,
    _parse,
    resembles=_resembles,
    takes=("encoding", "header", "decimal"),
)
