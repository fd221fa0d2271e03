"""Nothing is half read: bad input is refused, by file and line."""

import bz2
import gzip
import random
from collections import Counter

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from wedgespark.errors import InputError
from wedgespark.limits import MAX_LINE_BYTES
from wedgespark.options.inputs import ReadOptions
from wedgespark.reading import blame_input, read
from wedgespark.reading.files.damage import diagnose
from wedgespark.spark.workspace import Workspace

MANY = "".join(f"{n} {random.Random(n).getrandbits(20)}\n" for n in range(20_000))
MATRIX = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.thorough
def test_the_broken_download(load, data):
    with pytest.raises(InputError, match=r"cut-short\.txt\.gz: it is cut short"):
        load(data / "formats/cut-short.txt.gz")


@pytest.mark.portable
def test_a_lenient_session_does_not_hide_a_cut_gzip(load, save, settings, tmp_path):
    settings(files_ignoreCorruptFiles=True)
    save(gzip.compress(b"1 2\n"), "all/a whole.gz")
    save(gzip.compress(MANY.encode())[:-999], "all/a cut.gz")
    with pytest.raises(InputError, match=r"all/a cut\.gz: it is cut short"):
        load(tmp_path / "all")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.bz2", bz2.compress(MANY.encode(), 1)[:-999], r"a\.bz2: it is cut short"),
        ("a.dat", gzip.compress(MANY.encode())[:-999], r"a\.dat: it is cut short"),
        ("a.gz", gzip.compress(MANY.encode())[:-8] + bytes(8), r"a\.gz: it does not match its checksum"),
        ("a.txt", MANY + "1 " + "2" * MAX_LINE_BYTES, "line 20001: the line is over the limit"),
        ("a.txt", MANY + "1 2\0\0\0\0", "line 20001: the line holds a zero byte"),
        ("a.csv", 'from,to\n"a,b\nc,d\n"e,f\n', "line 2: a quote is never closed"),
        ("a.csv", "from,to\né,a\n".encode() + b"\xe9,a\n", "line 3: the line is not UTF-8"),
        ("a.json", '{"src": 1, "dst": 2}\n{"src": 1, "ds', "line 2: .* is not one JSON object"),
        ("a.mtx", MATRIX + "3 3 2\n1 2\n", "declares 2 entries and holds 1"),
        ("a.mtx", MATRIX + "3 3 1\n1 4\n", "line 3: '1 4' has an id outside"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
@pytest.mark.thorough
def test_damaged_text(load, save, name, content, message):
    with pytest.raises(InputError, match=message):
        load(save(content, name))


@pytest.mark.thorough
def test_a_short_row_is_found_by_its_line_in_a_split_file_or_skipped(load, save, settings):
    settings(files_maxPartitionBytes=100_000)
    path = save("# two\n\n" + MANY + "77\n1 2\n")
    with pytest.raises(
        InputError, match=r"(?s)edges.txt, line 20003: '77' has too few fields.*`skip_bad_rows=True`"
    ):
        load(path)
    result = load(path, skip_bad_rows=True)
    assert (result.table.skipped_rows, result.rows[None, None], result.table.size) == (1, 1, 20_002)


@pytest.fixture
def parquet(tmp_path):
    path = tmp_path / "edges.parquet"
    pq.write_table(pa.table({"src": range(9999), "dst": range(9999)}), path)
    return path


@pytest.mark.portable
def test_a_damaged_parquet_page(load, parquet, settings):
    settings(files_ignoreCorruptFiles=True)
    whole = parquet.read_bytes()
    parquet.write_bytes(whole[:4] + b"\xff" * 999 + whole[1003:])
    with pytest.raises(InputError, match=r"edges\.parquet: it is damaged"):
        load(parquet)


@pytest.mark.portable
def test_a_file_that_vanishes_during_the_run(spark, parquet, settings):
    settings(files_ignoreMissingFiles=True)
    with Workspace(spark) as workspace:
        table = read(workspace, [str(parquet)], ReadOptions())
        parquet.unlink()
        with pytest.raises(InputError, match=r"edges\.parquet(: it)? is gone"), blame_input():
            table.rows().collect()


def test_a_lenient_session_is_overruled_for_a_table_and_reported_for_a_dataframe(
    load, spark, parquet, settings
):
    settings(files_ignoreCorruptFiles=True)
    (parquet.parent / "broken.parquet").write_bytes(b"PAR1 and no more")
    spark.sql(
        "CREATE TABLE lenient (src LONG, dst LONG) USING parquet LOCATION '" + str(parquet.parent) + "'"
    )
    try:
        with pytest.raises(InputError, match=r"broken\.parquet"):
            load("table:lenient")
    finally:
        spark.sql("DROP TABLE lenient")
    result = load(spark.sql("VALUES (1, 2)"))
    assert result.rows == Counter([(1, 2)])
    assert "ignoreCorruptFiles is on" in result.warnings


def test_a_cut_orc_file(load, save):
    with pytest.raises(InputError, match=r"a\.orc: it is not a whole ORC file"):
        load(save(b"ORC\x11\x00\x00\x0a\x06", "a.orc"))


def test_other_failures_pass_through(spark):
    with pytest.raises(Exception, match="not the input") as failure, blame_input("edges.csv"):
        spark.sql("SELECT raise_error('not the input')").collect()
    assert not isinstance(failure.value, InputError)


def test_the_report_of_a_python_task():
    trace = (
        '    raise OSError(f"WEDGESPARK_UNREADABLE{path}: {failure}") from None\n'
        "OSError: WEDGESPARK_UNREADABLE/data/50%25 a.parquet: Corrupt snappy data.\n\tat org.apache.spark"
    )
    assert str(diagnose(trace)).startswith("Cannot read /data/50%25 a.parquet: Corrupt snappy data.\n")


@pytest.mark.parametrize(
    "report",
    [
        "java.io.FileNotFoundException: /tmp/blockmgr-12/0c/shuffle_0_1_0.index",
        "Encountered error while reading file file:///a.gz. Caused by: java.lang.OutOfMemoryError",
        f"FileNotFoundException: File file:/scratch/wedgespark-{'0' * 32}/part-0 does not exist",
    ],
)
def test_trouble_of_the_cluster_is_not_blamed_on_the_input(report):
    assert diagnose(report, "edges.csv") is None
