"""The patterns on four vertices, on the plain graph."""

from math import comb
from unittest.mock import MagicMock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import wedgespark
from tests import truth
from tests.plain_graph import PlainGraph, in_place_of_spark
from wedgespark.graph.histogram import MUTUAL, DegreeHistogram, View
from wedgespark.measures.motifs.cliques import Cliques
from wedgespark.measures.motifs.cycles import FourCycles, path_closure
from wedgespark.measures.motifs.induced import PATTERNS, InducedPatterns
from wedgespark.measures.search import Rule, finish
from wedgespark.results import Measure
from wedgespark.sampling.sampler import Sampler
from wedgespark.sampling.shapes import ThreePath

RUNS, DELTA = 1_000, 0.1

small_graphs = st.builds(
    nx.gnp_random_graph, st.integers(0, 11), st.floats(0, 1), st.integers(0, 99)
) | st.builds(lambda seed: nx.powerlaw_cluster_graph(24, 4, 0.5, seed), st.integers(0, 99))


def motifs(graph, *, is_bipartite=False, **options):
    with pytest.MonkeyPatch.context() as patch:
        in_place_of_spark(patch, graph.edges, bipartite=is_bipartite)
        return wedgespark.motifs("edges", spark=MagicMock(version="none"), **options)


def with_all_layers(graph):
    return PlainGraph(graph.edges).with_hinges().with_paths(View.PATHS).with_paths(View.CENTERED_PATHS)


@settings(max_examples=25)
@given(small_graphs, st.integers(0, 24))
def test_every_sampler_that_checks_all_gives_the_brute_force_count(graph, hubs):
    values = truth.motifs_of(graph)
    for measure, value in truth.motif_pairs(motifs(graph), values):
        truth.assert_exact(measure, value)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", hubs)
        sampler, rule = Sampler(with_all_layers(graph), 0), Rule(10**5, 10**6, DELTA)
    truth.assert_exact(Cliques(sampler, rule).count(), values["motifs"]["clique"])
    for is_centered in (False, True):
        truth.assert_exact(FourCycles(sampler, rule, is_centered=is_centered).count(), values["four_cycles"])


@pytest.mark.slow
@pytest.mark.parametrize("is_biased", [False, True])
def test_no_kind_of_interval_misses_more_often_than_delta_unless_the_sampler_is_biased(
    monkeypatch, is_biased
):
    monkeypatch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", 20)
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 30)
    if is_biased:
        monkeypatch.setattr(ThreePath, "draw", lambda _, classes, __: np.zeros((len(classes.rows), 2), int))
    graph = nx.powerlaw_cluster_graph(48, 9, 0.7, seed=1)
    plain, values, pairs = with_all_layers(graph), truth.motifs_of(graph), []
    for seed in range(RUNS // 100):
        sampler, rule = Sampler(plain, seed), Rule(20, 300, DELTA)
        runs = [
            (
                InducedPatterns(sampler, 200),
                Cliques(sampler, rule),
                *(FourCycles(sampler, rule, is_centered=each) for each in (False, True)),
            )
            for _ in range(100)
        ]
        finish([each.search for run in runs for each in run[1:]])
        for induced, cliques, plain_cycles, centered in runs:
            closure = path_closure(centered.count(1 / 2), induced.paths(DELTA / 2))
            found = [
                induced.stars(DELTA),
                *(induced.count(name, DELTA) for name in PATTERNS[1:-1]),
                cliques.count(),
            ]
            pairs.append([*found, plain_cycles.count(), centered.count(), closure])
    true = [*values["motifs"].values(), values["four_cycles"], values["four_cycles"], values["path_closure"]]
    assert not any(each.exact for run in pairs for each in run)
    misses = np.sum(
        [
            [not each.low <= value <= each.high for each, value in zip(run, true, strict=True)]
            for run in pairs
        ],
        0,
    )
    assert (misses.max() > binom.isf(1e-3, RUNS, DELTA)) == is_biased, misses


@pytest.mark.slow
def test_a_clique_and_a_cycle_hold_their_closed_forms():
    none = dict.fromkeys(PATTERNS, 0)
    values = {"motifs": none | {"clique": comb(45, 4)}, "four_cycles": 3 * comb(45, 4), "path_closure": 1}
    result = motifs(nx.complete_graph(45), budget=30_000)
    assert not result.four_cycles.exact
    truth.assert_intervals_hold(truth.motif_pairs(result, values))
    values = {"motifs": none | {"path": 500}, "four_cycles": 0, "path_closure": 0}
    truth.assert_intervals_hold(truth.motif_pairs(motifs(nx.cycle_graph(500)), values))


@pytest.mark.slow
def test_a_bipartite_graph_has_butterflies_and_draws_for_no_triangle():
    result = motifs(nx.complete_bipartite_graph(30, 50), is_bipartite=True, budget=30_000)
    butterflies, stars = comb(30, 2) * comb(50, 2), 30 * comb(50, 3) + 50 * comb(30, 3)
    counts = dict.fromkeys(PATTERNS, 0) | {"star": stars, "cycle": butterflies}
    truth.assert_intervals_hold(
        truth.motif_pairs(result, {"motifs": counts, "four_cycles": butterflies, "path_closure": 1})
    )
    assert [name for name, each in result.motifs.items() if each.samples] == ["path", "cycle"]
    assert ("butterflies" in str(result), result.run.warnings) == (True, ())


def test_a_spent_budget_names_what_was_not_reached():
    result = motifs(nx.gnp_random_graph(60, 0.5, 1), budget=300)
    assert "before 4-cycles and cliques came within" in result.run.warnings[0]
    assert (result.four_cycles.samples, result.run.samplers["four_cycles"]) == (300, "centered paths")


def test_a_graph_without_4_cycles_stops_early_unless_the_caller_insists(monkeypatch):
    monkeypatch.setattr("wedgespark.commands.motifs.FEW_PATHS", 100)
    monkeypatch.setattr("wedgespark.commands.motifs.PATH_SAMPLES", 100)
    graph = nx.cycle_graph(4_000)
    result = motifs(graph, budget=3_000, delta=0.5)
    assert (result.four_cycles.estimate, result.four_cycles.exact) == (0, False)
    assert result.four_cycles.samples == 3_000
    monkeypatch.setattr("wedgespark.commands.motifs.RARE_SHARE", 0.2)
    result = motifs(graph, budget=3_000, delta=0.5)
    assert (result.four_cycles.samples, "4-cycles stopped early" in result.run.warnings[0]) == (300, True)
    assert motifs(graph, budget=3_000, relative_error=0.03).four_cycles.samples == 3_000
    truth.assert_exact(motifs(graph).four_cycles, 0)


def test_stars_past_2_to_the_63_keep_every_digit():
    sampler = Sampler(PlainGraph(nx.complete_graph(12).edges).with_paths(View.PATHS), 0)
    induced = InducedPatterns(sampler, 100)
    induced._whole = DegreeHistogram.of((MUTUAL,), np.array([[0, 0, 11], [0, 0, 10**7]]), np.array([12, 1]))
    stars = induced.stars(0.001)
    assert stars.low <= comb(10**7, 3) <= stars.high < stars.low + 2_000


def test_path_closure_takes_the_far_ends_of_both_intervals():
    cycles, paths = Measure(10, 5, 30, 7, False), Measure(100, 80, 200, 11, False)
    assert path_closure(cycles, paths) == Measure(0.4, 0.1, 1, 18, False)
    assert path_closure(Measure.known(10), paths) == Measure(0.4, 0.2, 0.5, 11, False)
    assert path_closure(Measure(0, 0, 3, 7, False), paths) == Measure(0, 0, 0.15, 18, False)
    assert path_closure(Measure.known(10), Measure.known(160, 160)) == Measure(0.25, 0.25, 0.25, 160, True)
    assert path_closure(Measure.known(0), Measure.known(5)).estimate == 0
    assert path_closure(Measure.known(0), Measure.known(0)).estimate is None


def test_the_closing_rate_is_the_share_of_draws_whose_endpoints_are_linked():
    for graph, rate in ((nx.cycle_graph(4), 1), (nx.path_graph(4), 0), (nx.complete_graph(4), 12 / 24)):
        assert InducedPatterns(Sampler(with_all_layers(graph), 0), 100).closing_rate() == rate
    assert InducedPatterns(Sampler(with_all_layers(nx.path_graph(2)), 0), 100).closing_rate() == 0
