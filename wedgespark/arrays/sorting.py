"""Grouping, numbering and searching arrays of integers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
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


def run_numbers(lengths: Array) -> Array:
    """Each element's run, for runs of these positive lengths. On short runs `repeat` takes thrice as long."""
    ends = np.cumsum(lengths, dtype=np.int64)
    steps = np.zeros(ends[-1] if len(ends) else 0, np.int32)
    steps[ends[:-1]] = 1
    return np.cumsum(steps, out=steps)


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
        order = stable_order(keys)
        return _number_in_order(keys.take(order), order)
    if len(keys) > SLICE:
        spare = (int(keys.max()) - int(keys.min())).bit_length() + len(keys).bit_length() - 62
        leading = keys >> keys.dtype.type(spare)
        # Where these bits tell most keys apart, they leave them nearly in order for a merge sort.
        if len(np.unique(sample := leading[:: len(keys) >> 12])) > 0.9 * len(sample):
            order = stable_order(leading)
            order = order.take(np.argsort(keys.take(order), kind="stable"))
            return _number_in_order(keys.take(order), order)
    # Wide keys sort slowly, so hashing first leaves only the distinct ones to sort.
    encoded = pa.array(keys).dictionary_encode()
    distinct = encoded.dictionary.to_numpy()
    order = np.argsort(distinct)
    distinct, places = _number_in_order(distinct.take(order), order)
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


def _number_in_order(ordered: Array, order: Array) -> tuple[Array, Array]:
    flags = run_flags(ordered)
    codes = np.empty(len(order), np.int64)
    codes[order] = np.cumsum(flags) - 1
    return ordered[flags], codes


def number_rows(rows: Array) -> tuple[Array, Array]:
    """`number` for the rows of a matrix of counts."""
    examples, codes = number_columns(rows.T)
    return rows[examples], codes


def number_columns(columns: Sequence[Array] | Array) -> tuple[Array, Array]:
    """The same for columns that stand apart. For each distinct row it gives one of its positions."""
    codes, most = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if (span := int(column.max(initial=0)) + 1) == 1:
            continue
        if most * span >= 2**62:
            distinct, codes = number(codes)
            most = len(distinct)
        codes *= span
        codes += column
        most *= span
    distinct, codes = number(codes)
    examples = np.empty(len(distinct), np.int64)
    examples[codes] = np.arange(len(codes))
    return examples, codes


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


def scatter(keys: Array, columns: Mapping[str, Array]) -> Iterator[tuple[int, dict[str, Array]]]:
    """Each distinct small key, with its rows. To gather those of one key would miss the cache at each."""
    parts, width = list(slices(len(keys))), int(keys.max(initial=0)) + 1
    counts = [np.bincount(keys[part], minlength=width) for part in parts]
    bounds = np.append(0, np.cumsum(sum(counts)))
    free, moved = bounds[:-1].copy(), {name: np.empty_like(each) for name, each in columns.items()}
    for part, own in zip(parts, counts, strict=True):
        order = stable_order(keys[part])
        free += own
        targets = np.repeat(free - np.cumsum(own), own)
        targets += np.arange(len(order))
        for name, each in columns.items():
            moved[name][targets] = each[part].take(order)
    for key in np.flatnonzero(np.diff(bounds)).tolist():
        yield key, {name: each[bounds[key] : bounds[key + 1]] for name, each in moved.items()}


def sum_by(keys: Array, counts: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and the sum of each one's counts, which are not negative."""
    bits, low = int(counts.max(initial=0)).bit_length(), int(keys.min(initial=0))
    if (int(keys.max(initial=0)) - low).bit_length() + bits > 63:
        distinct, codes = number(keys)
        return distinct, np.bincount(codes, counts).astype(np.int64)
    # A count that shares a word with its key is sorted with it, which spares a gather and a scatter.
    words = np.subtract(keys, low, dtype=np.int64)
    words <<= bits
    words |= counts
    words.sort()
    totals = np.zeros(len(words) + 1, np.int64)
    np.cumsum(words & (1 << bits) - 1, out=totals[1:])
    words >>= bits
    bounds = run_bounds(words)
    return words[bounds[:-1]] + low, np.diff(totals[bounds])


def smallest(owners: Array, hashes: Array, quotas: Array) -> Array:
    """Positions of each owner's smallest hashes, by owner and then hash. `quotas` is per position."""
    order = np.argsort(hashes)
    order = order[stable_order(owners[order])]
    return order[places_in_runs(owners[order]) < quotas[order]]
