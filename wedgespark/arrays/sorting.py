"""Grouping, numbering and searching arrays of integers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array

SLICE = 1 << 15
"""Elements that go through a chain of NumPy operations together, few enough to stay in the CPU's cache."""


def slices(length: int, size: int = SLICE) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, length, size))


def run_flags(ordered: Array) -> Array:
    """True where a run of equal values starts."""
    flags = np.ones(len(ordered), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=flags[1:])
    return flags


def run_bounds(ordered: Array) -> Array:
    """Where each run of equal values starts, and where the last one ends."""
    return np.append(np.flatnonzero(run_flags(ordered)), len(ordered))


def places_in_runs(ordered: Array) -> Array:
    """Each element's position in its run of equal values."""
    bounds = run_bounds(ordered)
    return np.asarray(np.arange(len(ordered)) - np.repeat(bounds[:-1], np.diff(bounds)))


def stable_order(keys: Array) -> Array:
    """A stable argsort. Where key and position fit in one word, sorting the words is several times faster."""
    if keys.itemsize <= 2 or not _fit_with_positions(keys):
        return np.argsort(keys, kind="stable")
    bits = len(keys).bit_length()
    words = keys.astype(np.int64) - int(keys.min())
    words <<= bits
    words |= np.arange(len(keys))
    words.sort()
    words &= (1 << bits) - 1
    return words


def _fit_with_positions(keys: Array) -> bool:
    return len(keys) > 0 and (int(keys.max()) - int(keys.min())).bit_length() + len(keys).bit_length() < 64


def number(keys: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and each key's position among them."""
    # A table is twice as fast as a sort up to here, and past it takes too much memory.
    if len(keys) and int(keys.max()) - int(keys.min()) < 6 * len(keys):
        return _number_by_table(keys)
    if _fit_with_positions(keys):
        return _number_in_order(keys, stable_order(keys))
    # Wide keys sort slowly, so hashing first leaves only the distinct ones to sort.
    encoded = pa.array(keys).dictionary_encode()
    distinct = encoded.dictionary.to_numpy()
    distinct, places = _number_in_order(distinct, np.argsort(distinct))
    return distinct, places[encoded.indices.to_numpy()]


def _number_by_table(keys: Array) -> tuple[Array, Array]:
    low = int(keys.min())
    codes = np.subtract(keys, low, dtype=np.int64)
    is_present = np.zeros(int(codes.max()) + 1, bool)
    is_present[codes] = True
    present = np.flatnonzero(is_present)
    place_of = np.empty(len(is_present), np.min_scalar_type(len(present)))
    place_of[present] = np.arange(len(present))
    for part in slices(len(codes)):
        codes[part] = place_of.take(codes[part])
    return (present + low).astype(keys.dtype), codes


def _number_in_order(keys: Array, order: Array) -> tuple[Array, Array]:
    ordered = keys[order]
    flags = run_flags(ordered)
    codes = np.empty(len(keys), np.int64)
    codes[order] = np.cumsum(flags) - 1
    return ordered[flags], codes


def number_rows(rows: Array) -> tuple[Array, Array]:
    """`number` for the rows of a matrix of counts."""
    codes = np.zeros(len(rows), np.int64)
    for column in rows.T:
        span = int(column.max(initial=0)) + 1
        if int(codes.max(initial=0)) >= 2**62 // span:
            codes = number(codes)[1]
        codes = codes * span + column
    distinct, codes = number(codes)
    examples = np.empty(len(distinct), np.int64)
    examples[codes] = np.arange(len(rows))
    return rows[examples], codes


def find(ordered: Array, wanted: Array) -> tuple[Array, Array]:
    """Which of `wanted` are in `ordered` (as positions in `wanted`), and where."""
    if len(ordered) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    places = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    found = np.flatnonzero(ordered[places] == wanted)
    return found, places[found]


def groups(keys: Array) -> Iterator[tuple[int, Array]]:
    """Each distinct key, with its positions in rising order."""
    order = stable_order(keys)
    bounds = run_bounds(keys[order])
    for start, stop in pairwise(bounds):
        yield int(keys[order[start]]), order[start:stop]


def smallest(owners: Array, hashes: Array, quotas: Array) -> Array:
    """Positions of each owner's smallest hashes, by owner and then hash. `quotas` is per position."""
    order = np.argsort(hashes)
    order = order[stable_order(owners[order])]
    return order[places_in_runs(owners[order]) < quotas[order]]
