"""`exact` by graph, window and community, and for a watch list, against NetworkX on each subgraph."""

import random
from datetime import date

import networkx as nx
import pandas as pd
import pytest
from pyspark.sql import functions as F

import wedgespark
from tests import truth
from wedgespark import InputError
from wedgespark.cli.main import main

THOROUGH = pytest.mark.thorough
DAY = 86_400


def graph_of(rows):
    graph = nx.Graph(list(zip(rows.src, rows.dst, strict=True)))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


def totals_of(graph):
    wedges = sum(degree * (degree - 1) // 2 for _, degree in graph.degree)
    triangles = nx.triangles(graph)
    local = [2 * triangles[vertex] / degree / (degree - 1) for vertex, degree in graph.degree if degree > 1]
    shares = (sum(triangles.values()) / wedges, sum(local) / len(local)) if wedges else (None, None)
    return pytest.approx((len(graph), len(graph.edges), wedges, sum(triangles.values()) // 3, *shares))


def counts_of(graph):
    return {vertex: (graph.degree[vertex], count) for vertex, count in nx.triangles(graph).items()}


def by_end(table):
    return (
        table.withColumns({name: F.unix_seconds(name) for name in ("start", "end")}).orderBy("end").collect()
    )


def drawn(seed, count=700):
    """Ids that restart, null keys, rows without a time, and empty days."""
    rng = random.Random(seed)
    keys, days = [None, -3, 0, 1, 7], [None, 0, 1, 2, 5, 6]
    rows = [
        (rng.choice(keys), rng.randrange(-2, 25), rng.randrange(-2, 25), rng.choice(days))
        for _ in range(count)
    ]
    frame = pd.DataFrame(rows, columns=["g", "src", "dst", "day"]).astype("Int64")
    return frame.assign(at=(19_000 + frame.pop("day")) * DAY + 5)


@pytest.fixture
def engine(request, monkeypatch):
    if request.param == "packed":
        monkeypatch.setattr("wedgespark.graph.packed.triples.births.DENSE", 50)
        monkeypatch.setattr("wedgespark.graph.packed.triples.births.WAITING", 9)
        monkeypatch.setattr("wedgespark.graph.packed.triples.passes.BIRTHS_PER_SHARD", 300)
        request.getfixturevalue("small_blocks")
    return request.param


@pytest.mark.parametrize("engine", ["auto", pytest.param("packed", marks=THOROUGH)], indirect=True)
def test_integer_keys_of_a_parquet_file_take_its_direct_route(spark, engine, tmp_path):
    rows = drawn(7).astype({"g": "Int32"})
    rows.to_parquet(tmp_path / "rows.parquet")
    result = wedgespark.exact(tmp_path / "rows.parquet", spark=spark, graph_id="g", engine=engine)
    assert [each["route"] for each in result.run.routes] == ["row groups"]
    assert {row.graph: row[1:] for row in result.graphs.collect()} == {
        None if pd.isna(key) else key: totals_of(graph_of(own))
        for key, own in rows.groupby("g", dropna=False)
    }


@pytest.mark.thorough
@pytest.mark.parametrize("compiles", [False, pytest.param(True, marks=THOROUGH)])
def test_both_kernels_give_each_triangle_the_latest_of_its_times(spark, monkeypatch, compiles):
    if compiles:
        pytest.importorskip("numba")
        monkeypatch.setattr("wedgespark.graph.packed.triples.schedule.COMPILED_WEDGES", 0)
    for name, size in (("triples.births.DENSE", 50), ("triples.births.WAITING", 9), ("grid.BLOCK_ROWS", 100)):
        monkeypatch.setattr(f"wedgespark.graph.packed.{name}", size)
    rows = drawn(8, 400).drop(columns="g")
    result = wedgespark.exact(rows, spark=spark, time="at", window="1d", cumulative=True, per_vertex=True)
    check_windows(result, rows, [day * DAY for day in range(19_000, 19_008)], cumulative=True)
    assert result.run.kernels == (("numba",) if compiles else ("numpy",))


@pytest.mark.parametrize(
    ("engine", "kind"),
    [
        ("auto", "integers"),
        pytest.param("auto", "words", marks=pytest.mark.portable),
        pytest.param("sql", "wide", marks=THOROUGH),
        pytest.param("packed", "words", marks=THOROUGH),
    ],
    indirect=["engine"],
)
def test_each_graph_equals_networkx(spark, engine, kind):
    rows = drawn(0)
    if kind == "words":
        rows = rows.assign(
            g=rows.g.map({-3: "1:", 0: "1", 1: "é", 7: "-1:"}),
            src=":" + rows.src.astype(str),
            dst=":" + rows.dst.astype(str),
        )
    elif kind == "wide":
        rows[["src", "dst"]] *= 2**58
    result = wedgespark.exact(rows, spark=spark, graph_id="g", per_vertex=True, per_edge=True, engine=engine)
    graphs = {None if pd.isna(key) else key: graph_of(own) for key, own in rows.groupby("g", dropna=False)}
    assert {row.graph: row[1:] for row in result.graphs.collect()} == {
        key: totals_of(each) for key, each in graphs.items()
    }
    expected = {(key, id): counts for key, each in graphs.items() for id, counts in counts_of(each).items()}
    assert {row[:2]: row[2:4] for row in result.vertices.collect()} == expected
    assert result.triangles.estimate == sum(count for _, count in expected.values()) // 3
    for row in result.attach(rows).where("src != dst").collect():
        common = nx.common_neighbors(graphs[row.g], row.src, row.dst)
        assert (row.triangles, row.src_degree) == (len(common), graphs[row.g].degree[row.src])


def check_windows(result, rows, starts, cumulative):
    graphs, vertices, known = by_end(result.graphs), by_end(result.vertices), {}
    assert [row[:2] for row in graphs] == [
        (starts[0 if cumulative else at], end) for at, end in enumerate(starts[1:])
    ]
    for row in graphs:
        graph = graph_of(rows[((rows["at"] >= row.start) & (rows["at"] < row.end)).fillna(False)])
        known = (known if cumulative else {}) | {
            each.id: (each.degree, each.triangles) for each in vertices if each.end == row.end
        }
        assert (row[2:], known) == (totals_of(graph), counts_of(graph))
    assert result.triangles.estimate == sum(nx.triangles(graph_of(rows)).values()) // 3


@pytest.mark.parametrize(
    ("engine", "cumulative", "seed"),
    [
        ("auto", False, 1),
        pytest.param("auto", True, 2, marks=pytest.mark.portable),
        pytest.param("sql", True, 3, marks=THOROUGH),
        pytest.param("packed", True, 4, marks=THOROUGH),
        pytest.param("sql", False, 5, marks=THOROUGH),
        pytest.param("packed", False, 6, marks=THOROUGH),
    ],
    indirect=["engine"],
)
def test_each_window_equals_networkx_and_no_attached_row_sees_the_future(spark, engine, cumulative, seed):
    rows = drawn(seed, 400).drop(columns="g")
    rows = (
        rows.assign(src="v" + rows.src.astype(str), dst="v" + rows.dst.astype(str))
        if engine == "packed"
        else rows
    )
    result = wedgespark.exact(
        rows, spark=spark, time="at", window="1d", cumulative=cumulative, per_vertex=True, engine=engine
    )
    check_windows(result, rows, [day * DAY for day in range(19_000, 19_008)], cumulative)
    assert result.run.rows_without_time == rows["at"].isna().sum()
    if engine == "auto":
        asked = pd.concat([rows[:60], rows[:5].assign(at=19_002 * DAY), rows[:5].assign(at=20_000 * DAY)])
        found = result.attach(asked.rename(columns={"at": "time"}), time="time").collect()
        assert len(found) == len(asked)
        for row in found:
            end = min((row.time or 0) // DAY, 19_007) * DAY
            graph = graph_of(
                rows[((rows["at"] < end) & (cumulative | (rows["at"] >= end - DAY))).fillna(False)]
            )
            assert (row.src_degree, row.src_triangles) == counts_of(graph).get(row.src, (None, None))


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("window", "cumulative"),
    [
        ("1mo", True),
        pytest.param("1mo", False, marks=THOROUGH),
        pytest.param("1d", False, marks=THOROUGH),
        pytest.param("1d", True, marks=THOROUGH),
    ],
)
def test_collegemsg_in_a_zone_whose_clocks_change(spark, data, window, cumulative):
    """Tehran's went back on 21 September 2004."""
    path, zone = data / "formats/CollegeMsg.txt.gz", "Asia/Tehran"
    rows = pd.read_csv(path, sep=" ", names=["src", "dst", "at"])
    ends = (
        ("2004-04-01", "2004-11-01", None, "MS")
        if window == "1mo"
        else ("2004-04-15", "2004-10-27", None, "D")
    )
    starts = [int(each.timestamp()) for each in pd.date_range(*ends).tz_localize(zone, ambiguous=False)]
    options = {"spark": spark, "time": 3, "window": window, "time_zone": zone, "cumulative": cumulative}
    result = wedgespark.exact(path, per_vertex=True, **options)
    check_windows(result, rows, starts, cumulative)
    if window == "1mo":
        sampled = wedgespark.estimate(path, samples=100, **options).windows
        assert [(each.start, each.end, each.graph.edges) for each in sampled] == [
            (each.start, each.end, each.edges) for each in result.top_graphs
        ]


@pytest.mark.thorough(but_every=3)
@pytest.mark.parametrize(
    ("time", "day"),
    [
        ("2024-03-31 23:30:00", 31),
        ("2024-03-31T23:30Z", 1),
        (pd.Timestamp("2024-03-31 23:30"), 31),
        (pd.Timestamp("2024-03-31 23:30Z"), 1),
        (date(2024, 3, 31), 31),
    ],
    ids=str,
)
def test_a_time_that_names_no_zone_is_in_the_given_one(spark, time, day):
    rows = pd.DataFrame({"src": [1], "dst": [2], "at": [time]})
    (found,) = wedgespark.estimate(
        rows, spark=spark, time="at", window="1d", time_zone="Europe/Paris"
    ).windows
    assert (found.start, found.end) == {
        31: ("2024-03-30T23:00:00Z", "2024-03-31T22:00:00Z"),
        1: ("2024-03-31T22:00:00Z", "2024-04-01T22:00:00Z"),
    }[day]


def check_communities(result, graph, values):
    found = {row.value: row[1:] for row in result.communities.collect()}
    members = {}
    for vertex in graph:
        members.setdefault(values.get(vertex), set()).add(vertex)
    assert found.keys() == members.keys()
    for value, own in members.items():
        _, edges, _, triangles, clustering, _ = totals_of(nx.Graph(graph.subgraph(own))).expected
        conductance = nx.conductance(graph, own) if nx.volume(graph, own) else None
        assert found[value] == pytest.approx(
            (len(own), edges, nx.cut_size(graph, own), triangles, clustering, conductance)
        )


@pytest.mark.thorough
@pytest.mark.parametrize(
    "engine",
    ["auto", pytest.param("sql", marks=THOROUGH), pytest.param("packed", marks=THOROUGH)],
    indirect=True,
)
def test_each_community_equals_networkx_past_a_thousand(spark, engine):
    graph = truth.skewed(200)
    edges, values = (
        list(graph.edges),
        {vertex: vertex % 3 if vertex < 170 else vertex for vertex in range(9, 1_300)},
    )
    graph.add_nodes_from(values)
    table = pd.DataFrame(values.items(), columns=["id", "team"])
    result = wedgespark.exact(edges, spark=spark, vertices=table, by="team", engine=engine)
    check_communities(result, graph, values)
    assert "The largest communities" in str(result)
    twice = pd.concat([table, table[:1].assign(team=5)])
    with pytest.raises(InputError, match="gives id 9 two values"):
        wedgespark.exact(edges, spark=spark, vertices=twice, by="team", engine=engine)


@THOROUGH
def test_enron_by_its_louvain_communities(spark, data):
    path = data / "graphs/email-Enron.txt.gz"
    graph = nx.read_edgelist(path, nodetype=int)
    values = {
        vertex: at for at, own in enumerate(nx.community.louvain_communities(graph, seed=0)) for vertex in own
    }
    table = pd.DataFrame(values.items(), columns=["id", "community"])
    check_communities(wedgespark.exact(path, spark=spark, vertices=table, by="community"), graph, values)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "engine",
    ["auto", pytest.param("sql", marks=THOROUGH), pytest.param("packed", marks=THOROUGH)],
    indirect=True,
)
def test_a_watch_list_gets_its_own_rows_and_no_totals(spark, tmp_path, engine):
    arcs = nx.gnm_random_graph(300, 3_000, seed=1, directed=True)
    counts, watched = counts_of(arcs.to_undirected()), [3, 50, 50, 299, 777]
    wedgespark.exact(
        list(arcs.edges), spark=spark, only=watched, directed=True, engine=engine, output=tmp_path
    )
    result = wedgespark.load(tmp_path, spark)
    rows = result.vertices.collect()
    assert {row.id: (row.degree, row.triangles) for row in rows} == {
        id: counts.get(id, (0, 0)) for id in watched
    }
    assert {row.id: row.directed_clustering for row in rows if row.degree} == pytest.approx(
        nx.clustering(arcs, watched[:4])
    )
    assert (result.triangles, result.graph, "graph" in result.to_dict(), len(rows)) == (None, None, False, 4)


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
def test_the_command_prints_and_stores_them_and_refuses_with_the_reason(tmp_path, capsys):
    drawn(7).dropna().to_csv(path := tmp_path / "e.csv", index=False)
    (tmp_path / "ids.txt").write_text("3\n4\n")
    assert main(["exact", str(path), "--graph-id", "g", "--directed", "--output", str(tmp_path / "out")]) == 0
    assert sorted(row.graph for row in wedgespark.load(tmp_path / "out").graphs.collect()) == [-3, 0, 1, 7]
    assert (
        main(["exact", str(path), "--time", "at", "--window", "1w", "--output", str(tmp_path / "out")]) == 0
    )
    assert "edges-over-time" in (tmp_path / "out/report.html").read_text()
    assert main(["exact", str(path), "--only", str(tmp_path / "ids.txt")]) == 0
    assert main(["exact", str(path), "--graph-id", "g", "--weight", "at"]) == 2
    printed = capsys.readouterr()
    assert all(each in printed.out for each in ("The largest graphs", "By window", "Vertices with the most"))
    assert "--weight does not go with --graph-id, as" in printed.err
