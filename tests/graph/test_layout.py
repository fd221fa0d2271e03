"""How large the packed engine's blocks, shards and messages are, and where they go."""

import math
from collections import Counter
from itertools import combinations_with_replacement
from unittest.mock import Mock

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.plain_graph import PlainGraph
from wedgespark.arrays.hashing import murmur3
from wedgespark.graph.packed import chunks, messages, on_driver
from wedgespark.graph.packed.grid import Grid, address
from wedgespark.graph.packed.loading import load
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
from wedgespark.graph.packed.triples.schedule import Schedule, likely_wedges
from wedgespark.graph.packed.windows import add_counts
from wedgespark.limits import MAX_WINDOWS
from wedgespark.reading.delivery import feeds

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
        ([256 * MILLION], 2, {"weighted": True}, ([16], [8], 136, 22, 136)),
        ([256 * MILLION], 2, {"simple": True}, ([1], [128], 91, 22, 1)),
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
    assert len(list((tmp_path / "new").iterdir())) == 2
    assert bodies.nbytes < 2_000


@pytest.mark.parametrize(("limit", "size", "id"), [("BLOCK_ROWS", 8, 1), ("TEXT_BYTES", 1_500, "x" * 100)])
def test_a_chunk_ends_at_its_limit_and_counts_its_rows_without_ids(monkeypatch, limit, size, id):
    monkeypatch.setattr(chunks, limit, size)
    found = chunks.chunks([pa.record_batch([[id] * 4, [id, id, None, id]], ["src", "dst"])] * 7)
    batches = [2, 2, 2, 1] if limit == "BLOCK_ROWS" else [3, 3, 1]
    assert [(len(each.columns[0]), each.null_rows) for each in found] == [
        (3 * each, each) for each in batches
    ]


@pytest.mark.parametrize(
    ("rows", "cores", "useful", "tasks"),
    [(100, 8, 4, 1), (2**20, 8, 4, 3), (2**25, 2, 8, 2), (2**25 + 1, 2, 8 + 2**-22, 4), (2**28, 64, 64, 64)],
)
def test_the_input_is_read_in_whole_waves_of_tasks_with_up_to_four_chunks(rows, cores, useful, tasks):
    transport = Mock(cores=Mock(return_value=cores), load=lambda *given: {given})
    assert load(transport, "ab", rows, len) == {("a", tasks, len), ("b", tasks, len)}
    transport.cores.assert_called_once_with(useful)


def test_each_of_many_stripes_gets_its_own_rows():
    grid = Grid.plan([2**31], 1, simple=False)
    src, dst = np.random.default_rng(0).integers(0, 10**6, (2, 5_000))
    pieces = list(chunks.cut(chunks.Chunk([src, dst], 0, None), grid, directed=False, cumulative=False))
    assert (grid.stripes[0], sum(len(each.arrays["left"]) for each in pieces)) == (32, 5_000)
    for piece in pieces:
        _, rows, columns = grid.place(0, piece.arrays["left"], piece.arrays["right"])
        assert {address(0, *cell) for cell in zip(rows.tolist(), columns.tolist(), strict=True)} == {
            piece.address
        }


def test_the_likely_wedges_have_half_of_an_equal_degree_above():
    """The leaves of a star hold half of all endpoints."""
    regular, star = (PlainGraph(each.edges).histogram for each in (nx.complete_graph(9), nx.star_graph(8)))
    assert likely_wedges(regular) == 9 * (8 / 2) ** 2 / 2
    assert likely_wedges(star) == (8 * (3 / 4) ** 2 + (8 / 4) ** 2) / 2


def test_too_many_windows_are_cut_to_one_more_than_the_limit_and_the_rows_without_a_time():
    many = np.arange(2 * MAX_WINDOWS)
    found = add_counts([{"lengths": many, "counts": np.ones((len(many), 3), np.int64)}] * 2)
    assert found["lengths"].tolist() == list(range(MAX_WINDOWS + 2))
    assert found["counts"].tolist() == [[2, 2, 2]] * (MAX_WINDOWS + 2)


@pytest.mark.parametrize("master", ["local[2]", "yarn"])
def test_the_drivers_table_goes_to_a_file_or_where_executors_cannot_read_that_in_packed_batches(
    tmp_path, monkeypatch, master
):
    schema, file = pa.schema({"id": pa.int64()}), tmp_path / "table"
    workspace = Mock(result_file=lambda: file)
    workspace.spark.sparkContext.master = master
    workspace.spark.read.schema = lambda given: given.simpleString()
    monkeypatch.setattr(on_driver, "read_parquet", lambda reader, files: (reader, pq.read_table(*files)))
    monkeypatch.setattr(feeds, "to_frame", lambda spark, table: (spark, table))
    given, table = on_driver.DriverMessages(lambda: [[1, 2], [3]]).to_frame(
        workspace, lambda ids: [pa.record_batch([ids], schema=schema)], schema
    )
    assert table.to_pydict() == {"id": [1, 2, 3]}
    assert (given, file.exists()) == (
        (workspace.spark, False) if master == "yarn" else ("struct<id:bigint>", True)
    )
