"""A store's own words become a cause and a remedy. tests/platforms has the real failures."""

import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from deltalake import write_deltalake

import wedgespark
from wedgespark import InputError, SetupError
from wedgespark.files.hadoop import HadoopLocation
from wedgespark.files.locating import locate
from wedgespark.reading.files.damage import UnreadableError, diagnose, unreadable
from wedgespark.spark.failures import remedy_for

TRANSIENT = [
    "AWS Error SLOW_DOWN during GetObject operation: Please reduce your request rate.",
    "AWS Error UNKNOWN (HTTP status 503) during HeadObject operation: No response body.",
    "S3Exception: Please reduce your request rate. (Service: S3, Status Code: 503, Request ID: 1)",
    "<Error><Code>SlowDown</Code></Error>",
    'Operation failed: "Egress is over the account limit.", 503, GET',
    "GoogleJsonResponseException: 429 Too Many Requests",
    "org.apache.hadoop.hdfs.BlockMissingException: Could not obtain block: BP-1:blk_1_1 file=/edges",
]


@pytest.mark.parametrize(
    ("words", "kind", "told"),
    [
        (
            "AccessControlException: Permission denied: user=ann, access=READ",
            InputError,
            "permission is denied",
        ),
        ("AWS Error ACCESS_DENIED during HeadObject operation", InputError, "Check the keys"),
        ("Call From a/10.0.0.1 to b:8020 failed on connection exception", SetupError, "does not answer"),
        ("DSQuotaExceededException: The DiskSpace quota of /a is exceeded", SetupError, "quota is used up"),
        *((words, SetupError, "Run again") for words in TRANSIENT),
    ],
)
def test_a_fault_of_the_store_is_not_blamed_on_the_file(words, kind, told):
    for error in (unreadable("edges", OSError(None, words)), diagnose(f"while reading file edges. {words}")):
        assert (type(error), told in str(error), "fetch" in str(error)) == (kind, True, False)
    assert isinstance(unreadable("edges", "it is cut short"), UnreadableError)


def test_nor_where_spark_names_no_file_and_a_files_name_is_no_fault():
    trace = "\n\tat org.apache.spark.sql.execution.datasources.parquet.VectorizedColumnReader.readPage"
    assert type(diagnose(TRANSIENT[-1] + trace, "edges")) is SetupError
    assert type(diagnose(f"while reading file /SlowDown/503.parquet. {trace}")) is UnreadableError


@pytest.mark.parametrize(
    ("name", "good_reads"), [("e.parquet", 0), ("e.parquet", 3), ("e.gz", 1), ("lake", 0)]
)
def test_throttling_at_any_read_is_a_fault_to_retry(spark, remote, tmp_path, monkeypatch, name, good_reads):
    table = pa.table({"a": [1, 2], "b": [2, 3], "c": [7, 7]})
    pq.write_table(table, tmp_path / "e.parquet")
    write_deltalake(tmp_path / "lake", table)
    (tmp_path / "e.gz").write_bytes(gzip.compress(b"1 2\n"))
    reads = iter([HadoopLocation.read] * good_reads)

    def throttled(*_):
        raise OSError(None, TRANSIENT[2])

    monkeypatch.setattr(HadoopLocation, "read", lambda *arguments: next(reads, throttled)(*arguments))
    monkeypatch.setattr(HadoopLocation, "download", throttled)
    with pytest.raises(SetupError, match="throttles"):
        wedgespark.exact(remote(tmp_path / name), spark=spark)


@pytest.mark.parametrize(
    "words",
    [
        "Reason: Container killed by YARN for exceeding physical memory limits.",
        "termination reason: OOMKilled",
    ],
)
def test_a_killed_container_is_told_with_its_setting(words):
    assert "spark.executor.memoryOverhead" in remedy_for(words)


def test_keys_in_an_address_are_refused_and_not_repeated(monkeypatch):
    monkeypatch.setattr("wedgespark.files.arrow.ArrowLocation.of", None)
    with pytest.raises(InputError, match="must not hold keys") as refusal:
        locate("s3a://name:hush/hush@bucket/edges", None)
    assert "hush" not in str(refusal.value)
