"""Against plain Python."""

from collections import Counter

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from wedgespark.arrays import sorting

EDGES = [0, -1, 2**31, 2**59, 2**60, 2**61, 2**62, -(2**62), 2**63 - 1, -(2**63)]
pools = st.lists(st.integers(-3, 3) | st.integers(-500, 500) | st.sampled_from(EDGES), min_size=1, max_size=5)
keys = pools.flatmap(lambda pool: st.lists(st.sampled_from(pool), max_size=40))


def longs(values):
    return np.array(values, np.int64)


@given(keys)
@example([2**61, 0, 2**61])
@example([2**62 + 7, 2**62, 2**62 + 1])
@example([5, 1] * 40 + [2**63 - 1, -(2**63)])
def test_order_and_groups(values):
    assert sorting.stable_order(longs(values)).tolist() == sorted(range(len(values)), key=values.__getitem__)
    found = [(key, rows.tolist()) for key, rows in sorting.groups(longs(values))]
    assert found == [
        (key, [at for at, each in enumerate(values) if each == key]) for key in sorted(set(values))
    ]


@given(keys)
@example(list(range(300, 0, -1)))
def test_number(values):
    distinct, codes = sorting.number(longs(values))
    assert (distinct.tolist(), distinct[codes].tolist()) == (sorted(set(values)), values)


def test_number_keeps_a_narrow_type_and_does_not_overflow_it():
    distinct, codes = sorting.number(np.array([127, -128] * 50, np.int8))
    assert (distinct.dtype, distinct.tolist(), codes.tolist()) == (np.int8, [-128, 127], [1, 0] * 50)


@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 2, 2**21, 2**31, 2**40])] * 3), max_size=12))
def test_number_rows(rows):
    distinct, codes = sorting.number_rows(longs(rows).reshape(-1, 3))
    assert list(map(tuple, distinct.tolist())) == sorted(set(rows))
    assert list(map(tuple, distinct[codes].tolist())) == rows


@given(keys, keys)
def test_find(present, wanted):
    ordered, wanted = sorted(set(present)), wanted + present[:3]
    found, places = sorting.find(longs(ordered), longs(wanted))
    assert longs(wanted)[found].tolist() == longs(ordered)[places].tolist()
    assert found.tolist() == [at for at, each in enumerate(wanted) if each in ordered]


@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(-99, 99)), unique_by=lambda row: row[1], max_size=30)
)
def test_smallest_takes_each_owners_quota(rows):
    owners, hashes = longs(rows).reshape(-1, 2).T
    expected = [
        row for owner in range(4) for row in sorted(each for each in rows if each[0] == owner)[:owner]
    ]
    assert [rows[at] for at in sorting.smallest(owners, hashes, owners)] == expected


def test_slices_cover_each_position_once():
    assert [list(range(7))[part] for part in sorting.slices(7, 3)] == [[0, 1, 2], [3, 4, 5], [6]]


@given(keys, st.sampled_from([1, 3, 2**20]), st.integers(0, 99))
@example([2**61, 0, 2**61], 3, 0)
@example([2**62, 0, 2**62], 3, 0)
def test_sum_by(values, most, seed):
    counts, expected = np.random.default_rng(seed).integers(0, most + 1, len(values)), Counter()
    for key, count in zip(values, counts.tolist(), strict=True):
        expected[key] += count
    found = zip(*(each.tolist() for each in sorting.sum_by(longs(values), counts)), strict=True)
    assert list(found) == sorted(expected.items())


@given(st.sampled_from([1, 9, 2 * sorting.SLICE + 5]), st.sampled_from([1, 3, 300]), st.integers(0, 99))
@settings(max_examples=20)
def test_scatter_keeps_each_keys_rows_in_order(length, most, seed):
    keys = np.random.default_rng(seed).integers(0, most, length, np.uint16) * 2
    found = [(key, own["row"].tolist()) for key, own in sorting.scatter(keys, {"row": np.arange(length)})]
    assert found == [(key, np.flatnonzero(keys == key).tolist()) for key in sorted(set(keys.tolist()))]


@given(st.lists(st.integers(1, 255), max_size=5))
def test_run_numbers(lengths):
    expected = [run for run, length in enumerate(lengths) for _ in range(length)]
    assert sorting.run_numbers(np.array(lengths, np.uint8)).tolist() == expected


def test_many_wide_keys_are_numbered_in_order_where_their_leading_bits_tie():
    keys = np.random.default_rng(0).integers(-(2**63) + 9, 2**63, 50_000)
    keys = np.concatenate([keys, keys[:500] - 1, keys[:300]])
    assert [each.tolist() for each in sorting.number(keys)] == [
        each.tolist() for each in np.unique(keys, return_inverse=True)
    ]
