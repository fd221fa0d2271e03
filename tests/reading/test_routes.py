"""The router's table, and that inputs take the routes that it gives."""

import bz2
import lzma
import random
import re
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

import wedgespark
from tests import truth
from wedgespark import InputError
from wedgespark.files.locating import locate
from wedgespark.reading.delivery.partitions import load_files
from wedgespark.reading.delivery.route import Facts, Route, choose

# For each row of the docs' table: facts that lead there.
TABLE = {
    ("row groups", "tasks can open its files"): [
        "parquet tasks_can_open has_scratch is_on_own_disk",
        "parquet tasks_can_open is_lasting is_ours",
    ],
    ("whole files", "only Spark can open its files"): [
        "parquet",
        "parquet has_scratch is_ours",
        "parquet has_scratch is_one_scan",
    ],
    ("byte ranges", "the driver can hold it"): ["text fits_driver is_tiny"],
    ("byte ranges", "tasks can open its files"): ["text tasks_can_open is_lasting"],
    ("lines", "only Spark can open its files"): ["text", "text has_scratch"],
    ("rows", "its files are large, or hold mostly other columns"): ["parquet is_bulky"],
    ("rows", "its values need more than a cast"): ["parquet tasks_can_open converts", "text converts"],
    ("rows", "only Spark can read its columns"): ["table", "table !has_files is_one_scan"],
    ("rows", "it is too small for Python tasks to pay"): ["text is_tiny tasks_can_open"],
    ("rows", "the sql engine runs no Python"): ["parquet tasks_can_open !has_python"],
    ("rows", "a condition looks at each row"): ["text filters is_ours", "parquet filters is_one_scan"],
    ("copy", "Spark may compute other rows each time"): ["table !has_files"],
    ("copy", "a condition may keep other rows each time"): [
        "parquet tasks_can_open filters is_ours",
        "text filters",
    ],
    ("copy", "an open graph outlasts its files"): ["parquet tasks_can_open is_lasting"],
    ("copy", "the run has a scratch folder"): ["parquet has_scratch", "table has_scratch"],
    ("copy", "a local master can spare the files a second reading"): [
        "table is_on_own_disk",
        "parquet converts is_on_own_disk",
    ],
}
ROWS = pd.DataFrame(truth.skewed(60).edges, columns=["src", "dst"]).assign(w=lambda rows: (rows.src + 1) / 8)


@pytest.mark.parametrize(("expected", "words"), [(key, each) for key, own in TABLE.items() for each in own])
def test_the_router(expected, words):
    form, *flags = words.split()
    assert choose(Facts(form, **{each.lstrip("!"): each[0] != "!" for each in flags}))[:2] == expected


def test_the_docs_have_every_route_and_reason_and_no_other():
    page = (Path(__file__).parents[2] / "docs/architecture.md").read_text()
    rows = re.findall(r"^\| `([a-z ]+)` \| .* \| (.*) \|$", page[page.index("| route |") :], re.MULTILINE)
    assert {(route, each) for route, reasons in rows for each in reasons.split("; ")} == set(TABLE)
    rng, flags = random.Random(0), list(vars(Facts("text")))[1:]
    drawn = (
        Facts(rng.choice(["parquet", "text", "table"]), *(rng.random() < 0.5 for _ in flags))
        for _ in range(50_000)
    )
    assert {choose(each)[:2] for each in drawn} == set(TABLE)
    assert {route for route, _ in TABLE} == set(Route)


def route_of(result):
    return {each["route"] for each in result.run.routes}


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("suffix", "route"),
    [("parquet", "row groups"), ("csv", "byte ranges")],
)
def test_a_condition_on_partition_keys_skips_files_and_weights_keep_the_route(spark, tmp_path, suffix, route):
    for hour, rows in ((7, ROWS[:50]), (10, ROWS[50:90]), (11, ROWS[90:])):
        (folder := tmp_path / f"hour={hour}").mkdir()
        getattr(rows, f"to_{suffix}")(folder / f"a.{suffix}", index=False)

    def exact(where):
        return wedgespark.exact(tmp_path, spark=spark, where=where, weight="w")

    found, by_rows = exact("hour >= '10'"), exact("hour >= '10' AND w > 0")
    assert (route_of(found), route_of(by_rows), found.graph.edges) == ({route}, {"copy"}, len(ROWS) - 50)
    assert found.barrat_clustering == by_rows.barrat_clustering
    assert found.run.filtered_rows == (50 if suffix == "parquet" else None)
    assert exact("hour > 11").graph.rows_read == 0
    assert 0 < exact("hour < 50 * rand(1)").graph.edges < len(ROWS)
    (tmp_path / f"hour=7/a.{suffix}").write_bytes(b"PAR1\0" if suffix == "parquet" else b"src,dst,w\n1")
    assert exact("hour >= '10'").graph == found.graph


@pytest.mark.thorough(but_every=5)
@pytest.mark.parametrize("last", ["2.5", "1e-3", "+4", '"7"', ".5"])
def test_weights_stay_with_the_fast_parser(load, save, last):
    path = save(ROWS.to_csv(index=False) + f"1,2,{last}\n")
    found = load(path, weight="w", in_tasks=True, on_driver=True)
    expected = [*ROWS.itertuples(index=False, name=None), (1, 2, float(last.strip('"')))]
    assert (found.is_direct, found.rows) == (True, Counter(expected))


@pytest.mark.thorough
def test_and_so_do_their_checks(load, save):
    def read(*weights):
        lines = "".join(f"{at},{at + 1},{each}\n" for at, each in enumerate([*["909"] * 300, *weights]))
        return load(save("a,b,w\n" + lines), weight="w", in_tasks=True, on_driver=True)

    assert "three digits after it" in read("7.587").warnings
    assert read("7.587", "0.5").warnings == read("7.587", "1e3").warnings == read().warnings == ""
    with pytest.raises(InputError, match=r"line 302: .*'nan'"):
        read("nan")


@pytest.mark.thorough
def test_tasks_decode_many_small_files_as_spark_would(load, tmp_path, monkeypatch):
    at = pd.date_range("2024-01-01", periods=len(ROWS), freq="h", tz="UTC")
    rows = ROWS.assign(
        src=ROWS.src.astype("uint64"), at=at, day=at.date, kind=pd.Categorical(ROWS.dst.astype(str))
    )
    for number in range(40):
        rows[number::40].to_parquet(tmp_path / f"{number}.parquet", index=False)
    options = {
        "weight": "w",
        "where": "at > TIMESTAMP '2024-01-02 00:00:00Z' AND day < '2024-01-05' AND kind != '7'",
    }
    expected = load(tmp_path, **options).rows
    monkeypatch.setattr("wedgespark.reading.formats.parquet.load", None)
    assert load(tmp_path, in_tasks=True, **options).rows == expected
    assert 60 < expected.total() <= 71


def test_many_files_are_named_to_spark_by_their_folder_unless_it_holds_others(spark, tmp_path):
    for at in range(40):
        (tmp_path / f"{at}.txt").write_text(str(at))
    files = [locate(str(each), spark) for each in sorted(tmp_path.iterdir())]
    with truth.counted_jobs(spark) as jobs:
        whole = load_files(spark.read.format("text"), files)
    assert (len(jobs), whole.count(), load_files(spark.read.format("text"), files[1:]).count()) == (0, 40, 39)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "g.json",
            '{"nodes": [], "links": [{"source": "René", "target": "b"}, '
            '{"source": "Ren\\u00e9", "target": "?"}]}',
        ),
        ("g.json", '[{"source": "René", "target": "b"}, {"source": "Ren\\u00e9", "target": "?"}]'),
        ("g.net", "*Vertices 3\n1 René\n2 b\n3 ?\n*Edges\n1 2\n1 3\n"),
        (
            "g.gml",
            'graph [ node [ id 1 label "René" ] node [ id 2 label "b" ] node [ id 3 label "?" ]\n'
            "edge [ source 1 target 2 ] edge [ source 1 target 3 ] ]",
        ),
    ],
    ids=["node-link", "array", "pajek", "gml"],
)
def test_one_byte_of_windows_1252_changes_no_other_id_and_draws_the_warning(graph_of, save, name, text):
    path = save(text.encode().replace(b"?", b"\x80"), name)
    found = graph_of(path)
    assert found.arcs == {("René", "b"), ("René", "€")}
    assert "is read as Windows-1252" in found.warnings
    assert graph_of(save(text.replace("?", "€").encode("cp1252"), name), encoding="cp1252").warnings == ""


@pytest.mark.parametrize("engine", ["auto", "sql", pytest.param("packed", marks=pytest.mark.thorough)])
def test_an_id_over_the_limit_is_refused(spark, engine):
    with pytest.raises(InputError, match=r"^An id is over the limit of 1 MiB.*by hashes\.$"):
        wedgespark.exact([("a", "b" * (2**20 + 1))], spark=spark, engine=engine)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("name", "pack", "needs_python"),
    [
        ("e.csv", bytes, False),
        ("e.csv.bz2", bz2.compress, False),
        ("e.csv.xz", lzma.compress, True),
        ("e.csv.zst", lambda data: pa.compress(data, "zstd", asbytes=True), True),
        ("e.csv", lambda data: data.decode().encode("utf-16"), True),
        ("e.csv", lambda data: data + b'"x\ny",a\n', True),
    ],
    ids=["plain", "bzip2", "xz", "zstd", "utf-16", "line break"],
)
def test_the_sql_engine_runs_python_tasks_only_for_the_text_that_the_docs_name(
    spark, save, monkeypatch, name, pack, needs_python
):
    kind, calls = type(spark.range(0)), []
    monkeypatch.setattr(
        kind, "mapInArrow", lambda *given, own=kind.mapInArrow: calls.append(1) or own(*given)
    )
    result = wedgespark.exact(save(pack(b"src,dst\na,b\nb,c\nc,a\n"), name), spark=spark, engine="sql")
    assert (result.triangles.estimate, bool(calls)) == (1, needs_python)
