from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chi2, chisquare, poisson

from tests.plain_graph import PlainGraph
from tests.truth import ENGINES, all_wedges, on_engine, skewed
from wedgespark import InputError
from wedgespark.graph.interface import Picks
from wedgespark.sampling import draws, lookup
from wedgespark.sampling import sampler as sampler_module
from wedgespark.sampling.population import Population
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import Star

SMALL = skewed(30)


def drawn(graph, populations, seed=0):
    checked = Sampler(graph, seed).check(populations)
    return [(center, *sorted(ends)) for _, wedges in checked for center, *ends in wedges.corners.tolist()]


def uniformity(wedges):
    counts, everything = Counter(wedges), all_wedges(SMALL)
    assert counts.keys() <= set(everything)
    return chisquare([counts[wedge] for wedge in everything]).pvalue


def many_samples(graph):
    """Each is smaller than the population, so each is drawn and none enumerated."""
    return [Population(graph.histogram, 400)] * 100


@pytest.mark.thorough
@pytest.mark.parametrize("engine", ENGINES)
def test_wedges_are_uniform_and_a_biased_sampler_is_caught(workspace, engine, monkeypatch):
    graph = on_engine(workspace, SMALL.edges, engine)
    assert uniformity(drawn(graph, many_samples(graph))) > 1e-4

    def biased(population, count, random):
        fair = draws.draw(population, count, random)
        return fair._replace(member=np.where(random.random(count) < 0.2, 0, fair.member))

    monkeypatch.setattr(sampler_module, "draw", biased)
    assert uniformity(drawn(graph, many_samples(graph))) < 1e-9


def test_wedges_are_uniform_when_the_hashes_do_the_choosing(monkeypatch):
    # With few draws in a round, nearly every one takes the first vertex and the first two neighbors.
    monkeypatch.setattr(sampler_module, "ROUND_SIZE", 4)
    graph = PlainGraph(SMALL.edges)
    assert uniformity(drawn(graph, [Population(graph.histogram, 400)] * 12)) > 1e-4


def variance_over_seeds(seeds=150, samples=120):
    """Against the binomial variance, as a chi-square statistic. Half of the one class's wedges are closed."""
    triangles = nx.disjoint_union_all([nx.cycle_graph(3)] * 100)
    graph = PlainGraph(nx.disjoint_union(triangles, nx.cycle_graph(300)).edges)
    means = [
        Sampler(graph, seed).request(Population(graph.histogram, samples)).scores().mean()
        for seed in range(seeds)
    ]
    return sum((mean - 0.5) ** 2 for mean in means) / (0.25 / samples), seeds


def test_a_stars_three_positions_are_distinct_and_uniform():
    classes = PlainGraph(nx.star_graph(5).edges).histogram
    drawn = Star().draw(classes[np.full(3_000, 1)], np.random.default_rng(0))
    counts = Counter(map(tuple, drawn.tolist()))
    assert set(counts) == set(permutations(range(5), 3))
    assert chisquare(list(counts.values())).pvalue > 1e-3


def test_rounds_are_independent_and_a_reused_hash_is_caught(monkeypatch):
    monkeypatch.setattr(sampler_module, "ROUND_SIZE", 30)
    statistic, freedom = variance_over_seeds()
    assert chi2.ppf(1e-4, freedom) < statistic < chi2.isf(1e-4, freedom)

    centers = PlainGraph.centers
    monkeypatch.setattr(PlainGraph, "centers", lambda *asked: centers(*asked[:3], asked[3]._replace(round=0)))
    assert variance_over_seeds()[0] > chi2.isf(1e-9, freedom)


def test_an_enumeration_that_spans_rounds_meets_each_wedge_once(monkeypatch):
    monkeypatch.setattr(sampler_module, "ROUND_SIZE", 37)
    graph = PlainGraph(SMALL.edges)
    everything = all_wedges(SMALL)
    wedges = drawn(graph, [Population(graph.histogram, 50), Population(graph.histogram, len(everything))])
    assert sorted(wedges[: len(everything)]) == sorted(everything)


def test_a_filter_that_lets_too_few_pass_is_widened_without_changing_the_draws(monkeypatch):
    graph = PlainGraph(skewed().edges)
    expected = drawn(graph, [Population(graph.histogram, 500)])
    monkeypatch.setattr(lookup, "expected_candidates", lambda counts: counts / 10)
    assert drawn(graph, [Population(graph.histogram, 500)]) == expected


def test_the_passes_follow_the_samples_and_not_the_populations():
    graph, steps = PlainGraph(SMALL.edges), []
    sampler = Sampler(graph, 0, lambda step: steps.append(step) or np.errstate())
    samples = [sampler.request(Population(graph.histogram, 10)) for _ in range(500)]
    assert all(len(sample.scores()) == 10 for sample in samples)
    assert len(steps) == 3


def test_too_many_samples_are_refused_before_any_pass(monkeypatch):
    monkeypatch.setattr(sampler_module, "MAX_SAMPLES", 99)
    graph = PlainGraph(SMALL.edges)
    with pytest.raises(InputError, match="needs 100 samples"):
        drawn(graph, [Population(graph.histogram, 50)] * 2)


def test_each_step_is_named_with_its_round(monkeypatch):
    monkeypatch.setattr(sampler_module, "ROUND_SIZE", 100)
    graph, steps = PlainGraph(SMALL.edges), []
    sampler = Sampler(graph, 0, lambda step: steps.append(step) or np.errstate())
    list(sampler.check([Population(graph.histogram, 100, needs_endpoints=True)]))
    assert steps == [
        "Finding the sampled centers",
        "Drawing pairs of neighbors",
        "Checking which wedges are closed",
        "Looking up the corners of closed wedges",
    ]
    list(sampler.check([Population(graph.histogram, 101)]))
    assert [steps[4][-14:], steps[-1][-14:]] == ["(round 1 of 2)", "(round 2 of 2)"]


@pytest.mark.parametrize(("ids", "message"), [([7, 7], "repeats an edge"), ([7], "edges changed")])
def test_a_set_that_is_not_as_counted_is_refused(ids, message):
    def members(pending, quotas):
        return Picks(np.zeros(len(ids), int), np.array(ids))

    with pytest.raises(InputError, match=message):
        lookup.look_up(np.array([0]), np.array([1]), np.array([1000]), members)


def test_the_filter_lets_too_few_pass_less_than_once_in_a_hundred_million():
    counts = np.array([1, 2, 10, 100, 10**4, 10**6])
    passed = lookup.expected_candidates(counts)
    assert np.all(poisson.cdf(counts - 1, passed) < 1e-8)
    assert np.all(poisson.cdf(counts - 1, passed) > 1e-11)
