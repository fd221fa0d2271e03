"""Each measure on the plain graph, against NetworkX."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from tests import truth
from tests.plain_graph import PlainGraph
from wedgespark import InputError, Measure
from wedgespark.graph.histogram import FIRST_VALUE
from wedgespark.graph.interface import RowCounts
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.directed import TRIANGLE_TYPES, DirectedProfile, reciprocity
from wedgespark.measures.global_clustering import GlobalClustering
from wedgespark.measures.groups import GroupProfile, same_group_part
from wedgespark.measures.local_clustering import LocalClustering
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.search import Rule
from wedgespark.measures.stages import Goal
from wedgespark.measures.triangle_sample import TriangleSearch, triangle_sample
from wedgespark.measures.windows import WindowProfile
from wedgespark.sampling.sampler import Sampler

ALL = 10**6
edge_lists = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=60)


def undirected_pairs(edges, binning, samples, delta, seed=0):
    """Every undirected measure beside its true value. A vertex's group is its id mod 3, or none for 0."""
    graph = truth.simple(edges)
    plain = PlainGraph(edges, labels={v: FIRST_VALUE + v % 3 - 1 for v in graph if v % 3})
    sampler, classes = Sampler(plain, seed), plain.histogram
    whole, local = (kind(sampler, classes, samples, delta) for kind in (GlobalClustering, LocalClustering))
    rounds, goal = Rounds(sampler), Goal(delta, 1)
    profile = DegreeProfile(rounds, goal, samples, make_bins(classes, binning))
    groups, same = (
        GroupProfile(rounds, goal, samples, classes, [1, 2]),
        same_group_part(rounds, goal, samples, classes),
    )
    assert rounds.finish() == []
    measures = [whole.clustering, whole.triangles, local.clustering, local.clustering_all_vertices]
    yield from zip((each() for each in measures), truth.measures_of(graph).values(), strict=True)
    assert sum(each.vertices for each in profile.bins()) == sum(d >= 2 for _, d in graph.degree)
    for each in profile.bins():
        yield from zip(
            (each.clustering, each.triangles),
            truth.set_measures(graph, truth.bin_members(graph, each)),
            strict=True,
        )
    for group in groups.groups():
        members = [v for v in graph if v % 3 == (group.value or 0)]
        assert (group.vertices, group.wedges) == (len(members), truth.wedges_at(graph, members))
        yield from zip((group.clustering, group.triangles), truth.set_measures(graph, members), strict=True)
        yield group.local_clustering, truth.local_mean(graph, members)
    inside = [len({v % 3 for v in corners}) == 1 for corners in truth.triangles_of(graph)]
    yield same.best.measures[0], np.mean(inside) if inside else None


def finished(kind, plain, samples, *more, delta=0.001, seed=0):
    rounds = Rounds(Sampler(plain, seed))
    profile = kind(rounds, Goal(delta, 1), samples, plain.histogram, *more)
    rounds.finish()
    return profile


def directed_pairs(arcs, samples, delta, seed=0):
    plain, graph = PlainGraph(arcs, directed=True), nx.DiGraph([(u, v) for u, v in arcs if u != v])
    histogram = nx.triadic_census(graph)
    assert reciprocity(plain.histogram) == (pytest.approx(nx.reciprocity(graph)) if graph else None)
    profile = finished(DirectedProfile, plain, samples, delta=delta, seed=seed)
    for name, measure in profile.triangles().items():
        yield measure, histogram[name]
    open_triads = {
        "out_out": "021D",
        "in_in": "021U",
        "in_out": "021C",
        "mutual_out": "111U",
        "mutual_in": "111D",
    }
    for name, found in profile.wedges().items():
        is_open = histogram[open_triads.get(name, "201")]
        yield found.closed_share, 1 - is_open / found.wedges if found.wedges else None


@settings(max_examples=60)
@given(edge_lists, st.sampled_from(["log2", "degree", (3,), (2, 5, 100)]))
def test_small_populations_are_exact(edges, binning):
    for measure, value in [*undirected_pairs(edges, binning, ALL, 0.001), *directed_pairs(edges, ALL, 0.001)]:
        truth.assert_exact(measure, value)


def test_sampled_intervals_hold():
    graph = truth.skewed(1200)
    pairs = list(undirected_pairs(graph.edges, "log2", 1500, 0.001))
    arcs = nx.gnp_random_graph(80, 0.4, seed=2, directed=True).edges
    pairs += directed_pairs(arcs, 4000, 0.001)
    assert sum(not measure.exact for measure, _ in pairs) > 30
    truth.assert_intervals_hold(pairs)


@pytest.mark.parametrize("name", TRIANGLE_TYPES)
def test_each_triangle_type_has_its_census_name(name):
    arcs = nx.convert_node_labels_to_integers(nx.generators.triads.triad_graph(name)).edges
    assert nx.triadic_census(nx.DiGraph(list(arcs)))[name] == 1
    plain = PlainGraph(arcs, directed=True)
    counts = finished(DirectedProfile, plain, 10).triangles()
    assert {key: each.estimate for key, each in counts.items()} == {
        key: key == name for key in TRIANGLE_TYPES
    }


def test_given_ends_get_a_last_open_bin_and_empty_bins_are_left_out():
    classes = PlainGraph(nx.disjoint_union(nx.star_graph(30), nx.path_graph(3)).edges).histogram
    assert [each[:2] for each in make_bins(classes, (2, 5, 10))] == [(2, 2), (11, 30)]
    assert [each[:2] for each in make_bins(classes, "log2")] == [(2, 2), (17, 32)]


def sample_triangles(graph, count, budget, seed=0):
    plain = PlainGraph(graph.edges)
    found = TriangleSearch(Sampler(plain.with_hinges(), seed), Rule(count, budget, 0.001))
    return found, triangle_sample(plain, found, 3, np.random.default_rng(seed), int)


@pytest.mark.parametrize(("budget", "is_exhaustive"), [(ALL, True), (200, False)])
def test_sampled_triangles_are_real_and_uniform(budget, is_exhaustive):
    graph = truth.skewed(90)
    real, counts, shares = truth.triangles_of(graph), Counter(), []
    for seed in range(80):
        found, sample = sample_triangles(graph, 30, budget, seed)
        assert (found.triangles().exact, len(sample.triangles)) == (is_exhaustive, 30)
        assert all(each.degrees == tuple(map(graph.degree, each.vertices)) for each in sample.triangles)
        counts.update(frozenset(each.vertices) for each in sample.triangles)
        shares.append(sample.degree_ratio_share)
    assert counts.keys() <= real
    assert chisquare([counts[corners] for corners in real]).pvalue > 1e-4
    uneven = np.mean([max(map(graph.degree, each)) >= 3 * min(map(graph.degree, each)) for each in real])
    truth.assert_intervals_hold((share, uneven) for share in shares)


def test_without_triangles_the_search_stops_at_its_budget_with_a_bound():
    found, sample = sample_triangles(nx.complete_bipartite_graph(60, 60), 5, 50_000)
    assert (sample.wedges_sampled, sample.triangles, sample.degree_ratio_share.estimate) == (50_000, (), None)
    count = found.triangles()
    assert (count.estimate, count.low) == (0, 0)
    assert count.high == pytest.approx(60 * 1770 * (1 - 0.0005 ** (1 / 50_000)))


def test_a_window_is_measured_as_a_graph_of_its_own():
    graph = truth.skewed(40)
    plain = PlainGraph(graph.edges, window=2)
    rows = [RowCounts(0, 0, 0), RowCounts(graph.number_of_edges() + 6, 1, 2)]
    empty, full = finished(WindowProfile, plain, ALL, [("a", "b"), ("b", "c")], rows).windows()
    assert (empty.graph.vertices, empty.graph.max_degree, empty.local_clustering_all_vertices.estimate) == (
        0,
        0,
        None,
    )
    assert (full.start, full.end, full.graph.duplicates) == ("b", "c", 3)
    assert truth.counts_of(graph).items() <= vars(full.graph).items()
    for measure, value in truth.top_level_pairs(full, truth.measures_of(graph)):
        truth.assert_exact(measure, value)
    (_, sampled) = finished(WindowProfile, plain, 50, [("a", "b")] * 2, rows).windows()
    truth.assert_intervals_hold(truth.top_level_pairs(sampled, truth.measures_of(graph)))


def test_too_many_bins_are_refused(monkeypatch):
    classes = PlainGraph(nx.disjoint_union(nx.star_graph(3), nx.path_graph(3)).edges).histogram
    monkeypatch.setattr("wedgespark.measures.degree_bins.MAX_BINS", 2)
    assert len(make_bins(classes, "degree")) == 2
    monkeypatch.setattr("wedgespark.measures.degree_bins.MAX_BINS", 1)
    with pytest.raises(InputError, match="makes 2 bins"):
        make_bins(classes, "degree")


def test_a_search_in_a_graph_without_wedges_is_exact():
    found, sample = sample_triangles(nx.path_graph(2), 5, 100)
    assert (found.clustering(), found.triangles()) == (Measure.known(None), Measure.known(0))
    assert (found.convergence(), sample.triangles) == (None, ())


@pytest.mark.parametrize(
    ("wanted", "found", "drawn", "batch"),
    [(100, 0, 0, 200), (100, 9, 500, 5_000), (116, 16, 800, 13_000), (19, 10, 1_000, 4_898)],
)
def test_the_next_batch_allows_for_bad_luck_in_the_rate_and_in_the_draws(
    wanted, found, drawn, batch, monkeypatch
):
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 1)
    # With 16 in 800, the rate may be 8 in 800, and 100 more hits may take the draws of 130.
    assert Rule(wanted, ALL, 0.1).next_batch(found, drawn) == batch
