"""Folders that hold files which their writer has not committed, or has removed."""

import json
import os
import shutil
from functools import partial

import pytest

import wedgespark
from tests.reading.opening import open_inputs
from wedgespark.errors import InputError
from wedgespark.spark import writing

EDGES = "src,dst\n1,2\n"


@pytest.fixture
def open_folder(spark):
    return partial(open_inputs, spark)


def batch(*names):
    return "\n".join(["v1", *(json.dumps({"path": f"hdfs://old/out/{n}", "action": "add"}) for n in names)])


def commit(added, removed=()):
    return json.dumps({"added": added, "removed": removed})


def names(result):
    return sorted(name.rpartition("/")[2] for name in result.left_out)


@pytest.mark.thorough
def test_a_stream_that_spark_wrote(load, spark, save, tmp_path):
    save("1,2,a b\n2,3,c\n", "in/a.csv")
    stream = spark.readStream.schema("src long, dst long, day string").csv(str(tmp_path / "in")).writeStream
    stream = stream.partitionBy("day").option("checkpointLocation", str(tmp_path / "checkpoint"))
    stream.trigger(availableNow=True).start(str(tmp_path / "out"), "json").awaitTermination()
    stray = save('{"src": 8, "dst": 9}', "out/day=c/part-00000-stray.json")
    result = load(tmp_path / "out")
    assert (result.rows, result.table.left_out) == ({(1, 2): 1, (2, 3): 1}, (str(stray),))
    assert "not committed" in result.warnings


@pytest.fixture
def sink(save, tmp_path):
    for name in "abcd":
        save(EDGES, f"out/day=1/part-{name}.csv")
    save(batch("day=1/part-c.csv"), "out/_spark_metadata/0")
    save(batch("day=1/part-a.csv"), "out/_spark_metadata/9.compact")
    save(batch("day=1/part-b.csv", "day=2/part-d.csv"), "out/_spark_metadata/10")
    return tmp_path / "out"


@pytest.fixture
def databricks(save, tmp_path):
    a, b, c, d, old = (f"part-0-tid-{tid}-{x}.csv" for tid, x in zip((1, 2, 2, 3, 0), "abcde", strict=True))
    for name in (a, b, c, d, old):
        save(EDGES, f"out/{name}")
    for tid in (1, 2, 3):
        save("", f"out/_started_{tid}")
    save(commit([a]), "out/_committed_1")
    save(commit([b], [a]), "out/_committed_2")
    return tmp_path / "out"


@pytest.mark.parametrize("inside", ["", "day=1", "*/*", "*", "day=1/part-[a-d].csv", ".."])
def test_only_the_files_in_a_sinks_log_are_read(open_folder, sink, inside):
    assert names(open_folder(sink / inside)) == ["part-c.csv", "part-d.csv"]


@pytest.mark.parametrize("inside", ["out", "out/*", "out/*.csv", "packed.zip", "packed.zip/part*"])
def test_databricks_markers_are_honored(open_folder, databricks, inside):
    shutil.make_archive(databricks.parent / "packed", "zip", databricks)
    result = open_folder(databricks.parent / inside)
    assert [name[-5] for name in names(result)] == list("acd")
    assert "-c.csv, " in result.warnings
    assert "-a.csv" not in result.warnings


def test_a_folder_whose_files_are_all_committed_draws_no_warning(open_folder, databricks):
    for file in [*databricks.glob("*-c.csv"), *databricks.glob("*-d.csv")]:
        file.unlink()
    assert open_folder(databricks).warnings == ""


@pytest.mark.thorough
def test_markers_on_a_remote_file_system(open_folder, spark, sink, tmp_path):
    spark.conf.set("fs.viewfs.mounttable.commits.link./data", tmp_path.as_uri())
    try:
        for inside in ("out", "out/day=1", "out/*/*.csv"):
            assert names(open_folder(f"viewfs://commits/data/{inside}")) == ["part-c.csv", "part-d.csv"]
    finally:
        spark.conf.unset("fs.viewfs.mounttable.commits.link./data")


def test_a_sink_in_an_archive(open_folder, save, tmp_path):
    for name in "ab":
        save(EDGES, f"out/part-{name}.csv")
    save(batch("part-a.csv"), "out/_spark_metadata/0")
    assert names(open_folder(shutil.make_archive(tmp_path / "x", "gztar", tmp_path / "out"))) == [
        "part-b.csv"
    ]


def test_an_uncommitted_file_is_refused_until_it_is_copied(open_folder, sink, databricks, tmp_path):
    for file in (sink / "day=1/part-c.csv", next(databricks.glob("*-d.csv"))):
        with pytest.raises(InputError, match=r"(?s)not committed.*table:NAME.*another folder"):
            open_folder(file)
        assert open_folder(shutil.copy(file, tmp_path)).warnings == ""


def test_a_sink_before_its_first_commit_is_refused(open_folder, save, tmp_path):
    save(EDGES, "out/day=1/part-a.csv")
    (tmp_path / "out/_spark_metadata").mkdir()
    with pytest.raises(InputError, match="not committed"):
        open_folder(tmp_path / "out")


def test_a_committed_file_that_is_gone_draws_a_warning(open_folder, sink):
    (sink / "day=1/part-a.csv").unlink()
    assert "lacks part-a.csv" in open_folder(sink).warnings


@pytest.mark.parametrize(
    ("marker", "content"),
    [("_spark_metadata/12", "v1"), ("_spark_metadata/11", "v2"), ("_committed_1", '{"added": ["a')],
)
def test_a_damaged_log_is_refused(open_folder, sink, marker, content):
    (sink / marker).write_text(content)
    with pytest.raises(InputError, match="table:NAME"):
        open_folder(sink)


@pytest.mark.parametrize(
    "path",
    [
        "base_0000005/a",
        "delta_0000001_0000001_0000/a",
        "delete_delta_2_2/a",
        "base_12345678_v01/bucket_00000",
    ],
)
def test_a_transactional_hive_table_is_refused(open_folder, save, tmp_path, path):
    file = save(EDGES, f"t/{path}")
    for input in (
        tmp_path / "t",
        file,
        tmp_path / "t/*/*",
        shutil.make_archive(tmp_path / "x", "zip", tmp_path / "t"),
    ):
        with pytest.raises(InputError, match=r"(?s)Hive.*table:NAME"):
            open_folder(input)


@pytest.mark.parametrize("folder", ["base_2020", "base_20200101", "delta_edges", "delta_20200101_20200131"])
def test_an_ordinary_folder_with_such_a_name_is_read(open_folder, save, folder):
    assert open_folder(save(EDGES, f"t/{folder}/part-00000.csv").parents[1]).warnings == ""


def test_an_unfinished_job_is_refused_at_any_depth(open_folder, save, tmp_path):
    save(EDGES, "t/a/part-0.csv")
    save(EDGES, "t/a/_temporary/0/part-1.csv")
    for input in (
        tmp_path / "t",
        tmp_path / "t/a/*",
        shutil.make_archive(tmp_path / "x", "zip", tmp_path / "t"),
    ):
        with pytest.raises(InputError, match="no _SUCCESS"):
            open_folder(input)
    os.utime(tmp_path / "t/a/_temporary/0/part-1.csv", (1, 1))
    save("", "t/a/_SUCCESS")
    assert names(open_folder(tmp_path / "t")) == ["_temporary"]


@pytest.mark.parametrize("inside", ["", "day=1", "day=*", "day={1,2}", "*/*.csv"])
def test_a_write_in_progress_is_seen_from_any_partition(open_folder, save, tmp_path, inside):
    def refused(sign):
        with pytest.raises(InputError, match=rf"(?s){sign}.*delete _temporary"):
            open_folder(tmp_path / "t" / inside)

    os.utime(save(EDGES, "t/day=1/a.csv"), (10, 10))
    pending = save(EDGES, "t/_temporary/0/task_1/day=1/b.csv")
    refused("no _SUCCESS")
    os.utime(save("", "t/_SUCCESS"), (10, 10))
    refused("newer than its _SUCCESS")
    pending.rename(tmp_path / "t/day=1/b.csv")
    refused("newer than its _SUCCESS")
    shutil.rmtree(tmp_path / "t/_temporary")
    assert sum(len(part.files) for part in open_folder(tmp_path / "t" / inside).parts) == 2


def test_an_append_to_another_partition_does_not_stop_a_run(open_folder, save, tmp_path):
    for name in ("day=1/part-0.csv", "_SUCCESS", "_temporary/0/task_1/day=2/part-0.csv"):
        save(EDGES, f"t/{name}")
    assert open_folder(tmp_path / "t/day=1").warnings == ""
    with pytest.raises(InputError, match="not finished"):
        open_folder(tmp_path / "t/day=*")


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize("inside", ["", "*", "day=*"])
def test_emrs_markers_of_folders_are_no_data(spark, save, tmp_path, inside):
    spark.createDataFrame([(1, 2, 1)], ["src", "dst", "day"]).write.parquet(
        str(tmp_path / "t"), partitionBy="day"
    )
    for name in ("t/day=1_$folder$", "out/_staging_$folder$"):
        save("", name)
    result = wedgespark.exact(tmp_path / "t" / inside, spark=spark, strict=True, output=tmp_path / "out")
    assert (result.graph.edges, result.run.left_out) == (1, None)


@pytest.mark.thorough
def test_a_failed_attempts_file_among_our_own_counts_for_nothing(spark, tmp_path, monkeypatch):
    read = writing.read_parquet

    def as_on_databricks(reader, places):
        """Its own reader honors the markers, which is all that a folder is given to."""
        if not (folder := places[0].local).is_dir():
            return read(reader, places)
        parts = [
            file.rename(folder / f"part-{at}-tid-7-a.parquet")
            for at, file in enumerate(folder.glob("part-*"))
        ]
        for file in parts:
            shutil.copy(file, str(file).replace("-a.", "-b."))
        (folder / "_started_7").touch()
        (folder / "_committed_7").write_text(commit([file.name for file in parts]))
        return read(reader, [places[0] / file.name for file in parts])

    monkeypatch.setattr(writing, "read_parquet", as_on_databricks)
    rows = spark.createDataFrame([(1, 2, 1.0), (2, 3, 1.0), (3, 1, 1.0)], ["src", "dst", "w"])
    result = wedgespark.exact(rows, weight="w", per_vertex=True, output=tmp_path / "out", engine="packed")
    assert result.graph.rows_read == 3
    assert [row.strength for row in wedgespark.load(tmp_path / "out", spark).vertices.collect()] == [2, 2, 2]
    wedgespark.exact([(1, 2), (2, 3)], spark=spark, per_vertex=True, output=tmp_path / "path")
    movers = wedgespark.compare(tmp_path / "out", tmp_path / "path").movers
    assert [(each.id, each.old, each.new) for each in movers] == [(1, 1, 0), (2, 1, 0), (3, 1, 0)]
