"""Byte ranges of text files, cut into whole lines and parsed."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.reading.tasks.packing import pack
from wedgespark.reading.tasks.plain_lines import Grammar, Parsed, non_words, parse, spellings
from wedgespark.reading.tasks.sieving import BatchSieve, file_number
from wedgespark.reading.tasks.stamps import Stamps

PIECE_BYTES = 4 << 20
LONGEST_CARRY = 2 << 20
"""A longer line is handed on in parts, the first of which is then refused for its length."""

SCHEMA = {
    "body": pa.binary(),
    "raw": pa.binary(),
    "file": pa.string(),
    "rows": pa.int64(),
    "wordless": pa.int64(),
    "has_integer": pa.bool_(),
    "has_marker": pa.bool_(),
    "is_unicode": pa.bool_(),
    **dict.fromkeys(("grouped", "small", "other"), pa.bool_()),
    "earliest": pa.int64(),
    "latest": pa.int64(),
}
"""A row holds a piece's plain lines as `body`, with what is known of them, or one other line as `raw`.

Under a sieve, `body` has only the lines that it keeps, and another line has its `file`.
"""


class Range(NamedTuple):
    """It owns the lines that start in it."""

    path: str
    start: int
    stop: int | None
    """`None` for a whole gzip file."""


def scan(
    shares: Sequence[Sequence[Range]],
    grammar: Grammar,
    piece_bytes: int,
    stamps: Stamps,
    sieve: BatchSieve | None,
    numbers: Iterable[pa.RecordBatch],
) -> Iterator[pa.RecordBatch]:
    for each in (each for batch in numbers for at in batch["id"].to_pylist() for each in shares[at]):
        with stamps.unchanged(each.path):
            try:
                with stamps.open(each.path) as file:
                    for piece in pieces(file, each, piece_bytes):
                        yield from _batches(parse(piece, grammar), grammar, sieve, each.path)
            except OSError as error:
                raise OSError(f"WEDGESPARK_UNREADABLE{each.path}: {_cause(error)}") from None


def scan_lines(
    batches: Iterable[pa.RecordBatch], grammar: Grammar, sieve: BatchSieve | None = None
) -> Iterator[pa.RecordBatch]:
    """The same for lines that Spark has read. For a sieve they come with their `file`."""
    for batch in batches:
        for path in pc.unique(batch["file"]).to_pylist() if sieve else [""]:
            lines = batch["raw"].filter(pc.equal(batch["file"], path)) if sieve else batch["raw"]
            piece = pc.binary_join(
                pa.ListArray.from_arrays([0, len(lines)], lines), pa.scalar(b"\n", lines.type)
            )
            yield from _batches(parse(piece[0].as_py(), grammar), grammar, sieve, path)


def _cause(error: OSError) -> str:
    if isinstance(error, FileNotFoundError):
        return "it is gone, or changed during the run"
    causes = {
        "Truncated": "it is cut short",
        "check": "it does not match its checksum",
        "zlib": "its compressed data is damaged",
    }
    return next((cause for sign, cause in causes.items() if sign in str(error)), str(error))


def pieces(file: pa.NativeFile, owned: Range, size: int) -> Iterator[bytes]:
    if owned.stop is None:
        yield from _whole_lines(
            _ahead(pa.CompressedInputStream(pa.BufferedInputStream(file, size), "gzip"), size)
        )
        return
    start, stop = _line_start(file, owned.start), _line_start(file, owned.stop)
    file.seek(start)
    yield from _whole_lines(file.read(min(size, stop - at)) for at in range(start, stop, size))


def _ahead(stream: Any, size: int) -> Iterator[bytes]:
    """A gzip file has one task, so a thread unpacks the next piece while this one is parsed."""
    from concurrent.futures import ThreadPoolExecutor

    with stream, ThreadPoolExecutor(1) as reader:
        coming = reader.submit(stream.read, size)
        while data := coming.result():
            coming = reader.submit(stream.read, size)
            yield data


def _line_start(file: IO[bytes], at: int) -> int:
    """The offset of the first line that starts at or after `at`."""
    if at == 0:
        return 0
    file.seek(at - 1)
    while data := file.read(4096):
        if end := re.search(rb"[\r\n]", data):
            return file.tell() - len(data) + end.end()
    return file.tell()


def _whole_lines(parts: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for part in parts:
        data = rest + part
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r") + 1
        end = len(data) if len(data) - end > LONGEST_CARRY else end
        piece, rest = data[:end], data[end:]
        if piece:
            yield piece
    if rest:
        yield rest


def _batches(
    parsed: Parsed, grammar: Grammar, sieve: BatchSieve | None, path: str
) -> Iterator[pa.RecordBatch]:
    endpoints, others = parsed.endpoints, parsed.others
    if len(endpoints):
        facts = (len(endpoints), True, False) if grammar.are_numbers else non_words(endpoints)
        times = (
            pc.min_max(endpoints["time"]).as_py().values()
            if "time" in endpoints.schema.names
            else (None, None)
        )
        spelled = [False] * 3
        if "weight" in (names := endpoints.schema.names):
            spelled = spellings(weights := endpoints["weight"].view(pa.string()))
            columns = [weights.cast(pa.float64()) if name == "weight" else endpoints[name] for name in names]
            endpoints = pa.record_batch(columns, names)
        body = endpoints if sieve is None else sieve.of(endpoints, file_number(path))
        row = (pack(body), None, None, len(endpoints), *facts, parsed.is_unicode, *spelled, *times)
        yield pa.record_batch(
            [pa.array([value], type) for value, type in zip(row, SCHEMA.values(), strict=True)], [*SCHEMA]
        )
    if len(others):
        given = {"raw": others, **({"file": pa.repeat(path, len(others))} if sieve else {})}
        columns = [
            given[name] if name in given else pa.nulls(len(others), type) for name, type in SCHEMA.items()
        ]
        yield pa.record_batch(columns, [*SCHEMA])
