"""An edge index: one long row of sources above one of targets."""

from __future__ import annotations

import re
from itertools import islice
from pathlib import Path

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES, MAX_LINE_BYTES
from wedgespark.reading.columns.grids import is_edge_index
from wedgespark.reading.columns.values import is_word
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats import number_rows
from wedgespark.reading.formats.whole_graph import BATCH_IDS, GraphWriter, whole_graph


def _resembles(head: Head) -> bool:
    if len(head.content) > 3:
        return False
    first = (*head.content, head.cut_line or "")[0]
    if len(first) > MAX_LINE_BYTES:
        return re.match(r'(?:[-+.e0-9"]{0,30}[,;\t ]){999}', first) is not None
    if head.cut_line is not None:
        return False
    rows = number_rows.first_rows(head)
    if len(rows) == 3 and number_rows.counts_columns(rows[0]):
        rows = rows[1:]
    return is_edge_index([row[1:] if row and is_word(row[0]) else row for row in rows])


def _parse(path: Path, graph: GraphWriter) -> None:
    lines = [line for _, line in islice(number_rows.lines_of(path, graph), 4)]
    is_indexed = len(lines) == 3 and re.match(r'(?:"")?[,;\t]"?0', lines[0]) is not None
    if len(lines) == 3 and (is_indexed or re.match(r'"?0"?[,;\t ]"?1"?[,;\t ]"?2', lines[0])):
        del lines[0]
    if any(re.search(r'[,;] *(?:"" *)?[,;] *"?[0-9]', line) for line in lines):
        raise InputError(f"{graph.file} is an edge index with an empty cell. Fill it, or remove its column.")
    rows = [re.finditer(r'[^\s,;"]+', line) for line in lines]
    graph.endpoints, graph.bipartite = ("row 1", "row 2"), bool(graph.request.options.bipartite)
    left, right = ("left:", "right:") if graph.bipartite else ("", "")
    if len(rows) == 2 and (is_indexed or re.match(r'\s*"?[A-Za-z]', lines[0])):
        for row in rows:
            next(row, None)
    while True:
        endpoints = [[_id(found[0], graph) for found in islice(row, BATCH_IDS)] for row in rows]
        if len(endpoints) != 2 or len(endpoints[0]) != len(endpoints[1]):
            raise InputError(
                f"{graph.file} has rows as long as those of an edge index, but not two rows of one length.\n"
                "Put each edge on a line of its own."
            )
        if not endpoints[0]:
            return
        for src, dst in zip(*endpoints, strict=True):
            graph.edges(left + src, (right + dst,), directed=True)


def _id(field: str, graph: GraphWriter) -> str:
    """NumPy saves 11 as 1.1e+01."""
    if field.isdigit():
        return field
    (number,) = number_rows.to_numbers([field], str(graph.file))
    if not number.is_integer() or abs(number) >= 2**53:
        raise InputError(
            f"{graph.file}: {field[:40]} is no exact integer, as an edge index needs. Correct it."
        )
    return str(int(number))


FORMAT = whole_graph(
    ("edge index", "edge-index"), "an edge index of two rows", MAX_HELD_BYTES, _parse, resembles=_resembles
)
