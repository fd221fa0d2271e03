"""Inputs whose columns Spark describes: DataFrames, catalog tables, ORC and any other source."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.errors import InputError
from wedgespark.files.faults import store_fault
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.columns.preview import PREVIEW_COLUMNS, PREVIEW_ROWS, Field, Preview, quoted
from wedgespark.reading.columns.values import LIST_ELEMENTS
from wedgespark.reading.delivery.copies import Copy, Fingerprint
from wedgespark.reading.delivery.feeds import Direct
from wedgespark.reading.delivery.partitions import load_inferred
from wedgespark.reading.delivery.route import choose
from wedgespark.reading.files.damage import blame_input, changed, first_cause
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request
from wedgespark.reading.values.ids import ID_TYPES
from wedgespark.reading.values.selection import Selection
from wedgespark.reading.values.string_types import traits_of
from wedgespark.spark.failures import full_text, is_from_spark
from wedgespark.spark.versions import runs_here
from wedgespark.spark.workspace import Workspace
from wedgespark.spark.writing import WHOLE_FILES_ONLY

MOST_NESTED = 4


class CannotOpenError(InputError):
    """Spark has no reader for a source, or its reader objects to it."""


class UnsupportedTypeError(CannotOpenError):
    """Spark has no type for one of a Parquet file's columns."""


class TablePart(Part):
    def __init__(self, request: Request, format: str, table: DataFrame, files: Sequence[File] = ()) -> None:
        if table.isStreaming:
            raise InputError(f"{request.name} is a stream. Pass one batch of it, as foreachBatch does.")
        numbered, stored = stored_columns(table)
        fields = [each.field() for each in stored]
        self._selection = request.select(
            Preview(fields, lambda: _first_rows(request, numbered, stored, bool(files)), takes_job=True)
        )
        self._table, self._picked = numbered, self._selection.picked
        self._wanted = {**self._picked, **self._selection.carried}
        types = {role: stored[index].type for role, index in self._picked.items()}
        detected = {"format": format, **self._selection.labels}
        super().__init__(
            request.name,
            request.snapshot,
            files,
            request.facts("table", files),
            types,
            detected,
            self._selection,
        )
        self._columns = [each.column for each in stored]
        self.traits = {role: traits_of(table.schema, stored[at].path) for role, at in self._picked.items()}
        self._where = request.options.where if self._selection.filters else None
        # Where the files are known, their stamps tell of a change.
        self._copies = {} if files else request.snapshot.tables[table if format == "dataframe" else self.name]

    def frame(self) -> DataFrame:
        named = (F.col(f"c{index}").alias(role) for role, index in self._wanted.items())
        return self._spread(self._copy().frame.select(*named))

    def in_place(self) -> DataFrame:
        wanted, chosen = self._wanted, self._chosen(sorted({*self._wanted.values()}), self._selection)
        file = F.input_file_name() if self.files else F.lit(None).cast("string")
        return self._spread(
            chosen.select(*(F.col(f"c{at}").alias(name) for name, at in wanted.items()), file.alias("file"))
        )

    def hold(self) -> None:
        rows = self._copy().rows
        self.tally.size = rows if self._is_flat else None

    @property
    def _is_flat(self) -> bool:
        """Whether a row of the copy is a row of `frame`."""
        return not self.has_lists and self._selection.split is None

    def direct(self) -> Direct | None:
        return (
            self._copy().direct({role: f"c{at}" for role, at in self._picked.items()})
            if self._is_flat
            else None
        )

    def first_ids(self) -> Sequence[Sequence[Any]] | None:
        if (
            not self._is_flat
            or self._selection.is_composite
            or not all(isinstance(self.types.get(endpoint), T.StringType) for endpoint in ("src", "dst"))
        ):
            return None
        return self._copy().first_ids([f"c{self._picked[endpoint]}" for endpoint in ("src", "dst")])

    def _copy(self) -> Copy:
        """An open graph may come back for further columns or other rows. It then checks its first copy."""
        wanted = set(self._wanted.values())
        for (where, held), (copy, _) in self._copies.items():
            if where == self._where and wanted <= set(held):
                return copy
        first_where, first = next(iter(self._copies), (None, ()))
        held = tuple(sorted(wanted | set(first)))
        copy = self._held(self._chosen(held, self._selection), choose(self.facts))
        if first:
            earlier, selection = self._copies[first_where, first]
            now = copy.frame if first_where == self._where else self._chosen(first, selection)
            if (
                Fingerprint.of(now.select(*earlier.frame.columns)).take()
                != Fingerprint.of(earlier.frame).take()
            ):
                raise changed(f"{self.name} has other rows")
        self._copies[self._where, held] = copy, self._selection
        return copy

    def _chosen(self, indexes: Sequence[int], selection: Selection) -> DataFrame:
        needed = {f"c{index}": index for index in indexes}
        needed |= selection.condition.columns if selection.condition and selection.filters else {}
        if max(needed.values()) >= len(self._columns):
            raise changed(f"{self.name} has other columns")
        return selection.kept(
            self._table.select(*(self._columns[at].alias(name) for name, at in needed.items()))
        )


def stored_columns(table: DataFrame) -> tuple[DataFrame, list[StoredColumn]]:
    """The table with its columns named by position, which tells apart two of one name, and all its fields."""
    numbered = table.toDF(*(f"c{index}" for index in range(len(table.columns))))
    stored = [
        StoredColumn.of((each.name,), each.dataType, F.col(f"c{index}"))
        for index, each in enumerate(table.schema)
    ]
    return numbered, stored + [field for each in stored for field in each.nested()]


@dataclass(frozen=True)
class StoredColumn:
    path: tuple[str, ...]
    type: T.DataType
    column: Column

    @classmethod
    def of(cls, path: tuple[str, ...], type: T.DataType, column: Column) -> StoredColumn:
        if isinstance(type, T.CharType | T.VarcharType):
            return cls(path, T.StringType(), column.cast("string"))
        return cls(path, type, column)

    def field(self) -> Field:
        element = self.type.elementType if isinstance(self.type, T.ArrayType) else self.type
        is_list, holds_text = isinstance(self.type, T.ArrayType), isinstance(element, T.StringType)
        return Field(self.path, isinstance(element, ID_TYPES), is_list, holds_text=holds_text)

    def nested(self) -> Iterator[StoredColumn]:
        if isinstance(self.type, T.StructType) and len(self.path) < MOST_NESTED:
            for each in self.type.fields:
                field = StoredColumn.of(
                    (*self.path, each.name), each.dataType, self.column.getField(each.name)
                )
                yield from (field, *field.nested())

    def brief(self) -> Column:
        """Enough of a cell to tell what it is."""
        if not (self.field().holds_ids or isinstance(self.type, T.BooleanType)):
            return F.lit(None).cast("string")
        if isinstance(self.type, T.ArrayType):
            return F.slice(self.column, 1, LIST_ELEMENTS)
        is_long = isinstance(self.type, T.StringType | T.BinaryType)
        return F.substring(self.column, 1, 200) if is_long else self.column


def _first_rows(
    request: Request, table: DataFrame, stored: Sequence[StoredColumn], is_scan: bool
) -> list[Row]:
    cells = (each.brief().alias(f"c{index}") for index, each in enumerate(stored[:PREVIEW_COLUMNS]))
    # One task reads on until it has enough, where `take` would start job after job. On a cluster that suits
    # only a plain scan, as a selective filter would leave that task the whole table.
    if is_scan or runs_here(request.workspace.spark):
        table = table.coalesce(1)
    with request.workspace.step(f"Looking at the first rows of {request.name}"):
        return table.select(*cells).take(PREVIEW_ROWS)


class FramePart(TablePart):
    """A caller's DataFrame."""

    def __init__(self, request: Request, table: DataFrame) -> None:
        super().__init__(request, "dataframe", table)
        self.origin.is_callers = True
        _warn_of_lenient_session(request.workspace)


def _warn_of_lenient_session(workspace: Workspace) -> None:
    """A DataFrame's reader is already set up, so its options cannot be overruled."""
    for option in WHOLE_FILES_ONLY:
        try:
            is_on = str(workspace.spark.conf.get(f"spark.sql.files.{option}")).lower() == "true"
        except PySparkException:  # Serverless Spark hides most settings.
            return
        if is_on:
            workspace.warn(
                f"spark.sql.files.{option} is on, so the DataFrame may leave out files in silence. "
                "Pass the path instead to have every file read."
            )


def empty_part(request: Request, format: str) -> Part:
    if not (request.reuse and request.reuse.reused):
        request.workspace.warn(f"{request.name} holds no rows.")
    columns = request.columns
    roles = [role for role, choice in columns.given.items() if choice is not None or role in columns.ids]
    table = request.workspace.spark.range(0).select(*(F.col("id").alias(role) for role in roles))
    named = type(columns)({role: role for role in roles})
    part = TablePart(
        replace(request, columns=named, options=ReadOptions(null_value=request.options.null_value)),
        format,
        table,
    )
    part.origin.is_blank = True
    return part


def open_source(request: Request, format: str, path: str | None = None) -> TablePart:
    """Any source that Spark has a reader for."""
    reader = request.workspace.spark.read.options(**WHOLE_FILES_ONLY)
    return open_table(request, format, lambda: reader.format(format).load(path or request.name))


def open_files(request: Request, format: str, files: Sequence[File], order: Sequence[str] = ()) -> TablePart:
    """`order` is that of the columns in the table that the files belong to, if there is one."""
    reader = request.workspace.spark.read.format(format).option("mergeSchema", "true")

    def load() -> DataFrame:
        frame = load_inferred(reader, files)
        return frame.select(*(quoted(name) for name in order if name in frame.columns)) if order else frame

    with request.workspace.step(f"Reading the schema of {request.name}"):
        return open_table(request, format, load, files)


def open_table(
    request: Request, format: str, load: Callable[[], DataFrame], files: Sequence[File] = ()
) -> TablePart:
    """Opens a source through Spark, whose objection to it is an input error."""
    name = request.name
    try:
        with blame_input(name):
            return TablePart(request, format, load(), files)
    except Exception as failure:
        if not is_from_spark(failure):
            raise
        if fault := store_fault(full_text(failure), f"read {name}"):
            raise fault from None
        cause = first_cause(failure)
        remedy = "Check the name" if format == "table" else "Check `format=`, and that Spark has its package"
        remedy += ". Unless its catalog is Hadoop's, name it as table:NAME" * (format == "iceberg")
        error = UnsupportedTypeError if "PARQUET_TYPE" in cause else CannotOpenError
        raise error(f"Spark cannot open {name} as {format}: {cause}\n{remedy}.") from None
