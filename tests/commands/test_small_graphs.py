"""A small graph stays on the driver, within stated limits, and gets the numbers that Spark would give it."""

import gzip
import random
from itertools import combinations

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from tests.faults.test_versions import CHANGED, CLIQUE, RING, at_step, save
from tests.truth import counted_jobs, frame, numbers
from wedgespark import InputError
from wedgespark.spark.versions import to_table

GRAPH = truth.skewed(60)
ROWS = GRAPH.number_of_edges()
TRIANGLES = truth.measures_of(GRAPH)["triangles"]
DAY = 86_400


@pytest.fixture
def source(spark, tmp_path, remote, request):
    """Saves edges in one of the ways that reach the driver differently."""

    def source(way, edges):
        edges, path = list(edges), tmp_path / "edges.parquet"
        text = "# A comment\n" * isinstance(edges[0][0], int) + "src,dst\n"
        text += "".join(f"{u},{v}\n" for u, v in edges)
        pq.write_table(pa.table([*map(list, zip(*edges, strict=True))], ["src", "dst"]), path)
        (tmp_path / "edges.csv").write_text(text)
        (tmp_path / "edges.csv.gz").write_bytes(gzip.compress(text.encode()))
        if way.startswith("cached"):
            request.getfixturevalue("no_common_disk")
        return {
            "parquet": lambda: path,
            "text": lambda: tmp_path / "edges.csv",
            "gzip": lambda: tmp_path / "edges.csv.gz",
            "remote parquet": lambda: remote(path),
            "remote text": lambda: remote(tmp_path / "edges.csv"),
            "dataframe": lambda: frame(spark, edges),
            "cached dataframe": lambda: frame(spark, edges),
            "list": lambda: edges,
        }[way]()

    return source


WAYS = ["parquet", "text", "gzip", "remote parquet", "remote text", "dataframe", "cached dataframe", "list"]


@pytest.fixture
def transport_of(spark, monkeypatch):
    """A call's transport. Where that is Spark, the call is cut short."""

    class DistributedError(Exception):
        pass

    def refuse(_):
        raise DistributedError

    def transport_of(edges, command=wedgespark.exact, **options):
        monkeypatch.setattr("wedgespark.graph.build.SparkTransport", refuse)
        try:
            return command(edges, spark=spark, **options).run.transport
        except DistributedError:
            return "spark"

    return transport_of


@pytest.mark.thorough(but_every=4)
@pytest.mark.parametrize("way", WAYS)
def test_the_limit_on_rows_is_exact(source, transport_of, monkeypatch, way):
    edges = source(way, GRAPH.edges)
    for limit, transport in ((ROWS, "driver"), (ROWS - 1, "spark")):
        monkeypatch.setattr("wedgespark.limits.MAX_DRIVER_ROWS", limit)
        assert transport_of(edges) == transport


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize("way", ["parquet", "text", "remote text", "cached dataframe"])
def test_the_limit_on_ids_is_exact_although_the_first_ids_are_short(source, transport_of, monkeypatch, way):
    rows = [*(("a", "b"),) * 1_100, ("é" * 5_000, "b")]
    edges = source(way, rows)
    for limit, transport in ((12_201, "driver"), (12_200, "spark")):
        monkeypatch.setattr("wedgespark.limits.MAX_DRIVER_ID_BYTES", limit)
        assert transport_of(edges) == transport


def test_declared_vertices_and_cumulative_windows_count_too(transport_of, tmp_path, monkeypatch):
    monkeypatch.setattr("wedgespark.limits.MAX_DRIVER_ROWS", 5)
    assert [transport_of(nx.empty_graph(size)) for size in (5, 6)] == ["driver", "spark"]
    rows = pa.table({"src": [1, 2, 3], "dst": [2, 3, 1], "at": [0, DAY, 2 * DAY]})
    options = {"command": wedgespark.estimate, "time": "at", "window": "1d"}
    assert [transport_of(rows, **options, cumulative=each) for each in (False, True)] == ["driver", "spark"]


@pytest.mark.thorough
def test_heavy_work_on_a_small_graph_goes_to_spark(transport_of):
    clique = pa.table([*map(list, zip(*combinations(range(1_100), 2), strict=True))], ["src", "dst"])
    assert transport_of(clique) == transport_of(clique, wedgespark.doulion, keep=1) == "spark"
    assert transport_of(clique, wedgespark.doulion, keep=0.05) == "driver"
    assert transport_of(clique.slice(len(clique) - 80_000), list_triangles=True) == "spark"


@pytest.mark.portable
@pytest.mark.parametrize("way", ["text", "cached dataframe"])
def test_what_the_driver_has_read_can_still_go_to_spark(spark, source, monkeypatch, way):
    monkeypatch.setattr("wedgespark.commands.query.MOST_DRIVER_WEDGES", 10)
    with wedgespark.open_graph(source(way, GRAPH.edges), spark=spark) as graph:
        found = [graph.exact(), graph.estimate()]
    assert [(each.run.transport, each.triangles.estimate) for each in found] == [
        ("spark", TRIANGLES),
        ("driver", TRIANGLES),
    ]


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize(
    ("way", "most"),
    [("parquet", 0), ("text", 0), ("gzip", 0), ("list", 0), ("remote parquet", 1), ("dataframe", 1)],
)
@pytest.mark.parametrize("name", [int, "v{}".format], ids=["integers", "strings"])
def test_few_jobs_and_no_python_worker(spark, source, monkeypatch, way, most, name):
    edges = source(way, nx.relabel_nodes(GRAPH, name).edges)
    monkeypatch.setattr(type(spark.range(1)), "mapInArrow", None)
    with counted_jobs(spark) as estimating:
        result = wedgespark.estimate(edges, spark=spark)
    with counted_jobs(spark) as counting:
        vertices = wedgespark.exact(edges, spark=spark, per_vertex=True).vertices
    assert (len(estimating), len(counting)) == (most, most + 1)
    assert (result.run.engine, result.run.transport, result.triangles.estimate) == (
        "packed",
        "driver",
        TRIANGLES,
    )
    assert {row.id: row.triangles for row in vertices.collect()} == nx.triangles(
        nx.relabel_nodes(GRAPH, name)
    )


@pytest.mark.portable
@pytest.mark.parametrize("way", ["dataframe", "cached dataframe"])
def test_a_dataframe_is_evaluated_once_and_its_tables_owe_it_nothing(spark, source, monkeypatch, way):
    if way.startswith("cached"):
        monkeypatch.setattr("wedgespark.graph.packed.on_driver.runs_here", lambda _: False)
        monkeypatch.setattr("wedgespark.reading.delivery.feeds.SMALL_RELATION_BYTES", 2_000)
    now = F.unix_micros(F.current_timestamp())
    edges = source(way, nx.complete_graph(30).edges).where(F.xxhash64("src", "dst", now) > 0)
    result = wedgespark.exact(edges, **truth.ALL_TABLES)
    graph = nx.Graph(zip(*to_table(result.edges.select("src", "dst")).to_pydict().values(), strict=True))
    assert (result.run.transport, result.graph.edges) == ("driver", graph.size())
    assert truth.tables_in(result) == truth.tables_of(graph)


def test_a_cached_copy_that_changes_on_its_way_to_the_driver_is_refused(source, monkeypatch):
    monkeypatch.setattr("wedgespark.reading.delivery.copies.to_table", lambda rows: to_table(rows).slice(1))
    with pytest.raises(InputError, match=CHANGED):
        wedgespark.exact(source("cached dataframe", GRAPH.edges))


@pytest.mark.parametrize(("name", "step"), [("e.parquet", "Building"), ("e.txt", "Reading")])
def test_a_file_replaced_before_the_driver_reads_it_is_refused(spark, tmp_path, name, step):
    path = save(CLIQUE, tmp_path / name)
    with pytest.raises(InputError, match=CHANGED):
        wedgespark.exact(path, spark=spark, progress=at_step(step, lambda: save(RING, path)))


def test_damage_that_the_driver_meets_is_told_as_a_tasks_is(spark, tmp_path):
    content = gzip.compress("".join(f"{n} {n * n}\n" for n in range(40_000)).encode())
    (tmp_path / "a.gz").write_bytes(content[:-99])
    with pytest.raises(InputError, match=r"a\.gz: it is cut short"):
        wedgespark.exact(tmp_path / "a.gz", spark=spark)


def random_case(seed):
    """Hubs, repeats, self-loops, missing ids and times, on ids of either type."""
    rng = random.Random(seed)
    size, name = rng.randrange(30, 90), ["é{}".format, lambda v: (v - 9) << 50][seed % 2]
    pairs = [[int(size * rng.random() ** 2) for _ in "uv"] for _ in range(rng.randrange(300, 700))]
    rows = [
        (name(u), name(v), rng.choice([None, *range(1_700_000_000, 1_700_200_000, 999)])) for u, v in pairs
    ]
    edges = pa.table([*map(list, zip(*rows, (None, name(1), None), strict=True))], ["src", "dst", "at"])
    teams = pa.table({"id": [name(v) for v in range(5, size + 3)], "team": rng.choices("abc", k=size - 2)})
    return edges, {
        "estimate": {"samples": 200, "bin_epsilon": 0.3, "relative_error": 0.3, "budget": 900}
        | {"vertices": teams, "by": "team", "time": "at", "window": "1d", "cumulative": rng.random() < 0.5},
        "exact": {"bins": [3, rng.randrange(4, 20)], **truth.ALL_TABLES},
        "triangles": {"count": 9, "budget": 300},
        "directed": {"samples": 150},
        "doulion": {"keep": rng.uniform(0.3, 0.9)},
        "motifs": {"budget": 400},
    }


@pytest.mark.parametrize("command", ["estimate", "exact", "triangles", "directed", "doulion", "motifs"])
@pytest.mark.parametrize("seed", [0, *(pytest.param(each, marks=pytest.mark.thorough) for each in (1, 2, 3))])
@pytest.mark.thorough
def test_both_transports_and_sql_give_the_same_numbers(spark, command, seed):
    seed += len(command)
    edges, options = random_case(seed)
    ask = getattr(wedgespark, command)
    results = [
        ask(edges, spark=spark, src="src", dst="dst", seed=seed, engine=engine, **options[command])
        for engine in ("auto", *truth.ENGINES)
    ]
    assert [(each.run.engine, each.run.transport) for each in results] == [
        ("packed", "driver"),
        ("packed", "spark"),
        ("sql", "spark"),
    ]
    assert numbers(results[0]) == numbers(results[1]) == numbers(results[2])
    if command == "exact":
        graph = truth.simple(zip(*edges.select([0, 1]).drop_null().to_pydict().values(), strict=True))
        assert [truth.tables_in(each) for each in results] == [truth.tables_of(graph)] * 3
