"""Opens an input by its format, which its content tells before its name does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from pyspark.sql import DataFrame

from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import Columns
from wedgespark.reading.damage import unreadable
from wedgespark.reading.listing import File, data_files, load, matches, table_format
from wedgespark.reading.parquet import ParquetPart, local_parts, read_footer
from wedgespark.reading.part import WHOLE_FILES_ONLY, Part
from wedgespark.reading.tables import FramePart, open_table

FORMAT_NAMES = {
    **dict.fromkeys(["text", "txt", "csv", "tsv", "snap", "konect", "edgelist", "edges"], "text"),
    **dict.fromkeys(["mtx", "matrixmarket", "matrix-market", "json", "jsonl", "ndjson"], "text"),
    "parquet": "parquet",
    "orc": "orc",
}
"""The formats that are read here. Any other name is a Spark source."""

LARGEST_FETCH = 64 << 20
"""The largest remote Parquet file that the driver fetches for its footer."""


def open_input(
    workspace: Workspace, source: DataFrame | str, columns: Columns, options: ReadOptions
) -> list[Part]:
    spark = workspace.spark
    if not isinstance(source, str):
        return [FramePart(workspace, source, columns)]
    if source.startswith("table:"):
        table = source.removeprefix("table:")
        return [
            open_table(source, "table", lambda: spark.read.options(**WHOLE_FILES_ONLY).table(table), columns)
        ]
    format = options.format
    if format is not None and format.lower() not in FORMAT_NAMES:
        return [_open_source(workspace, source, format, columns)]
    try:
        found = matches(source, spark)
        if logged := table_format(found):
            return [_open_source(workspace, source, logged, columns)]
        by_format = defaultdict(list)
        for file in data_files(source, found):
            by_format[FORMAT_NAMES[format.lower()] if format else _detect(file)].append(file)
        _refuse_mixture(source, by_format)
        format, files = next(iter(by_format.items()))
        if format == "text":
            from wedgespark.reading.text.files import text_parts

            return text_parts(workspace, source, files, columns, options)
        if format == "parquet" and files[0].location.local is not None:
            return local_parts(spark, source, files, columns)
        return _open_columnar(workspace, source, format, files, columns)
    except OSError as error:
        raise unreadable(error.filename or source, error) from None


def _detect(file: File) -> str:
    suffix = file.location.name.lower().rpartition(".")[2]
    # One request for each of many remote files is slow, and Spark checks them as it reads.
    if suffix in ("parquet", "orc") and file.location.local is None:
        return suffix
    start = file.location.head(64)
    is_binary = any(byte < 9 or 13 < byte < 32 for byte in start)
    if start.startswith(b"PAR1") and (is_binary or suffix == "parquet"):
        return "parquet"
    if start.startswith(b"ORC") and (is_binary or suffix == "orc"):
        return "orc"
    if suffix in ("parquet", "orc") and not start:
        raise unreadable(file, "it is empty")
    return "text"


def _refuse_mixture(name: str, by_format: dict[str, list[File]]) -> None:
    if len(by_format) > 1:
        examples = " and ".join(f"{format} ({files[0]})" for format, files in by_format.items())
        raise InputError(f"{name} mixes {examples}.\nName the files of one format with a pattern.")


def _open_source(workspace: Workspace, name: str, format: str, columns: Columns) -> Part:
    reader = workspace.spark.read.options(**WHOLE_FILES_ONLY)
    return open_table(name, format, lambda: reader.format(format).load(name), columns)


def _open_columnar(
    workspace: Workspace, name: str, format: str, files: Sequence[File], columns: Columns
) -> list[Part]:
    """ORC, and Parquet whose footers only Spark can reach."""
    groups = defaultdict(list)
    for file in files:
        groups[file.root, _orc_schema(file) if file.location.local else None].append(file)
    with workspace.step(f"Reading the schema of {name}"):
        return [_open_alike(workspace, name, format, group, columns) for group in groups.values()]


def _orc_schema(file: File) -> str:
    """Spark would fill a column that one file lacks with nulls, so files go together only if alike."""
    from pyarrow import ArrowException, orc

    try:
        return str(orc.ORCFile(str(file.location.local)).schema.remove_metadata())
    except (ArrowException, OSError):
        raise unreadable(file, "it is not a whole ORC file") from None


def _open_alike(workspace: Workspace, name: str, format: str, files: list[File], columns: Columns) -> Part:
    reader = workspace.spark.read.format(format).option("mergeSchema", "true")
    try:
        return open_table(name, format, lambda: load(reader, files, with_keys=True), columns)
    except InputError as refusal:
        smallest, *others = sorted(files, key=lambda file: file.location.size)
        if "PARQUET_TYPE" not in str(refusal) or smallest.location.size > LARGEST_FETCH:
            raise
        # Spark refuses a schema for one column that it has no type for, even if that column is not wanted.
        return ParquetPart(workspace.spark, name, [read_footer(smallest)], columns, others)
