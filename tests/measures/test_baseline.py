"""The random graph with the same degrees, against igraph's rewirings and a sum over all triples."""

import gzip
import json
import tracemalloc
from itertools import permutations
from math import comb, prod

import igraph
import networkx as nx
import numpy as np
import pytest

import wedgespark
from studying.baseline import rewired
from wedgespark import DegreeBin, Measure
from wedgespark.graph.histogram import MUTUAL, DegreeHistogram
from wedgespark.measures import baseline
from wedgespark.measures.baseline import RandomGraph


def histogram(degrees, sizes=None):
    degrees = np.array(degrees, np.int64)
    traits = np.column_stack([0 * degrees, 0 * degrees, degrees])
    return DegreeHistogram.of((MUTUAL,), traits, np.ones(len(degrees), np.int64) if sizes is None else sizes)


def expected(degrees):
    return RandomGraph(histogram(degrees)).of_whole_graph(Measure.known(0))


def test_classes_give_what_the_model_gives_vertex_by_vertex():
    degree = np.array([1, 1, 2, 2, 2, 3, 3, 3, 4, 5, 6.0])
    others, weights = 1 - np.eye(len(degree)), np.ones(len(degree))
    for _ in range(2_000):
        linked = others * np.outer(weights, weights) / (1 + np.outer(weights, weights))
        weights *= np.sqrt(degree / linked.sum(axis=1))
    absent, closed = 1 - linked, np.zeros(len(degree))
    variance = (linked * absent).sum(axis=1)
    exclusion = variance / (variance**2 - ((linked * absent) ** 2).sum(axis=1))
    for u, v, w in permutations(np.flatnonzero(degree > 1), 3):
        corners = (
            1 - exclusion[a] * absent[a, b] * absent[a, c] for a, b, c in ((u, v, w), (v, w, u), (w, u, v))
        )
        closed[u] += linked[u, v] * linked[v, w] * linked[u, w] * prod(max(each, 0) for each in corners) / 2
    model, count = RandomGraph(histogram([0, *degree])), Measure(6, 3, 9, 50, exact=False)
    found = model.of_whole_graph(count)
    assert (found.triangles, found.global_clustering) == pytest.approx(
        (closed.sum() / 3, closed.sum() / 43), rel=2e-3
    )
    assert found.ratio == Measure(*(each / found.triangles for each in (6, 3, 9)), 50, exact=False)
    own = model.with_bin(DegreeBin(3, 4, 4, 15, Measure.known(0.5), count))
    assert own.baseline_clustering == pytest.approx(closed[5:9].sum() / 15, rel=2e-3)
    assert own.baseline_ratio == Measure.known(0.5 / own.baseline_clustering)


@pytest.mark.parametrize("size", [3, 60])
def test_a_clique_is_its_own_baseline(size):
    assert expected([size - 1] * size).triangles == pytest.approx(comb(size, 3), rel=0.03)


@pytest.mark.parametrize(
    ("degrees", "clustering"), [([], None), ([0, 1, 1], None), ([9, *[1] * 9], 0), ([1, 2, 2, 1], 0)]
)
def test_degrees_that_allow_no_triangle(degrees, clustering):
    assert expected(degrees) == wedgespark.Baseline(0, clustering, Measure.known(None))


@pytest.mark.parametrize("spokes", [2_000, 10**9])
def test_a_hub_of_all_vertices_closes_each_other_edge(spokes):
    wheel, star = histogram([3, spokes], [spokes, 1]), histogram([1, 2, spokes], [spokes - 40, 40, 1])
    found = [RandomGraph(each).of_whole_graph(Measure.known(0)).triangles for each in (wheel, star)]
    assert found == pytest.approx([spokes, 20], rel=2e-3)


@pytest.mark.parametrize(("hubs", "reach"), [(2, 1_000), (1, 900), (1, 500)])
def test_dominant_hubs_against_rewirings(hubs, reach):
    network = nx.gnm_random_graph(1_000, 400, seed=1)
    network.add_edges_from((1_000 + hub, vertex) for hub in range(hubs) for vertex in range(reach))
    graph = igraph.Graph.from_networkx(network)
    mean = np.mean([each.sum() / 3 for each in rewired(graph, 10)])
    assert expected(graph.degree()).triangles == pytest.approx(mean, rel=0.15)


def test_a_regular_graph_has_the_known_limit():
    assert RandomGraph(histogram([7], [10**9])).of_whole_graph(Measure.known(0)).triangles == pytest.approx(
        6**3 / 6, rel=1e-3
    )


def test_a_skewed_graph_and_its_bins_against_rewirings():
    graph = igraph.Graph.from_networkx(nx.barabasi_albert_graph(1_500, 8, seed=1))
    degree, corners = np.array(graph.degree()), np.mean(list(rewired(graph, 6)), axis=0)
    model = RandomGraph(histogram(degree))
    assert model.of_whole_graph(Measure.known(0)).triangles == pytest.approx(corners.sum() / 3, rel=0.04)
    for low, high in ((9, 16), (17, 64), (65, 512)):
        inside = (degree >= low) & (degree <= high)
        found = model.with_bin(
            DegreeBin(low, high, 0, 0, Measure.known(0), Measure.known(0))
        ).baseline_clustering
        assert found == pytest.approx(
            2 * corners[inside].sum() / (degree * (degree - 1))[inside].sum(), rel=0.06
        )


def test_wide_classes_change_little(monkeypatch):
    degrees = np.arange(1, 400)
    classes = histogram(degrees, 10**5 // degrees**2 + 1)
    coarse = RandomGraph(classes).of_whole_graph(Measure.known(0)).triangles
    monkeypatch.setattr(baseline, "CLASS_WIDTH", 1.0001)
    assert coarse == pytest.approx(RandomGraph(classes).of_whole_graph(Measure.known(0)).triangles, rel=0.003)


def test_a_histogram_of_100_000_degrees_takes_little_memory():
    degrees = np.unique(np.append(np.arange(1, 99_000), np.geomspace(99_000, 10**9, 1_001).astype(int)))
    classes = histogram(degrees, (1e11 / degrees**2.0).astype(int) + 1)
    tracemalloc.start()
    found = RandomGraph(classes).of_whole_graph(Measure.known(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (0 < found.global_clustering < 1, peak < 50e6) == (True, True)


@pytest.mark.thorough(but_every=2)
@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("as20000102_adj.tsv", 4),
        ("email-Eu-core.txt.gz", 2),
        pytest.param("ca-GrQc.txt", 30, marks=pytest.mark.thorough),
        *(
            pytest.param(each, 1, marks=pytest.mark.thorough)
            for each in (
                "facebook_combined.txt.gz",
                "email-Enron.txt.gz",
                "wiki-Vote.txt",
                "soc-Slashdot0902.txt.gz",
            )
        ),
    ],
)
def test_public_graphs_are_within_a_twentieth_of_their_rewirings(spark, data, name, runs):
    file = data / "graphs" / name
    with (gzip.open if file.suffix == ".gz" else open)(file, "rt") as lines:
        graph = igraph.Graph(np.loadtxt(lines, int, usecols=(0, 1))).simplify()
    mean = np.mean([each.sum() / 3 for each in rewired(graph, runs)])
    triangles = json.loads((data / "graphs/truth.json").read_text())[name]["triangles"]
    exact, estimate = (command(file, spark=spark) for command in (wedgespark.exact, wedgespark.estimate))
    assert exact.baseline.triangles == estimate.baseline.triangles == pytest.approx(mean, rel=0.05)
    assert estimate.baseline.ratio.low <= exact.baseline.ratio.estimate <= estimate.baseline.ratio.high
    assert exact.baseline.ratio.estimate == pytest.approx(triangles / exact.baseline.triangles)
    shares = [[each.baseline_clustering for each in result.degree_bins] for result in (exact, estimate)]
    assert shares[0] == shares[1] == exact.to_arrow("degree_bins")["baseline_clustering"].to_pylist()
