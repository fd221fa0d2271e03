"""Spark's hash functions in NumPy, bit for bit."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from wedgespark.arrays import Array
from wedgespark.arrays.sorting import groups, slices

SPARK_SEED = 42
LARGEST_HASH = 2**63 - 1

P1, P2, P3, P4, P5 = (
    0x9E3779B185EBCA87,
    0xC2B2AE3D27D4EB4F,
    0x165667B19E3779F9,
    0x85EBCA77C2B2AE63,
    0x27D4EB2F165667C5,
)


def xxhash64(*columns: Any, start: Any = SPARK_SEED) -> Array:
    """Spark's `xxhash64` over long columns. `start` may be the hash of earlier columns."""
    parts = [np.atleast_1d(each) for each in (start, *columns)]
    hashes = np.empty(np.broadcast(*parts).size, np.uint64)
    for some in slices(len(hashes)):
        state, *words = (_unsigned(each if len(each) == 1 else each[some]) for each in parts)
        for word in words:
            state = _avalanche(_take_word(state + np.uint64(P5 + 8), word))
        hashes[some] = state
    return hashes.view(np.int64)


def xxhash64_of_strings(strings: pa.Array) -> Array:
    """Spark's `xxhash64` of each string. Those of one length are hashed together, as the rows of a matrix."""
    ends = np.frombuffer(strings.buffers()[1], np.int32)[strings.offset :][: len(strings) + 1]
    hashes = np.empty(len(strings), np.uint64)
    for length, rows in groups(np.diff(ends)):
        for part in slices(len(rows)):
            alike = strings.take(rows[part])
            content = np.frombuffer(alike.buffers()[2] or b"", np.uint8)[: len(alike) * length]
            hashes[rows[part]] = _hash_rows(content.reshape(len(alike), length))
    return hashes.view(np.int64)


def _hash_rows(rows: Array) -> Array:
    def read(at: int, size: int) -> Array:
        return np.asarray(np.ascontiguousarray(rows[:, at : at + size]).view(f"<u{size}")[:, 0], np.uint64)

    def start(*parts: int) -> Array:
        return np.full(len(rows), (SPARK_SEED + sum(parts)) % 2**64, np.uint64)

    length = rows.shape[1]
    state, done = start(P5), length - length % 32
    if done:
        lanes = [start(P1, P2), start(P2), start(), start(-P1)]
        for word in range(done // 8):
            lanes[word % 4] = _round(read(8 * word, 8), lanes[word % 4])
        state = np.sum(
            [_rotate(lane.copy(), bits) for lane, bits in zip(lanes, (1, 7, 12, 18), strict=True)], axis=0
        )
        for lane in lanes:
            state = (state ^ _round(lane)) * np.uint64(P1) + np.uint64(P4)
    state += np.uint64(length)
    for at in range(done, length - 7, 8):
        state = _take_word(state, read(at, 8))
    if length % 8 >= 4:
        state = _rotate(state ^ read(length - length % 8, 4) * np.uint64(P1), 23) * np.uint64(P2) + np.uint64(
            P3
        )
    for at in range(length - length % 4, length):
        state = _rotate(state ^ read(at, 1) * np.uint64(P5), 11) * np.uint64(P1)
    return _avalanche(state)


def _round(word: Array, lane: Array | None = None) -> Array:
    mixed = word * np.uint64(P2)
    mixed = _rotate(mixed if lane is None else mixed + lane, 31)
    mixed *= np.uint64(P1)
    return mixed


def _take_word(state: Array, word: Array) -> Array:
    state = _rotate(_round(word) ^ state, 27)
    state *= np.uint64(P1)
    state += np.uint64(P4)
    return state


def _avalanche(state: Array) -> Array:
    for shift, prime in ((33, P2), (29, P3)):
        state ^= state >> np.uint64(shift)
        state *= np.uint64(prime)
    state ^= state >> np.uint64(32)
    return state


def murmur3(values: Array) -> Array:
    """Spark's `hash` of an int column, which picks the partition in `repartition(n, column)`."""
    lane = _rotate(values.astype(np.uint32) * np.uint32(0xCC9E2D51), 15) * np.uint32(0x1B873593)
    state = _rotate(lane ^ np.uint32(SPARK_SEED), 13) * np.uint32(5) + np.uint32(0xE6546B64)
    state ^= np.uint32(4)
    for shift, prime in ((16, 0x85EBCA6B), (13, 0xC2B2AE35)):
        state = (state ^ (state >> np.uint32(shift))) * np.uint32(prime)
    return np.asarray(state ^ (state >> np.uint32(16))).view(np.int32)


def hash_limit(share: Array) -> Array:
    """The signed hash at or below which `share` of all hashes lie."""
    limits = np.full(len(share), LARGEST_HASH)
    some = share < 1
    limits[some] = ((share[some] - 0.5) * 2.0**64).astype(np.int64)
    return limits


def _unsigned(values: Array) -> Array:
    return np.asarray(values, np.int64).view(np.uint64)


def _rotate(words: Array, bits: int) -> Array:
    """Rotates left, in place."""
    word = words.dtype.type
    spilled = words >> word(8 * words.itemsize - bits)
    words <<= word(bits)
    words |= spilled
    return words
