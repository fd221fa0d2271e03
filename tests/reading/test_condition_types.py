"""`where` keeps the rows that Spark keeps of the same table with its types, however that is stored."""

import random
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal

import pyarrow as pa
import pytest
from deltalake import write_deltalake

import wedgespark
from wedgespark.files.locating import locate
from wedgespark.reading.delivery.partitions import key_types
from wedgespark.reading.files.listing import File

START = datetime(2024, 1, 9)
VALUES = {
    "number": {"a": [7, 10, -3, 100, None], "b": [0.5, 7.0, 10.0, 9.25, None], "hour": [7, 10, 23]},
    "time": {
        "ts": [START + timedelta(hours=each) for each in (0, 7, 10, 24)] + [None],
        "day": [date(2024, 1, 9), date(2024, 1, 10)],
    },
    "word": {"s": ["x", "Y", "x y", None], "t": ["x", "z"]},
}
LITERALS = {
    "number": ["7", "9.5", "'10'", "'7'"],
    "time": ["'2024-01-09'", "'2024-01-10'", "DATE'2024-01-09'", "TIMESTAMP'2024-01-09 07:00:00'"],
    "word": ["'x'", "'y'"],
}
SCHEMA = (
    "src long, dst long, a long, b double, hour int, ts timestamp, day date, s string, t string, flag boolean"
)


def operand(rng, kind):
    one, other = rng.choices(list(VALUES[kind]), k=2)
    choices = [f"coalesce({one}, {other})", f"greatest({one}, {other})", f"if(t = 'x', {one}, {other})"]
    choices += [f"CASE WHEN t = 'z' THEN {one} ELSE {other} END", f"nullif({one}, {other})", f"({one})"]
    sums = [f"{one} + {other}", f"abs(least({one}, {other}))"] * (kind == "number")
    return rng.choice([one] * 5 + choices + sums)


def comparison(rng):
    kind = rng.choice(["number", "number", "time", "word"])
    first, second, third = (
        operand(rng, kind),
        *(rng.choice([operand(rng, kind), rng.choice(LITERALS[kind])]) for _ in "ab"),
    )
    sign = rng.choice(["<", "<=", ">", ">=", "=", "!=", "<=>"])
    forms = [f"{first} {sign} {second}", f"{second} {sign} {first}", f"{first} BETWEEN {second} AND {third}"]
    return rng.choice([*forms, f"{first} IN ({operand(rng, kind)}, {operand(rng, kind)})"])


@pytest.fixture(scope="module")
def stored(spark, tmp_path_factory):
    rng, top = random.Random(0), tmp_path_factory.mktemp("typed")
    columns = [values for own in VALUES.values() for values in own.values()]
    rows = [(at, at + 1, *map(rng.choice, columns), at % 2 == 0) for at in range(150)]
    texts = [[None if each is None else str(each) for each in row] for row in rows]
    names, types = zip(*map(str.split, SCHEMA.split(", ")), strict=True)
    table = spark.createDataFrame(texts, ", ".join(f"{name} string" for name in names)).coalesce(1)
    typed = table.selectExpr(
        *(f"CAST({name} AS {type}) AS {name}" for name, type in zip(names, types, strict=True))
    )
    written = table.selectExpr(*("replace(ts, ' ', 'T') AS ts" if each == "ts" else each for each in names))
    written.write.csv(str(top / "csv"), header=True)
    typed.write.parquet(str(top / "partitioned parquet"), partitionBy=["hour", "day"])
    typed.write.orc(str(top / "partitioned orc"), partitionBy=["hour", "day"])
    written.write.partitionBy("hour", "day").json(str(top / "partitioned json"))
    return typed, top


def kept(load, source, where):
    return sorted(src for src, _ in load(source, where=where, src="src", dst="dst").rows)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("format", "seed"),
    [
        pytest.param(format, seed, marks=[pytest.mark.thorough] * (seed >= quick))
        for format, quick in {
            "csv": 3,
            "partitioned parquet": 1,
            "partitioned json": 1,
            "partitioned orc": 0,
        }.items()
        for seed in range(12)
    ],
)
def test_random_conditions_equal_sparks(load, stored, format, seed):
    """Each row is judged by one of six comparisons, which spares five readings."""
    (typed, top), rng = stored, random.Random(seed)
    where = " OR ".join(
        f"(src % 6 = {at} AND {rng.choice(['', 'NOT '])}({comparison(rng)}))" for at in range(6)
    )
    expected = sorted(row.src for row in typed.where(where).collect())
    assert 0 < len(expected) < 150
    assert kept(load, top / format, where) == expected, where


@pytest.mark.portable(slow=True)
@pytest.mark.parametrize(
    ("format", "where"),
    [
        ("partitioned parquet", "hour >= '10' AND day < '2024-1-10'"),
        ("csv", "a BETWEEN b AND hour OR coalesce(a, hour) < b"),
        ("csv", "hour >= '10' AND ts <= '2024-01-09 07:00' AND flag = 'TRUE' AND day >= '2024'"),
    ],
)
def test_the_reported_conditions(load, stored, format, where):
    typed, top = stored
    assert kept(load, top / format, where) == sorted(row.src for row in typed.where(where).collect()) != []


@pytest.mark.parametrize(
    "values",
    [
        ["07", "10"],
        ["1", "3000000000"],
        ["1", "1.5"],
        ["1.5", "3000000000"],
        ["2024-01-09", "2024-01-09 07%3A00%3A00"],
        ["2024-01-09", "2024-02-30"],
        ["7", "x"],
    ],
)
def test_a_key_has_the_type_that_spark_infers(spark, save, tmp_path, values):
    files = [
        File(locate(str(save("1", f"k={each}/a.csv")), None), keys=("k",), values=(each.replace("%3A", ":"),))
        for each in values
    ]
    ours = spark.sql(f"SELECT CAST(NULL AS {key_types(files)['k']})").schema[0].dataType
    assert ours == spark.read.schema("n int").csv(str(tmp_path)).schema["k"].dataType


def test_a_delta_key_has_its_declared_type(load, tmp_path):
    keys = {
        "at": [datetime(2024, 1, 9, hour, tzinfo=timezone.utc) for hour in (7, 10)],
        "code": ["7", "10"],
        "price": pa.array([Decimal("9.50"), Decimal("10.00")], pa.decimal128(4, 2)),
        "is_new": [True, False],
    }
    write_deltalake(tmp_path, pa.table({"src": [1, 2], "dst": [2, 3], **keys}), partition_by=list(keys))
    where = "at = '2024-01-09 07:00:00Z' AND code >= '5' AND price < '10' AND is_new"
    assert kept(load, tmp_path, where) == kept(load, tmp_path / "at=*", where) == [1]


@pytest.mark.thorough
def test_the_callers_zone_is_used_and_recorded(spark, settings, save, tmp_path):
    path, results = save("src,dst,at\n1,2,2024-01-09T23:30:00Z\n2,3,2024-01-09T12:00:00Z\n"), {}
    for zone in ("UTC", "Europe/Paris"):
        settings(session_timeZone=zone)
        options = {
            "where": "at < '2024-01-10'",
            "output": tmp_path / zone[0],
            "compare_to": f"{tmp_path}/[EU]",
        }
        results[zone] = wedgespark.exact(path, spark=spark, **options)
    assert {each.run.session_time_zone: each.graph.edges for each in results.values()} == {
        "UTC": 2,
        "Europe/Paris": 1,
    }
    assert "in the zone UTC then" in "".join(results["Europe/Paris"].run.warnings)
