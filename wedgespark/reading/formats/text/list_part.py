"""Text whose lines are each a vertex and its neighbors."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from wedgespark.limits import MAX_LIST_LINE_BYTES
from wedgespark.reading.columns.preview import PREVIEW_ROWS
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.flags import Flag, with_role
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.text_part import TextPart
from wedgespark.reading.parts.request import Request


class ListPart(TextPart):
    has_lists = True
    longest_line = MAX_LIST_LINE_BYTES

    def __init__(self, request: Request, files: Sequence[File], storage: Storage, format: str) -> None:
        super().__init__(request, files, storage, format, {"src": "vertex", "dst": "neighbors"})

    def first_ids(self) -> list[list[str]]:
        """Roughly: every word of the first lines."""
        lines = self._request.head(self.files[0]).content[:PREVIEW_ROWS]
        return [re.findall(r"[^\s,]+", line[:10_000]) for line in lines]


def split(line: Column, separator: str) -> Column:
    """The fields between matches of `separator`, without the empty ones."""
    return F.array_remove(F.split(line, separator), "")


def after(fields: Column, count: int) -> Column:
    return F.slice(fields, count + 1, F.size(fields))


def spread(rows: DataFrame, role: str) -> DataFrame:
    """A row for each element of the list `role`. An empty list leaves one row, flagged as alone."""
    flagged = with_role(rows, (F.size(role) == 0, Flag.ALONE))
    # Each of a hub's rows would carry its whole line.
    return flagged.withColumn("line", F.substring("line", 1, 200)).withColumn(role, F.explode_outer(role))
