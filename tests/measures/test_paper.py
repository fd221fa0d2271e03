"""Each of the paper's algorithms on its own, against NetworkX and the guarantee of its theorem."""

import networkx as nx
import numpy as np
import pytest

from tests import truth
from tests.plain_graph import PlainGraph
from wedgespark.measures import paper
from wedgespark.sampling.sampler import Sampler
from wedgespark.statistics.sizes import samples_for

GRAPH = nx.powerlaw_cluster_graph(400, 4, 0.6, seed=1)
PLAIN = PlainGraph(GRAPH.edges)
DEGREE, EPSILON, DELTA, RUNS = 5, 0.1, 0.05, 100
MEMBERS = [vertex for vertex, degree in GRAPH.degree if degree == DEGREE]
OF_DEGREE = PLAIN.histogram[PLAIN.histogram.degree == DEGREE]


def assert_theorem(algorithm, value, scale=1):
    """It errs by less than ε, has no bias, and is exact once k is as large as its population."""
    sampler, drawn = Sampler(PLAIN, seed=0), algorithm(samples_for(EPSILON, DELTA))
    samples = [sampler.request(drawn.wedges) for _ in range(RUNS)]
    errors = np.array([drawn.output(each, DELTA).estimate - value for each in samples]) / scale
    assert np.mean(abs(errors) >= EPSILON) <= DELTA
    assert abs(errors.mean()) < 4 * errors.std() / RUNS**0.5
    whole = algorithm(10**6)
    truth.assert_exact(whole.output(sampler.request(whole.wedges), DELTA), value)


def test_algorithm_1_gives_global_clustering():
    assert_theorem(lambda k: paper.global_clustering(PLAIN.histogram, k), nx.transitivity(GRAPH))


def test_algorithm_2_gives_local_clustering():
    assert nx.average_clustering(GRAPH) != pytest.approx(nx.transitivity(GRAPH), abs=EPSILON)
    assert_theorem(lambda k: paper.local_clustering(PLAIN.histogram, k), nx.average_clustering(GRAPH))


def test_algorithm_3_gives_the_clustering_of_a_degree():
    assert_theorem(lambda k: paper.degree_clustering(OF_DEGREE, k), nx.average_clustering(GRAPH, MEMBERS))


def test_algorithm_4_gives_the_triangles_of_a_degree():
    touching = [len({*corners} & {*MEMBERS}) for corners in truth.triangles_of(GRAPH)]
    assert 2 in touching
    assert_theorem(
        lambda k: paper.degree_triangles(OF_DEGREE, k, lambda wedges: wedges.degrees == DEGREE),
        np.count_nonzero(touching),
        scale=truth.wedges_at(GRAPH, MEMBERS),
    )
