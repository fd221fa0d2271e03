import json

import networkx as nx
import pytest

import wedgespark
from tests import truth
from tests.measures.test_motifs import motifs as on_the_plain_graph
from tests.truth import frame, numbers

GRAPH = nx.powerlaw_cluster_graph(120, 8, 0.6, seed=1)
SOME = ["graphs/as20000102_adj.tsv", "formats/out.moreno_crime_crime"]


@pytest.fixture
def few_hubs(monkeypatch):
    monkeypatch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", 50)


@pytest.mark.portable(slow=True)
@pytest.mark.usefixtures("small_blocks", "few_hubs")
def test_centered_paths_and_stars_are_the_plain_graphs_and_are_stored(spark, tmp_path):
    result = wedgespark.motifs(frame(spark, GRAPH.edges), budget=600, output=tmp_path, engine="packed")
    assert result.run.samplers["four_cycles"] == "centered paths"
    assert numbers(result) == numbers(on_the_plain_graph(GRAPH, budget=600))
    assert wedgespark.load(tmp_path) == result


@pytest.mark.thorough
@pytest.mark.usefixtures("few_hubs")
def test_both_engines_give_the_same_numbers_with_string_ids(spark):
    edges = frame(spark, [(f"é{u}", f"é{v}") for u, v in GRAPH.edges])
    packed, sql = (wedgespark.motifs(edges, engine=engine, budget=600) for engine in truth.ENGINES)
    assert numbers(packed) == numbers(sql)


@pytest.mark.thorough
@pytest.mark.parametrize("is_small", [True, pytest.param(False, marks=pytest.mark.thorough)])
def test_the_intervals_hold_the_published_counts(spark, data, is_small):
    published, pairs = json.loads((data / "motifs.json").read_text()), []
    for name in SOME if is_small else sorted(published.keys() - SOME):
        result = wedgespark.motifs(data / name, spark=spark)
        assert (result.run.warnings, result.bipartite) == ((), "crime" in name)
        for count in (result.four_cycles, result.motifs["clique"]):
            assert max(count.high - count.estimate, count.estimate - count.low) <= 0.03 * count.estimate
        pairs += truth.motif_pairs(result, published[name])
    truth.assert_intervals_hold(pairs)
