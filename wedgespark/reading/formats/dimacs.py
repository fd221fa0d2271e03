"""DIMACS: a line `p edge n m`, and then `e u v` for each edge or `a u v` for each arc."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from wedgespark.errors import InputError
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.text.flags import Flag, is_blank, is_within, only_in_rows, with_role
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.list_part import split
from wedgespark.reading.formats.text.sizes import numbered
from wedgespark.reading.formats.text.text_part import TextPart, each_file
from wedgespark.reading.parts.request import OF_LINES, Format, Request

PROBLEM = r"\s*p\s+([A-Za-z]\w*)\s+([0-9]{1,18})\s+([0-9]{1,18})(?:\s+[0-9]+)?\s*"
OF_ARCS = ("sp", "max", "min", "asn", "arc", "arcs")
NO_EDGE = r"\A\s*(?:[c%#]|[nvxd]\s)"
"""A comment, or a line about a vertex."""


def _problem(head: Head) -> re.Match[str] | None:
    first = next((line for line in head.content if not re.match(r"\s*c", line)), "")
    return re.fullmatch(PROBLEM, first)


def _recognizes(head: Head) -> bool:
    problem = _problem(head) if re.match(r"[cp]\b|c[A-Z]", head.uncommented) else None
    return problem is not None and problem[1] in (
        *OF_ARCS,
        "edge",
        "edges",
        "col",
        "clq",
        "tw",
        "td",
        "ds",
        "cep",
    )


class DimacsPart(TextPart):
    lack = "is no line of a DIMACS graph.\nCorrect it"

    def __init__(self, request: Request, head: Head) -> None:
        request.refuse_columns("a DIMACS graph")
        request.refuse_weight("a DIMACS graph", has_weights=True)
        if (problem := _problem(head)) is None:
            raise InputError(
                f"{head.file} lacks the line 'p edge VERTICES EDGES' that starts DIMACS. Add it."
            )
        super().__init__(request, [head.file], Storage.of(head), "dimacs", {"src": "u", "dst": "v"})
        self._heading, self._vertices, self._edges = problem[0], int(problem[2]), int(problem[3])
        self.claims.symmetric = problem[1] not in OF_ARCS and not any(
            line.startswith("a") for line in head.content
        )
        self.detected.update({"symmetric": True} if self.claims.symmetric else {})

    def declared(self) -> DataFrame:
        return numbered(self._workspace.spark, 1, self._vertices, self._edges, self.name)

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        line, fields = F.col("line"), F.col("fields")
        src, dst = F.get(fields, 0), F.get(fields, 1)
        flagged = with_role(
            # The PACE challenges leave out the letter.
            lines.withColumn("fields", split(F.regexp_replace(line, r"\A\s*[ea]\s", ""), r"\s+")),
            (is_blank() | line.rlike(NO_EDGE) | (line == self._heading), Flag.IGNORED),
            ((F.size(fields) < 2) | ~src.rlike(r"\A[0-9]"), Flag.BAD),
            (~(is_within(src, self._vertices) & is_within(dst, self._vertices)), Flag.OUT_OF_RANGE),
        )
        # Of several numbers, as an arc's bounds and cost are, none is the weight.
        weight = {"weight": F.when(F.size(fields) == 3, F.get(fields, 2))} if "weight" in self.types else {}
        return only_in_rows(flagged, {"src": src, "dst": dst, **weight})

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        super()._check(flags, found)
        # Published files count an edge twice and list it once, or the reverse.
        both_ways = (
            (2 * self._edges, *([self._edges // 2] if self._edges % 2 == 0 else []))
            if self.claims.symmetric
            else ()
        )
        self._check_count(self._edges, found["rows"], "edges", *both_ways)


FORMAT = Format(("dimacs",), _recognizes, partial(each_file, open=DimacsPart), is_lines=True, takes=OF_LINES)
