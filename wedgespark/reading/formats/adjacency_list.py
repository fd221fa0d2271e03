"""Adjacency lists, as NetworkX and Hadoop jobs write them: a line is a vertex and its neighbors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.columns.values import is_word
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.dialect import Dialect
from wedgespark.reading.formats.text.flags import Flag, comment_case, is_blank, only_in_rows, with_role
from wedgespark.reading.formats.text.layout import comment_of
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.list_part import ListPart, after, split, spread
from wedgespark.reading.formats.text.text_part import alike
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import OF_LINES, Format, Request

MOST_LINES = 500
AMONG_NUMBERS = r"""[\s,;:|\[\]{}"']+"""
REMARK = r"\s#\s.*"
HEADER_WORDS = r"(?i).*(?:neighbou?r|adjacen|friends|targets|links|successors|follow)"


@dataclass(frozen=True)
class _Layout:
    separator: str
    comment: str
    heading: str | None


def _lines(head: Head) -> list[str]:
    """With what the head holds of a hub's line."""
    cut = re.sub(r"[^\s,]*\Z", "", (head.cut_line or "")[:10_000]) if len(head.content) < 20 else ""
    comment = comment_of(head.lines)
    return [line for line in (*head.lines, cut) if line.strip() and not re.match(comment, line)][:MOST_LINES]


def _separator(lines: Sequence[str]) -> str:
    """A colon is part of the ids where a line has several, as in `GO:1 GO:2`."""
    bare = [re.sub(REMARK, "", line[:1000]) for line in lines]
    has_one_colon = all(line.count(":") < 2 for line in bare)
    if has_one_colon and not any(re.search(r"[^-0-9]", re.sub(AMONG_NUMBERS, "", line)) for line in bare):
        return AMONG_NUMBERS
    return r"[\s,:]+" if has_one_colon else r"(?:[\s,]|:(?=\s|$))+"


def _rows(lines: Sequence[str], separator: str) -> list[list[str]]:
    return [
        row
        for line in lines
        if (row := [field for field in re.split(separator, re.sub(REMARK, "", line)) if field])
    ]


def _heading(lines: Sequence[str]) -> str | None:
    if len(lines) < 2:
        return None
    first, *rest = _rows(lines, AMONG_NUMBERS) or [[]]
    is_above_numbers = all(map(is_word, first)) and not any(is_word(field) for row in rest for field in row)
    is_named = re.match(HEADER_WORDS, lines[0][:200]) and not set(first) & {
        field for row in rest for field in row
    }
    return lines[0] if len(first) == 2 and (is_above_numbers or is_named) else None


def _recognizes(head: Head) -> bool:
    """NetworkX dates its lists in their second line. Edge lists are also published as `.adj`."""
    if head.file.suffix == "adjlist" or re.match(r"#[^\n]*\n# GMT [A-Z][a-z]{2} [A-Z][a-z]{2} ", head.text):
        return True
    return head.file.suffix == "adj" and _resembles(head)


def _resembles(head: Head) -> bool:
    """Lines of many lengths, no two of which start with the same id, and nothing but ids on them."""
    lines = _lines(head)
    if not lines or any(re.search(r"""\{\s*['"}]|\s#""", line) for line in lines):
        return False
    separator = _separator(lines)
    rows = _rows(lines, separator)
    firsts = {row[0] for row in rows}
    if len(firsts) < len(rows):
        return False
    if separator == AMONG_NUMBERS:
        has_colons = len(rows) > 1 and all(re.match(r"\s*[0-9]+:(?:\s|\Z)", line) for line in lines)
        return has_colons or len(set(map(len, rows))) > 2
    later = [field for row in rows for field in row[2:]]
    has_spaced_names = any(re.search(r"\w \w", line) and re.search(r"[,\t]", line) for line in lines)
    is_closed = 2 * sum(field in firsts for field in later) > len(later)
    return len(rows) > 4 and len(set(map(len, rows))) > 2 and is_closed and not has_spaced_names


def _layout(request: Request, head: Head) -> _Layout:
    lines, options = _lines(head), request.options
    heading = _heading(lines) if options.header is None else lines[0] if options.header and lines else None
    lines = lines[heading is not None :]
    separator = _separator(lines)
    if options.delimiter is not None:
        separator = f"\\s*[{Dialect.named(options.delimiter).signs}]\\s*|\\A\\s+|\\s+$"
    rows = _rows(lines, separator)
    fault = None
    if any(
        (re.search(r"\{\s*['\"}]", line) and ":" in line) or line.rstrip().endswith(" {}") for line in lines
    ):
        fault = "the data of each edge, as NetworkX's multiline form has"
    elif any(re.fullmatch(r"[0-9]+:[0-9.]+|\(.*", field) for row in rows for field in row[1:3]):
        fault = "a weight beside each neighbor"
    elif separator != AMONG_NUMBERS and any(field[0] in "\"'[" for row in rows for field in row):
        fault = "quotes or brackets around its names"
    elif len(set(map(len, rows))) > 2 and all(row[1:2] == [str(len(row) - 2)] for row in rows):
        fault = "each vertex's degree before its neighbors"
    if fault:
        raise InputError(
            f"{head.file} is an adjacency list with {fault}. Save it with ids alone, or as an edge list."
        )
    if heading is None and options.header is None and _may_be_header(rows):
        request.workspace.warn(
            f"{head.file}: its first line, {lines[0][:60]!r}, is read as a vertex and its neighbors, but may "
            "be a header. Give `header=True` or `header=False`."
        )
    return _Layout(separator, comment_of(head.lines), heading)


def _may_be_header(rows: Sequence[Sequence[str]]) -> bool:
    """Its words come nowhere else, though most other ids do."""
    first, *rest = rows or [[]]
    counts = Counter(field for row in rest for field in row)
    do_recur = len(rest) > 2 and 2 * sum(count > 1 for count in counts.values()) > len(counts)
    are_numbers = bool(counts) and not any(map(is_word, counts))
    return (
        len(first) > 1
        and all(map(is_word, first))
        and counts.keys().isdisjoint(first)
        and (do_recur or are_numbers)
    )


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    request.refuse_columns("an adjacency list", has_sides=True)
    request.refuse_weight("an adjacency list")
    found = {head.file: (Storage.of(head), _layout(request, head)) for head in map(request.head, files)}
    if request.options.format is None and not _recognizes(request.head(files[0])):
        request.workspace.warn(
            f"{request.name} has lines of many lengths, so each is read as a vertex and its neighbors. "
            "Confirm that with `format='adjlist'`, or give `format='text'` to read two columns."
        )
    return [AdjacencyListPart(*group) for group in alike(request, found)]


class AdjacencyListPart(ListPart):
    lack = "is no list of numbers like those above.\nCorrect it, name the separator with `delimiter=`"

    def __init__(self, request: Request, files: Sequence[File], storage: Storage, layout: _Layout) -> None:
        super().__init__(request, files, storage, "adjlist")
        self._layout = layout

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        layout, fields = self._layout, F.col("fields")
        line = F.regexp_replace("line", REMARK, "")
        # Among names, a second colon or a quote could be part of an id.
        is_bad = line.rlike(r":.*:|[A-Za-z].*[\"'|;]") if layout.separator == AMONG_NUMBERS else F.lit(False)
        flagged = with_role(
            lines.withColumn("fields", split(line, layout.separator)),
            comment_case(layout.comment, is_bad),
            (is_blank() | (F.size(fields) == 0) | (F.col("line") == (layout.heading or "")), Flag.IGNORED),
            (is_bad, Flag.BAD),
        )
        return spread(only_in_rows(flagged, {"src": F.get(fields, 0), "dst": after(fields, 1)}), "dst")


FORMAT = Format(
    ("adjlist", "adjacency-list"),
    _recognizes,
    _open,
    _resembles,
    is_lines=True,
    takes=(*OF_LINES, "header", "delimiter"),
)
