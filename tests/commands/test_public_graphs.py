"""The commands on real graphs, against the values that igraph computed."""

import csv
import gzip
import json
import math
from datetime import datetime, timezone

import networkx as nx
import pytest

import wedgespark
from tests import truth

GRAPHS = [
    "as20000102_adj.tsv",
    "ca-GrQc.txt",
    "email-Enron.txt.gz",
    "email-Eu-core.txt.gz",
    "facebook_combined.txt.gz",
    "soc-Slashdot0902.txt.gz",
    "wiki-Vote.txt",
]


@pytest.fixture(scope="module")
def published(data):
    return json.loads((data / "graphs/truth.json").read_text())


def assert_counts(found, expected, names=("vertices", "edges", "wedges", "max_degree")):
    assert {name: getattr(found, name) for name in names} == {name: expected[name] for name in names}


def assert_within_a_tenth(measures):
    assert [
        each
        for each in measures
        if not (each.exact or each.estimate / 1.1 <= each.low <= each.high <= each.estimate * 1.1)
    ] == []


def pairs_of(result, expected):
    assert_counts(result.graph, expected)
    yield from truth.top_level_pairs(result, expected)
    for found, true_bin in zip(result.degree_bins, expected["degree_bins"], strict=True):
        assert_counts(found, true_bin, ("min_degree", "max_degree", "vertices", "wedges"))
        yield from ((found.clustering, true_bin["clustering"]), (found.triangles, true_bin["triangles"]))


@pytest.mark.thorough
def test_estimates_hold_the_truth_and_are_no_wider_than_hoeffdings(spark, data, published):
    pairs = []
    for name in GRAPHS:
        result = wedgespark.estimate(data / "graphs" / name, spark=spark)
        pairs += pairs_of(result, published[name])
        count = result.triangles
        assert max(count.high - count.estimate, count.estimate - count.low) <= 0.02 * count.estimate
        coefficients = [(getattr(result, key), 0.01) for key in truth.TOP_LEVEL if key != "triangles"]
        for measure, epsilon in coefficients + [(each.clustering, 0.02) for each in result.degree_bins]:
            assert max(measure.high - measure.estimate, measure.estimate - measure.low) <= epsilon
        assert_within_a_tenth(
            measure for each in result.degree_bins for measure in (each.clustering, each.triangles)
        )
    truth.assert_intervals_hold(pairs)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.thorough
def test_exact_is_the_truth(spark, data, published, name):
    for measure, value in pairs_of(wedgespark.exact(data / "graphs" / name, spark=spark), published[name]):
        truth.assert_exact(measure, value)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.thorough
def test_the_tables_are_networkxs(spark, data, name):
    graph = truth.simple(nx.read_edgelist(data / "graphs" / name, nodetype=int, data=False).edges)
    result = wedgespark.exact(data / "graphs" / name, spark=spark, **truth.ALL_TABLES)
    assert truth.tables_in(result) == truth.tables_of(graph)


@pytest.mark.thorough
def test_relative_error_is_reached_from_few_samples(spark, data, published):
    pairs = []
    for name in ("soc-Slashdot0902.txt.gz", "as20000102_adj.tsv"):
        # The bins' further stages would share this budget.
        result = wedgespark.estimate(
            data / "graphs" / name, spark=spark, relative_error=0.02, budget=400_000, bin_epsilon=0.02
        )
        assert result.run.warnings == ()
        for measure in (result.triangles, result.global_clustering):
            assert (
                max(measure.high - measure.estimate, measure.estimate - measure.low)
                <= 0.02 * measure.estimate
            )
            assert measure.samples <= 400_000
        pairs += truth.top_level_pairs(result, published[name])
    truth.assert_intervals_hold(pairs)


@pytest.mark.thorough
def test_directed_triangles_hold_the_truth(spark, data, published):
    pairs = []
    for name in ("email-Eu-core.txt.gz", "soc-Slashdot0902.txt.gz", "wiki-Vote.txt"):
        result = wedgespark.directed(data / "graphs" / name, spark=spark)
        assert_counts(result.graph, published[name])
        assert_within_a_tenth(result.directed_triangles.values())
        pairs += [
            (result.directed_triangles[key], n) for key, n in published[name]["directed_triangles"].items()
        ]
    truth.assert_intervals_hold(pairs)


@pytest.mark.thorough
def test_five_groups_of_slashdot_are_within_a_tenth(spark, data):
    vertices = spark.range(82_168).selectExpr("id", "id % 5 AS part")
    result = wedgespark.estimate(
        data / "graphs/soc-Slashdot0902.txt.gz", spark=spark, vertices=vertices, by="part"
    )
    measures = [
        each
        for group in result.groups
        for each in (group.clustering, group.local_clustering, group.triangles)
    ]
    assert (len(measures), result.run.warnings) == (15, ())
    assert_within_a_tenth([*measures, result.same_group_share])


@pytest.mark.thorough
def test_groups_of_twitch_users_agree_with_networkx(spark, data):
    edges, table = data / "formats/ENGB_edges.csv", data / "formats/ENGB_target.csv"
    graph = truth.simple((row["from"], row["to"]) for row in csv.DictReader(edges.read_text().splitlines()))
    mature = {row["new_id"]: row["mature"] for row in csv.DictReader(table.read_text().splitlines())}
    result = wedgespark.estimate(edges, spark=spark, vertices=table, vertex_id="new_id", by="mature")
    assert [group.value for group in result.groups] == ["False", "True"]
    inside = [len({mature[v] for v in corners}) == 1 for corners in truth.triangles_of(graph)]
    pairs = [(result.same_group_share, sum(inside) / len(inside))]
    for group in result.groups:
        members = [v for v in graph if mature[v] == group.value]
        assert (group.vertices, group.wedges) == (len(members), truth.wedges_at(graph, members))
        pairs += zip((group.clustering, group.triangles), truth.set_measures(graph, members), strict=True)
        pairs.append((group.local_clustering, truth.local_mean(graph, members)))
    truth.assert_intervals_hold(pairs)


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.thorough
def test_weeks_of_messages_agree_with_networkx(spark, data, cumulative):
    path, week = data / "formats/CollegeMsg.txt.gz", 7 * 86_400
    rows = [tuple(map(int, line.split())) for line in gzip.decompress(path.read_bytes()).splitlines()]
    first, last = (math.floor(extreme(time for *_, time in rows) / week) for extreme in (min, max))
    result = wedgespark.estimate(path, spark=spark, time=3, window="7d", cumulative=cumulative)
    pairs = []
    for number, window in zip(range(first, last + 1), result.windows, strict=True):
        span = (first if cumulative else number) * week, (number + 1) * week
        stamps = [datetime.fromtimestamp(end, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ") for end in span]
        assert [window.start, window.end] == stamps
        edges = [(u, v) for u, v, time in rows if span[0] <= time < span[1]]
        graph = nx.Graph(edges)
        assert_counts(window.graph, truth.counts_of(graph))
        assert (window.graph.rows_read, window.graph.duplicates) == (len(edges), len(edges) - graph.size())
        pairs += truth.top_level_pairs(window, truth.measures_of(graph))
    assert_within_a_tenth(window.triangles for window in result.windows)
    truth.assert_intervals_hold(pairs)
