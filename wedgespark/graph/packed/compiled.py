"""The search for neighbors as plain loops, for executors that have Numba. `neighbors.py` has its twin."""

from __future__ import annotations

from typing import Any

import numpy as np

from wedgespark.arrays import Array
from wedgespark.arrays.hashing import P1, P2, P3, P4, P5


def hash_word(start: Any, word: Any) -> Any:
    """`xxhash64(word, start=start)` for two numbers."""
    mixed = np.uint64(word) * np.uint64(P2)
    mixed = (mixed << np.uint64(31) | mixed >> np.uint64(33)) * np.uint64(P1)
    state = mixed ^ np.uint64(start) + np.uint64(P5 + 8)
    state = (state << np.uint64(27) | state >> np.uint64(37)) * np.uint64(P1) + np.uint64(P4)
    state = (state ^ state >> np.uint64(33)) * np.uint64(P2)
    state = (state ^ state >> np.uint64(29)) * np.uint64(P3)
    return np.int64(state ^ state >> np.uint64(32))


def passing_edges(
    are_rows: bool,
    is_wanted: Array,
    center_of: Array,
    row_lengths: Array,
    column_indices: Array,
    ids: Array,
    start: Array,
    limit: Array,
    edges: Array,
    centers: Array,
    neighbors: Array,
    hashes: Array,
) -> int:
    """Fills a `Passed`, in three simple loops, in which the processor can await many cache misses at once."""
    found = stop = count = 0
    if are_rows:
        for row in range(len(row_lengths)):
            stop += row_lengths[row]
            for edge in range(stop - row_lengths[row] * is_wanted[row], stop):
                edges[found], centers[found], neighbors[found] = edge, row, column_indices[edge]
                found += 1
    else:
        row = -1
        for edge in range(len(column_indices)):
            if is_wanted[np.uint32(column_indices[edge])]:
                while stop <= edge:
                    row += 1
                    stop += row_lengths[row]
                edges[found], centers[found], neighbors[found] = edge, column_indices[edge], row
                found += 1
    for at in range(found):
        centers[at], hashes[at] = center_of[centers[at]], ids[neighbors[at]]
    for at in range(found):
        hash = hash_word(start[centers[at]], hashes[at])
        if hash <= limit[centers[at]]:
            edges[count], centers[count], neighbors[count] = edges[at], centers[at], neighbors[at]
            hashes[count] = hash
            count += 1
    return count
