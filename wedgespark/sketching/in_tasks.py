"""The coloring and the pilot in NumPy. Runs in tasks."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import xxhash64, xxhash64_of_strings
from wedgespark.arrays.sorting import find, run_bounds

BY_COLOR, BY_PAIR = 0, 2
"""The tags of the two graphs that a sample is counted as. A hub's tag is one more."""

SLOT_BITS = 20
"""A table of so many flags stays in the processor's cache, and rules out most vertices as hubs."""

SCORES = pa.schema({"key": pa.int64(), "score": pa.float64(), "pieces": pa.int64()})

PIECE_ROWS, CANDIDATES = 1 << 16, 1 << 15

EVERY_PIECE = -(2**63)
"""This key has the best score in each piece, and so counts them."""


def keys_of(ids: pa.Array) -> Array:
    """An integer is its own key, and a string has its hash. A missing id gets any."""
    if pa.types.is_integer(ids.type):
        return np.asarray((ids.fill_null(0) if ids.null_count else ids).to_numpy())
    return xxhash64_of_strings((ids.fill_null(b"") if ids.null_count else ids).cast(pa.binary()))


class Sampling:
    """`Coloring` for batches. `hubs` are their keys."""

    def __init__(self, salt: int, colors: int, hubs: Array) -> None:
        self._start, self._mask = xxhash64(salt), colors - 1
        self._hubs, self._table = np.sort(xxhash64(hubs, start=self._start)), np.zeros(0, np.uint8)

    def keeps(self, rows: pa.RecordBatch) -> Array:
        """The positions of the rows that are kept."""
        src, dst = (xxhash64(keys_of(rows[name]), start=self._start) for name in ("src", "dst"))
        may_keep = (src ^ dst) & self._mask == 0
        if len(self._hubs):
            hubs = self._flags().take(_slots(src)) + self._flags().take(_slots(dst))
            at_hub = np.flatnonzero(hubs)
            passes = xxhash64(src.take(at_hub) ^ dst.take(at_hub)) & self._mask == 0
            may_keep[at_hub[passes | (hubs.take(at_hub) == 2)]] = True
        some = np.flatnonzero(may_keep)
        by_color, by_pair, _ = self._facts(src.take(some), dst.take(some))
        kept = some[by_color | by_pair]
        is_edge = pc.not_equal(rows["src"].take(kept), rows["dst"].take(kept)).fill_null(False)
        return np.asarray(kept[is_edge.to_numpy(zero_copy_only=False)])

    def tagged(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for rows in batches:
            keys = [keys_of(rows[name]) for name in ("src", "dst")]
            by_color, by_pair, hubs = self._facts(*(xxhash64(each, start=self._start) for each in keys))
            ids = [
                np.where(hub < 0, _fitting(key) << 2, hub << 2 | 1)
                for key, hub in zip(keys, hubs, strict=True)
            ]
            both = [np.append(each[by_color] | BY_COLOR, each[by_pair] | BY_PAIR) for each in ids]
            yield pa.record_batch(both, ["src", "dst"])

    def _facts(self, src: Array, dst: Array) -> tuple[Array, Array, list[Array]]:
        """From the hashes: whether a row is in each of the two graphs, and its endpoints' numbers as hubs."""
        numbers = [np.full(len(src), -1), np.full(len(src), -1)]
        for own, hashes in zip(numbers, (src, dst), strict=True):
            some = np.flatnonzero(self._flags().take(_slots(hashes)))
            found, places = find(self._hubs, hashes.take(some))
            own[some[found]] = places
        pair, one, other = src ^ dst, numbers[0] >= 0, numbers[1] >= 0
        passes = xxhash64(pair) & self._mask == 0
        return (pair & self._mask == 0) & ~(one & other), (one & other) | ((one | other) & passes), numbers

    def _flags(self) -> Array:
        if not len(self._table):  # Too large to travel.
            self._table = np.zeros(1 << SLOT_BITS, np.uint8)
            self._table[_slots(self._hubs)] = 1
        return self._table


def _slots(hashes: Array) -> Array:
    return (hashes.view(np.uint64) >> np.uint64(64 - SLOT_BITS)).view(np.int64)


def _fitting(keys: Array) -> Array:
    fits = (keys >> 61) + 1 >> 1 == 0
    return keys if fits.all() else np.where(fits, keys, xxhash64(keys))


def candidates(pieces: Iterable[pa.RecordBatch], count: int = CANDIDATES) -> Iterator[pa.RecordBatch]:
    """The most frequent keys of each piece of the input, with their scores.

    A score is the root of a count. Neighboring rows often share a vertex, so it says more that one turns
    up in many pieces than often in one.
    """
    for piece in pieces:
        whole = piece.drop_null()
        keys = np.sort(np.concatenate([keys_of(whole[name]) for name in ("src", "dst")]))
        bounds = run_bounds(keys)
        top = np.argsort(-np.diff(bounds), kind="stable")[:count]
        best, scores = (
            np.append(EVERY_PIECE, keys[bounds[top]]),
            np.append(np.inf, np.diff(bounds)[top] ** 0.5),
        )
        yield pa.record_batch([best, scores, np.ones_like(best)], SCORES.names)


def first_candidates(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The same for the start of a partition, whose rest is never read."""
    return candidates(islice(_joined(batches, 2 * PIECE_ROWS), 1))


def all_candidates(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    return candidates(_joined(batches, 32 * PIECE_ROWS), 4 * CANDIDATES)


def _joined(batches: Iterable[pa.RecordBatch], rows: int) -> Iterator[pa.RecordBatch]:
    """Batches of at least so many rows, but for the last."""
    waiting = []
    for batch in batches:
        waiting.append(batch)
        if sum(map(len, waiting)) >= rows:
            yield from pa.Table.from_batches(waiting).combine_chunks().to_batches()
            waiting = []
    if waiting:
        yield from pa.Table.from_batches(waiting).combine_chunks().to_batches()
