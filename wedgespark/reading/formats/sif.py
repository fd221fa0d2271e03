"""Cytoscape's SIF: a line is a vertex, a kind of interaction, and the vertices that it has it with."""

from __future__ import annotations

from collections.abc import Sequence

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.reading.columns.names import fits
from wedgespark.reading.columns.values import is_word
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats import delimited
from wedgespark.reading.formats.text.flags import Flag, comment_case, is_blank, only_in_rows, with_role
from wedgespark.reading.formats.text.layout import COMMENT
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.list_part import ListPart, after, split, spread
from wedgespark.reading.formats.text.text_part import alike
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import OF_LINES, Format, Request


def _has_tabs(head: Head) -> bool:
    """Then names may hold spaces."""
    return any("\t" in line for line in head.content)


def _rows(head: Head) -> list[list[str]]:
    separator = "\t" if _has_tabs(head) else None
    return [line.strip().split(separator) for line in head.content[:500]]


def _starts_with_header(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row looks like names: neither its interaction nor its vertices come again."""
    if len(rows) < 2 or len(first := rows[0]) < 3:
        return False
    kinds = [row[1] for row in rows[1:] if len(row) > 1]
    if first[1] in kinds:
        return False
    if "interaction" in first[1].lower() or any(fit.is_no_data for fit in fits(first)):
        return True
    is_unseen = not any(field in row for row in rows[1:] for field in first[:3])
    has_few_kinds = len(set(kinds)) < len(kinds) or not any(map(is_word, kinds))
    return is_unseen and has_few_kinds and all(map(is_word, first))


def _recognizes(head: Head) -> bool:
    """Two columns make it a table. So does a header of its columns, as in Pathway Commons' extended form."""
    rows = _rows(head) if head.file.suffix == "sif" else []
    if all(len(row) < 3 for row in rows):
        return False
    if not _starts_with_header(rows):
        return True
    if len(rows[0]) > 3:
        return "interaction" not in rows[0][1].lower()
    return "interaction" not in rows[0][1].lower() or any(len(row) not in (2, 3) for row in rows)


def _resembles(head: Head) -> bool:
    """Three fields on every line are left to the rule for tables."""
    rows = _rows(head)
    kinds = {row[1] for row in rows if len(row) > 1}
    firsts, targets = {row[0] for row in rows}, {field for row in rows for field in row[2:]}
    widths = set(map(len, rows))
    has_few_kinds = (
        0 < 4 * len(kinds) <= len(rows) and all(map(is_word, kinds)) and not kinds & (firsts | targets)
    )
    return has_few_kinds and len(widths) > 1 and 2 not in widths and 4 * len(firsts & targets) > len(firsts)


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    heads, options = list(map(request.head, files)), request.options
    has_more_columns = options.header and any(len(row) > 3 for head in heads for row in _rows(head)[:1])
    if (any(request.columns.given.values()) or has_more_columns) and options.format is None:
        return delimited.FORMAT.open(request, files)
    request.refuse_columns("SIF", has_sides=True)
    request.refuse_weight("SIF")
    found = {head.file: (Storage.of(head), (_has_tabs(head), _heading(request, head))) for head in heads}
    return [SifPart(own, group, storage, *layout) for own, group, storage, layout in alike(request, found)]


def _heading(request: Request, head: Head) -> str | None:
    """The line to leave out. SIF has no header, so only the caller can say that there is one."""
    first = next(iter(head.content), None)
    if request.options.header is None and _starts_with_header(_rows(head)):
        request.workspace.warn(
            f"{head.file}: the first line, {str(first)[:60]!r}, is read as an edge, but looks like a header. "
            "Give `header=True` to leave it out, or `header=False` to keep it."
        )
    return first if request.options.header else None


class SifPart(ListPart):
    lack = "has an interaction but no second vertex, or mixes tabs and spaces.\nCorrect it"

    def __init__(
        self, request: Request, files: Sequence[File], storage: Storage, has_tabs: bool, heading: str | None
    ) -> None:
        super().__init__(request, files, storage, "sif")
        self._has_tabs, self._heading = has_tabs, heading
        self.detected.update({} if heading is None else {"header": True})

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        line, fields = F.col("line"), F.col("fields")
        is_bad = F.size(fields) == 2
        if not self._has_tabs:
            # One tab anywhere makes spaces a part of the names, and the head had none.
            is_bad |= line.rlike(r"\S *\t\s*\S") & line.rlike(r"\S +\S")
        flagged = with_role(
            lines.withColumn("fields", split(F.trim(line), r" *\t *" if self._has_tabs else r"\s+")),
            (F.lit(False) if self._heading is None else line == self._heading, Flag.IGNORED),
            comment_case(COMMENT, is_bad),
            (is_blank(), Flag.IGNORED),
            (is_bad, Flag.BAD),
        )
        return spread(only_in_rows(flagged, {"src": F.get(fields, 0), "dst": after(fields, 2)}), "dst")


FORMAT = Format(("sif",), _recognizes, _open, _resembles, is_lines=True, takes=(*OF_LINES, "header"))
