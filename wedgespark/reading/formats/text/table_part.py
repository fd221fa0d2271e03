"""Text whose lines are rows of fields."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from wedgespark.reading.columns.lists import refuse_packed_lists
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import id_roles
from wedgespark.reading.delivery.route import Route
from wedgespark.reading.delivery.scanning import RangeScan, Scanned, scan_lines
from wedgespark.reading.delivery.sieve import Sieve
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.flags import (
    Flag,
    comment_case,
    has,
    is_blank,
    is_within,
    only_in_rows,
    with_role,
)
from wedgespark.reading.formats.text.layout import Layout
from wedgespark.reading.formats.text.lines import LARGEST_WHOLE_FILE, Storage, read_lines
from wedgespark.reading.formats.text.text_part import TextPart, folder_keys
from wedgespark.reading.parts.request import Request
from wedgespark.reading.tasks.plain_lines import Grammar, non_words, parse
from wedgespark.reading.values.time_units import UNIT_NAMES

SMALLEST_SCAN = 1 << 20
"""Below this many bytes, a scan in Spark's tasks costs more than it saves."""


class TextTablePart(TextPart):
    has_fast_parser = True
    lack = (
        "has too few fields.\nCorrect it, name the separator with `delimiter=`, give `format='adjlist'` if a "
        "line is a vertex and its neighbors"
    )

    def __init__(
        self, request: Request, files: Sequence[File], storage: Storage, layout: Layout, format: str
    ) -> None:
        preview = Preview.of([*layout.names, *folder_keys(files, layout.names)], layout.rows)
        first = " ".join(layout.rows[0]) if layout.rows and layout.heading is None else ""
        self._attribute = request.weight if names_attribute(request, first) else None
        selection = (request.with_weight("3") if self._attribute else request).select(preview)
        self._layout, self._ids, self._picked = layout, request.columns.ids, selection.read
        self._ranks_headings = self._has_tried = False
        super().__init__(request, files, storage, format, selection)
        is_attribute = self._attribute and any(
            f"'{self._attribute}': " in " ".join(row) for row in layout.rows
        )
        self.claims.has_default_weight = bool(is_attribute or layout.konect)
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
        self.claims.symmetric, self.claims.bipartite = symmetric, bipartite and len(self._ids) == 2
        if symmetric:
            self.detected["symmetric"] = True
        if self.claims.bipartite:
            self.detected["bipartite"] = "the ids of the second column are negated"
            self.claims.highest = self.claims.highest or (2**63 - 1, 2**63 - 1)

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        self._has_tried = False
        return super().sample(sieve)

    def hold(self) -> None:
        if self._has_tried or self.route not in (Route.BYTE_RANGES, Route.LINES):
            return
        self._has_tried, sieve, grammar = True, self._sieve, self._grammar()
        if grammar and (
            sieve is None or (sieve.in_tasks and (grammar.are_numbers or sieve.in_tasks.as_strings))
        ):
            with self._blaming_a_file(), self.blame():
                scanned = self._scan(grammar)
            if scanned is None:
                return
            # Among strings, only a word settles what the numbers beside it are.
            self.scanned = scanned if grammar.are_numbers or scanned.worded else None
        self.facts.converts = self.scanned is None

    def _scan(self, grammar: Grammar) -> Scanned | None:
        spark, files, facts = self._workspace.spark, [file.location for file in self.files], self.facts
        sieve, allowance = self._sieve.in_tasks if self._sieve else None, self.snapshot.allowance
        is_gzip, size = self._storage.compression == "gzip", sum(file.size for file in files)
        has_ranges = (is_gzip or self._storage.compression is None) and bool(
            files[0].local or files[0].bucket
        )
        facts.tasks_can_open &= has_ranges
        facts.is_tiny = size < SMALLEST_SCAN and not files[0].bucket
        ranges = RangeScan(files, self.snapshot.stamps(files), grammar, is_gzip, sieve)
        # Only a trial tells how many rows there are.
        may_fit = has_ranges and allowance and allowance.covers(0, size * (4 if is_gzip else 2))
        held = ranges.on_driver(spark, allowance) if allowance and may_fit else None
        facts.fits_driver = held is not None
        if self.route == Route.BYTE_RANGES:
            return held or ranges.in_tasks(self._workspace)
        if self.route == Route.LINES:
            return scan_lines(
                read_lines(spark, self.files, self._storage, (), None), grammar, self._kept_once, sieve
            )
        return None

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
        """If at most ids, Unix times and weights are wanted, and nearly all of the head is plain."""
        layout, storage, options = self._layout, self._storage, self._request.options
        time_format = getattr(options, "time_format", None) or "seconds"
        wanted = {"src", "dst", *["time"] * (time_format.lower() in UNIT_NAMES)}
        wanted |= set() if options.decimal or self._attribute else {"weight"}
        is_usual = {"src", "dst"} <= self._picked.keys() <= wanted and len({*self._picked.values()}) == len(
            self._picked
        )
        has_more = not is_usual or self._keyed or self.claims.highest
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
        if self.claims.bipartite:
            right = max(self._ids, key=self._picked.__getitem__)
            kept[right] = F.concat(F.lit("-"), kept[right])
        return only_in_rows(flagged, kept)

    def _is_out_of_range(self) -> Column:
        if self.claims.highest is None or len(self._ids) < 2:
            return F.lit(False)
        first, second = sorted(self._ids, key=self._picked.__getitem__)
        return ~(
            is_within(F.col(first), self.claims.highest[0]) & is_within(F.col(second), self.claims.highest[1])
        )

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
