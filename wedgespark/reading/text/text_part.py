"""Text files of one layout: parsed once, kept, and checked in the survey's pass."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import Columns, labels
from wedgespark.reading.damage import as_typed, blame_input
from wedgespark.reading.ids import Kind
from wedgespark.reading.listing import File
from wedgespark.reading.part import Part
from wedgespark.reading.text.head import LINE_TOO_LONG
from wedgespark.reading.text.layout import Layout
from wedgespark.reading.text.lines import LARGEST_WHOLE_FILE, Storage, read_lines
from wedgespark.reading.text.parsing import Flag, decode, has, parse

FAULTS = {
    Flag.TOO_LONG: LINE_TOO_LONG,
    Flag.BINARY: "the line holds a zero byte, so the file is damaged.\nFetch or write it again.",
    Flag.UNDECODABLE: "the line is not valid {encoding}.\nGive the file's encoding with --encoding.",
    Flag.OPEN_QUOTE: "a quote is never closed in {line}.\nClose it, or double it inside a quoted field.",
    Flag.BAD: "{line} {lack}.\nCorrect it{or_delimiter}, or give --skip-bad-rows to drop such rows.",
    Flag.OUT_OF_RANGE: "{line} has an id outside the declared range, which starts at 1.\nCorrect it.",
}


class TextPart(Part):
    is_text = True

    def __init__(
        self,
        workspace: Workspace,
        name: str,
        files: Sequence[File],
        storage: Storage,
        layout: Layout,
        columns: Columns,
        options: ReadOptions,
    ) -> None:
        self._workspace, self._files, self._storage, self._layout = workspace, files, storage, layout
        self._ids, self._skips_bad_rows = columns.ids, options.skip_bad_rows
        self._joins_lines = self._ranks_headings = False
        self._kept: DataFrame | None = None
        self.symmetric = layout.declaration.symmetric
        names = [*layout.names, *(key for key in files[0].keys if key not in layout.names)]
        self._picked = columns.pick(names, name)
        self._keys = names[len(layout.names) :] if max(self._picked.values()) >= len(layout.names) else []
        detected = {**_describe(layout, storage), **labels(self._picked, names)}
        super().__init__(name, dict.fromkeys(self._picked, StringType()), detected)

    def frame(self) -> DataFrame:
        return self._all_lines().where(~has(Flag.IGNORED))

    def measure(self, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        # A line that is no row has null in every field, so it changes only the count.
        own = {
            "rows": F.count_if(~has(Flag.IGNORED)),
            "flags": F.bit_or("flags"),
            "headings": F.count_if(has(Flag.HEADING)),
            "bad": F.count_if(has(Flag.BAD)),
        }
        try:
            found = self._aggregate(self._all_lines(), {**aggregates, **own})
        except InputError as damage:
            if len(self._files) > 1 and f"{self.name}:" in str(damage):
                self._blame_one_of(self._files)
            raise
        flags = Flag(found["flags"] or 0)
        if self._adapts(flags, found["headings"]):
            self._kept = None
            return self.measure(aggregates)
        self._check(flags, found)
        return found

    def first(self, value: Column) -> tuple[str, str] | None:
        position = F.col("position")
        hit = F.when(value.isNotNull(), F.struct(position, F.substring(value.cast("string"), 1, 200)))
        blocks = (
            self._parsed(rank_headings=False)
            .groupBy("file", "block")
            .agg(F.min(position).alias("start"), F.count("*").alias("lines"), F.min(hit).alias("hit"))
        )
        earlier = F.sum("lines").over(Window.partitionBy("file").orderBy("block")) - F.col("lines")
        line = earlier + F.col("hit.position") - F.col("start") + 1
        found = blocks.select("file", line.alias("line"), "hit").dropna().orderBy("file", "line").take(1)
        return (f"{as_typed(found[0].file)}, line {found[0].line}", found[0].hit[1]) if found else None

    def declared(self) -> DataFrame | None:
        matrix = self._layout.declaration.matrix
        if matrix is None:
            return None
        lowest = -matrix.columns if self._layout.declaration.bipartite else 1
        return self._workspace.spark.range(lowest, matrix.rows + 1).where(F.col("id") != 0)

    def _parsed(self, *, rank_headings: bool) -> DataFrame:
        dialect = self._layout.dialect
        join = dialect.joiner() if dialect and self._joins_lines else None
        lines = read_lines(self._workspace.spark, self._files, self._storage, self._keys, join)
        decoded = decode(lines, self._storage.encoding)
        return parse(decoded, self._layout, self._picked, self._ids, rank_headings=rank_headings)

    def _all_lines(self) -> DataFrame:
        if self._kept is None:
            with self.blame():
                parsed = self._parsed(rank_headings=self._ranks_headings)
                self._kept = self._workspace.keep(parsed.select(*self._picked, "flags"))
        return self._kept

    def _blame_one_of(self, files: Sequence[File]) -> None:
        """Finds the damaged file by halving, where Spark did not name it."""
        try:
            with blame_input(str(files[0])):
                read_lines(self._workspace.spark, files, self._storage, (), None).count()
        except InputError:
            if len(files) > 1:
                self._blame_one_of(files[: len(files) // 2])
                self._blame_one_of(files[len(files) // 2 :])
            raise

    def _adapts(self, flags: Flag, headings: int) -> bool:
        """Turns to a slower way of parsing, where the pass shows that these files need it."""
        are_small = all(file.location.size <= LARGEST_WHOLE_FILE for file in self._files)
        if flags & Flag.OPEN_QUOTE and not self._joins_lines and are_small:
            self._joins_lines = True
            return True
        if self._layout.heading_may_be_data and headings > len(self._files) and not self._ranks_headings:
            self._ranks_headings = True
            return True
        return False

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        for flag, fault in FAULTS.items():
            if flags & flag and not (flag == Flag.BAD and self._skips_bad_rows):
                self._refuse(flag, fault)
        self.skipped_rows = found["bad"]
        if flags & Flag.LEGACY and self._storage.encoding is None:
            if flags & Flag.UNICODE:
                self._refuse(
                    Flag.LEGACY,
                    "the line is not UTF-8, though other lines are.\nCorrect it, or give --encoding.",
                )
            self.detected["encoding"] = "cp1252"
            self._workspace.warn(
                f"{self.name} is not UTF-8, and is read as Windows-1252. --encoding names another."
            )
        has_numeric_ids = found["rows"] and not (found.get("kinds") or 0) & Kind.WORD
        if flags & Flag.COMMENTED_ROW and not has_numeric_ids:
            self._workspace.warn(
                f"Lines of {self.name} that start with # or % are left out as comments. "
                "Quote an id that starts so."
            )
        matrix = self._layout.declaration.matrix
        if matrix and found["rows"] != matrix.entries:
            raise InputError(
                f"{self.name} declares {matrix.entries:,} entries and holds {found['rows']:,}.\n"
                "Fetch it again if it is cut short, or correct its size line."
            )

    def _refuse(self, flag: Flag, fault: str) -> NoReturn:
        where, line = self.first(F.when(has(flag), F.col("line"))) or (self.name, "")
        is_json = self._layout.dialect is None
        details = {
            "line": repr(line[:60]),
            "encoding": self._storage.encoding,
            "lack": "is not one JSON object with plain ids" if is_json else "has too few fields",
            "or_delimiter": "" if is_json else ", name the separator with --delimiter",
        }
        raise InputError(f"{where}: {fault.format(**details)}")


def _describe(layout: Layout, storage: Storage) -> dict[str, Any]:
    described: dict[str, Any] = {"format": "json lines", "encoding": storage.encoding or "utf-8"}
    if layout.dialect is not None:
        by_delimiter = {"whitespace": "text", "tab": "tsv"}.get(layout.dialect.name, "csv")
        described["format"] = layout.declaration.format or by_delimiter
        described["delimiter"] = layout.dialect.name
        described["header"] = layout.heading is not None and layout.declaration.matrix is None
    if storage.compression:
        described["compression"] = storage.compression
    if layout.declaration.symmetric:
        described["symmetric"] = True
    if layout.declaration.bipartite:
        described["bipartite"] = "the ids of the second column are negated"
    return described
