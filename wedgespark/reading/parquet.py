"""Parquet, described by its footers, so that opening it takes no Spark job."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.cluster.versions import is_connect
from wedgespark.errors import InputError
from wedgespark.reading.columns import Columns, labels
from wedgespark.reading.damage import unreadable
from wedgespark.reading.edge_table import LocalParquet, RowGroup
from wedgespark.reading.listing import File, load
from wedgespark.reading.part import Part
from wedgespark.reading.tables import quoted

TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
SPARK_TYPES = {
    **dict.fromkeys([pa.int8(), pa.int16(), pa.int32(), pa.uint8(), pa.uint16(), pa.null()], T.IntegerType()),
    **dict.fromkeys([pa.int64(), pa.uint32()], T.LongType()),
    **dict.fromkeys([pa.string(), pa.large_string()], T.StringType()),
    **dict.fromkeys([pa.binary(), pa.large_binary()], T.BinaryType()),
    pa.uint64(): T.DecimalType(20, 0),
    pa.float32(): T.FloatType(),
    pa.float64(): T.DoubleType(),
    pa.bool_(): T.BooleanType(),
    pa.date32(): T.DateType(),
    pa.date64(): T.DateType(),
}


@dataclass(frozen=True)
class Footer:
    file: File
    metadata: pq.FileMetaData


def read_footer(file: File) -> Footer:
    """Also shows that the file is whole, since the footer is written last."""
    try:
        return Footer(
            file, pq.read_metadata(file.location.local or pa.BufferReader(file.location.read_bytes()))
        )
    except pa.ArrowException:
        raise unreadable(
            file, "it is not a whole Parquet file, as its footer is missing or damaged"
        ) from None
    except (OSError, ValueError) as error:
        raise unreadable(file, error) from None


def local_parts(spark: SparkSession, name: str, files: Sequence[File], columns: Columns) -> list[Part]:
    """One part for each schema, because Spark reads a list of files by a single one."""
    groups: list[list[Footer]] = []
    for footer in map(read_footer, files):
        alike = (group for group in groups if _are_alike(group[0], footer))
        if (group := next(alike, None)) is None:
            groups.append([footer])
        else:
            group.append(footer)
    # An empty partition is often written with types that mean nothing, or with no columns.
    groups = [group for group in groups if any(each.metadata.num_rows for each in group)] or groups[:1]
    where = [name] if len(groups) == 1 else [str(group[0].file) for group in groups]
    return [ParquetPart(spark, at, group, columns) for at, group in zip(where, groups, strict=True)]


class ParquetPart(Part):
    def __init__(
        self,
        spark: SparkSession,
        name: str,
        footers: Sequence[Footer],
        columns: Columns,
        others: Sequence[File] = (),
    ) -> None:
        """`others` are files whose footers were not read, and that are taken to be like the rest."""
        self._spark = spark
        self._footers = footers
        self._files = [*(footer.file for footer in footers), *others]
        stored = footers[0].metadata.schema.to_arrow_schema()
        keys = [key for key in self._files[0].keys if key not in stored.names]
        names = [*stored.names, *keys]
        picked = columns.pick(names, name)
        self._names = {role: names[index] for role, index in picked.items()}
        self._uses_keys = any(index >= len(stored) for index in picked.values())
        folded = [each.casefold() for each in names]
        for column in self._names.values():
            if folded.count(column.casefold()) > 1:
                raise InputError(
                    f"Spark cannot tell the columns named {column!r} in {name} apart. Rename one."
                )
        self._stored_types = {
            role: self._spark_type(name, role, stored.types[index] if index < len(stored) else pa.string())
            for role, index in picked.items()
        }
        super().__init__(name, dict(self._stored_types), {"format": "parquet", **labels(picked, names)})
        if not others:
            self._use_footers(stored, columns)

    def frame(self) -> DataFrame:
        # Naming only the wanted columns keeps Spark from refusing a type among the others.
        fields = {self._names[role]: stored for role, stored in self._stored_types.items()}
        schema = T.StructType([T.StructField(name, stored) for name, stored in fields.items()])
        frame = load(
            self._spark.read.format("parquet").schema(schema), self._files, with_keys=self._uses_keys
        )
        return frame.select(
            *(F.col(quoted(name)).cast(self.types[role]).alias(role) for role, name in self._names.items())
        )

    def _use_footers(self, stored: pa.Schema, columns: Columns) -> None:
        self.size = sum(footer.metadata.num_rows for footer in self._footers)
        if self._uses_keys:
            return
        types = dict(self.types)
        for role, name in self._names.items():
            if stored.field(name).type == pa.uint64():
                extent = self._extent(name)
                if extent is not None and extent[0] >= 0 and extent[1] < 2**63:
                    types[role] = T.LongType()
        self.types = types
        if self.time_unit is None and isinstance(types.get("time"), T.IntegralType):
            self.time_range = self._extent(self._names["time"])
        are_longs = all(
            pa.types.is_integer(stored.field(self._names[role]).type)
            and isinstance(types[role], T.IntegralType)
            for role in columns.ids
        )
        if are_longs and "src" in types and self._files[0].location.local and not is_connect(self._spark):
            groups = tuple(
                RowGroup(str(footer.file.location.local), index, rows)
                for footer in self._footers
                for index in range(footer.metadata.num_row_groups)
                if (rows := footer.metadata.row_group(index).num_rows)
            )
            self.parquet = LocalParquet(groups, self._names["src"], self._names["dst"])

    def _leaf(self, name: str) -> int:
        schema = self._footers[0].metadata.schema
        return next(
            index
            for index in range(len(schema))
            if schema.column(index).name == name == schema.column(index).path
        )

    def _extent(self, name: str) -> tuple[int, int] | None:
        """An integer column's least and greatest value, if every row group records its own."""
        leaf, ends = self._leaf(name), []
        for footer in self._footers:
            for group in map(footer.metadata.row_group, range(footer.metadata.num_row_groups)):
                statistics = group.column(leaf).statistics
                if statistics is not None and statistics.has_min_max:
                    ends += [statistics.min, statistics.max]
                elif group.num_rows != (statistics.null_count if statistics is not None else 0):
                    return None
        return (min(ends), max(ends)) if ends else None

    def _spark_type(self, where: str, role: str, stored: pa.DataType) -> T.DataType:
        name = self._names[role]
        if pa.types.is_dictionary(stored):
            stored = stored.value_type
        if pa.types.is_decimal(stored) and stored.precision <= 38:
            return T.DecimalType(stored.precision, stored.scale)
        if pa.types.is_fixed_size_binary(stored):
            return T.BinaryType()
        if pa.types.is_timestamp(stored) and role == "time":
            if self._footers[0].metadata.schema.column(self._leaf(name)).physical_type == "INT96":
                return T.TimestampType()
            # As a plain count, a timestamp is free of time zones, and Spark takes nanoseconds too.
            self.time_unit = TIME_UNITS[stored.unit]
            return T.LongType()
        if str(stored) == "string_view":
            return T.StringType()
        if stored not in SPARK_TYPES:
            raise InputError(f"Column {name!r} of {where} has the type {stored}. Choose another, or cast it.")
        return SPARK_TYPES[stored]


def _are_alike(one: Footer, other: Footer) -> bool:
    same_keys = (one.file.root, one.file.keys) == (other.file.root, other.file.keys)
    return same_keys and bool(one.metadata.schema.equals(other.metadata.schema))
