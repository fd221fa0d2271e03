"""The coloring and the pilot in NumPy. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64, xxhash64_of_strings
from wedgespark.arrays.sorting import run_bounds

SLOT_BITS = 20
"""A table of so many flags stays in the processor's cache, and takes 1 vertex in 256 for a hub."""

PIECE_ROWS, CANDIDATES = 1 << 16, 1 << 15


def keys_of(ids: pa.Array) -> Array:
    """An integer is its own key, and a string has its hash. A missing id gets any."""
    if pa.types.is_integer(ids.type):
        return np.asarray((ids.fill_null(0) if ids.null_count else ids).to_numpy())
    return xxhash64_of_strings((ids.fill_null(b"") if ids.null_count else ids).cast(pa.binary()))


class MayKeep:
    """Marks all rows that a `Coloring` keeps, and a few more, whose endpoints share a slot with a hub."""

    def __init__(self, salt: int, colors: int, hubs: Array) -> None:
        self._start, self._mask = xxhash64(salt), colors - 1
        self._slots, self._table = _slots(xxhash64(hubs, start=self._start)), np.zeros(0, np.uint8)

    def __call__(self, rows: pa.RecordBatch) -> Array:
        if not len(self._table):  # Too large to travel.
            self._table = np.zeros(1 << SLOT_BITS, np.uint8)
            self._table[self._slots] = 1
        src, dst = (xxhash64(keys_of(rows[name]), start=self._start) for name in ("src", "dst"))
        hubs, pair = self._table.take(_slots(src)) + self._table.take(_slots(dst)), src ^ dst
        kept = (pair & self._mask == 0) | (hubs == 2)
        at_hub = np.flatnonzero(hubs == 1)
        kept[at_hub] |= xxhash64(pair.take(at_hub)) & self._mask == 0
        return np.asarray(kept)


def _slots(hashes: Array) -> Array:
    return (hashes.view(np.uint64) >> np.uint64(64 - SLOT_BITS)).view(np.int64)


def candidates(pieces: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The most frequent keys of each piece of the input, with their scores.

    A score is the root of a count. Neighboring rows often share a vertex, so it says more that one turns
    up in many pieces than often in one.
    """
    for piece in pieces:
        whole = piece.drop_null()
        keys = np.sort(np.concatenate([keys_of(whole[name]) for name in ("src", "dst")]))
        bounds = run_bounds(keys)
        top = np.argsort(-np.diff(bounds), kind="stable")[:CANDIDATES]
        yield pa.record_batch([keys[bounds[top]], np.sqrt(np.diff(bounds)[top])], ["key", "score"])


def first_candidates(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The same for the start of a partition, whose rest is never read."""
    head, rows = [], 0
    for batch in batches:
        head.append(batch)
        if (rows := rows + len(batch)) >= 2 * PIECE_ROWS:
            break
    if rows:
        yield from candidates(pa.Table.from_batches(head).combine_chunks().to_batches(2 * PIECE_ROWS)[:1])
