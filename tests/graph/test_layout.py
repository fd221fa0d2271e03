"""How large the packed engine's blocks, shards and messages are, and where they go."""

import math
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wedgespark.arrays.hashing import murmur3
from wedgespark.graph.packed import chunks, messages
from wedgespark.graph.packed.grid import Grid, address
from wedgespark.graph.packed.messages import (
    Message,
    binary_column,
    decode,
    encode,
    in_file,
    narrowed,
    unwrap,
    wrap,
)
from wedgespark.graph.packed.triples.schedule import Schedule

MILLION = 10**6


def shape(grid):
    return (
        grid.stripes.tolist(),
        grid.shards.tolist(),
        len(grid.block_routes),
        len(grid.shard_routes),
        grid.name_parts,
    )


@pytest.mark.parametrize(
    ("rows", "cores", "options", "expected"),
    [
        # One block, and one shard for each two million rows.
        ([500_000], 64, {}, ([1], [1], 1, 1, 1)),
        # Twice the root of the cores in stripes, as far as blocks keep 2^19 rows.
        ([4 * MILLION], 2, {}, ([3], [1], 6, 3, 6)),
        ([4 * MILLION], 64, {}, ([4], [1], 10, 4, 10)),
        ([2 * MILLION], 1, {"on_driver": True}, ([3], [2], 6, 3, 6)),
        # The root of rows / 2^21 in stripes. A task takes six shards, and 2^22 / 1.5 rows of blocks.
        ([256 * MILLION], 2, {}, ([12], [11], 91, 22, 182)),
        ([256 * MILLION], 2, {"simple": True}, ([1], [128], 91, 22, 182)),
        ([4 * MILLION], 1, {"listed": 92 * MILLION}, ([2], [13], 3, 5, 27)),
        # Names take 2 * 64M * 112 bytes: 85 tasks of 160 MiB, and the room of 256M further rows.
        ([64 * MILLION], 2, {"id_bytes": 100}, ([6], [27], 85, 85, 170)),
        ([20 * MILLION, 16 * MILLION, 100], 1, {}, ([4, 3, 1], [3, 3, 1], 12, 8, 12)),
    ],
)
def test_the_plan_of_a_grid(rows, cores, options, expected):
    assert shape(Grid.plan(rows, cores, **{"simple": False, **options})) == expected


def test_blocks_and_shards_are_dealt_out_evenly_to_the_partitions():
    grid = Grid.plan([20 * MILLION, 16 * MILLION, 100], 1, simple=False)
    blocks, shards = [], []
    for window, (stripes, each) in enumerate(zip(grid.stripes.tolist(), grid.shards.tolist(), strict=True)):
        blocks += [
            grid.block_route(window, left, right) for right in range(stripes) for left in range(right + 1)
        ]
        shards += [
            grid.shard_route(address(window, stripe, part))
            for stripe in range(stripes)
            for part in range(each)
        ]
    for found, partitions in ((blocks, len(grid.block_routes)), (shards, len(grid.shard_routes))):
        assert (murmur3(np.array(found)) % partitions).tolist() == [
            at % partitions for at in range(len(found))
        ]


@given(st.integers(1, 6), st.sampled_from([0, 2**26, 2**28, 2**34]), st.sampled_from([1, 2, 50]))
def test_a_schedule_gives_each_task_one_part_of_one_triple_and_a_fair_load(stripes, wedges, cores):
    schedule, held = Schedule.plan(stripes, wedges, cores), Counter()
    for cell in combinations_with_replacement(range(stripes), 2):
        held.update(schedule.tasks_of(*cell))
    assert sorted(task for task, *_ in held) == list(range(schedule.tasks))
    fair = max(2**25, wedges / (4 * cores))
    for (_, triple, _, parts), blocks in held.items():
        assert blocks == len(set(triple))
        assert parts == max(1, math.ceil({1: 1, 2: 3, 3: 6}[blocks] * wedges / stripes**3 / fair))
    assert schedule.compiles == (wedges / cores >= 2**27)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([], "uint8"),
        ([0, 255], "uint8"),
        ([256], "uint16"),
        ([-1], "int32"),
        ([2**31], "uint32"),
        ([-1, 2**31], "int64"),
    ],
)
def test_integers_take_the_smallest_type(values, kind):
    assert narrowed(np.array(values, np.int64)).dtype == kind


def test_messages_travel_in_batches_of_a_bounded_size_with_their_questions(monkeypatch):
    sent = [
        Message(at, 2**40 + at, {"matrix": np.full((50, 2), at), "name": pa.array([b"x"])}) for at in range(5)
    ]
    monkeypatch.setattr(messages, "BATCH_BYTES", 2 * len(encode(sent[0].arrays)))
    batches = list(wrap(sent))
    assert [len(each) for each in batches] == [2, 2, 1]
    assert batches[0].schema == pa.schema({"route": pa.int32(), "address": pa.int64(), "body": pa.binary()})
    questions = [binary_column([encode({"id": np.array([7])})]), pa.array([None], pa.binary())]
    (last,) = unwrap([pa.record_batch([*batches[2].columns, *questions], list("abcde"))])
    assert (*last[:2], last.arrays["matrix"].tolist(), last.arrays["name"].to_pylist()) == (
        4,
        2**40 + 4,
        [[4, 4]] * 50,
        [b"x"],
    )
    assert (last.questions[0]["id"].tolist(), last.questions[1]) == ([7], {})


def test_only_large_arrays_go_to_a_file(tmp_path):
    folder, large, small = str(tmp_path / "new"), {"id": np.arange(2**17)}, {"id": np.arange(2**17 - 1)}
    assert (in_file(small, folder) is small, in_file(large, None) is large) == (True, True)
    bodies = binary_column([encode(in_file(large, folder)) for _ in range(2)])
    assert decode(bodies[0])["id"].tolist() == large["id"].tolist()
    names = {decode(each, opens_files=False)["file"][0].as_py() for each in bodies}
    assert names == set(map(str, (tmp_path / "new").iterdir()))


@pytest.mark.parametrize(("limit", "size", "id"), [("BLOCK_ROWS", 8, 1), ("TEXT_BYTES", 1_500, "x" * 100)])
def test_a_chunk_ends_at_its_limit_and_counts_its_rows_without_ids(monkeypatch, limit, size, id):
    monkeypatch.setattr(chunks, limit, size)
    found = chunks.chunks([pa.record_batch([[id] * 4, [id, id, None, id]], ["src", "dst"])] * 7)
    batches = [2, 2, 2, 1] if limit == "BLOCK_ROWS" else [3, 3, 1]
    assert [(len(each.columns[0]), each.null_rows) for each in found] == [
        (3 * each, each) for each in batches
    ]
