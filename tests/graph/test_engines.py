"""Both engines against the plain graph, and NumPy's hashes against Spark's."""

import networkx as nx
import numpy as np
import pytest
from pyspark.sql import functions as F

from tests.plain_graph import PlainGraph
from tests.truth import ENGINES, frame, on_engine, skewed
from wedgespark.arrays.hashing import xxhash64
from wedgespark.graph.histogram import IN, MUTUAL, OUT, View
from wedgespark.graph.packed.grid import routes
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import Wedge


@pytest.mark.portable
def test_hashes_and_routes_are_sparks(spark):
    pairs = np.random.default_rng(0).integers(-(2**63), 2**63 - 1, (50, 2))
    hashed = frame(spark, pairs.tolist()).select(F.xxhash64("src", "dst")).collect()
    assert [row[0] for row in hashed] == xxhash64(*pairs.T).tolist()
    sent = spark.range(1).select(F.explode(F.lit(routes(7).tolist())).alias("route")).repartition(7, "route")
    assert dict(sent.select(F.spark_partition_id(), "route").collect()) == dict(enumerate(routes(7).tolist()))


def checked(graph, direction_pairs):
    populations = [
        Population(graph.histogram, 150, needs_endpoints=True, shape=Wedge(directions))
        for directions in direction_pairs
    ]
    return [[column.tolist() for column in wedges] for _, wedges in Sampler(graph, -5).check(populations)]


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.usefixtures("small_blocks")
def test_directed_wedges_are_the_plain_graphs_in_every_round(workspace, engine, monkeypatch):
    monkeypatch.setattr("wedgespark.sampling.sampler.ROUND_SIZE", 250)
    arcs = [(u - 20, v - 20) for u, v in nx.gnp_random_graph(60, 0.3, seed=1, directed=True).edges] + [
        (99, 99)
    ]
    graph, plain = on_engine(workspace, arcs, engine, directed=True), PlainGraph(arcs, directed=True)
    assert graph.histogram.traits.tolist() == plain.histogram.traits.tolist()
    directions = [(OUT, OUT), (IN, OUT), (MUTUAL, IN)]
    assert checked(graph, directions) == checked(plain, directions)


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.usefixtures("small_blocks")
def test_low_hinge_wedges_are_the_plain_graphs_with_ids_across_64_bits(workspace, engine, monkeypatch):
    ids = [2**63 - 1, -(2**63), *np.random.default_rng(1).integers(-(2**63), 2**63 - 1, 298).tolist()]
    edges = [(ids[u], ids[v]) for u, v in skewed().edges]
    monkeypatch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", 40)
    monkeypatch.setattr("wedgespark.graph.packed.grid.COMPILED_ROWS", 0)
    graph, plain = on_engine(workspace, edges, engine).with_hinges(), PlainGraph(edges).with_hinges()
    assert 20 < graph.histogram.hubs().vertex_count() <= 40
    assert graph.histogram.traits.tolist() == plain.histogram.traits.tolist()

    def of_both_layers(graph):
        populations = [
            Population(graph.histogram.layer(view=view), 300) for view in (View.HINGES, View.PLAIN)
        ]
        return [[column.tolist() for column in wedges] for _, wedges in Sampler(graph, 2).check(populations)]

    assert of_both_layers(graph) == of_both_layers(plain)
    assert graph.kernels == ({"numba"} if engine == "packed" else set())


def test_string_ids_with_one_key_are_never_merged(workspace, monkeypatch):
    monkeypatch.setattr(
        "wedgespark.graph.packed.strings.xxhash64_of_strings",
        lambda names: np.array([len(name) for name in names.to_pylist()]),
    )
    graph = on_engine(workspace, [("a", "b"), ("b", "cc")], "auto")
    assert (graph.engine, graph.histogram.vertex_count()) == ("packed", 3)
    assert workspace.warnings == {}
