"""The lines of text files as a DataFrame."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from wedgespark.errors import InputError
from wedgespark.files import bzip2_blocks
from wedgespark.files.streams import FAILURES, cause_of
from wedgespark.limits import GROWTH_FLOOR, MAX_GROWTH, MAX_LIST_LINE_BYTES
from wedgespark.reading.columns.preview import quoted
from wedgespark.reading.delivery.partitions import load, load_with_lookup
from wedgespark.reading.files.compression import GROWS_TOO_MUCH, opener
from wedgespark.reading.files.damage import UNREADABLE, unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.spark.shipping import map_batches

LARGEST_WHOLE_FILE = 256 << 20
"""The largest file that one task takes in one piece. Spark holds about four copies while it hands it over."""

HADOOP_SUFFIXES = {"gz": "gzip", "bz2": "bzip2"}

Numbering = Callable[[Iterable[str]], Iterable[tuple[int, str]]]


@dataclass(frozen=True)
class Storage:
    compression: str | None
    encoding: str | None
    in_one_piece: bool
    """Whether a Python task unpacks and decodes the file. Otherwise Spark's own line reader splits it."""

    @classmethod
    def of(cls, head: Head) -> Storage:
        file, is_misnamed = head.file, not is_hadoop_compressed(head)
        # Hadoop knows no encoding but UTF-8.
        is_foreign = head.encoding not in (None, "utf-8", "cp1252")
        is_small = file.location.size <= LARGEST_WHOLE_FILE
        if (is_misnamed or is_foreign) and not is_small:
            remedy = (
                "Convert it to UTF-8" if is_foreign else "It is not compressed, so take that off its name"
            )
            raise InputError(
                f"{file} is over {LARGEST_WHOLE_FILE >> 20} MiB, too large for its form. {remedy}."
            )
        is_unchecked = head.compression == "bzip2" and not is_misnamed and not _has_all_blocks(file)
        in_one_piece = is_misnamed or is_foreign or (is_unchecked and is_small) or file.is_carried
        return cls(head.compression, head.encoding, in_one_piece)


def is_hadoop_compressed(head: Head) -> bool:
    """Whether Hadoop, which goes by the suffix alone, would unpack the file rightly, or rightly leave it."""
    suffix = head.file.location.name.rpartition(".")[2]
    return HADOOP_SUFFIXES.get(suffix) == head.compression and suffix not in ("GZ", "BZ2", "zst", "zstd")


def _has_all_blocks(file: File) -> bool:
    """False for a remote bzip2 file, which is not fetched. A local one that lacks a block is refused."""
    if file.location.local is None:
        return False
    if fault := bzip2_blocks.fault_of(file.location.local):
        raise unreadable(file, fault)
    return True


def read_lines(
    spark: SparkSession, files: Sequence[File], storage: Storage, keys: Sequence[str], join: Numbering | None
) -> DataFrame:
    """Columns `raw`, `file`, `block`, `position`, and `keys`, the array of those folder keys' values.

    `raw` holds the line's bytes as they are stored, unless the encoding is one that a task converts to UTF-8.
    A file's lines are in order of `block` and then `position`, which rises by one for each line of a block.
    """
    key_fields = [StructField(key, StringType()) for key in keys]
    key_values = F.array(*(F.col(quoted(key)) for key in keys)).cast("array<string>").alias("keys")
    if storage.in_one_piece or join is not None:
        if files[0].is_carried:
            contents = [(str(file), bytearray(file.location.read_bytes())) for file in files]
            stored = spark.createDataFrame(contents, "`path` string, `content` binary")
        else:
            # This source takes no schema of ours, and so would infer the keys' types.
            reader = spark.read.format("binaryFile")
            stored = load_with_lookup(reader, files) if keys else load(reader, files, with_keys=False)
        whole = stored.select("path", "content", key_values)
        schema = "`raw` binary, `file` string, `position` long, `keys` array<string>"
        lines = map_batches(whole, _splitter(storage, join), schema)
        return lines.withColumns({"raw": F.col("raw").cast("string"), "block": F.lit(0)})
    reader = spark.read.format("text").schema(StructType([StructField("_line", StringType()), *key_fields]))
    position: Column = F.monotonically_increasing_id()
    return load(reader, files, with_keys=bool(keys)).select(
        F.col("_line").alias("raw"),
        F.col("_metadata.file_path").alias("file"),
        F.col("_metadata.file_block_start").alias("block"),
        position.alias("position"),
        key_values,
    )


def _splitter(
    storage: Storage, join: Numbering | None
) -> Callable[[Iterable[pa.RecordBatch]], Iterator[pa.RecordBatch]]:
    """The task's function. Of this package, which the executors may lack, it uses only what travels."""
    unpack, is_packed = opener(storage.compression), storage.compression is not None
    # Latin-1 hands bytes through unchanged, for the encodings that are decoded after this step.
    passes_through = storage.encoding in (None, "utf-8", "cp1252")
    stored, handed = ("latin-1", "latin-1") if passes_through else (storage.encoding, "utf-8")
    marker, too_large, longest = UNREADABLE, GROWS_TOO_MUCH, MAX_LIST_LINE_BYTES
    floor, growth = GROWTH_FLOOR, MAX_GROWTH

    def outgrows(content: bytes) -> bool:
        """Counting bytes is quick, where splitting a gigabyte into lines takes minutes."""
        import io

        stream, room = unpack(io.BytesIO(content)), max(floor, growth * len(content))
        while room >= 0 and (chunk := stream.read(4 << 20)):
            room -= len(chunk)
        return room < 0

    def split(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        import functools
        import io
        import itertools

        for file in (file for batch in batches for file in batch.to_pylist()):
            text = io.TextIOWrapper(unpack(io.BytesIO(file["content"])), stored, errors="replace")
            pieces = iter(functools.partial(text.readline, longest + 2), "")
            lines = (line.removesuffix("\n").removeprefix("\xef\xbb\xbf") for line in pieces)
            numbered = iter(join(lines) if join else enumerate(lines, 1))
            try:
                if is_packed and outgrows(file["content"]):
                    raise OverflowError
                while chunk := list(itertools.islice(numbered, 50_000)):
                    yield pa.RecordBatch.from_pydict(
                        {
                            "raw": pa.array([line.encode(handed) for _, line in chunk], pa.binary()),
                            "file": pa.repeat(file["path"], len(chunk)),
                            "position": pa.array([number for number, _ in chunk], pa.int64()),
                            "keys": pa.repeat(pa.scalar(file["keys"], pa.list_(pa.string())), len(chunk)),
                        }
                    )
            except OverflowError:
                raise OSError(f"{marker}{file['path']}: {too_large}") from None
            except FAILURES as error:
                raise OSError(f"{marker}{file['path']}: {cause_of(error)}") from None

    return split
