"""Every input gives the same sample in one scan, and the same numbers from it."""

import gzip
import zipfile
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyspark.sql import functions as F

import wedgespark
from studying import sketch as study
from wedgespark import InputError
from wedgespark.files.locating import locate
from wedgespark.reading.delivery.snapshot import InputSnapshot
from wedgespark.sketching.coloring import Coloring, colors_for, salt_for
from wedgespark.sketching.estimates import SketchSums
from wedgespark.storage.sketches import read_sketch

GRAPH = nx.powerlaw_cluster_graph(600, 8, 0.8, seed=1)
ROWS = pd.DataFrame([*GRAPH.edges, *list(GRAPH.edges)[:50], (3, 3)], columns=["src", "dst"])
WORDS = "v" + ROWS.astype(str)
THOROUGH = pytest.mark.thorough


def numbers(result):
    return result.colors, result.hubs, result.top_measures()


def sample_of(result):
    return Counter((row.src, row.dst) for row in result.sample.collect())


@pytest.mark.portable
def test_the_hashes_are_those_that_stored_sketches_depend_on(spark):
    pinned = {
        "long": (
            [(u, v) for u in (-1, 0, 2**40) for v in range(1, 13)],
            (0,),
            [3, 4, 10, 11, 13, 15, 21, 31, 32],
        ),
        "string": (
            [(u, f"{v}é") for u in ("", "a", "b" * 40) for v in range(12)],
            (-8582455328737087284,),
            [1, 6, 13, 15, 17, 18, 22, 24, 32, 33],
        ),
    }
    assert salt_for(0, 0) == -9199931545335556226
    for type, (rows, hubs, expected) in pinned.items():
        coloring = Coloring(salt_for(0, 0), 4, hubs)
        frame = spark.createDataFrame(
            [(*row, at) for at, row in enumerate(rows)], f"src {type}, dst {type}, at int"
        )
        assert sorted(row.at for row in coloring.kept(frame).collect()) == expected
        batch = pa.record_batch([*map(pa.array, zip(*rows, strict=True))], ["src", "dst"])
        assert coloring.in_tasks().keeps(batch).tolist() == expected


@pytest.fixture(scope="module")
def plain(spark):
    return {id(rows): wedgespark.sketch(rows, spark=spark, colors=4) for rows in (ROWS, WORDS)}


@pytest.mark.parametrize(
    "engine", ["auto", *(pytest.param(each, marks=THOROUGH) for each in ("sql", "packed"))]
)
def test_each_engine_gives_the_numbers_of_the_study(spark, tmp_path, request, engine):
    if engine == "packed":
        request.getfixturevalue("small_blocks")
    result = wedgespark.sketch(ROWS * 2**20, spark=spark, colors=2, seed=5, engine=engine, output=tmp_path)
    state = read_sketch(locate(str(tmp_path), spark), spark).state
    sums = study.sums_of(ROWS.to_numpy() * 2**20, Coloring(salt_for(5, 0), 2, tuple(state.hubs)))
    assert result.top_measures() == SketchSums(sums, 2, 0.001).estimates()._asdict()
    assert max(GRAPH, key=GRAPH.degree) * 2**20 == state.hubs[0]
    assert result.triangles.low < sum(nx.triangles(GRAPH).values()) / 3 < result.triangles.high


def zipped(rows, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("edges.csv", rows.to_csv(index=False))


WRITERS = {
    "e.parquet": lambda rows, path: rows.to_parquet(path),
    "e.csv": lambda rows, path: rows.to_csv(path, index=False),
    "e.jsonl": lambda rows, path: rows.to_json(path, orient="records", lines=True),
    "e.orc": lambda rows, path: rows.to_orc(path),
    "e.csv.gz": lambda rows, path: path.write_bytes(gzip.compress(rows.to_csv(index=False).encode())),
    "e.csv.xz": lambda rows, path: rows.to_csv(path, index=False),
    "e.zip": zipped,
}


@pytest.mark.parametrize(
    ("name", "rows", "way"),
    [
        pytest.param("e.parquet", ROWS, "local", marks=pytest.mark.portable),
        ("e.csv", WORDS, "local"),
        pytest.param("e.parquet", WORDS, "frame", marks=pytest.mark.portable(slow=True)),
        *(
            pytest.param(name, rows, way, marks=THOROUGH)
            for name in WRITERS
            for rows in (ROWS, WORDS)
            for way in ("local", "remote", "tasks", "sql")
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "words" if each is WORDS else "integers",
)
def test_every_route_keeps_the_same_rows(spark, plain, tmp_path, remote, monkeypatch, name, rows, way):
    WRITERS[name](rows, path := tmp_path / name)
    monkeypatch.setattr("wedgespark.reading.formats.text.table_part.SMALLEST_SCAN", 0)
    source = remote(path) if way == "remote" else spark.read.parquet(str(path)) if way == "frame" else path
    engine = {"tasks": "packed", "sql": "sql"}.get(way, "auto")
    result = wedgespark.sketch(source, spark=spark, colors=4, engine=engine, output=tmp_path / "out")
    assert (numbers(result), sample_of(result)) == (numbers(plain[id(rows)]), sample_of(plain[id(rows)]))
    assert [each[:23] for each in result.run.warnings] == ["The confidence interval"]


@pytest.mark.thorough
@pytest.mark.parametrize("kind", ["frame", "text"])
def test_only_the_sample_is_copied_or_cached(spark, tmp_path, monkeypatch, kind):
    copy, sizes = InputSnapshot.copy, []

    def counted(*arguments, **options):
        sizes.append((found := copy(*arguments, **options)).rows)
        return found

    monkeypatch.setattr(InputSnapshot, "copy", counted)
    monkeypatch.setattr("wedgespark.spark.workspace.Workspace.keep", None)
    ROWS.to_json(tmp_path / "e.jsonl", orient="records", lines=True)
    source = spark.createDataFrame(ROWS) if kind == "frame" else tmp_path / "e.jsonl"
    kept = wedgespark.sketch(source, spark=spark, colors=16).sample.count()
    assert len(sizes) == 1
    assert 0.9 * kept < sizes[0] < min(kept + 3, len(ROWS) / 6)


@pytest.mark.thorough
def test_a_dataframe_is_scanned_once_beside_the_pilot(spark, monkeypatch):
    monkeypatch.setattr("wedgespark.sketching.hubs.PIECE_ROWS", 8)
    seen = spark.sparkContext.accumulator(0)
    watched = F.udf(lambda id: seen.add(1) or id, "long", useArrow=False).asNondeterministic()
    rows = spark.range(0, 60_000, 1, 20).select(watched("id").alias("src"), (F.col("id") + 1).alias("dst"))
    assert wedgespark.sketch(rows, colors=8, engine="sql").edge_count.estimate == pytest.approx(
        60_000, rel=0.05
    )
    assert 60_000 <= seen.value <= 70_000


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"src": ["src", "dst"], "dst": ["dst", "src"]},
        {"bipartite": True},
        {"null_value": "0", "where": "src > 5"},
    ],
    ids=["plain", "composite", "bipartite", "filtered"],
)
def test_a_small_graph_gets_one_color_and_is_exact(spark, options):
    found, exact = (
        command(ROWS, spark=spark, **options) for command in (wedgespark.sketch, wedgespark.exact)
    )
    assert (found.colors, found.intervals, found.triangles) == (1, "exact", exact.triangles)
    assert (found.edge_count.estimate, found.wedge_count.estimate) == (exact.graph.edges, exact.graph.wedges)
    assert found.global_clustering == exact.global_clustering


@THOROUGH
def test_composite_ids_are_sampled_as_their_strings(spark):
    rows = ROWS.assign(a=ROWS.src % 2, b=ROWS.dst % 2)
    written = pd.DataFrame(
        {name: "[" + (ROWS[name] % 2).astype(str) + "," + ROWS[name].astype(str) + "]" for name in ROWS}
    )
    composite = wedgespark.sketch(rows, spark=spark, colors=4, src=["a", "src"], dst=["b", "dst"])
    assert numbers(composite) == numbers(wedgespark.sketch(written, spark=spark, colors=4, id_type="string"))


@THOROUGH
def test_an_id_past_the_first_rows_settles_the_type_all_the_same(spark, tmp_path):
    def sketch(last, **options):
        (tmp_path / "e.csv").write_text(ROWS.to_csv(index=False) + last)
        return wedgespark.sketch(tmp_path / "e.csv", spark=spark, colors=4, **options)

    late = sketch("7,n/a\n")
    assert "'n/a' is not" in late.run.warnings[0]
    assert sample_of(late) == sample_of(sketch("7,n/a\n", id_type="string"))
    assert sketch("7.0,NA\n").run.id_types == ("integer",)
    for last, told in (("7,0.5\n", "the id 0.5 has a fraction"), ("7\n", f"line {len(ROWS) + 2}")):
        with pytest.raises(InputError, match=told):
            sketch(last)


@pytest.mark.parametrize(
    "write",
    [
        pytest.param("mtx", marks=THOROUGH),
        pytest.param("metis", marks=THOROUGH),
        pytest.param("adjlist", marks=THOROUGH),
        pytest.param("graphml", marks=THOROUGH),
    ],
)
def test_a_declared_graph_is_checked_over_all_its_lines(spark, tmp_path, write):
    path, edges = tmp_path / "g", GRAPH.number_of_edges()
    lists = [" ".join(str(each + 1) for each in GRAPH[vertex]) for vertex in range(600)]
    if write == "graphml":
        nx.write_graphml(GRAPH, path)
    else:
        lines = {
            "mtx": [
                "%%MatrixMarket matrix coordinate pattern general",
                f"600 600 {edges}",
                *(f"{u + 1} {v + 1}" for u, v in GRAPH.edges),
            ],
            "metis": [f"600 {edges}", *lists],
            "adjlist": [f"{at} {each}" for at, each in enumerate(lists, 1)],
        }[write]
        path.write_text("\n".join(lines))
    found = wedgespark.sketch(path, spark=spark, colors=4, format=write)
    assert found.edge_count.low < edges < found.edge_count.high < 1.2 * edges
    if write in ("mtx", "metis"):
        path.write_text("\n".join(lines[:-1]))
        with pytest.raises(InputError, match="declares"):
            wedgespark.sketch(path, spark=spark, colors=4, format=write)


@pytest.mark.thorough
def test_missed_hubs_get_a_second_scan_and_with_a_base_a_warning(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("wedgespark.sketching.hubs.PIECE_ROWS", 16)
    rows, steps = (
        pd.DataFrame(study.hard_cases()["3 books that the pilot misses"].edges, columns=["src", "dst"]),
        [],
    )
    found = wedgespark.sketch(rows, spark=spark, colors=4, progress=steps.append)
    assert sum(step.startswith("Scanning") for step in steps) == 2
    assert 12_000 < found.triangles.low < 15_000 < found.triangles.high < 18_000
    assert "Give fewer `colors=`, or use the estimate command" in found.run.warnings[0]
    wedgespark.sketch(rows[:3_000], spark=spark, colors=4, output=tmp_path)
    with pytest.warns(wedgespark.AccuracyWarning, match="new hubs, so make a fresh sketch"):
        assert wedgespark.sketch(rows[3_000:], spark=spark, base=tmp_path).triangles.high > 50_000


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(("order", "scans"), [("shuffled", 1), ("in runs", 2)])
def test_a_pilot_that_sees_its_hubs_in_runs_gives_way_to_a_scan(spark, tmp_path, monkeypatch, order, scans):
    monkeypatch.setattr("wedgespark.sketching.hubs.PIECE_ROWS", 256)
    sizes = (4 / np.linspace(0.002, 1, 9_000) ** 0.9).astype(int)
    stars = np.random.default_rng(0).permutation(9_000)
    rows = pd.DataFrame({"src": np.repeat(stars, sizes[stars]), "dst": -1 - np.arange(sizes.sum())})
    rows, steps = rows.sample(frac=1, random_state=0) if order == "shuffled" else rows, []
    rows.to_parquet(tmp_path / "e.parquet", index=False, row_group_size=len(rows) // 60)
    found = wedgespark.sketch(tmp_path / "e.parquet", spark=spark, colors=2, progress=steps.append)
    assert [sum(step.startswith(each) for step in steps) for each in ("Scanning", "Counting")] == [scans, 1]
    assert found.wedge_count.low < sizes @ (sizes - 1) / 2 < found.wedge_count.high


@pytest.mark.thorough
def test_the_colors_follow_the_rows_that_a_condition_leaves(spark, monkeypatch):
    assert [colors_for(rows) for rows in (2**21, 2**26, 2**28, 10**9, 10**11)] == [1, 16, 32, 64, 512]
    monkeypatch.setattr("wedgespark.sketching.coloring.EXACT_ROWS", 1_000)
    monkeypatch.setattr("wedgespark.sketching.coloring.ROWS_PER_SQUARED_COLOR", 300)
    assert wedgespark.sketch(ROWS, spark=spark, engine="sql").colors == 4
    found = wedgespark.sketch(ROWS, spark=spark, where="src < 40 AND dst < 40")
    assert found.triangles == wedgespark.Measure.known(
        sum(nx.triangles(GRAPH.subgraph(range(40))).values()) // 3
    )
