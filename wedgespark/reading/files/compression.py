"""The kinds of compression, known by their first bytes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from wedgespark.files.streams import FAILURES, cause_of, unpack
from wedgespark.limits import GROWTH_FLOOR, MAX_GROWTH
from wedgespark.reading.files.damage import unreadable

SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
SUFFIXES = r"\.(?:gz|gzip|bz2|xz|zst|zstd)\Z"
GROWS_TOO_MUCH = (
    f"it unpacks to over {GROWTH_FLOOR >> 30} GiB and {MAX_GROWTH} times its size, the limit. "
    "If you trust it, unpack it yourself"
)


def compression_of(start: bytes) -> str | None:
    return next((name for name, sign in SIGNATURES.items() if re.match(sign, start)), None)


def growth_limit(packed_bytes: int) -> int:
    return max(GROWTH_FLOOR, MAX_GROWTH * packed_bytes)


def opener(compression: str | None) -> Callable[[IO[bytes]], Any]:
    """Wraps a stream in one that unpacks it. It may travel to executors."""
    return partial(unpack, compression)


@contextmanager
def blame_compression(where: object) -> Iterator[None]:
    try:
        yield
    except FAILURES as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise unreadable(where, cause_of(error), error) from None
