"""METIS: a line `n m`, and then for each vertex in turn a line of its neighbors, which may be empty."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.text.flags import Flag, has, is_blank, is_within, only_in_rows, with_role
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.list_part import ListPart, after, split, spread
from wedgespark.reading.formats.text.sizes import numbered
from wedgespark.reading.formats.text.text_part import each_file
from wedgespark.reading.parts.request import OF_LINES, Format, Request
from wedgespark.reading.values.ids import fullmatch

COMMENT = r"\A\s*[%#]"
SIZES = r"\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+([01]{1,3})(?:\s+([0-9]{1,4}))?)?\s*"


@dataclass(frozen=True)
class _Header:
    vertices: int
    edges: int
    leading: int
    """The numbers before a line's neighbors: the vertex's size and weights."""

    step: int
    """2 where each neighbor is followed by a weight."""

    position: int
    """Its place among the lines that are no comments."""

    @classmethod
    def of(cls, head: Head) -> _Header | None:
        lines = _lines(head)
        position = next((at for at, line in enumerate(lines) if line.strip()), 0)
        if not lines or not (sizes := re.fullmatch(SIZES, lines[position])):
            return None
        has_size, has_weights, has_edge_weights = map(int, (sizes[3] or "").zfill(3))
        leading = has_size + has_weights * max(int(sizes[4] or 1), 1)
        return cls(int(sizes[1]), int(sizes[2]), leading, 1 + has_edge_weights, position)


def _lines(head: Head) -> list[str]:
    return [line for line in head.lines[:2_000] if not re.match(COMMENT, line)]


def _resembles(head: Head) -> bool:
    """In the head, each vertex must list those that list it, which no edge list does by chance."""
    if (header := _Header.of(head)) is None:
        return False
    rows = [line.split() for line in _lines(head)[header.position + 1 :]]
    is_named, is_ragged = head.file.suffix in ("graph", "metis"), len({len(row) for row in rows if row}) > 2
    if is_named and is_ragged:
        return True
    lists = [row[header.leading :: header.step] for row in rows]
    if any(lists[header.vertices :]) or not all(
        re.fullmatch("[0-9]{1,18}", id) for ids in lists for id in ids
    ):
        return False
    arcs = {(vertex, int(id)) for vertex, ids in enumerate(lists, 1) for id in ids}
    near = [(src, dst) for src, dst in arcs if dst <= len(rows)]
    if not all(0 < dst <= header.vertices and src != dst for src, dst in arcs):
        return False
    if not all((dst, src) in arcs for src, dst in near):
        return False
    if head.cut_line is None and len(head.lines) <= 2_000:
        return (len(arcs) == 2 * header.edges and (is_named or len(arcs) > 2)) or (
            is_ragged and len(near) > 5
        )
    return is_ragged or len(near) > 5


class MetisPart(ListPart):
    checks_ids = True

    lack = "does not hold the numbers that the first line announces.\nCorrect it"

    def __init__(self, request: Request, head: Head) -> None:
        request.refuse_columns("a METIS graph")
        if (header := _Header.of(head)) is None:
            raise InputError(
                f"{head.file} lacks the line 'VERTICES EDGES [FLAGS]' that starts METIS. Add it."
            )
        is_weighted = header.step == 2
        request.refuse_weight(
            "a METIS graph" if is_weighted else "a plain METIS graph", has_weights=is_weighted
        )
        super().__init__(request, [head.file], Storage.of(head), "metis")
        self._header, self.detected["symmetric"] = header, True
        self.claims.symmetric, self.claims.listings_per_edge = True, 2

    def declared(self) -> DataFrame:
        return numbered(self._workspace.spark, 1, self._header.vertices, self._header.edges, self.name)

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        header, vertex, listed = self._header, F.col("vertex"), F.col("listed")
        fields = split(F.col("line"), r"\s+")
        neighbors = listed if header.step == 1 else F.filter(listed, lambda _, index: index % 2 == 0)
        is_outside = F.exists(neighbors, lambda id: ~is_within(id, header.vertices))
        flagged = with_role(
            self._numbered(lines).withColumn("listed", after(fields, header.leading)),
            (F.col("line").rlike(COMMENT) | (vertex < 1) | is_blank(), Flag.IGNORED),
            (~fullmatch(F.col("line"), r"[-+.eE0-9\s]*+") | (F.size(listed) % header.step != 0), Flag.BAD),
            (is_outside | (vertex > header.vertices), Flag.OUT_OF_RANGE),
        )
        if "weight" not in self.types:
            return spread(only_in_rows(flagged, {"src": vertex.cast("string"), "dst": neighbors}), "dst")
        pairs = F.transform(neighbors, lambda id, index: F.array(id, F.get(listed, 2 * index + 1)))
        rows = spread(only_in_rows(flagged, {"src": vertex.cast("string"), "dst": pairs}), "dst")
        return rows.withColumns({"dst": F.get("dst", 0), "weight": F.get("dst", 1)})

    def _numbered(self, lines: DataFrame) -> DataFrame:
        """Adds `vertex`. Spark does not number lines, so each block counts its own, after those before it."""
        counted = (~F.col("line").rlike(COMMENT)).cast("long")
        blocks = lines.groupBy("file", "block").agg(F.sum(counted).alias("lines"))
        earlier = F.sum("lines").over(Window.partitionBy("file").orderBy("block")) - F.col("lines")
        starts = blocks.select("file", "block", earlier.alias("earlier"))
        within = F.sum(counted).over(Window.partitionBy("file", "block").orderBy("position"))
        vertex = F.col("earlier") + within - self._header.position - 1
        return lines.join(F.broadcast(starts), ["file", "block"], "inner").withColumn("vertex", vertex)

    def _aggregates(self) -> dict[str, Column]:
        src, dst = F.col("src"), F.col("dst")
        is_entry = dst.isNotNull() & ~has(Flag.ALONE)
        # An edge that both its endpoints list cancels out.
        pair = F.when(is_entry & (src != dst), F.xxhash64(F.least(src, dst), F.greatest(src, dst)))
        loops = F.count_if(is_entry & (src == dst))
        return {"entries": F.count_if(is_entry), "loops": loops, "unpaired": F.bit_xor(pair)}

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        super()._check(flags, found)
        edges, loops = self._header.edges, found["loops"]
        if found["entries"] not in (2 * edges, 2 * edges - loops, 2 * edges + loops, edges):
            self._check_count(2 * edges, found["entries"], "endpoints of edges")
        if found["unpaired"]:
            raise InputError(
                f"{self.name} is no whole METIS graph: a vertex lists one that does not list it, as when an "
                "empty line is lost.\nFetch it again, or give `format='adjlist'` if each line starts with "
                "its own id."
            )


FORMAT = Format(
    ("metis",), lambda _: False, partial(each_file, open=MetisPart), _resembles, is_lines=True, takes=OF_LINES
)
