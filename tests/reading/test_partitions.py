"""Partition values, from the names of folders and from a Delta table's log."""

import json
import lzma
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import DeltaTable, write_deltalake
from pyarrow import orc

WRITERS = {
    "parquet": lambda path, dst: pq.write_table(pa.table({"dst": [dst]}), path),
    "orc": lambda path, dst: orc.write_table(pa.table({"dst": [dst]}), path),
    "csv": lambda path, dst: path.write_text(f"dst,weight\n{dst},1\n"),
    "csv.xz": lambda path, dst: path.write_bytes(lzma.compress(f"dst,weight\n{dst},1\n".encode())),
    "jsonl": lambda path, dst: path.write_text(json.dumps({"dst": dst})),
}
ESCAPED = {
    quote("Łódź"): "Łódź",
    "Köln%2F1+1 a": "Köln/1+1 a",
    "%25C3%25A9": "%C3%A9",
    "caf%E9": "café",
    "__HIVE_DEFAULT_PARTITION__": None,
    "": None,
}
thorough = pytest.mark.thorough


@pytest.fixture
def partitioned(save, tmp_path):
    def partitioned(format, folders, dst="x"):
        for folder in folders:
            WRITERS[format](save("", f"a b+%41/src={folder}/part.{format}"), dst)
        return tmp_path / "a b+%41"

    return partitioned


@pytest.mark.portable
@pytest.mark.parametrize(
    "format", ["parquet", "csv", *(pytest.param(each, marks=thorough) for each in ("orc", "csv.xz", "jsonl"))]
)
def test_values_are_percent_encoded_utf8(load, partitioned, format):
    rows = load(partitioned(format, ESCAPED), src="src", dst="dst").rows
    assert sorted(rows.elements(), key=str) == sorted(((each, "x") for each in ESCAPED.values()), key=str)


@pytest.mark.parametrize("format", ["orc", pytest.param("csv.xz", marks=thorough)])
def test_values_that_look_like_one_number_stay_apart(load, partitioned, format):
    rows = load(partitioned(format, ["007", "7"]), src="src", dst="dst").rows
    assert rows == {("007", "x"): 1, ("7", "x"): 1}


@pytest.mark.parametrize("format", ["parquet", pytest.param("orc", marks=thorough)])
def test_a_key_that_was_a_double_meets_the_stored_endpoint(load, partitioned, format):
    assert load(partitioned(format, ["1.0", "1.0E7"], 2.0)).rows == {(1, 2): 1, (10**7, 2): 1}


@thorough
def test_values_on_a_remote_file_system(load, partitioned, spark, tmp_path):
    path, host = partitioned("parquet", ESCAPED), tmp_path.name.replace("_", "")
    spark.conf.set(f"fs.viewfs.mounttable.{host}.link./data", tmp_path.as_uri())
    write_deltalake(tmp_path / "lake", pa.table({"p": ["é", ""], "q": ["x", "y"]}), partition_by=["p"])
    try:
        assert {src for src, _ in load(f"viewfs://{host}/data/{path.name}").rows} == set(ESCAPED.values())
        assert load(f"viewfs://{host}/data/lake").rows == {("é", "x"): 1, (None, "y"): 1}
    finally:
        spark.conf.unset(f"fs.viewfs.mounttable.{host}.link./data")


@pytest.mark.thorough
def test_delta_takes_its_values_from_the_log(load, tmp_path):
    write_deltalake(tmp_path, pa.table({"src": [1, 2, None], "dst": [2, 3, 4]}), partition_by=["src"])
    log = tmp_path / f"_delta_log/{0:020}.json"
    for old, new in (("src=1", "a1"), ("src=2", "src=9")):
        (tmp_path / old).rename(tmp_path / new)
        log.write_text(log.read_text().replace(f"{old}/", f"{new}/"))
    assert load(tmp_path).rows == {(1, 2): 1, (2, 3): 1, (None, 4): 1}
    assert load(tmp_path / "a1").rows == {(1, 2): 1}


def test_delta_tables_in_key_folders_keep_the_key_and_lose_removed_rows(load, tmp_path):
    write_deltalake(tmp_path / "src=1", pa.table({"dst": [2, 3]}))
    DeltaTable(tmp_path / "src=1").delete("dst = 3")
    assert load(tmp_path).rows == {(1, 2): 1}


@pytest.mark.parametrize("time", [1_700_000_000, pytest.param("2023-11-14 22:13:20", marks=thorough)])
def test_a_column_that_older_files_lack_is_null_there(load, tmp_path, time):
    write_deltalake(tmp_path, pa.table({"src": [1], "dst": [2]}))
    later = pa.table({"src": [2], "dst": [3], "at": [time]})
    write_deltalake(tmp_path, later, mode="append", schema_mode="merge")
    result = load(tmp_path, time="at")
    assert (result.rows, result.warnings) == ({(1, 2, None): 1, (2, 3, 1_700_000_000 * 10**6): 1}, "")
