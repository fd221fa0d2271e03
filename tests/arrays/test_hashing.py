"""Against the reference libraries. `test_engines` holds the same functions to Spark."""

import mmh3
import numpy as np
import pyarrow as pa
import xxhash
from hypothesis import example, given
from hypothesis import strategies as st

from wedgespark.arrays.hashing import hash_limit, murmur3, xxhash64, xxhash64_of_strings

longs = st.integers(-(2**63), 2**63 - 1)


@given(st.lists(longs, min_size=1, max_size=3))
def test_xxhash64_chains_its_columns(values):
    state = 42
    for value in values:
        state = xxhash.xxh64_intdigest(value.to_bytes(8, "little", signed=True), state)
    assert xxhash64(*values).view(np.uint64).tolist() == [state]
    assert xxhash64(values[-1], start=xxhash64(*values[:-1])) == xxhash64(*values)


@given(st.lists(st.integers(-(2**31), 2**31 - 1), max_size=3))
def test_murmur3(values):
    expected = [mmh3.hash(value.to_bytes(4, "little", signed=True), 42) for value in values]
    assert murmur3(np.array(values, np.int64)).tolist() == expected


def test_a_limit_cuts_off_its_share_of_the_hashes():
    limits = hash_limit(np.array([0, 0.25, 0.5, 0.75, 1, 1.5]))
    assert limits.tolist() == [-(2**63), -(2**62), 0, 2**62, 2**63 - 1, 2**63 - 1]


@given(st.lists(st.binary(max_size=100), max_size=4))
@example([bytes(range(length)) for length in range(70)])
def test_xxhash64_of_strings(strings):
    hashes = xxhash64_of_strings(pa.array([b"cut off", *strings], pa.binary())[1:])
    assert hashes.view(np.uint64).tolist() == [xxhash.xxh64_intdigest(each, 42) for each in strings]


def test_a_long_column_is_hashed_in_slices():
    hashes = xxhash64(7, np.arange(70_000, dtype=np.int32)).view(np.uint64)
    start = xxhash.xxh64_intdigest((7).to_bytes(8, "little"), 42)
    assert hashes.tolist() == [
        xxhash.xxh64_intdigest(at.to_bytes(8, "little"), start) for at in range(70_000)
    ]
