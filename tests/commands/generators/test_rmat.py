import json
import math

import numpy as np
import pyarrow.parquet as pq
import pytest

from wedgespark.commands.generators import rmat
from wedgespark.commands.generators.rmat import generate_rmat, rmat_edges
from wedgespark.errors import InputError


def rows_of(edges):
    return edges.toPandas().to_numpy()


def assert_binomial(count, trials, probability):
    assert abs(count - trials * probability) < 5 * math.sqrt(trials * probability * (1 - probability))


def test_cells_have_graph500s_chances(spark):
    scale, rows = 6, 1000 * 2**6
    src, dst = rows_of(rmat_edges(spark, scale, edge_factor=1000)).T
    assert len(src) == rows
    # The rarest id is a source 12 times on average, so only a permutation that merged ids would lose one.
    assert set(src) | set(dst) == set(range(2**scale))
    hub = np.bincount(src).argmax()
    assert hub != 0
    assert_binomial((src == hub).sum(), rows, (0.57 + 0.19) ** scale)
    assert_binomial((dst == hub).sum(), rows, (0.57 + 0.19) ** scale)
    assert_binomial(((src == hub) & (dst == hub)).sum(), rows, 0.57**scale)
    assert_binomial((src == dst).sum(), rows, (0.57 + 0.05) ** scale)


@pytest.mark.portable
def test_rows_follow_the_seed_and_not_the_tasks(spark, monkeypatch):
    def generated(seed):
        return rows_of(rmat_edges(spark, 12, edge_factor=33, seed=seed))

    from_one_task = generated(-1)
    assert from_one_task.shape == (33 * 2**12, 2)
    first_chunk, second_chunk, _ = np.split(from_one_task, [rmat.CHUNK_ROWS, 2 * rmat.CHUNK_ROWS])
    assert not np.array_equal(first_chunk, second_chunk)
    monkeypatch.setattr(rmat, "ROWS_PER_FILE", 70_000)
    assert np.array_equal(generated(-1), from_one_task)
    assert not np.array_equal(generated(1), from_one_task)


def test_writes_parquet_into_an_empty_folder(spark, tmp_path):
    result = generate_rmat(tmp_path, spark=spark, scale=5, edge_factor=3)
    table = pq.read_table(tmp_path)
    assert [(each.name, str(each.type)) for each in table.schema] == [("src", "int64"), ("dst", "int64")]
    assert table.num_rows == json.loads(json.dumps(result.to_dict()))["rows"] == 96
    assert "96 rows" in str(result)


@pytest.mark.parametrize(
    ("output", "cause"),
    [(".", "already holds data"), ("notes.txt", "already holds data"), ("notes.txt/graph", "Cannot write")],
)
def test_nothing_is_overwritten(spark, tmp_path, output, cause):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=cause):
        generate_rmat(tmp_path / output, spark=spark, scale=3)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("notes.txt", "mine")]


@pytest.mark.parametrize(
    ("options", "cause"), [({}, "`scale=` is required"), ({"scale": 41}, "`scale=` must be .* from 1 to 40")]
)
def test_bad_options_are_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        generate_rmat(tmp_path, **options)
