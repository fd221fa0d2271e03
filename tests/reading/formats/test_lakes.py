"""Tables whose folders keep removed files."""

import errno
import json
import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake

from wedgespark.errors import InputError, SetupError


@pytest.fixture
def lake(tmp_path):
    """After the deletion it holds 1-2 and 3-4."""
    path = tmp_path / "a lake"
    rows = pa.table({"src": [1, 2, 3], "dst": [2, 3, 4], "day": ["a b%", "a b%", "c"]})
    write_deltalake(path, rows, partition_by=["day"])
    DeltaTable(path).create_checkpoint()
    DeltaTable(path).delete("src = 2")
    return path


@pytest.mark.portable
def test_a_delta_table_is_read_at_its_current_version(load, lake):
    result = load(lake)
    assert result.rows == {(1, 2): 1, (3, 4): 1}
    assert (result.detected["format"], result.detected["version"]) == ("delta", 1)


def test_a_pattern_or_a_partition_counts_no_removed_file(load, lake):
    assert load(lake / "*/*.parquet").rows == {(1, 2): 1, (3, 4): 1}
    assert load(next(lake.glob("day=a*"))).rows == {(1, 2): 1}
    assert load(lake.parent).rows == {(1, 2): 1, (3, 4): 1}


def test_a_table_with_every_row_deleted_is_empty(load, lake):
    DeltaTable(lake).delete()
    assert load(lake).rows == {}


def test_deletion_vectors_are_refused_once_one_is_written_with_the_way_that_works(load, lake):
    features = dict.fromkeys(["readerFeatures", "writerFeatures"], ("deletionVectors",))
    protocol = {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}}
    (lake / f"_delta_log/{2:020}.json").write_text(json.dumps(protocol))
    assert load(lake).rows == {(1, 2): 1, (3, 4): 1}
    lines = (lake / f"_delta_log/{1:020}.json").read_text().splitlines()
    (added,) = (each["add"] for each in map(json.loads, lines) if "add" in each)
    vector = {
        "storageType": "u",
        "pathOrInlineDv": "0" * 20,
        "offset": 1,
        "sizeInBytes": 34,
        "cardinality": 1,
    }
    actions = [
        {"remove": {"path": added["path"], "dataChange": True}},
        {"add": added | {"deletionVector": vector}},
    ]
    (lake / f"_delta_log/{3:020}.json").write_text("\n".join(map(json.dumps, actions)))
    with pytest.raises(InputError, match=r"(?s)deletion vectors.*--packages"):
        load(lake)
    with pytest.raises(InputError, match="Name the table's own folder, and pick partitions with `where=`"):
        load(next(lake.glob("day=a*")))


@pytest.mark.parametrize(
    ("marker", "kind"),
    [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/x", "Hudi"), ("snapshot/snapshot-2", "Paimon")],
)
def test_files_inside_another_kind_of_table_are_refused(load, save, tmp_path, marker, kind):
    save("{}", f"t/{marker}")
    pq.write_table(pa.table({"src": [1], "dst": [2]}), save("", "t/data/day=1/a.parquet"))
    with pytest.raises(InputError, match=f"lies in the {kind} table"):
        load(tmp_path / "t/data/day=1")
    with pytest.raises(InputError, match=f"as {kind.lower()}") as refusal:
        load(tmp_path / "t")
    assert ("catalog is Hadoop's, name it as table:NAME" in str(refusal.value)) == (kind == "Iceberg")


def test_a_folder_of_ones_own_snapshots_is_no_table(load, save, tmp_path):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), save("", "snapshot/snapshot-2024/a.parquet"))
    assert load(tmp_path / "snapshot/snapshot-2024").rows == load(tmp_path).rows == {(1, 2): 1}


def test_ducklake_is_refused_until_it_is_exported(load, save, tmp_path):
    file = save("", "main/t/ducklake-01970fb1-3ba3-7bd1-8a4d-9d0b7a0c1e2f.parquet")
    pq.write_table(pa.table({"src": [1], "dst": [2]}), file)
    for input in ("main", "main/t/*.parquet"):
        with pytest.raises(InputError, match=r"(?s)DuckLake.*plain Parquet"):
            load(tmp_path / input)
    assert load(file.rename(file.with_name("data_0.parquet")).parent).rows == {(1, 2): 1}


@pytest.fixture
def failing(monkeypatch):
    """Makes each look at these paths fail, as a mounted store may."""
    stat = os.stat

    def failing(code, *paths):
        def fail(path, **options):
            if path in paths:
                raise OSError(code, os.strerror(code), str(path))
            return stat(path, **options)

        monkeypatch.setattr(os, "stat", fail)

    return failing


@pytest.mark.parametrize("inside", ["", "day=a*", "*/*.parquet"])
@pytest.mark.parametrize(("code", "kind"), [(errno.EIO, SetupError), (errno.EACCES, InputError)])
def test_a_log_that_cannot_be_looked_at_is_not_absent(open_parts, lake, failing, inside, code, kind):
    failing(code, lake / "_delta_log")
    with pytest.raises(kind, match=r"permission is denied|mount fails"):
        open_parts(lake / inside)


def test_only_a_denial_above_the_table_is_excused(spark, load, save, tmp_path, failing):
    pq.write_table(pa.table({"src": [1], "dst": [2]}), file := save("", "tenant=a/t/day=1/part-0.parquet"))
    table, logs = file.parents[1], ("_delta_log", "_spark_metadata", "_temporary")
    failing(errno.EACCES, *(above / log for above in table.parents for log in logs))
    assert load(table / "day=1").rows == {(1, 2): 1}
    failing(errno.EBUSY, tmp_path / "metadata")
    with pytest.raises(SetupError, match="pass a DataFrame"):
        load(table)
    assert load(spark.read.parquet(str(table))).rows == {(1, 2): 1}
    for log in logs:
        failing(errno.EACCES, table / log)
        with pytest.raises(InputError, match="permission is denied"):
            load(table / "day=1")
    save("", "tenant=a/t/day=1/_SUCCESS")
    assert load(table / "day=1").rows == load(file).rows == {(1, 2): 1}
