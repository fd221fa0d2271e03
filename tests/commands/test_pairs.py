"""`pairs` against NetworkX, and against a loop that adds the edges in time order."""

import json
import random
from collections import Counter
from datetime import date
from itertools import combinations, groupby

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wedgespark
from tests import truth
from wedgespark import InputError
from wedgespark.cli.main import main
from wedgespark.graph.packed.pairs import kernels, lists

SCORES = ["is_edge", "src_degree", "dst_degree", "common_neighbors", "jaccard", "preferential_attachment"]
SUMS = ["adamic_adar", "resource_allocation"]
GRAPH = truth.skewed(150)
THOROUGH = pytest.mark.thorough


def expected(graph, u, v, names=SCORES + SUMS):
    if u is None or v is None or u == v:
        return [None] * len(names)
    graph.add_nodes_from([u, v])
    functions = (
        nx.jaccard_coefficient,
        nx.preferential_attachment,
        nx.adamic_adar_index,
        nx.resource_allocation_index,
    )
    scores = (next(iter(each(graph, [(u, v)])))[2] for each in functions[: len(names) - 4])
    return [
        graph.has_edge(u, v),
        graph.degree[u],
        graph.degree[v],
        len(nx.common_neighbors(graph, u, v)),
        *scores,
    ]


def check(result, graph, pairs):
    rows = sorted(result.pairs.collect(), key=lambda row: row.n)
    assert [(row.n, row.src, row.dst) for row in rows] == [(n, *pair) for n, pair in enumerate(pairs)]
    graph = graph.copy()
    for row in rows:
        assert [row[name] for name in SCORES + SUMS] == pytest.approx(
            expected(graph, row.src, row.dst), abs=1e-9
        ), row


def asked_of(graph, unknown, count=150):
    rng, vertices = random.Random(0), list(graph)
    hubs = sorted(graph, key=graph.degree)[-6:]
    some = [*rng.sample(list(graph.edges), count), *(tuple(rng.sample(vertices, 2)) for _ in range(count))]
    odd = [(unknown, hubs[0]), (hubs[1], unknown), (unknown, unknown), (hubs[0], hubs[0]), (None, hubs[0])]
    return [*some, *combinations(hubs, 2), *some[:9], *(pair[::-1] for pair in some[::9]), *odd]


def numbered(pairs):
    return pd.DataFrame(
        {
            "n": range(len(pairs)),
            **{name: pd.array([pair[at] for pair in pairs]) for at, name in enumerate(["src", "dst"])},
        }
    )


@pytest.fixture
def engine(request, monkeypatch):
    if request.param in ("packed", "numba"):
        request.getfixturevalue("small_blocks")
        monkeypatch.setattr("wedgespark.graph.packed.pairs.passes.PART_ROWS", 70)
        monkeypatch.setattr(
            "wedgespark.graph.packed.pairs.passes.COMPILED_WEDGES", 1 if request.param == "numba" else 2**40
        )
    return request.param.replace("numba", "packed")


@pytest.mark.parametrize(
    ("engine", "prefix"),
    [
        ("auto", ""),
        pytest.param("sql", "v", marks=THOROUGH),
        pytest.param("packed", "v", marks=pytest.mark.portable(slow=True)),
        pytest.param("numba", "", marks=THOROUGH),
    ],
    indirect=["engine"],
)
def test_every_score_equals_networkx(spark, engine, prefix):
    graph = nx.relabel_nodes(GRAPH, lambda id: f"v{id}" if prefix else id * 2**40 - 7)
    pairs = asked_of(graph, "nobody" if prefix else 5)
    result = wedgespark.pairs(list(graph.edges), numbered(pairs), spark=spark, engine=engine)
    check(result, graph, pairs)
    assert (result.pair_count, result.run.warnings) == (len(pairs), ())


@pytest.mark.thorough
@pytest.mark.parametrize(
    "name",
    [
        "ca-GrQc.txt",
        *(
            pytest.param(each, marks=THOROUGH)
            for each in [
                "facebook_combined.txt.gz",
                "email-Enron.txt.gz",
                "wiki-Vote.txt",
                "email-Eu-core.txt.gz",
                "soc-Slashdot0902.txt.gz",
                "as20000102_adj.tsv",
            ]
        ),
    ],
)
def test_so_it_does_on_the_public_graphs(spark, data, name):
    graph = truth.simple(
        pd.read_csv(data / "graphs" / name, sep=r"\s+", comment="#", header=None).to_numpy()[:, :2].tolist()
    )
    pairs = asked_of(graph, -5, 1_000)
    check(wedgespark.pairs(data / "graphs" / name, numbered(pairs), spark=spark), graph, pairs)


def in_time_order(edges, asked):
    """Rows of two endpoints and a time. Each of `asked` gets its scores."""
    graph, found = nx.Graph(), []
    events = [
        (row[2], is_edge, row)
        for is_edge, rows in enumerate([asked, edges])
        for row in rows
        if row[2] is not None
    ]
    for (_, is_edge), own in groupby(sorted(events, key=lambda each: each[:2]), lambda each: each[:2]):
        for *_, (u, v, at) in own:
            if not is_edge:
                found.append((u, v, at, *expected(graph, u, v, SCORES)))
            elif u != v:
                graph.add_edge(u, v)
    return Counter([*found, *((*row, *[None] * 6) for row in asked if row[2] is None)])


def scored(result, *columns):
    return Counter(map(tuple, result.pairs.select(*columns, *SCORES).collect()))


@pytest.mark.thorough
@pytest.mark.parametrize(
    "engine",
    ["auto", *(pytest.param(each, marks=THOROUGH) for each in ("sql", "packed", "numba"))],
    indirect=True,
)
def test_no_later_or_simultaneous_row_changes_a_score(spark, engine):
    rng = random.Random(1)
    edges = [(*rng.choice([*GRAPH.edges, (1, 1)]), rng.choice([None, *range(30)])) for _ in range(900)]
    asked = [
        *edges[:200],
        *((rng.randrange(160), rng.randrange(20), rng.randrange(-1, 32)) for _ in range(300)),
    ]
    frames = [spark.createDataFrame(each, "a long, b long, at int") for each in (edges, asked)]
    options = {"time": "at", "time_format": "ms", "engine": engine, "src": "a", "dst": "b"}
    found = scored(wedgespark.pairs(*frames, **options), "a", "b", "at")
    assert found == in_time_order(edges, asked)
    if engine == "auto":
        earlier = scored(
            wedgespark.pairs(frames[0].where("at < 15"), frames[1].where("at <= 15"), **options),
            "a",
            "b",
            "at",
        )
        assert earlier == Counter(
            {row: count for row, count in found.items() if row[2] is not None and row[2] <= 15}
        )
        assert scored(wedgespark.pairs(frames[0], **options), "a", "b", "at") == in_time_order(edges, edges)


@pytest.mark.thorough
def test_every_row_of_collegemsg(spark, data):
    path = data / "formats/CollegeMsg.txt.gz"
    rows = list(pd.read_csv(path, sep=" ", header=None).itertuples(index=False, name=None))
    result = wedgespark.pairs(path, spark=spark, time=3)
    assert result.pairs.columns == ["src", "dst", "time", *SCORES]
    assert scored(result, "src", "dst", result.pairs.time.cast("long")) == in_time_order(rows, rows)


@pytest.mark.thorough
@pytest.mark.parametrize(
    "spell",
    [
        lambda ns: pd.to_datetime(ns, unit="ns"),
        lambda ns: f"2023-11-14T22:13:20.{ns % 10**9:09}Z",
        pytest.param(lambda ns: ns, marks=THOROUGH),
        pytest.param(lambda ns: f"{ns // 10**9}.{ns % 10**9:09}", marks=THOROUGH),
    ],
)
def test_times_stay_apart_down_to_nanoseconds(spark, spell):
    start = 1_700_000_000 * 10**9
    rows = pd.DataFrame(
        {"src": [1, 2, 1, 1], "dst": [2, 3, 3, 3], "at": [spell(start + at) for at in (0, 1, 1, 2)]}
    )
    found = wedgespark.pairs(rows, spark=spark, time="at").pairs.collect()
    assert sorted((row.common_neighbors, row.is_edge, row.src_degree) for row in found)[-2:] == [
        (0, False, 1),
        (1, True, 2),
    ]
    dated = pd.DataFrame({"src": [1], "dst": [2], "at": [pd.Timestamp(start, unit="ns").as_unit("s")]})
    assert [
        row.is_edge
        for row in wedgespark.pairs(
            dated, rows[1:2].assign(src=1, dst=2), spark=spark, time="at"
        ).pairs.collect()
    ] == [True]
    late = spark.createDataFrame([(1, 3, date(9999, 12, 31))], ["src", "dst", "day"])
    assert (
        wedgespark.pairs(rows, late, spark=spark, time="at", pair_time="day").pairs.first().common_neighbors
        == 1
    )


ids = st.integers(0, 11)


@settings(max_examples=60)
@given(
    st.sets(st.tuples(ids, ids), min_size=20),
    st.lists(st.tuples(ids, ids, st.integers(0, 5)), min_size=1),
    st.integers(1, 9),
)
@pytest.mark.slow
def test_both_kernels_count_what_sets_do(arcs, asked, table_arcs):
    row, head = np.array(sorted(arcs)).T
    start, time = np.searchsorted(row, np.arange(13)), (row + head) % 5
    asked = sorted(each for each in asked if each[0] in row and each[1] in row)
    long, short, before = np.array(asked or [(row[0], row[0], 1)]).T
    values = np.arange(12.0)[:, None]
    walks = kernels.Walks(start, head, time, long, head, start[short], np.diff(start)[short], before, values)
    common = [
        [w for w in range(12) if {(u, w), (v, w)} <= arcs and (u + w) % 5 < at]
        for u, v, at in zip(long, short, before, strict=True)
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kernels, "TABLE_ARCS", table_arcs)
        patch.setattr(kernels, "STEPS_AT_A_TIME", 7)
        for kernel in (kernels.add_common, lambda walks, *out: kernels._loops(*walks, *out)):
            counts, sums = np.zeros(len(long), int), np.zeros((len(long), 1))
            kernel(walks, counts, sums)
            assert (counts.tolist(), sums[:, 0].tolist()) == ([*map(len, common)], [*map(sum, common)])


def test_a_hubs_pairs_cost_their_smaller_degrees_and_are_shared_out(spark, monkeypatch):
    walked, sizes, count = [], [], lists.count_in_stripe

    def watched(pairs, *given):
        sizes.append(len(pairs["u"]))
        return count(
            pairs,
            *given[:-1],
            lambda walks, *out: walked.append(walks.length.sum()) or given[-1](walks, *out),
        )

    monkeypatch.setattr("wedgespark.graph.packed.pairs.passes.count_in_stripe", watched)
    monkeypatch.setattr("wedgespark.graph.packed.pairs.passes.PART_ROWS", 500)
    found = wedgespark.pairs(nx.wheel_graph(3_001), [(0, rim) for rim in range(1, 3_001)], spark=spark).pairs
    assert found.groupBy("common_neighbors").count().collect() == [(2, 3_000)]
    assert (sum(walked), max(sizes) < 600) == (3_000 * (3 + 1), True)


@pytest.mark.portable
def test_a_dataframe_keeps_its_columns_and_ids_of_another_type_are_converted(spark, tmp_path):
    rows = [
        ("1", "4", {"k": 1}, [1.5]),
        ("zed", "3", None, []),
        ("zed", "zed", {}, None),
        ("x", "y", {}, None),
        ("", "1", {}, None),
    ]
    asked = spark.createDataFrame(rows, "`a b` string, b string, m map<string,int>, `l.x` array<double>")
    with wedgespark.open_graph([(1, 2), (2, 3), (3, 1), (3, 4)], spark=spark) as graph:
        result = graph.pairs(asked, pair_src="a b", pair_dst="b", prefix="g_", output=tmp_path)
    found = {tuple(row[:2]): row for row in wedgespark.load(tmp_path, spark).pairs.collect()}
    assert [tuple(found[row[:2]][:4]) for row in rows] == rows
    counts = [(2, 1, 1), (0, 3, 0), (None,) * 3, (0, 0, 0), (None,) * 3]
    assert [tuple(found[row[:2]][5:8]) for row in rows] == counts
    assert result.pairs.columns[4] == "g_is_edge"


@pytest.mark.thorough
def test_composite_ids_and_two_sets(spark):
    edges = pd.DataFrame({"bank": ["x", "x", "y"], "a": [1, 1, 1], "other": ["x", "y", "x"], "b": [2, 1, 2]})
    found = wedgespark.pairs(
        edges, edges[:1], spark=spark, src=["bank", "a"], dst=["other", "b"]
    ).pairs.first()
    assert (found.is_edge, found.common_neighbors) == (True, 1)
    found = wedgespark.pairs([(1, 1), (1, 2)], [(1, 1), (2, 1)], spark=spark, bipartite=True).pairs.collect()
    assert sorted(row[2:5] for row in found) == [(False, 0, 1), (True, 2, 1)]


@pytest.mark.thorough
@pytest.mark.usefixtures("spark")
def test_the_command_reads_text_and_its_refusals_name_their_remedies(tmp_path, capsys):
    (tmp_path / "e.csv").write_text("payer,payee\n1,2\n2,3\n3,1\n3,4\n")
    (tmp_path / "c.csv").write_text("jaccard;payee;payer\n007;4;1\n0;NA;1\n")
    given = [
        "pairs",
        str(tmp_path / "e.csv"),
        "--candidates",
        str(tmp_path / "c.csv"),
        "--output",
        str(tmp_path / "out"),
    ]
    assert (main(given), main([*given, "--pair-src", "x"]), main([*given, "--prefix", "g_", "--json"])) == (
        2,
        2,
        0,
    )
    printed = capsys.readouterr()
    assert (
        "Give --prefix" in printed.err,
        "--pair-src" in printed.err,
        json.loads(printed.out)["pair_count"],
    ) == (True, True, 2)
    rows = wedgespark.load(tmp_path / "out").pairs.orderBy("jaccard").collect()
    assert [row[:7] for row in rows] == [("0", None, 1, *[None] * 4), ("007", 4, 1, False, 2, 1, 1)]
    assert "Scored   2 rows" in str(wedgespark.load(tmp_path / "out"))
    with pytest.raises(InputError, match="`pair_time=` needs"):
        wedgespark.pairs([(1, 2)], pair_time="at")


def test_attach_takes_a_table_in_memory(spark):
    rows = pd.DataFrame(
        {"at": pd.to_datetime(["2024-01-01"] * 4), "payer": [1, 2, 3, 3], "payee": [2, 3, 1, 4]}
    )
    found = (
        wedgespark.exact(rows, spark=spark, per_edge=True).attach(rows).orderBy("payer", "payee").toPandas()
    )
    assert (list(found)[:3], found.triangles.tolist()) == (list(rows), [1, 1, 1, 0])
