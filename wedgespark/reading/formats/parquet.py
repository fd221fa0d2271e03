"""Parquet, described by its footers, so that opening it takes no Spark job."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema, to_arrow_type

from wedgespark.errors import InputError
from wedgespark.reading.columns.preview import PREVIEW_COLUMNS, PREVIEW_ROWS, Preview, quoted
from wedgespark.reading.delivery.copies import Copy
from wedgespark.reading.delivery.feeds import Direct, carried_parquet, direct_parquet, is_bulky, row_groups
from wedgespark.reading.delivery.partitions import key_type, load
from wedgespark.reading.delivery.route import Route, choose
from wedgespark.reading.delivery.sieve import Sieve
from wedgespark.reading.files.damage import UnreadableError, unreadable
from wedgespark.reading.files.footers import read_footers
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.parquet_schema import (
    TIME_UNITS,
    FileField,
    any_spark_type,
    as_timestamp,
    columns_of,
    spark_schema,
    spark_type,
    written_schema,
)
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Format, Request
from wedgespark.reading.parts.tables import UnsupportedTypeError, open_files
from wedgespark.reading.tasks.packing import cast_all
from wedgespark.reading.values.selection import Selection
from wedgespark.reading.values.string_types import traits_of
from wedgespark.spark.shipping import map_batches
from wedgespark.spark.versions import core_count, to_frame

SMALL_FILE_ROWS = 1 << 14
TASK_ROWS = 1 << 26
"""For a scan that keeps few of them, and so holds none."""


def _recognizes(head: Head) -> bool:
    is_named = head.file.suffix == "parquet"
    return (head.data.startswith(b"PAR1") and (head.is_binary or is_named)) or (is_named and not head.data)


def open_parquet(request: Request, files: Sequence[File], order: Sequence[str] = ()) -> list[Part]:
    """One part for each schema, because Spark reads a list of files by a single one.

    `order` lists the columns of the one table that all files belong to, if there is such.
    """
    if files[0].location.local is not None:
        return _open_groups(request, _groups(files), order)
    by_root = defaultdict(list)
    for file in files:
        by_root[file.root, file.keys].append(file)
    return [part for group in by_root.values() for part in _open_remote(request, group, order)]


def open_copy(request: Request, file: File, selection: Selection) -> Part:
    """A file of ours, which holds the columns that were selected from a table."""
    return ParquetPart(request, _groups([file])[0], selection=selection)


def _open_remote(request: Request, files: list[File], order: Sequence[str]) -> list[Part]:
    """Spark merges schemas that differ, and it may have a codec or a key that PyArrow lacks."""
    with suppress(UnreadableError):
        groups = _groups(files)
        if len(groups) == 1 and _is_readable(groups[0][0]):
            return _open_groups(request, groups, order)
    try:
        return [open_files(request, "parquet", files, order)]
    except UnsupportedTypeError:
        # Spark refuses a schema for one column that it has no type for, even if that column is not wanted.
        return _open_groups(request, _groups(files), order)


def _is_readable(footer: Footer) -> bool:
    """Whether PyArrow can read its columns."""
    metadata = footer.metadata
    columns = (
        map(metadata.row_group(0).column, range(metadata.num_columns)) if metadata.num_row_groups else ()
    )
    try:
        return all(each.compression != "LZO" for each in columns)
    except OSError:  # A column is encrypted.
        return False


def _groups(files: Sequence[File]) -> list[list[Footer]]:
    """The files of each schema."""
    groups: list[list[Footer]] = []
    found = read_footers([file.location for file in files], {file.location: file for file in files})
    for footer in (Footer(file, metadata) for file, (_, metadata) in zip(files, found, strict=True)):
        alike = (group for group in groups if _are_alike(group[0], footer))
        if (group := next(alike, None)) is None:
            groups.append([footer])
        else:
            group.append(footer)
    # An empty partition is often written with types that mean nothing, or with no columns.
    return [group for group in groups if any(each.metadata.num_rows for each in group)] or groups[:1]


def _open_groups(request: Request, groups: list[list[Footer]], order: Sequence[str]) -> list[Part]:
    if order:
        # The first group settles the endpoints for all, so it should lack no column.
        groups.sort(key=lambda group: -len(group[0].metadata.schema))
    return [
        ParquetPart(request if len(groups) == 1 else replace(request, name=str(group[0].file)), group, order)
        for group in groups
    ]


@dataclass(frozen=True)
class Footer:
    file: File
    metadata: pq.FileMetaData


class ParquetPart(Part):
    def __init__(
        self,
        request: Request,
        footers: Sequence[Footer],
        order: Sequence[str] = (),
        selection: Selection | None = None,
    ) -> None:
        self._spark, self._footers = request.workspace.spark, footers
        self._copy: Copy | None = None
        self.files = files = [footer.file for footer in footers]
        stored = columns_of(
            footers[0].metadata.schema.to_arrow_schema().with_metadata(footers[0].metadata.metadata or {}),
            self.files[0].keys,
            order,
        )
        selection = selection or request.select(
            Preview([each.field() for each in stored], lambda: self._first_rows(stored))
        )
        self._selection, preview, picked = selection, selection.preview, selection.read
        by_path = {each.path: each for each in stored}
        self._columns = {role: by_path[preview.fields[index].path] for role, index in picked.items()}
        folded = [tuple(map(str.casefold, each.path)) for each in preview.fields]
        for index in picked.values():
            if folded.count(folded[index]) > 1:
                raise InputError(
                    f"Spark cannot tell the columns named {preview.names[index]!r} in {request.name} apart. "
                    "Rename one."
                )
        self._stored_types = {role: self._spark_type(request.name, role) for role in picked}
        types = {role: self._stored_types[role] for role in selection.picked}
        detected = {"format": "parquet", **selection.labels}
        super().__init__(
            request.name, request.snapshot, files, request.facts("parquet", files), types, detected, selection
        )
        if (time := self._columns.get("time")) and (time.is_absent or self._is_count(time)):
            self.claims.time_unit = "seconds" if time.is_absent else TIME_UNITS[time.type.unit]
            self.claims.is_naive = not time.is_absent and time.type.tz is None
        written = written_schema(footers[0].metadata.metadata)
        self.traits = {role: traits_of(written, self._columns[role].path) for role in types}
        # Spark shifts the old dates of a writer that used the Julian calendar.
        self._is_julian = any(b"spark.legacy" in key for key in footers[0].metadata.metadata or {})
        self._located = [(footer.file.location, footer.metadata) for footer in footers]
        self._names = {role: self._columns[role].path[0] for role in types}
        self._is_flat = (
            not (self.has_lists or selection.filters) and selection.is_plain and self._use_footers()
        )
        """Tasks could take the stored columns as they are."""
        self.facts.form = "parquet" if self._is_flat or selection.filters or self.facts.converts else "table"
        are_simple = all(
            each.is_in_file and not (each.path[1:] or pa.types.is_nested(each.type))
            for each in self._columns.values()
        )
        self.facts.is_scattered = (
            are_simple and not self._is_julian and len(files) > 32 + self.rough_size() // SMALL_FILE_ROWS
        )
        self.facts.is_bulky = not files[0].is_carried and is_bulky(self._located, self._names.values())

    def frame(self) -> DataFrame:
        if self._copy is None:
            # What tasks would read by themselves, Spark now needs too.
            choice = choose(self.facts if self.route == Route.COPY else replace(self.facts, converts=True))
            with self.snapshot.unchanged([file for file, _ in self._located]):
                self._copy = self._held(self._stored(), choice)
        return self._copy.frame

    def surveyed(self) -> DataFrame:
        return self.frame() if self.route == Route.COPY else self._stored()

    def in_place(self) -> DataFrame:
        return self._stored(with_file=True)

    def sample(self, sieve: Sieve) -> list[DataFrame]:
        self.facts.converts |= sieve.in_tasks is None
        if not (sieve.in_tasks and (direct := self.direct())):
            return super().sample(sieve)
        cores, keep = core_count(self._spark, (self.tally.size or 0) / TASK_ROWS), sieve.in_tasks
        frame, decode, *_ = direct(cores * -(-(self.tally.size or 1) // (cores * TASK_ROWS)))
        rows = map_batches(
            frame(), lambda batches: keep.of_parquet(decode(batches)), from_arrow_schema(keep.schema)
        )
        return [self._copied(sieve.finished(rows)).frame]

    def pieces(self, count: int, rows: int) -> list[pa.RecordBatch] | None:
        """The starts of evenly spaced row groups. Fewer than `count` give longer starts."""
        if not self._is_flat or not (self.files[0].location.local or self.files[0].location.bucket):
            return None
        groups = [(each.file, at) for each in self._footers for at in range(each.metadata.num_row_groups)]
        chosen = groups[:: -(-len(groups) // count) or 1]
        columns = self._names

        def start(file: File, group: int) -> list[pa.RecordBatch]:
            with pq.ParquetFile(file.location.for_arrow(), pre_buffer=False, buffer_size=1 << 20) as opened:
                batches = opened.iter_batches(rows, [group], list(columns.values()), use_threads=False)
                first = islice(batches, count // len(chosen))
                return [
                    pa.record_batch([each[name] for name in columns.values()], list(columns))
                    for each in first
                ]

        try:
            with ThreadPoolExecutor(4) as pool:
                return [batch for own in pool.map(lambda each: start(*each), chosen) for batch in own]
        except (pa.ArrowException, OSError):  # The scan will tell which file is at fault.
            return []

    def rough_size(self) -> int:
        return sum(footer.metadata.num_rows for footer in self._footers)

    def hold(self) -> None:
        if self.route == Route.COPY:
            self.frame()

    def direct(self) -> Direct | None:
        route, files = self.route, [file for file, _ in self._located]
        if route == Route.COPY:
            self.hold()
            return (
                self._copy.direct({role: role for role in self.types})
                if self._copy and not self.has_lists
                else None
            )
        if route == Route.WHOLE_FILES and self.files[0].is_carried:
            return carried_parquet(self._spark, files, self._names)
        self.snapshot.watch(files if route == Route.WHOLE_FILES and not self.facts.is_ours else ())
        return direct_parquet(self._spark, route, self._located, self._names, self.snapshot.stamps(files))

    def measure(self, aggregates: Mapping[str, Column]) -> dict[str, Any]:
        found = super().measure(aggregates)
        if not self.has_lists and self._selection.split is None:
            self.tally.filtered_rows = (
                sum(footer.metadata.num_rows for footer in self._footers) - found["rows"]
            )
        return found

    def _stored(self, *, with_file: bool = False) -> DataFrame:
        rows = self._carried() if self.files[0].is_carried else self._loaded(with_file)
        if with_file and self.files[0].is_carried:
            rows = rows.withColumn(
                "file", F.lit(None if self.files[1:] else str(self.files[0])).cast("string")
            )
        counts = {
            role: as_timestamp(role, column.type)
            for role, column in self._columns.items()
            if role not in self.types and self._is_count(column)
        }
        rows = self._spread(self._selection.kept(rows.withColumns(counts) if counts else rows))
        return (
            rows.withColumns({role: F.col(role).cast(type) for role, type in self.types.items()})
            if self.types
            else rows
        )

    def _decoded_by_tasks(self) -> DataFrame:
        names = {role: each.path[0] for role, each in self._columns.items()}
        schema = T.StructType([T.StructField(*each) for each in self._stored_types.items()])
        stamps, types = self.snapshot.stamps([file for file, _ in self._located]), to_arrow_schema(schema)
        tasks = core_count(self._spark, 4) * -(-self.rough_size() // TASK_ROWS)
        frame, decode, *_ = row_groups(self._spark, self._located, names, stamps)(tasks)
        return map_batches(frame(), lambda rows: cast_all(decode(rows), types), schema)

    def _loaded(self, with_file: bool) -> DataFrame:
        if choose(self.facts).skips_reader and not with_file:
            return self._decoded_by_tasks()
        types = {each.path: self._stored_types[role] for role, each in self._columns.items()}
        uses_keys = any(each.is_key for each in self._columns.values())
        reader = self._spark.read.format("parquet").schema(spark_schema(types))
        frame = load(reader, self.files, with_keys=uses_keys)
        named = (F.col(".".join(map(quoted, each.path))).alias(role) for role, each in self._columns.items())
        return frame.select(*named, *[F.col("_metadata.file_path").alias("file")] * with_file)

    def first_ids(self) -> Sequence[Sequence[Any]] | None:
        are_strings = all(isinstance(self.types.get(role), T.StringType) for role in ("src", "dst"))
        return (
            self._first_rows([self._columns["src"], self._columns["dst"]])
            if self._is_flat and are_strings
            else None
        )

    def _carried(self) -> DataFrame:
        wanted = list({each.path[0] for each in self._columns.values()})
        table = pa.concat_tables(
            pq.read_table(file.location.for_arrow(), columns=wanted) for file in self.files
        )
        types = {
            **self._stored_types,
            **self.types,
            **({self._list: self._stored_types[self._list]} if self._list else {}),
        }
        columns = {
            role: each.values(table).cast(to_arrow_type(types[role])) for role, each in self._columns.items()
        }
        return to_frame(self._spark, pa.table(columns))

    def _first_rows(self, stored: Sequence[FileField]) -> list[tuple[Any, ...]]:
        rows: list[tuple[Any, ...]] = []
        shown = stored[:PREVIEW_COLUMNS]
        wanted = list({each.path[0] for each in shown if each.is_previewed and each.is_in_file})
        for footer in self._footers:
            keys = footer.file.partition
            try:
                # With a small buffer, Arrow reads the first pages and not the whole of each column.
                with pq.ParquetFile(
                    footer.file.location.for_arrow(), pre_buffer=False, buffer_size=1 << 16
                ) as file:
                    batch = next(
                        file.iter_batches(PREVIEW_ROWS - len(rows), columns=wanted, use_threads=False), None
                    )
                if batch is not None:
                    cells = (
                        each.cells(batch) if each.is_in_file else [keys.get(each.path[0])] * batch.num_rows
                        for each in shown
                    )
                    rows += zip(*cells, strict=True)
            except (pa.ArrowException, OSError, ValueError) as error:
                raise unreadable(footer.file, "it is damaged or cut short", error) from None
            if len(rows) >= PREVIEW_ROWS:
                break
        return rows

    def _use_footers(self) -> bool:
        self.tally.size = sum(footer.metadata.num_rows for footer in self._footers)
        columns = self._columns
        if not all(each.is_in_file for each in columns.values()):
            return False
        for role, column in columns.items():
            if column.type == pa.uint64():
                extent = self._extent(column)
                if extent is not None and extent[0] >= 0 and extent[1] < 2**63:
                    self.types[role] = T.LongType()
        if self.claims.time_unit is None and isinstance(self.types.get("time"), T.IntegralType):
            self.tally.time_range = self._extent(columns["time"])
        return all(len(each.path) == 1 for each in columns.values()) and not (
            self._is_julian and "time" in columns
        )

    def _leaf(self, column: FileField) -> int:
        schema, wanted = self._footers[0].metadata.schema, (column.path[-1], ".".join(column.path))
        return next(
            at for at in range(len(schema)) if (schema.column(at).name, schema.column(at).path) == wanted
        )

    def _extent(self, column: FileField) -> tuple[int, int] | None:
        """An integer column's least and greatest value, if every row group records its own."""
        leaf, ends = self._leaf(column), []
        for footer in self._footers:
            for group in map(footer.metadata.row_group, range(footer.metadata.num_row_groups)):
                statistics = group.column(leaf).statistics
                if statistics is not None and statistics.has_min_max:
                    ends += [statistics.min, statistics.max]
                elif group.num_rows != (statistics.null_count if statistics is not None else 0):
                    return None
        return (min(ends), max(ends)) if ends else None

    def _is_count(self, column: FileField) -> bool:
        """As a plain count, a timestamp is free of time zones, and Spark takes nanoseconds too."""
        schema = self._footers[0].metadata.schema
        return bool(
            pa.types.is_timestamp(column.type) and schema.column(self._leaf(column)).physical_type != "INT96"
        )

    def _spark_type(self, where: str, role: str) -> T.DataType:
        column = self._columns[role]
        if column.is_absent and role == "time":
            return T.LongType()
        if column.is_key and role in ("src", "dst"):
            # Beside a numeric endpoint, the key `1.0` is the number 1.
            other = self._columns["dst" if role == "src" else "src"]
            is_double = key_type(self.files, column.path[0]) == T.DoubleType()
            if is_double and isinstance(spark_type(other.type), T.NumericType):
                return T.DoubleType()
        is_role = role in self._selection.picked
        if pa.types.is_timestamp(column.type) and (role == "time" or not is_role):
            return T.LongType() if self._is_count(column) else T.TimestampType()
        if (type := spark_type(column.type) or (None if is_role else any_spark_type(column.type))) is None:
            name, field = column.field().name, next(column.nested(), None)
            remedy = (
                f"Choose a field, such as {field.field().name}" if field else "Choose another, or cast it"
            )
            raise InputError(f"Column {name!r} of {where} has the type {str(column.type)[:80]}. {remedy}.")
        return type


def _are_alike(one: Footer, other: Footer) -> bool:
    same_keys = (one.file.root, one.file.keys) == (other.file.root, other.file.keys)
    return same_keys and bool(one.metadata.schema.equals(other.metadata.schema))


FORMAT = Format(("parquet",), _recognizes, open_parquet)
