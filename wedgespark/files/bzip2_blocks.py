"""Checks that a bzip2 file has all its blocks, without unpacking it.

Hadoop finds the blocks by their 48-bit marks. It checks each one that it finds, but skips a block whose mark
is damaged, and whatever follows the last. A stream's end holds a checksum of its blocks' checksums, which
shows such a loss.
"""

from __future__ import annotations

import mmap
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from wedgespark.files.streams import CUT_SHORT, DAMAGED

BLOCK, END = 0x314159265359, 0x177245385090
CHUNK_BYTES = 1 << 20
HEADER, PADDING = re.compile(rb"\0*BZh[1-9]"), re.compile(rb"\0*")


def fault_of(path: Path) -> str | None:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        end, combined, is_open = 0, 0, False
        for bit, mark in _marks(data):
            if not is_open and (bit % 8 or not HEADER.fullmatch(data, end, bit // 8)):
                return DAMAGED
            checksum, is_open = _bits(data, bit + 48, 32), mark == BLOCK
            if is_open:
                combined = ((combined << 1 | combined >> 31) & 0xFFFFFFFF) ^ checksum
                continue
            end = (bit + 80 + 7) // 8
            if end > len(data):
                return CUT_SHORT
            if checksum != combined:
                return DAMAGED
            combined = 0
        return CUT_SHORT if is_open else None if PADDING.fullmatch(data, end) else DAMAGED


def _marks(data: mmap.mmap) -> Iterator[tuple[int, int]]:
    """Each mark and its position in bits. Wherever one starts, it covers an aligned 16-bit word."""
    leads: dict[int, list[tuple[int, int]]] = {}
    for mark in (BLOCK, END):
        for lead in range(16):
            leads.setdefault(mark >> (32 - lead) & 0xFFFF, []).append((lead, mark))
    is_candidate = np.zeros(1 << 16, bool)
    is_candidate[list(leads)] = True
    for start in range(0, len(data), CHUNK_BYTES):
        chunk = data[start : start + CHUNK_BYTES]
        words = np.frombuffer(chunk, ">u2", len(chunk) // 2)
        for at in np.flatnonzero(is_candidate.take(words)).tolist():
            for lead, mark in leads[int(words[at])]:
                bit = 8 * start + 16 * at - lead
                if bit >= 0 and _bits(data, bit, 48) == mark:
                    yield bit, mark


def _bits(data: mmap.mmap, start: int, count: int) -> int:
    window = int.from_bytes(data[start // 8 : start // 8 + 8].ljust(8, b"\0"), "big")
    return window >> (64 - start % 8 - count) & ((1 << count) - 1)
