"""Text files of one layout: parsed once, kept, and checked in the survey's pass. A format parses them."""

from __future__ import annotations

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NoReturn, TypeVar

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F
from pyspark.sql.types import StringType

from wedgespark.errors import InputError
from wedgespark.limits import MAX_LINE_BYTES
from wedgespark.reading.delivery.route import choose
from wedgespark.reading.delivery.sieve import Sieve
from wedgespark.reading.files.damage import UnreadableError, as_typed, blame_input
from wedgespark.reading.files.decoding import FALLBACK
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.text.flags import Flag, decode, has, only_in_rows, with_role
from wedgespark.reading.formats.text.lines import Numbering, Storage, read_lines
from wedgespark.reading.parts.part import FEW_ROWS, Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.tasks.sieving import FILE
from wedgespark.reading.values.ids import IdKind
from wedgespark.reading.values.selection import Selection

TOO_LONG = "the line is over the limit of {longest:,} bytes.\nPut each edge on a line of its own."
FAULTS = {
    Flag.TOO_LONG: TOO_LONG,
    Flag.BINARY: "the line holds a zero byte, so the file is damaged.\nFetch or write it again.",
    Flag.UNDECODABLE: "the line is not valid {encoding}.\nGive the file's encoding with `encoding=`.",
    Flag.OPEN_QUOTE: "a quote is never closed in {line}.\nClose it, or double it inside a quoted field.",
    Flag.BAD: "{line} {lack}, or give `skip_bad_rows=True` to drop such rows.",
    Flag.OUT_OF_RANGE: "{line} has an id outside the declared range, which starts at 1.\nCorrect it.",
}
SomeLayout = TypeVar("SomeLayout", bound=Hashable)


class TextPart(Part):
    longest_line = MAX_LINE_BYTES
    lack = "has too few fields.\nCorrect it"
    """What is wrong with a bad line, and the start of the remedy."""

    has_fast_parser = False
    checks_ids = False
    """Its `_aggregates` need the ids of every line, and not only the flags."""

    def __init__(
        self,
        request: Request,
        files: Sequence[File],
        storage: Storage,
        format: str,
        columns: Selection | Mapping[str, str],
    ) -> None:
        """`columns` is a table's selection, or else what the format calls each role."""
        selection, labels = (columns, columns.labels) if isinstance(columns, Selection) else (None, columns)
        labels = {**labels, "weight": "weight"} if request.weight and selection is None else labels
        self._request, self._workspace = request, request.workspace
        self._storage = storage
        self._keys: Sequence[str] = ()
        self._join: Numbering | None = None
        self._kept: DataFrame | None = None
        self._sieve: Sieve | None = None
        self._sample: list[DataFrame] = []
        detected = {"format": format, "encoding": storage.encoding or "utf-8"}
        detected |= {"compression": storage.compression} if storage.compression else {}
        types = dict.fromkeys(labels, StringType())
        super().__init__(
            request.name,
            request.snapshot,
            files,
            request.facts("text", files),
            types,
            {**detected, **labels},
            selection,
        )
        self.facts.converts |= not self.has_fast_parser
        self._roles = [*self.types, *(selection.carried if selection else ())]
        self._has_few_bytes = sum(file.location.size for file in files) <= FEW_ROWS

    @property
    def is_small(self) -> bool:
        return self._has_few_bytes

    @abstractmethod
    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        """Adds a string column for each needed field, and to the `flags`. A line may become several rows.

        `in_file_order` asks for each line as it stands, because a fault is being looked for.
        """

    def _aggregates(self) -> dict[str, Column]:
        """What `_adapts` and `_check` need to know of the rows."""
        return {}

    def _adapts(self, flags: Flag, found: Mapping[str, Any]) -> bool:
        """Turns to another way of parsing, where the pass shows that these files need it."""
        return False

    def frame(self) -> DataFrame:
        rows = self._all_lines().where(~has(Flag.IGNORED))
        return rows.withColumn("alone", has(Flag.ALONE)) if self.has_lists else rows

    def in_place(self) -> DataFrame:
        with self.blame():
            return self._selected(self._parsed(in_file_order=False))

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        """The scan also checks every line."""
        self._sieve, self._kept, self.scanned, self._sample = sieve, None, None, []
        self.measure({"kinds": F.max(F.lit(sieve.kinds))})
        plain = self.scanned.frame(sieve.in_tasks.schema) if self.scanned and sieve.in_tasks else None
        return [*self._sample, *([] if plain is None else [sieve.finished(plain)])]

    def rough_size(self) -> int:
        """It errs on the low side, as a sample that is too large can be thinned."""
        lines = self._request.head(self.files[0]).content
        stored = sum(file.location.size for file in self.files) * (2 if self._storage.compression else 1)
        return stored * len(lines) // (sum(len(line) + 4 for line in lines) + 1)

    def measure(self, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        self.hold()
        found: dict[str, Any]
        found = (
            defaultdict(int, dict.fromkeys(aggregates))
            if self.is_all_scanned
            else self._measure_lines(aggregates)
        )
        found["rows"] = found["rows"] or 0
        flags = Flag(found["flags"] or 0)
        # What a file declares is about all its rows, as they are stored.
        whole = defaultdict(int, found, rows=found["rows"] + found["filtered"] - found["extra"])
        self.tally.filtered_rows = found["filtered"]
        if self.scanned is not None:
            flags |= Flag.UNICODE if self.scanned.is_unicode else Flag(0)
            whole.update(
                rows=found["rows"] + self.scanned.rows, kinds=(found.get("kinds") or 0) | self.scanned.kinds
            )
        if self._adapts(flags, whole):
            self._kept = self.scanned = None
            self.facts.converts = True
            return self.measure(aggregates)
        self._check(flags, whole)
        return found

    def _measure_lines(self, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        # A line that is no row has null in every field, so it changes only the count.
        own = {
            "rows": F.count_if(~has(Flag.IGNORED)),
            "flags": F.bit_or("flags"),
            "bad": F.count_if(has(Flag.BAD) & ~has(Flag.FILTERED)),
            "filtered": F.count_if(has(Flag.FILTERED)),
            "extra": F.count_if(has(Flag.EXTRA)),
            **self._aggregates(),
        }
        with self._blaming_a_file():
            return self._aggregate(self._all_lines(), {**aggregates, **own})

    @contextmanager
    def _blaming_a_file(self) -> Iterator[None]:
        try:
            yield
        except UnreadableError as damage:
            if len(self.files) > 1 and damage.where == self.name:
                self._blame_one_of(self.files)
            raise

    def first(self, value: Column) -> tuple[str, str] | None:
        position = F.col("position")
        hit = F.when(value.isNotNull(), F.struct(position, F.substring(value.cast("string"), 1, 200)))
        blocks = (
            self._selected(self._parsed(in_file_order=True))
            .groupBy("file", "block")
            .agg(
                F.min(position).alias("start"),
                (F.max(position) - F.min(position) + 1).alias("lines"),
                F.min(hit).alias("hit"),
            )
        )
        earlier = F.sum("lines").over(Window.partitionBy("file").orderBy("block")) - F.col("lines")
        line = earlier + F.col("hit.position") - F.col("start") + 1
        found = blocks.select("file", line.alias("line"), "hit").dropna().orderBy("file", "line").take(1)
        if not found:
            return None
        return f"{self._workspace.relabel(as_typed(found[0].file))}, line {found[0].line}", found[0].hit[1]

    def _parsed(self, *, in_file_order: bool) -> DataFrame:
        if self.scanned is not None and not in_file_order:
            lines = self.scanned.other_lines()
        else:
            lines = read_lines(self._workspace.spark, self.files, self._storage, self._keys, self._join)
        return self._parse(
            decode(lines, self._storage.encoding, self.longest_line), in_file_order=in_file_order
        )

    def _selected(self, rows: DataFrame) -> DataFrame:
        """Applies `where=` and `split=`. A dropped row keeps its line, which is still checked."""
        if (selection := self.selection) is None:
            return rows
        if selection.condition is not None and selection.filters:
            is_dropped = ~has(Flag.IGNORED) & ~F.coalesce("holds", F.lit(False))
            evaluated = selection.condition.evaluate(rows, is_text=True)
            flagged = with_role(evaluated, (is_dropped, Flag.IGNORED | Flag.FILTERED))
            rows = only_in_rows(flagged, {role: F.col(role) for role in self.types})
        if selection.split is not None:
            rows = with_role(selection.with_pieces(rows), (F.col("is_extra"), Flag.EXTRA))
        return rows

    def _all_lines(self) -> DataFrame:
        if self._kept is None:
            with self.blame():
                rows = self.in_place()
                if self._sieve is not None and not self.checks_ids:
                    self._kept = self._sieved(rows, self._sieve)
                    return self._kept
                rows = rows.select(*self._roles, "flags", *["file"] * bool(self._sieve))
                self._kept = self._workspace.keep(rows) if self.scanned else self._kept_once(rows)
                self._sample = [self._sieve.kept(self._kept)] if self._sieve else []
        return self._kept

    def _sieved(self, rows: DataFrame, sieve: Sieve) -> DataFrame:
        """Notes the sample, and gives every line's `flags`. Other lines are only counted."""
        stretch = F.shiftright(F.monotonically_increasing_id(), 20).alias("_stretch")
        # Spark's planner traces a join's key back through each step of the parser, which a generator stops.
        fields = F.struct(*self._roles, "file", "flags")
        parsed = rows.select(F.inline(F.array(fields))).select("*", stretch)
        marked, names = sieve.marked(parsed, "flags", "_stretch"), [*sieve.columns, FILE]
        masked = (F.when(F.col("_kept"), F.col(name)).alias(name) for name in names)
        counted = marked.groupBy(*masked, "_kept", "flags", "_stretch").count()
        copy = self._copied(counted).frame
        repeats = F.explode(F.array_repeat(F.lit(True), F.col("count").cast("int")))
        self._sample = [copy.where(F.col("_kept")).select(*names, repeats).select(*names)]
        return copy.select("flags", repeats)

    def _kept_once(self, rows: DataFrame) -> DataFrame:
        held = self._held(rows, choice := choose(self.facts)).frame
        return held if choice.is_copied else self._workspace.keep(held)

    def _with_folder_keys(self, stored: Sequence[str], picked: Mapping[str, int]) -> dict[str, Column]:
        """The values of the roles whose index lies past the `stored` columns, among the folders' keys."""
        keyed = {role: index - len(stored) for role, index in picked.items() if index >= len(stored)}
        self._keys = folder_keys(self.files, stored) if keyed else ()
        return {role: F.get("keys", index) for role, index in keyed.items()}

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

    def _check(self, flags: Flag, found: Mapping[str, Any]) -> None:
        for flag, fault in FAULTS.items():
            if flags & flag and not (flag == Flag.BAD and self._request.options.skip_bad_rows):
                self._refuse(flag, fault)
        self.tally.skipped_rows = found["bad"]
        if flags & Flag.LEGACY and self._storage.encoding is None:
            if flags & Flag.UNICODE:
                self._refuse(
                    Flag.LEGACY,
                    "the line is not UTF-8, though other lines are.\nCorrect it, or give `encoding=`.",
                )
            self.detected["encoding"] = "cp1252"
            self._workspace.warn(FALLBACK.format(self.name))
        has_numeric_ids = found["rows"] and not (found.get("kinds") or 0) & IdKind.WORD
        if flags & Flag.COMMENTED_ROW and not has_numeric_ids:
            self._workspace.warn(
                f"Lines of {self.name} that start with # or % are left out as comments. "
                "Quote an id that starts so."
            )

    def _check_count(self, declared: int, found: int, things: str, *also: int) -> None:
        """`also` are other counts that some writers mean by the same number."""
        if found not in (declared, *also):
            raise InputError(
                f"{self.name} declares {declared:,} {things} and holds {found:,}.\n"
                "Fetch it again if it is cut short, or correct its size line."
            )

    def _refuse(self, flag: Flag, fault: str) -> NoReturn:
        where, line = self.first(F.when(has(flag), F.col("line"))) or (self.name, "")
        details = {"line": repr(line[:60]), "encoding": self._storage.encoding, "longest": self.longest_line}
        raise InputError(f"{where}: {fault.format(**details, lack=self.lack)}")


def folder_keys(files: Sequence[File], stored: Sequence[str]) -> list[str]:
    return [key for key in files[0].keys if key not in stored]


def first_lines(head: Head, files: int) -> list[str]:
    """The comments that open a file, and its share of the lines that the driver looks at for one input."""
    for number, line in enumerate([*head.lines, head.cut_line or ""], 1):
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"{head.file}, line {number}: {TOO_LONG.format(longest=MAX_LINE_BYTES)}")
    start = next((at for at, line in enumerate(head.lines) if line.strip()[:1] not in "#%"), len(head.lines))
    return head.lines[: start + max(30_000 // files, 50)]


def each_file(request: Request, files: Sequence[File], open: Callable[[Request, Head], Part]) -> list[Part]:
    """For a format whose files each declare their own size."""
    named = [request] if len(files) == 1 else [replace(request, name=str(file)) for file in files]
    return [open(own, request.head(file)) for own, file in zip(named, files, strict=True)]


def alike(
    request: Request, found: Mapping[File, tuple[Storage, SomeLayout]]
) -> Iterator[tuple[Request, list[File], Storage, SomeLayout]]:
    """The groups of files that Spark can read as one."""
    groups: dict[Hashable, list[File]] = {}
    for file, form in found.items():
        groups.setdefault((form, file.root, file.keys, file.is_carried), []).append(file)
    for files in groups.values():
        name = str(files[0]) + (" and files like it" if len(files) > 1 else "")
        yield request if len(groups) == 1 else replace(request, name=name), files, *found[files[0]]
