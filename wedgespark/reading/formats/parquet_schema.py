"""A Parquet file's columns: as the rule for the endpoints sees them, and as Spark must be told of them."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_type

from wedgespark.reading.columns.preview import Field
from wedgespark.reading.columns.values import LIST_ELEMENTS
from wedgespark.reading.parts.tables import MOST_NESTED
from wedgespark.reading.values.ids import ID_TYPES
from wedgespark.reading.values.time_units import from_number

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
class FileField:
    """A column, a field of a struct, or the key of a folder."""

    path: tuple[str, ...]
    type: pa.DataType
    is_key: bool = False
    is_index: bool = False
    is_absent: bool = False
    """The table gained it after the file was written, so it is null there."""

    @property
    def is_in_file(self) -> bool:
        return not (self.is_key or self.is_absent)

    def field(self) -> Field:
        type = spark_type(self.type)
        element = type.elementType if isinstance(type, T.ArrayType) else type
        is_list, holds_text = isinstance(type, T.ArrayType), isinstance(element, T.StringType)
        return Field(self.path, isinstance(element, ID_TYPES), is_list, self.is_index, holds_text)

    @property
    def is_previewed(self) -> bool:
        return self.field().holds_ids or self.type == pa.bool_()

    def nested(self) -> Iterator[FileField]:
        if pa.types.is_struct(self.type) and len(self.path) < MOST_NESTED:
            for each in self.type:
                field = FileField((*self.path, each.name), each.type)
                yield from (field, *field.nested())

    def values(self, batch: pa.RecordBatch | pa.Table) -> Any:
        import pyarrow.compute as pc

        column = batch.column(self.path[0])
        return pc.struct_field(column, list(self.path[1:])) if self.path[1:] else column

    def cells(self, batch: pa.RecordBatch) -> list[Any]:
        """For the preview, which has no use for other types."""
        field = self.field()
        if not self.is_previewed or batch.schema.names.count(self.path[0]) != 1:
            return [None] * batch.num_rows
        if field.is_list:
            return [
                each.values[:LIST_ELEMENTS].to_pylist() if each.is_valid else None
                for each in self.values(batch)
            ]
        return list(self.values(batch).to_pylist())


def columns_of(schema: pa.Schema, keys: Sequence[str], order: Sequence[str] = ()) -> list[FileField]:
    """`order` lists the columns of a table, whose files may have them in another order, or lack some."""
    index = _pandas_index(schema)
    columns = [FileField((each.name,), each.type, is_index=each.name in index) for each in schema]
    columns += [FileField((key,), pa.string(), is_key=True) for key in keys if key not in schema.names]
    present = {name.casefold() for name in (*schema.names, *keys)}
    columns += [
        FileField((name,), pa.null(), is_absent=True) for name in order if name.casefold() not in present
    ]
    columns.sort(key=lambda each: order.index(each.path[0]) if each.path[0] in order else len(order))
    return columns + [field for each in columns for field in each.nested()]


def spark_type(stored: pa.DataType) -> T.DataType | None:
    if pa.types.is_dictionary(stored):
        stored = stored.value_type
    if pa.types.is_list(stored) or pa.types.is_large_list(stored) or pa.types.is_fixed_size_list(stored):
        element = spark_type(stored.value_type)
        return None if element is None else T.ArrayType(element)
    if pa.types.is_decimal(stored) and stored.precision <= 38:
        return T.DecimalType(stored.precision, stored.scale)
    if pa.types.is_fixed_size_binary(stored):
        return T.BinaryType()
    return T.StringType() if str(stored) == "string_view" else SPARK_TYPES.get(stored)


def any_spark_type(stored: pa.DataType) -> T.DataType | None:
    """Spark's type for any column, even a map or a struct, which only a condition has use for."""
    try:
        return from_arrow_type(stored)
    except TypeError:
        return None


def as_timestamp(column: str, stored: pa.DataType) -> Column:
    """From the count that Parquet stores. A time without a zone stays one."""
    micros = from_number(F.col(column), TIME_UNITS[stored.unit], is_integer=True)
    if stored.tz is not None:
        return F.timestamp_micros(micros)
    seconds = micros.cast("decimal(20,0)") / 1_000_000
    return F.expr("TIMESTAMP_NTZ '1970-01-01 00:00:00'") + F.make_dt_interval(secs=seconds)


def spark_schema(types: Mapping[tuple[str, ...], T.DataType]) -> T.StructType:
    """Only these columns and fields, which keeps Spark from refusing a type among the others."""
    fields = []
    for name in dict.fromkeys(path[0] for path in types):
        inner = {path[1:]: type for path, type in types.items() if path[0] == name}
        fields.append(T.StructField(name, inner[()] if () in inner else spark_schema(inner)))
    return T.StructType(fields)


def written_schema(metadata: Mapping[bytes, bytes] | None) -> T.StructType:
    """The schema that Spark keeps in the files that it writes. It alone has the collations."""
    try:
        return T.StructType.fromJson(
            json.loads((metadata or {})[b"org.apache.spark.sql.parquet.row.metadata"])
        )
    except Exception:  # It is missing, or has a type that this PySpark cannot load.
        return T.StructType()


def _pandas_index(schema: pa.Schema) -> list[Any]:
    try:
        return list(json.loads(schema.metadata[b"pandas"])["index_columns"])
    except (KeyError, TypeError, ValueError):
        return []
