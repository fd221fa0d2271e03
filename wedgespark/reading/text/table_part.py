"""Text whose lines are rows of fields."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.reading.columns import id_roles
from wedgespark.reading.direct.plain_lines import Grammar, non_words, parse
from wedgespark.reading.endpoints.lists import refuse_packed_lists
from wedgespark.reading.endpoints.preview import Preview
from wedgespark.reading.feeds import tasks_can_open
from wedgespark.reading.listing import File
from wedgespark.reading.request import Request
from wedgespark.reading.scanning import Scanned, scan_files, scan_lines, scan_on_driver
from wedgespark.reading.sieve import Sieve
from wedgespark.reading.text.flags import (
    Flag,
    comment_case,
    has,
    is_blank,
    is_within,
    only_in_rows,
    with_role,
)
from wedgespark.reading.text.layout import Layout
from wedgespark.reading.text.lines import LARGEST_WHOLE_FILE, Storage, read_lines
from wedgespark.reading.text.text_part import TextPart, folder_keys
from wedgespark.reading.time_units import UNIT_NAMES

SMALLEST_SCAN = 1 << 20
"""Below this many bytes, a scan in Spark's tasks costs more than it saves."""


class TextTablePart(TextPart):
    lack = (
        "has too few fields.\nCorrect it, name the separator with `delimiter=`, give `format='adjlist'` if a "
        "line is a vertex and its neighbors"
    )
    highest: tuple[int, int] | None = None
    """The greatest ids that the file allows in its first and its second column, which then count from 1."""

    def __init__(
        self, request: Request, files: Sequence[File], storage: Storage, layout: Layout, format: str
    ) -> None:
        preview = Preview.of([*layout.names, *folder_keys(files, layout.names)], layout.rows)
        first = " ".join(layout.rows[0]) if layout.rows and layout.heading is None else ""
        self._attribute = request.weight if names_attribute(request, first) else None
        selection = (request.with_weight("3") if self._attribute else request).select(preview)
        self._layout, self._ids, self._picked = layout, request.columns.ids, selection.needed
        self._ranks_headings, self._may_scan = False, request.in_tasks and selection.is_plain
        super().__init__(request, files, storage, format, selection)
        is_attribute = self._attribute and any(
            f"'{self._attribute}': " in " ".join(row) for row in layout.rows
        )
        self.has_default_weight = bool(is_attribute or layout.konect)
        self._keyed = self._with_folder_keys(layout.names, self._picked)
        self.detected.update(delimiter=layout.dialect.name, header=layout.heading is not None)
        if (
            len(self._ids) == 2
            and request.options.id_type == "auto"
            and selection.split is None
            and not selection.is_composite
        ):
            ends = [preview.cells(self._picked[role]) for role in self._ids]
            refuse_packed_lists([[cell or "" for cell in row] for row in zip(*ends, strict=True)], self.name)

    def declare(self, *, symmetric: bool, bipartite: bool) -> None:
        self.symmetric, self.bipartite = symmetric, bipartite and len(self._ids) == 2
        if symmetric:
            self.detected["symmetric"] = True
        if self.bipartite:
            self.detected["bipartite"] = "the ids of the second column are negated"
            self.highest = self.highest or (2**63 - 1, 2**63 - 1)

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        self._may_scan = sieve.in_tasks is not None and self.selection is not None and self.selection.is_plain
        return super().sample(sieve)

    def hold(self) -> None:
        may_scan, self._may_scan = self._may_scan, False
        if may_scan and (grammar := self._grammar()) is not None:
            if (
                self._sieve
                and self._sieve.in_tasks
                and not (grammar.are_numbers or self._sieve.in_tasks.as_strings)
            ):
                return
            with self._blaming_a_file(), self.blame():
                scanned = self._scan(grammar)
            # Among strings, only a word settles what the numbers beside it are.
            self.scanned = scanned if scanned and (grammar.are_numbers or scanned.worded) else None

    def _scan(self, grammar: Grammar) -> Scanned | None:
        spark, files = self._workspace.spark, [file.location for file in self.files]
        stamps, allowance = self.snapshot.stamps(files), self.snapshot.allowance
        sieve = self._sieve.in_tasks if self._sieve else None
        is_gzip = self._storage.compression == "gzip"
        is_direct = (is_gzip or self._storage.compression is None) and bool(files[0].local or files[0].bucket)
        if (
            is_direct
            and allowance
            and (held := scan_on_driver(spark, stamps, files, grammar, is_gzip, allowance, sieve))
        ):
            return held
        if sum(file.size for file in files) < SMALLEST_SCAN and not files[0].bucket:
            return None
        if is_direct and tasks_can_open(spark, files[0]) and not self.files[0].is_carried:
            return scan_files(self._workspace, stamps, files, grammar, is_gzip, sieve)
        lines = read_lines(spark, self.files, self._storage, (), None)
        return scan_lines(lines, grammar, self._copied, sieve)

    @property
    def is_all_scanned(self) -> bool:
        """The other lines are none, or such as the head has shown: the heading, titles and comments."""
        if self.scanned is None or not self.scanned.rows or (lines := self.scanned.held_lines()) is None:
            return False
        layout, grammar = self._layout, self.scanned.grammar
        # Among strings, a comment may be a row, which draws a warning.
        comment = layout.comment.encode() if grammar.are_numbers else b"(?!)"
        return lines.count((layout.heading or "").encode()) <= len(self.files) and all(
            re.fullmatch(rb"[\t -~]{1,9999}", line) and (line in grammar.special or re.match(comment, line))
            for line in lines
        )

    def _grammar(self) -> Grammar | None:
        """For the fast path, if at most ids and Unix times are wanted and nearly all of the head is plain."""
        layout, storage, options = self._layout, self._storage, self._request.options
        time_format = getattr(options, "time_format", None) or "seconds"
        wanted = {"src", "dst", *(["time"] if time_format.lower() in UNIT_NAMES else [])}
        is_usual = {"src", "dst"} <= self._picked.keys() <= wanted and len({*self._picked.values()}) == len(
            self._picked
        )
        has_more = not is_usual or self._keyed or self.highest or options.null_value
        if (
            has_more
            or storage.encoding not in (None, "utf-8", "cp1252")
            or not layout.dialect.delimiter.isascii()
        ):
            return None
        special = tuple(line.encode() for line in (layout.heading, *layout.titles) if line)
        first = "\n".join(self._request.head(self.files[0]).content[:1000]).encode()
        for are_numbers in (True, False):
            src, dst = self._picked["src"], self._picked["dst"]
            more = tuple((role, at) for role, at in self._picked.items() if role not in ("src", "dst"))
            grammar = Grammar(
                layout.dialect.delimiter, src, dst, are_numbers, special, storage.encoding != "cp1252", more
            )
            ends = parse(first, grammar).endpoints
            if len(ends) > 0.9 * (first.count(b"\n") - len(special)) and (
                are_numbers or non_words(ends)[0] < len(ends)
            ):
                return grammar
        return None

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        layout, dialect, line, fields = self._layout, self._layout.dialect, F.col("line"), F.col("fields")
        # The heading is known by its text, as Spark does not number lines.
        is_heading = F.lit(False) if layout.heading is None else line == layout.heading
        if self._ranks_headings and not in_file_order:
            nth = F.row_number().over(Window.partitionBy("file").orderBy("block", "position"))
            ranked = lines.where(is_heading).withColumn("is_heading", nth == 1)
            lines = lines.where(~is_heading).withColumn("is_heading", F.lit(False)).union(ranked)
            is_heading = F.col("is_heading")
        stored = {role: index for role, index in self._picked.items() if role not in self._keyed}
        values = self._keyed | {role: dialect.unquote(F.get(fields, index)) for role, index in stored.items()}
        if self._attribute:
            name = "".join(rf"\x{{{ord(letter):x}}}" for letter in self._attribute)
            key = rf"(?:\{{|, )'{name}': "
            # A line that is cut short lacks its weight for another reason.
            is_given = line.rlike(key) | ~line.rlike(r"\}\s*\z")
            values["weight"] = F.when(is_given, F.regexp_extract(line, rf"{key}(?:np\.\w+\()?([^,}})]*)", 1))
        ids = [each for role in self._ids for each in id_roles(role, self._picked)]
        is_bad = F.size(fields) <= max((stored[role] for role in ids if role in stored), default=0)
        flagged = with_role(
            lines.withColumn("fields", dialect.fields(_without_remark(line))).withColumns(values),
            (is_heading, Flag.IGNORED | Flag.HEADING),
            comment_case(layout.comment, is_bad),
            (is_blank(dialect.signs) | line.isin(*layout.titles, ""), Flag.IGNORED),
            (dialect.has_open_quote(_without_remark(line)), Flag.OPEN_QUOTE),
            (is_bad, Flag.BAD),
            (self._is_out_of_range(), Flag.OUT_OF_RANGE),
        )
        kept = {role: F.col(role) for role in values}
        if self.bipartite:
            right = max(self._ids, key=self._picked.__getitem__)
            kept[right] = F.concat(F.lit("-"), kept[right])
        return only_in_rows(flagged, kept)

    def _is_out_of_range(self) -> Column:
        if self.highest is None or len(self._ids) < 2:
            return F.lit(False)
        first, second = sorted(self._ids, key=self._picked.__getitem__)
        return ~(is_within(F.col(first), self.highest[0]) & is_within(F.col(second), self.highest[1]))

    def _aggregates(self) -> dict[str, Column]:
        return {"headings": F.count_if(has(Flag.HEADING))}

    def _adapts(self, flags: Flag, found: Mapping[str, Any]) -> bool:
        are_small = all(file.location.size <= LARGEST_WHOLE_FILE for file in self.files)
        if flags & Flag.OPEN_QUOTE and self._join is None and are_small:
            self._join = self._layout.dialect.joiner()
            return True
        if (
            self._layout.heading_may_be_data
            and found["headings"] > len(self.files)
            and not self._ranks_headings
        ):
            # That pays a shuffle to drop only its first occurrence in each file.
            self._ranks_headings = True
            return True
        return False


def names_attribute(request: Request, line: str) -> bool:
    """Whether `weight=` is a key of the third field, as in NetworkX's `a b {'weight': 1, 'color': 'red'}`."""
    return request.weight in request.columns.named and re.match(r"\S+\s+\S+\s+\{['}]", line) is not None


def _without_remark(line: Column) -> Column:
    """Drops a comment that follows numbers on their line."""
    remark = r"\A([-0-9.,;| \t]*[0-9])[ \t]+#[ \t].*"
    return F.when(line.contains("#"), F.regexp_replace(line, remark, "$1")).otherwise(line)
