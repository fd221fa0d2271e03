"""Matrix Market, in coordinate form. Every entry is an edge, and a zero draws a warning."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.text.delimiters import WHITESPACE
from wedgespark.reading.formats.text.flags import Flag, has, with_role
from wedgespark.reading.formats.text.layout import Layout
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.table_part import TextTablePart
from wedgespark.reading.formats.text.text_part import each_file, first_lines
from wedgespark.reading.parts.request import OF_LINES, Format, Request

ZERO_ENTRY = r"\A\s*+\S++\s++\S++(?:\s++[-+]?+[0.]++(?:[eEdD][-+]?[0-9]+)?)++\s*+\z"


class MatrixMarketPart(TextTablePart):
    lack = "has too few fields.\nCorrect it"

    def __init__(self, request: Request, head: Head) -> None:
        lines = first_lines(head, 1)
        banner = head.text.partition("\n")[0].lower().split() if head.text.startswith("%") else []
        size_line = _size_line(banner, lines, str(head.file))
        rows, columns, self._entries = map(int, size_line.split())
        width = max(len(line.split()) for line in head.content[-3:])
        layout = Layout(WHITESPACE, ("",) * max(width, 2), size_line, heading_may_be_data=True)
        if request.weight and {"skew-symmetric", "complex"}.intersection(banner):
            raise InputError(
                f"{head.file} is complex or skew-symmetric, so an entry is not its edge's weight.\n"
                "Save a real matrix in general form, or leave out `weight=`."
            )
        if "pattern" in banner:
            request.refuse_weight("a Matrix Market pattern")
        request = request.with_weight("3") if request.weight == "weight" else request
        super().__init__(request, [head.file], Storage.of(head), layout, "matrix market")
        self.claims.highest, self.detected["header"] = (rows, columns), False
        symmetric = bool({"symmetric", "skew-symmetric", "hermitian"}.intersection(banner))
        self.declare(
            symmetric=symmetric,
            bipartite=rows != columns or (bool(request.options.bipartite) and not symmetric),
        )

    def declared(self) -> DataFrame:
        rows, columns = self.claims.highest or (0, 0)
        return self._workspace.spark.range(-columns if self.claims.bipartite else 1, rows + 1).where(
            F.col("id") != 0
        )

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        rows = super()._parse(lines, in_file_order=in_file_order)
        return with_role(rows, (F.col("line").rlike(ZERO_ENTRY), Flag.ZERO)) if self.names[2:] else rows

    def _aggregates(self) -> dict[str, Column]:
        return {**super()._aggregates(), "zeros": F.count_if(has(Flag.ZERO) & ~has(Flag.IGNORED))}

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        super()._check(flags, found)
        self._check_count(self._entries, found["rows"], "entries")
        if found["zeros"]:
            values = range(2, len(self.names))
            self.tally.stored_zeros = found["zeros"], " OR ".join(f"_c{index} != 0" for index in values)


def _size_line(banner: list[str], lines: list[str], where: str) -> str:
    if "array" in banner:
        raise InputError(
            f"{where} is a dense Matrix Market array, which lists values and no edges.\n"
            "Save the matrix in coordinate form."
        )
    content = ((number, line) for number, line in enumerate(lines, 1) if line.strip()[:1] not in "%#")
    number, line = next(content, (len(lines), ""))
    if not re.fullmatch(r"\s*(?:[0-9]{1,18}\s+){2}[0-9]{1,18}\s*", line):
        raise InputError(
            f"{where}, line {number}: a Matrix Market size line should stand here.\n"
            "It gives the numbers of rows, columns and entries."
        )
    return line


FORMAT = Format(
    ("mtx", "matrixmarket", "matrix-market"),
    lambda head: re.match(r"(?i)%+\s*matrixmarket\b", head.text) is not None,
    partial(each_file, open=MatrixMarketPart),
    is_lines=True,
    takes=OF_LINES,
)
