"""Paths with a colon, which Hadoop takes for the end of a URI scheme."""

import gzip
import os

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyarrow import orc

import wedgespark
from wedgespark.errors import InputError
from wedgespark.files.locating import locate
from wedgespark.options.inputs import InputOptions
from wedgespark.reading import read
from wedgespark.spark.failures import translate_spark_errors
from wedgespark.spark.versions import is_connect
from wedgespark.spark.workspace import Workspace

classic_only = pytest.mark.skipif(
    bool(os.environ.get("WEDGESPARK_TEST_CONNECT")), reason="a Connect client needs `scratch=` for links"
)
STAMP = "2024-01-31T02:30:00"
TEXT = b"src,dst\n1,2\n2,3\n3,1\n"
TABLE = pa.table({"src": [1, 2, 3], "dst": [2, 3, 1]})
ROWS = [(1, 2), (2, 3), (3, 1)]
WRITERS = {
    "csv": lambda path: path.write_bytes(TEXT),
    "gz": lambda path: path.write_bytes(gzip.compress(TEXT)),
    "parquet": lambda path: pq.write_table(TABLE, path),
    "orc": lambda path: orc.write_table(TABLE, path),
}


def lay(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        WRITERS[name.rpartition(".")[2]](folder / name)


def rows_of(spark, source, scratch=None, **options):
    with Workspace(spark, scratch and str(scratch)) as workspace, workspace.relabelled():
        return sorted(map(tuple, read(workspace, [str(source)], InputOptions.of(options)).rows().collect()))


@classic_only
@pytest.mark.parametrize(
    ("names", "source"),
    [
        ([f"edges_{STAMP}.csv"], f"edges_{STAMP}.csv"),
        (["a:b/[1].parquet"], "a:b"),
        pytest.param([f"{STAMP}.gz", "plain.gz"], "*.gz", marks=pytest.mark.thorough),
        pytest.param([f"[1]/{STAMP}.orc", "plain.orc"], ".", marks=pytest.mark.thorough),
    ],
)
def test_an_input_is_read(spark, tmp_path, names, source):
    lay(tmp_path, *names)
    assert rows_of(spark, tmp_path / source) == sorted(ROWS * len(names))
    assert all((tmp_path / name).is_file() for name in names)


@pytest.mark.portable
def test_folder_keys_keep_their_values(spark, tmp_path):
    lay(tmp_path, "in/at=02:30[1]/a:b.parquet", "in/at=03:30/plain.parquet")
    found = rows_of(spark, tmp_path / "in", tmp_path / "scratch", src="src", dst="at")
    assert found == [(src, at) for src in "123" for at in ("02:30[1]", "03:30")]


@classic_only
def test_a_fault_names_the_users_file(spark, tmp_path):
    (tmp_path / "a:b.csv").write_bytes(TEXT + b"4\n")
    with pytest.raises(InputError, match=r"/a:b\.csv, line 5"):
        rows_of(spark, tmp_path / "a:b.csv")


@pytest.mark.portable
def test_a_result_is_stored_and_loaded(spark, tmp_path):
    lay(tmp_path, "edges.parquet")
    output, scratch = tmp_path / f"{STAMP}[1]", tmp_path / "a:b" / "{1}"
    if is_connect(spark):
        with pytest.raises(InputError, match=r"/a:b, because of the colon\. Rename"):
            wedgespark.exact(tmp_path / "edges.parquet", spark=spark, scratch=scratch)
        output, scratch = tmp_path / STAMP, tmp_path / "a-b" / "{1}"
    wedgespark.exact(tmp_path / "edges.parquet", spark=spark, per_vertex=True, output=output, scratch=scratch)
    assert [row.triangles for row in wedgespark.load(output, spark).vertices.collect()] == [1, 1, 1]


def test_where_tasks_see_no_link_a_rename_is_advised(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("wedgespark.reading.files.staging.runs_here", lambda _: False)
    lay(tmp_path, "a:b/[1].csv")
    with pytest.raises(InputError, match=r"/a:b, because of the colon\. Rename"):
        rows_of(spark, tmp_path / "a:b")
    assert rows_of(spark, (tmp_path / "a:b").rename(tmp_path / "a-b")) == ROWS


@pytest.mark.parametrize("name", ["a:b.csv", f"edges_{STAMP}.csv", "02:30.csv"])
def test_sparks_own_failure_becomes_that_advice(spark, tmp_path, name):
    lay(tmp_path, name)
    with pytest.raises(InputError, match="colon"), translate_spark_errors(spark):
        spark.read.text(locate(str(tmp_path / name), spark).uri).collect()
