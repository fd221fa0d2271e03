"""Unpacks every stream of a compressed file. It travels with the tasks, so it imports nothing of ours."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import sys
import zlib
from typing import IO, Any

import pyarrow as pa
from pyspark import cloudpickle

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # type: ignore[no-untyped-call]

CHUNK_BYTES = 1 << 16
FAILURES = (EOFError, OSError, zlib.error, lzma.LZMAError)
CUT_SHORT = "it is cut short"
DAMAGED = "its compressed data is damaged"
LONG_WINDOW = "its zstd window is over 128 MiB, the limit. Unpack it first with zstd -d --long=31"


def unpack(compression: str | None, packed: IO[bytes]) -> Any:
    if compression in ("bzip2", "xz"):
        return io.BufferedReader(_Streams(compression, packed), CHUNK_BYTES)
    if compression == "zstd":
        return pa.CompressedInputStream(packed, "zstd")
    return gzip.open(packed) if compression == "gzip" else packed


def cause_of(failure: Exception) -> str:
    """What one of the `FAILURES` says about the file."""
    if isinstance(failure, EOFError) or "Truncated" in str(failure):
        return CUT_SHORT
    return LONG_WINDOW if "requires too much memory" in str(failure) else DAMAGED


class _Streams(io.RawIOBase):
    """`bz2.open` and `lzma.open` end in silence at padding, and at a later stream that starts badly."""

    def __init__(self, compression: str, packed: IO[bytes]) -> None:
        self._compression, self._packed = compression, packed
        self._stream = self._start()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = b""
        while len(buffer) and not data:
            fed = b""
            if self._stream.eof:
                if not (fed := self._after_padding()):
                    break
                self._stream = self._start()
            elif self._stream.needs_input and not (fed := self._packed.read(CHUNK_BYTES)):
                raise EOFError
            data = self._stream.decompress(fed, len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _start(self) -> Any:
        return lzma.LZMADecompressor(lzma.FORMAT_XZ) if self._compression == "xz" else bz2.BZ2Decompressor()

    def _after_padding(self) -> bytes:
        rest = bytes(self._stream.unused_data).lstrip(b"\0")
        while not rest and (chunk := self._packed.read(CHUNK_BYTES)):
            rest = chunk.lstrip(b"\0")
        return rest
