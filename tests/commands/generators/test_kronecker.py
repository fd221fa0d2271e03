import json

import networkx as nx
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wedgespark.commands.generators.closed_form import DegreeClass, product_measures
from wedgespark.commands.generators.kronecker import generate_kronecker

small_graphs = st.lists(st.lists(st.integers(0, 6), min_size=2, max_size=2, unique=True), max_size=15).map(
    lambda pairs: nx.Graph(map(tuple, pairs))
)


def mean(values):
    return sum(values) / len(values) if values else None


def assert_measures_of(product, graph, clustering):
    degrees = dict(product.degree)
    local = nx.clustering(product)
    wedges = sum(degree * (degree - 1) // 2 for degree in degrees.values())
    assert (graph.vertices, graph.edges, graph.wedges) == (len(product), product.size(), wedges)
    assert (graph.max_degree, graph.rows_read) == (max(degrees.values(), default=0), product.size())
    expected = {
        "triangles": sum(nx.triangles(product).values()) // 3,
        "global_clustering": nx.transitivity(product) if wedges else None,
        "local_clustering": mean([local[vertex] for vertex in product if degrees[vertex] >= 2]),
        "local_clustering_all_vertices": mean(list(local.values())),
    }
    for name, value in expected.items():
        measure = getattr(clustering, name)
        assert measure.exact
        assert measure.low == measure.high == measure.estimate == pytest.approx(value)


@given(small_graphs, small_graphs)
def test_closed_form_equals_networkx(a, b):
    classes = [[DegreeClass(each.degree[v], 1, nx.triangles(each, v)) for v in each] for each in (a, b)]
    assert_measures_of(nx.tensor_product(a, b), *product_measures(*classes))


@pytest.mark.thorough
@pytest.mark.parametrize("larger_first", [True, pytest.param(False, marks=pytest.mark.thorough)])
def test_the_product_of_raw_inputs_is_written_once_with_compact_ids(spark, tmp_path, larger_first):
    club = nx.relabel_nodes(nx.karate_club_graph(), lambda member: 2**40 * (member - 5))
    raw = [*club.edges, *((b, a) for a, b in club.edges), (7, 7), (None, 8)]
    paw = nx.Graph([("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di")])
    (tmp_path / "paw.csv").write_text("src,dst\nann,bo\nbo,cy\ncy,ann\ncy,di\nbo,ann\nalone,alone\n")
    factors = [(club, spark.createDataFrame(raw, "src long, dst long")), (paw, tmp_path / "paw.csv")]
    graphs, sources = zip(*(factors if larger_first else factors[::-1]), strict=True)

    result = generate_kronecker(*sources, tmp_path / "product")

    product = nx.convert_node_labels_to_integers(nx.tensor_product(*graphs), ordering="sorted")
    written = pq.read_table(tmp_path / "product").to_pydict()
    assert sorted(zip(written["src"], written["dst"], strict=True)) == sorted(
        map(tuple, map(sorted, product.edges))
    )
    assert_measures_of(product, result.graph, result)
    document = json.loads(json.dumps(result.to_dict()))
    assert (document["graph"]["edges"], document["triangles"]["estimate"]) == (2 * 78 * 4, 6 * 45)
    assert "270" in str(result)
