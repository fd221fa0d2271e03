"""Has Spark read a list of files, with their partition values as columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from urllib.parse import unquote

import pyarrow as pa
from pyspark.sql import Column, DataFrame, DataFrameReader
from pyspark.sql import functions as F
from pyspark.sql import types as T

from wedgespark.files.location import Location
from wedgespark.reading.columns.values import NUMBER
from wedgespark.reading.files.listing import NULL_PARTITION, File
from wedgespark.reading.values.ids import PLAIN
from wedgespark.spark.versions import to_frame
from wedgespark.spark.writing import WHOLE_FILES_ONLY

INTEGER_AS_DOUBLE = rf"{PLAIN}\.0+|-?[0-9]\.[0-9]+E[0-9]+"
WHOLE = "decimal(38,0)"
WIDER = {
    "int": {"int"},
    "long": {"int", "long"},
    WHOLE: {"int", "long", WHOLE},
    "double": {"int", "double"},
    "date": {"date"},
    "timestamp": {"date", "timestamp"},
}
"""The types that each can hold without loss. Spark takes the first that holds all of a key's values."""

SCHEME_AND_HOST = r"\A(?:[A-Za-z][A-Za-z0-9+.-]+:(?://[^/]*)?)?/*"


def load(reader: DataFrameReader, files: Sequence[File], *, with_keys: bool) -> DataFrame:
    """Reads exactly these files. `with_keys` adds the keys that they share, which the schema should list."""
    if with_keys and not all(map(_spark_finds_values, files)):
        return load_with_lookup(reader, files)
    if with_keys and files[0].root is not None:
        reader = reader.option("basePath", files[0].root.uri)
    return load_files(reader, [file.location for file in files], with_keys=with_keys)


def load_files(reader: DataFrameReader, files: Sequence[Location], *, with_keys: bool = False) -> DataFrame:
    """Spark lists many paths with a task for each, so their folders stand for them if they hold no others."""
    reader, folders = (
        reader.options(**WHOLE_FILES_ONLY),
        {file.uri.rpartition("/")[0]: file for file in files},
    )
    if len(files) > 32 and 4 * len(folders) <= len(files):
        with suppress(Exception):  # Another file is in the way.
            own = reader if with_keys else reader.option("recursiveFileLookup", "true")
            frame = own.load([file.parents[0].escaped_uri for file in folders.values()])
            paths = [unquote(each) for each in frame.inputFiles()], [file.uri for file in files]
            found, wanted = ({re.sub(SCHEME_AND_HOST, "", path) for path in each} for each in paths)
            if found == wanted:
                return frame
    return reader.load([file.escaped_uri for file in files])


def load_inferred(reader: DataFrameReader, files: Sequence[File]) -> DataFrame:
    """For a reader with no schema. Spark's own inference would take the keys `007` and `7` for one."""
    frame = load(reader, files, with_keys=True)
    types = {key: key_type(files, key) for key in files[0].keys}
    if not all(map(_spark_finds_values, files)):
        columns = (column for column in frame.schema if column.name != "_metadata")
        return frame.select(*(_typed(each.name, types.get(each.name)) for each in columns))
    wanted = [T.StructField(each.name, types.get(each.name, each.dataType)) for each in frame.schema]
    is_right = all(
        found.dataType == own.dataType
        or isinstance(found.dataType, T.DateType)
        or (found.dataType, own.dataType) == (T.IntegerType(), T.LongType())
        for found, own in zip(frame.schema, wanted, strict=True)
    )
    return frame if is_right else load(reader.schema(T.StructType(wanted)), files, with_keys=True)


def key_types(files: Sequence[File]) -> dict[str, str]:
    """What each key is to a condition: as its table declares it, or else as Spark would infer it."""
    values = defaultdict(set)
    for file in files:
        for key, value in file.partition.items():
            values[key].add(value)
    inferred = {key: frozenset(map(_inferred, filter(None, own))) for key, own in values.items()}
    widest = {
        key: next((type for type, held in WIDER.items() if own and own <= held), "string")
        for key, own in inferred.items()
    }
    return widest | dict(each for file in files for each in file.declared)


def _inferred(value: str) -> str:
    if re.fullmatch("[-+]?[0-9]{1,38}", value):
        return next(
            (type for type, bits in (("int", 31), ("long", 63)) if -(2**bits) <= int(value) < 2**bits), WHOLE
        )
    if re.fullmatch(rf"{NUMBER}|NaN|-?Infinity", value):
        return "double"
    if moment := re.fullmatch(
        r"([0-9]{4}-[0-9]{2}-[0-9]{2})( [0-9]{2}:[0-9]{2}:[0-9]{2})?(?(2)(?:\.[0-9]+)?)", value
    ):
        with suppress(ValueError):
            datetime.fromisoformat(moment[1] + (moment[2] or ""))
            return "timestamp" if moment[2] else "date"
    return "string"


def key_type(files: Sequence[File], key: str) -> T.DataType:
    """What a key is as an id: a number only if that keeps all its values apart."""
    values = {file.partition[key] for file in files} - {None}
    for pattern, type in (("0|-?[1-9][0-9]{0,17}", T.LongType()), (INTEGER_AS_DOUBLE, T.DoubleType())):
        if all(re.fullmatch(pattern, str(value)) for value in values):
            return type
    return T.StringType()


def _typed(name: str, type: T.DataType | None) -> Column:
    column = F.col("`" + name.replace("`", "``") + "`")
    return column if type is None else column.cast(type).alias(name)


def _spark_finds_values(file: File) -> bool:
    """Spark takes each escaped byte for a character, refuses an empty value, and looks only at the path."""
    if file.root is None:
        return True
    if file.root not in file.location.parents:
        return False
    steps = [step.partition("=") for step in file.location.relative_to(file.root).split("/")[:-1]]
    found = [(unquote(key, "latin-1"), unquote(value, "latin-1")) for key, _, value in steps]
    return found == [(key, value or NULL_PARTITION) for key, value in file.partition.items()]


def load_with_lookup(reader: DataFrameReader, files: Sequence[File]) -> DataFrame:
    """Adds the keys as strings, looked up by each row's file. The result also has the column `_metadata`."""
    frame = load(reader.option("recursiveFileLookup", "true"), files, with_keys=False)
    listed = {
        "_listed_path": [re.sub(SCHEME_AND_HOST, "", file.location.uri) for file in files],
        "_listed_values": pa.array([file.values for file in files], pa.list_(pa.string())),
    }
    encoded = F.regexp_replace("_metadata.file_path", SCHEME_AND_HOST, "")
    path = F.url_decode(F.replace(encoded, F.lit("+"), F.lit("%2B")))
    lookup = F.broadcast(to_frame(frame.sparkSession, pa.table(listed)))
    joined = frame.select("*", "_metadata").join(lookup, path == F.col("_listed_path"), "left")
    unknown = F.raise_error(F.concat(F.lit("No partition values are known for "), path))
    values = F.when(F.col("_listed_path").isNull(), unknown).otherwise(F.col("_listed_values"))
    return joined.withColumns({key: values[at] for at, key in enumerate(files[0].keys)}).drop(*listed)
