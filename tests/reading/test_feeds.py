"""Each way from an input to a task gives the rows that were stored, and fetches no more than it should."""

import random
from collections import Counter
from datetime import datetime, timedelta, timezone
from itertools import product

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wedgespark
from tests import truth
from wedgespark.files.hadoop import HadoopLocation
from wedgespark.options.inputs import InputOptions
from wedgespark.reading import read
from wedgespark.reading.tasks.packing import pack_with_checksums, unpack_as

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
TIMES = [-86_400_000_001, 1_700_000_000_123_456, None]
IDS = {
    "integers": ([1, -(2**63), None], pa.array([2, 3, 1], "int8"), [(1, 2), (-(2**63), 3), (None, 1)]),
    "words": (["a", "é", ""], [2, 3, 1], [("a", "2"), ("é", "3"), (None, "1")]),
    "digits": (["1", "", "-4"], pa.array(["2", "3", "1"]).dictionary_encode(), [(1, 2), (None, 3), (-4, 1)]),
}


MAIN = {
    ("mounted", "digits"): (),
    ("remote", "words"): (),
    ("chunks", "integers"): (),
    ("chunks", "words"): pytest.mark.portable,
}


@pytest.mark.parametrize(
    ("way", "ids"),
    [
        pytest.param(*pair, marks=MAIN.get(pair, pytest.mark.thorough))
        for pair in product(["mounted", "remote", "chunks"], IDS)
    ],
)
@pytest.mark.usefixtures("no_common_disk")
def test_ids_and_times_reach_the_tasks_directly(spark, load, tmp_path, remote, way, ids):
    src, dst, expected = IDS[ids]
    at = pa.array(
        [time and EPOCH + timedelta(microseconds=time) for time in TIMES], pa.timestamp("us", "UTC")
    )
    path = tmp_path / "edges.parquet"
    pq.write_table(
        pa.table({"at": at, "src": src, "dst": dst}), path, use_deprecated_int96_timestamps=ids == "words"
    )
    source = {"mounted": path, "remote": remote(path), "chunks": spark.read.parquet(str(path))}[way]
    result = load(source, src="src", dst="dst", time="at", in_tasks=True)
    assert result.is_direct
    assert result.rows == Counter((*edge, time) for edge, time in zip(expected, TIMES, strict=True))


def test_nanoseconds_are_rounded_down(load, tmp_path):
    pq.write_table(
        pa.table({"src": [1, 2], "dst": [2, 3], "at": pa.array([-1, 1999], "timestamp[ns]")}), tmp_path / "e"
    )
    result = load(tmp_path / "e", time="at", in_tasks=True)
    assert (result.is_direct, result.rows) == (True, Counter([(1, 2, -1), (2, 3, 1)]))


def read_by_hadoop(spark):
    statistics = spark._jvm.org.apache.hadoop.fs.FileSystem.getAllStatistics()
    return sum(each.getBytesRead() for each in statistics if each.getScheme() == "file")


@pytest.mark.thorough
def test_the_other_columns_of_a_wide_table_are_not_fetched(spark, tmp_path, remote):
    graph, rng, path = truth.skewed(), np.random.default_rng(0), tmp_path / "wide.parquet"
    edges = np.tile(list(graph.edges), (100, 1))
    others = {f"x{at}": rng.integers(1, 2**62, len(edges)) for at in range(30)}
    pq.write_table(
        pa.table({"src": edges[:, 0], "dst": edges[:, 1], **others}),
        path,
        use_dictionary=False,
        data_page_size=1 << 14,
    )
    before = read_by_hadoop(spark)
    result = wedgespark.exact(remote(path), spark=spark, engine="packed")
    assert result.triangles.estimate == truth.measures_of(graph)["triangles"]
    assert 0 < read_by_hadoop(spark) - before < path.stat().st_size / 5


def test_a_large_remote_file_is_split_among_tasks(workspace, tmp_path, remote, settings, monkeypatch):
    path = tmp_path / "large.parquet"
    pq.write_table(pa.table({"src": range(9_000), "dst": range(1, 9_001)}), path, row_group_size=1_000)
    monkeypatch.setattr("wedgespark.reading.delivery.feeds.LARGEST_FETCHED_FILE", path.stat().st_size - 1)
    monkeypatch.setattr(HadoopLocation, "read_bytes", None)
    settings(files_maxPartitionBytes=20_000)
    (feed,) = read(workspace, [remote(path)], InputOptions(), in_tasks=True).feeds
    sizes = feed.for_tasks(4).frame().rdd.glom().map(len).collect()
    assert (sum(sizes), len(sizes), min(sizes) > 0) == (9_000, 4, True)


def test_remote_files_with_different_columns_are_one_table(load, tmp_path, remote):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), tmp_path / "a.parquet")
    pq.write_table(pa.table({"note": ["x"], "dst": [3], "src": [2]}), tmp_path / "b.parquet")
    assert load(remote(tmp_path), in_tasks=True).rows == Counter([(1, 2), (2, 3)])


def test_many_remote_files_of_which_one_is_cut_short(load, tmp_path, remote):
    for at in range(20):
        pq.write_table(pa.table({"src": [at], "dst": [at + 1]}), tmp_path / f"{at}.parquet")
    assert load(remote(tmp_path), in_tasks=True).rows == Counter((at, at + 1) for at in range(20))
    (tmp_path / "7.parquet").write_bytes((tmp_path / "7.parquet").read_bytes()[:-9])
    with pytest.raises(wedgespark.InputError, match=r"7\.parquet"):
        load(remote(tmp_path), in_tasks=True)


def checksums(rows, size):
    table = pa.table([pa.array(column, pa.int64()) for column in zip(*rows, strict=True)], ["a", "b"])
    chunks = [chunk for batch in table.to_batches(size) for chunk in pack_with_checksums([batch], ["a", "b"])]
    assert pa.Table.from_batches(unpack_as(chunks, dict.fromkeys("ab", pa.int64()))) == table
    totals = pa.Table.from_batches(chunks).to_pydict()
    return sum(totals["rows"]), np.bitwise_xor.reduce(totals["xor"]), sum(totals["sum"])


ids = st.sampled_from([None, -1, 0, 1, 2, 2**32 - 1, 2**32, 2**63 - 1])


@given(st.lists(st.tuples(ids, ids), min_size=1, max_size=9), st.tuples(ids, ids), st.integers(1, 4))
def test_checksums_follow_the_rows_and_neither_their_order_nor_their_chunks(rows, other, size):
    assert checksums(rows, 100) == checksums(random.Random(size).sample(rows, len(rows)), size)
    assert (checksums([*rows, other, other], size) == checksums([*rows, rows[0], rows[0]], size)) == (
        other == rows[0]
    )
