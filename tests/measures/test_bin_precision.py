"""The default goal for bins, groups and directed types, through the commands on the plain graph."""

from unittest.mock import MagicMock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import wedgespark
from tests import truth
from tests.plain_graph import PlainGraph, bias_the_sampler, in_place_of_spark
from wedgespark.graph.histogram import FIRST_VALUE
from wedgespark.measures.degree_bins import DegreeProfile, make_bins
from wedgespark.measures.directed import DirectedProfile
from wedgespark.measures.groups import GroupProfile, same_group_part
from wedgespark.measures.low_hinge import LowHinge
from wedgespark.measures.rounds import Rounds
from wedgespark.measures.search import Rule
from wedgespark.measures.stages import Goal, margin, relative_margin
from wedgespark.sampling.sampler import Sampler

GRAPH = truth.skewed(1200)
LOOSE = {"relative_error": 0.2, "epsilon": 0.2, "delta": 0.01}


def run(command, graph, **options):
    with pytest.MonkeyPatch.context() as patch:
        in_place_of_spark(
            patch, graph.edges, {v: FIRST_VALUE + v % 3 for v in graph} if options.get("by") else None
        )
        return getattr(wedgespark, command)("edges", spark=MagicMock(version="none"), **options)


def labelled(graph):
    return PlainGraph(graph.edges, labels={v: FIRST_VALUE + v % 3 for v in graph}).with_hinges()


def from_first_batch(plain, samples, delta, seed=0):
    """Bins, groups and the share inside a group, where the budget allows no second stage."""
    sampler, classes, goal = Sampler(plain, seed), plain.histogram.layer(), Goal(delta, 1, 0.1)
    rounds = Rounds(sampler, search=LowHinge(sampler, Rule(1, 10**6, delta), keeps_corners=True).search)
    profile = DegreeProfile(rounds, goal, samples, make_bins(classes, "log2"))
    groups, same = (
        GroupProfile(rounds, goal, samples, classes, range(3)),
        same_group_part(rounds, goal, samples, classes),
    )
    rounds.finish()
    return profile.bins(), groups.groups(), same.best


def true_values(graph, bins, groups):
    sets = [
        *(truth.bin_members(graph, each) for each in bins),
        *([v for v in graph if v % 3 == each.value] for each in groups),
    ]
    inside = [len({v % 3 for v in corners}) == 1 for corners in truth.triangles_of(graph)]
    return [
        *(value for each in sets for value in truth.set_measures(graph, each)),
        np.mean(inside) if inside else None,
    ]


def measures_of(bins, groups, share):
    return [*(measure for each in (*bins, *groups) for measure in (each.clustering, each.triangles)), share]


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), min_size=1, max_size=60))
def test_a_check_of_all_low_hinge_wedges_is_exact_for_every_set(edges):
    graph = truth.simple(edges)
    graph.remove_nodes_from(list(nx.isolates(graph)))
    bins, groups, same = from_first_batch(labelled(graph), 1, 0.1)
    assert {each.sampler for each in bins} | {same.source.sampler} == {"low-hinge"}
    for pair in zip(
        measures_of(bins, groups, same.measures[0]), true_values(graph, bins, groups), strict=True
    ):
        truth.assert_exact(*pair)


def test_a_low_hinge_draw_counts_once_for_each_corner_inside(monkeypatch):
    """Every low-hinge wedge of a clique is closed, so all three groups' closed wedges add up exactly."""
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 3_000)
    graph = nx.complete_graph(33)
    (only,), groups, same = from_first_batch(labelled(graph), 10, 0.001)
    assert (only.sampler, only.clustering.exact, only.clustering.estimate) == (
        "low-hinge",
        False,
        pytest.approx(1),
    )
    assert sum(each.clustering.estimate for each in groups) == pytest.approx(3)
    assert same.measures[0].samples == 3_000
    truth.assert_intervals_hold(
        zip(measures_of([only], groups, same.measures[0]), true_values(graph, [only], groups), strict=True)
    )


@pytest.mark.parametrize("samples", [30, 300, 3_000])
def test_the_sampler_follows_from_exact_counts(monkeypatch, samples):
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 500)
    plain = labelled(GRAPH)
    hinges = sum(len(each) * (len(each) - 1) // 2 for each in plain.above.values())
    bins, groups, same = from_first_batch(plain, samples, 0.1)
    for each in (*bins, *groups):
        is_better = each.wedges > samples and 500 / hinges > 1.5 * samples / each.wedges
        assert (each.sampler, each.triangles.samples) == (
            ("low-hinge", 500) if is_better else ("uniform", min(samples, each.wedges))
        )
    is_better = 500 / hinges >= 3 * samples / truth.counts_of(GRAPH)["wedges"]
    assert same.source.sampler == ("low-hinge" if is_better else "uniform")
    bins, groups, same = from_first_batch(plain, samples, 0.001)
    truth.assert_intervals_hold(
        zip(measures_of(bins, groups, same.measures[0]), true_values(GRAPH, bins, groups), strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("is_biased", [False, True])
def test_low_hinge_intervals_miss_no_more_often_than_delta_unless_the_sampler_is_biased(
    monkeypatch, is_biased
):
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 1_500)
    if is_biased:
        bias_the_sampler(monkeypatch)
    graph = nx.powerlaw_cluster_graph(300, 8, 0.6, seed=1)
    graph.add_edges_from(nx.complete_graph(range(270, 300)).edges)
    plain = labelled(graph)
    runs = [from_first_batch(plain, 5, 0.2, seed) for seed in range(100)]
    assert {each.sampler for bins, groups, _ in runs for each in (*bins[1:], *groups)} == {"low-hinge"}
    values = true_values(graph, *runs[0][:2])
    misses = np.sum(
        [
            [
                not each.low <= value <= each.high
                for each, value in zip(measures_of(bins, groups, same.measures[0]), values, strict=True)
            ]
            for bins, groups, same in runs
        ],
        axis=0,
    )
    assert (misses.max() > binom.isf(1e-3, 100, 0.1)) == is_biased, misses


@pytest.mark.slow
def test_by_default_every_set_is_within_a_tenth_and_epsilon_and_the_options_repeat_the_run():
    graph = nx.powerlaw_cluster_graph(2_500, 8, 0.3, seed=1)
    result = run("estimate", graph, vertices="teams", by="team", **LOOSE)
    groups = [wedgespark.Group(**vars(each) | {"value": "abc".index(each.value)}) for each in result.groups]
    found = measures_of(result.degree_bins, groups, result.same_group_share)
    truth.assert_intervals_hold(zip(found, true_values(graph, result.degree_bins, groups), strict=True))
    assert 0 < max(map(relative_margin, [*found, *(each.local_clustering for each in groups)])) <= 0.1
    assert max(margin(each.clustering) for each in (*result.degree_bins, *groups)) <= 0.02
    assert (result.run.warnings, result.run.samplers["degree_bins"]) == ((), "low-hinge")
    again = run("estimate", graph, **result.to_dict()["run"]["options"])
    assert again.to_dict() | {"run": None} == result.to_dict() | {"run": None}


@pytest.mark.slow
def test_one_warning_names_what_fell_short_and_the_option_that_draws_on(monkeypatch):
    monkeypatch.setattr("wedgespark.measures.rounds.LARGE_EDGES", 1)
    monkeypatch.setattr("wedgespark.measures.rounds.LARGE_ROOM", 1)
    graph = nx.barabasi_albert_graph(6_000, 6, seed=1)
    with pytest.warns(wedgespark.AccuracyWarning) as caught:
        result = run("estimate", graph, **LOOSE)
    wide = [
        each
        for each in result.degree_bins
        if max(map(relative_margin, (each.clustering, each.triangles))) > 0.1
    ]
    names = ", ".join(f"degrees {each.min_degree}-{each.max_degree}" for each in wide)
    assert (len(caught), len(wide) > 2) == (1, True)
    assert f"not within 10%: {names}. " in result.run.warnings[0]
    assert "give `bin_relative_error=0.1`" in result.run.warnings[0]
    assert run("estimate", graph, bin_relative_error=0.1, **LOOSE).run.warnings == ()
    for options in ({}, {"bin_relative_error": 0.1}):
        (warning,) = run("estimate", graph, budget=15_000, **options, **LOOSE).run.warnings
        assert "raise `budget=` above 15,000" in warning


@pytest.mark.slow
def test_that_warning_names_groups_by_their_value():
    result = run(
        "estimate", GRAPH, vertices="teams", by="team", budget=1, samples=50, bin_relative_error=0.001
    )
    assert "group 'a', group 'b', group 'c', same_group_share." in result.run.warnings[-1]


def test_a_rare_directed_type_is_counted_exactly():
    graph = nx.DiGraph(sorted(edge) for edge in nx.gnp_random_graph(70, 0.6, seed=1).edges)
    graph.add_edge(*next((v, u) for u, v in sorted(nx.non_edges(graph.to_undirected())) if v - u > 8))
    census = nx.triadic_census(graph)
    found = run("directed", graph, epsilon=0.1).directed_triangles
    assert (found["030C"].estimate, found["030C"].exact, census["030C"] > 0) == (census["030C"], True, True)
    assert max(map(relative_margin, found.values())) <= 0.1
    truth.assert_intervals_hold((found[name], census[name]) for name in found)
    assert run("directed", graph, samples=400).directed_triangles["030C"].samples == 400


@settings(max_examples=25)
@given(st.integers(4, 12), st.integers(0, 99))
def test_a_check_of_all_its_own_wedges_is_exact_for_every_set(size, seed):
    graph = truth.simple(nx.gnp_random_graph(size, 0.7, seed).edges)
    plain, goal = labelled(graph), Goal(0.1, 1, 0.1)
    rounds, classes = Rounds(Sampler(plain, seed)), plain.histogram.layer()
    profile = DegreeProfile(rounds, goal, 10**4, make_bins(classes, "log2"))
    grouped = GroupProfile(rounds, goal, 10**4, classes, range(3))
    same = same_group_part(rounds, goal, 10**4, classes)
    assert rounds.finish() == []
    bins, groups = profile.bins(), grouped.groups()
    assert {each.sampler for each in (*bins, *groups, same.source)} == {"uniform"}
    found = measures_of(bins, groups, same.best.measures[0])
    for pair in zip(found, true_values(graph, bins, groups), strict=True):
        truth.assert_exact(*pair)


def test_what_falls_short_has_a_name_that_the_result_shows():
    graph, goal = nx.complete_graph(6), Goal(0.1, 1, 0.1)
    graph.add_edges_from([(0, 6), (1, 6), (2, 9), (3, 9)])
    plain = PlainGraph(graph.edges, labels={v: FIRST_VALUE + v % 2 for v in range(1, 10) if v in graph})
    rounds, classes = Rounds(Sampler(plain, 0)), plain.histogram.layer()
    DegreeProfile(rounds, goal, 1, make_bins(classes, "log2"))
    GroupProfile(rounds, goal, 1, classes, ["a", "b"])
    same_group_part(rounds, goal, 1, classes)
    sets = ["degree 2", "degrees 5-8", "group 'a'", "group 'b'", "the group without a value"]
    assert {part.name for part in rounds.finish()} >= {*sets, "same_group_share"}

    plain = PlainGraph(nx.gnp_random_graph(20, 0.5, 1, directed=True).edges, directed=True)
    rounds = Rounds(Sampler(plain, 0))
    DirectedProfile(rounds, goal, 1, plain.histogram.layer())
    short = rounds.finish()
    assert {part.source.sampler for part in short} == {"uniform"}
    assert {part.name for part in short} >= {"in_out wedges", "030C triangles"}
