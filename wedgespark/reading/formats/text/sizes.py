"""The lines that state a graph's size above its edges, and the vertices that they declare."""

from __future__ import annotations

import re
from dataclasses import dataclass

from pyspark.sql import DataFrame, SparkSession

from wedgespark.errors import InputError
from wedgespark.limits import MAX_ISOLATED
from wedgespark.reading.formats.text.layout import Layout


@dataclass(frozen=True)
class Ids:
    """What the rows below such a line hold."""

    rows: int
    distinct: int
    lowest: int | None
    highest: int | None
    """`None` unless all ids are integers."""

    def first_of(self, vertices: int) -> int | None:
        """0 or 1, if the ids number that many vertices from there."""
        if self.lowest is None or self.highest is None or self.lowest < 0:
            return None
        first = min(self.lowest, 1)
        return first if self.highest < first + vertices else None


@dataclass(frozen=True)
class SizeLine:
    """A first row that may be "n m" or "n n m" and no edge. Only the count of the rows can tell."""

    vertices: int
    edges: int
    is_odd: bool
    """It has another number of fields than the rows below."""

    is_likely: bool
    """The head alone speaks for it."""

    @classmethod
    def of(cls, layout: Layout) -> SizeLine | None:
        if layout.heading is not None or layout.konect or layout.counts or len(layout.rows) < 2:
            return None
        first, *rest = layout.rows
        fields = [field for field in first if field]
        is_shaped = len(fields) == 2 or (len(fields) == 3 and fields[0] == fields[1])
        if not is_shaped or not all(re.fullmatch("[0-9]{1,18}", field) for field in fields):
            return None
        vertices, edges = int(fields[0]), int(fields[-1])
        ids = {field for row in rest for field in row[:2]}
        if len(ids) > vertices or 2 * edges < len(rest):
            return None
        is_within = all(not re.fullmatch("[0-9]{1,18}", id) or int(id) <= vertices for id in ids)
        is_likely = edges == len(rest) or (is_within and edges > 2 * vertices and len(rest) >= 10)
        return cls(vertices, edges, all(len(row) != len(first) for row in rest), is_likely)

    def counts(self, rows: int) -> bool:
        """Each edge may be listed both ways."""
        return rows in (self.edges, 2 * self.edges)

    def fits(self, ids: Ids) -> bool:
        is_numbered = ids.first_of(self.vertices) is not None
        return ids.distinct == self.vertices or (
            ids.distinct < self.vertices and (is_numbered or ids.highest is None)
        )

    def is_no_edge(self, ids: Ids) -> bool:
        return self.is_odd or ids.highest is None or max(self.vertices, self.edges) > ids.highest


def numbered(spark: SparkSession, first: int, count: int, rows: int, where: str) -> DataFrame:
    """Column `id`: the vertices that a size line declares."""
    if count > MAX_ISOLATED + 2 * rows:
        raise InputError(
            f"{where} declares {count:,} vertices for {rows:,} rows, and the limit is {MAX_ISOLATED:,} "
            "without an edge. Correct its size line."
        )
    return spark.range(first, first + count).toDF("id")
