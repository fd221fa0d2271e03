"""The default triangle count: its rule for stopping, and results that agree with themselves."""

from dataclasses import astuple, replace
from math import ceil, comb, log
from unittest.mock import MagicMock

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import beta, binom

import wedgespark
from tests import truth
from tests.plain_graph import PlainGraph, bias_the_sampler, in_place_of_spark
from wedgespark.graph.histogram import View
from wedgespark.measures.bounds import Ceiling, at_most, most_triangles
from wedgespark.measures.low_hinge import LowHinge, stopping_rule
from wedgespark.measures.search import Ending, Rule, finish
from wedgespark.results import Checkpoint, Measure
from wedgespark.sampling.sampler import Sampler
from wedgespark.statistics.intervals import proportion

RUNS, DELTA = 1_000, 0.1
MOST_MISSES = binom.isf(1e-3, RUNS, DELTA)


@pytest.fixture
def estimate(monkeypatch):
    def run(graph, *, is_bipartite=False, **options):
        in_place_of_spark(monkeypatch, graph.edges, bipartite=is_bipartite)
        return wedgespark.estimate(
            "edges", spark=MagicMock(version="none"), **{"bin_epsilon": 0.2, **options}
        )

    return run


@settings(max_examples=40)
@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=60), st.integers(0, 12))
def test_any_number_of_hubs_gives_each_triangle_one_hinge_and_the_ceiling_holds(edges, hubs):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", hubs)
        plain, triangles = PlainGraph(edges).with_hinges(), len(truth.triangles_of(truth.simple(edges)))
        assert plain.histogram.hubs().vertex_count() <= hubs
    truth.assert_exact(LowHinge(Sampler(plain, 0), Rule(1, 10**6, 0.1)).triangles(), triangles)
    assert triangles <= most_triangles(plain.histogram.layer())


@pytest.mark.slow
@pytest.mark.parametrize("share", [0, 0.0002, 0.001, 0.004, 0.006, 0.012, 0.3, 0.9])
def test_the_rule_misses_no_more_often_than_delta_however_it_ends(share):
    rule, random = Rule(100, 8_000, DELTA, least=90, gives_up_within=1), np.random.default_rng(0)
    misses = 0
    for _ in range(RUNS):
        hits = random.random(rule.budget) < share
        draws, ending = rule.stop(hits)
        assert rule.stop(hits[:draws]) == (draws, ending)
        found = proportion(int(hits[:draws].sum()), draws, rule.delta_at(ending))
        misses += not found.low <= share <= found.high
    assert misses <= MOST_MISSES


def test_the_looks_and_the_end_share_delta():
    rule = Rule(28_000, 10**7, 0.001, gives_up_within=1)
    assert 2 * rule.delta_at(Ending.GAVE_UP) + rule.delta_at(Ending.REACHED) == pytest.approx(0.001)
    every = np.arange(10**6)
    assert rule.stop(every < 0) == (125_000, Ending.GAVE_UP)
    assert rule.stop(every % 1_000 == 0) == (10**6, Ending.GAVE_UP)
    assert rule.stop(every % 500 == 0) is None
    assert rule.stop(every % 10 == 9) == (280_000, Ending.REACHED)


@pytest.mark.slow
@pytest.mark.parametrize("is_biased", [False, True])
def test_the_count_misses_no_more_often_than_delta_unless_the_sampler_is_biased(monkeypatch, is_biased):
    monkeypatch.setattr("wedgespark.graph.histogram.FEWEST_HUBS", 30)
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 50)
    if is_biased:
        bias_the_sampler(monkeypatch)
    graph = truth.skewed(1200)
    plain, triangles, misses = PlainGraph(graph.edges).with_hinges(), len(truth.triangles_of(graph)), 0
    for seed in range(RUNS // 50):
        sampler = Sampler(plain, seed)
        counts = [LowHinge(sampler, Rule(60, 8_000, DELTA, gives_up_within=1)) for _ in range(50)]
        finish([each.search for each in counts])
        found = [each.triangles() for each in counts]
        assert not any(each.exact for each in found)
        misses += sum(not each.low <= triangles <= each.high for each in found)
    assert (misses > MOST_MISSES) == is_biased


@pytest.mark.slow
@pytest.mark.parametrize("density", [0.35, 0.97])
def test_the_default_is_within_two_percent_and_epsilon_and_agrees_with_itself(estimate, density):
    graph = nx.gnp_random_graph(220 if density < 0.5 else 130, density, seed=1)
    values = truth.measures_of(graph)
    default, finer = estimate(graph), estimate(graph, epsilon=0.004)
    for result in (default, finer):
        count, share = result.triangles, result.global_clustering
        assert result.run.samplers["triangles"] == "low-hinge"
        assert (
            count.estimate / 1.02 <= count.low <= values["triangles"] <= count.high <= count.estimate * 1.02
        )
        assert max(share.high - share.estimate, share.estimate - share.low) <= result.run.epsilon
        assert astuple(count)[:3] == pytest.approx(
            [end * result.graph.wedges / 3 for end in astuple(share)[:3]]
        )
        assert share.exact or astuple(result.convergence[-1]) == (share.samples, *astuple(share)[:3])
    assert not default.triangles.exact
    assert finer.triangles.high - finer.triangles.low <= default.triangles.high - default.triangles.low


@pytest.mark.slow
def test_no_bound_lies_past_what_the_exact_counts_allow(estimate):
    result = estimate(nx.complete_graph(100))
    (only,) = result.degree_bins
    assert (result.global_clustering.high, result.triangles.high) == (1, comb(100, 3))
    assert only.triangles.low < only.triangles.high == comb(100, 3)
    assert max(point.high for point in result.convergence) == 1
    wheel = estimate(nx.wheel_graph(20_000), samples=1_000)
    assert 19_999 <= wheel.triangles.high <= 19_999 * 4 / 3


@pytest.mark.slow
def test_a_graph_without_triangles_stops_early_and_says_how_to_go_on(estimate):
    graph = nx.complete_bipartite_graph(70, 70)
    truth.assert_exact(estimate(graph).triangles, 0)
    # This budget is too small to check all low-hinge wedges after the first batch.
    result = estimate(graph, budget=160_000, epsilon=0.03)
    assert (result.triangles.estimate, result.triangles.samples, result.triangles.exact) == (0, 16_000, False)
    hinges = PlainGraph(graph.edges).with_hinges().histogram.layer(view=View.HINGES).wedge_count()
    assert result.triangles.high == pytest.approx(hinges * (1 - (0.001 / 80) ** (1 / 16_000)))
    assert "give `relative_error=0.02`" in result.run.warnings[0]


@pytest.mark.parametrize(
    "graph", [nx.complete_bipartite_graph(70, 70), nx.star_graph(900)], ids=["told", "star"]
)
def test_a_graph_known_to_have_no_triangle_needs_no_draws(estimate, graph):
    result = estimate(graph, is_bipartite=len(graph) == 140)
    measures = [*result.top_measures().values(), *(each.triangles for each in result.degree_bins)]
    assert {astuple(each) for each in measures} == {(0, 0, 0, 0, True)}
    assert any("butterflies" in each for each in result.run.warnings) == (len(graph) == 140)


def test_plan_gives_the_hits_of_the_default():
    assert (
        27_500 < wedgespark.plan(relative_error=0.02).closed_wedges < wedgespark.plan().closed_wedges < 28_400
    )
    assert wedgespark.plan(samples=100).closed_wedges is None


@pytest.mark.parametrize("budget", [500, 10**6])
@pytest.mark.parametrize("insists", [False, True])
def test_the_rule_draws_what_epsilon_takes_and_waits_for_what_the_relative_error_takes(insists, budget):
    plain = PlainGraph(nx.complete_bipartite_graph(5, 9).edges).with_hinges()
    scale = 3 * plain.histogram.layer(view=View.HINGES).wedge_count() / (5 * comb(9, 2) + 9 * comb(5, 2))
    rule = stopping_rule(Sampler(plain, 0), 0.1, 0.01, 0.01, budget, insists=insists)
    final = rule.delta_at(Ending.REACHED)
    hoeffding = ceil(log(2 / final) / (2 * (0.01 / scale) ** 2))
    assert (rule.delta, final) == (0.01, pytest.approx(0.01 if insists else 0.0095))
    if insists:
        assert (rule.budget, rule.least, rule.gives_up_within) == (budget, min(budget, hoeffding), None)
    else:
        assert (rule.budget, rule.least) == (max(budget, hoeffding), hoeffding)
        assert rule.gives_up_within == pytest.approx(0.01 / scale)
    rare = proportion(rule.wanted, 10**8, final)
    assert 1.095 < max(rare.high / rare.estimate, rare.estimate / rare.low) <= 1.1
    assert 4 * rule.wanted < rule.first_batch < 5 * rule.wanted


def test_a_graph_without_wedges_has_a_rule_too():
    sampler = Sampler(PlainGraph([(1, 2)]).with_hinges(), 0)
    rule = stopping_rule(sampler, 0.1, 0.01, 0.01, 1_000, insists=False)
    assert (rule.budget, rule.gives_up_within) == (1_000, 1)
    assert LowHinge(sampler, rule).convergence() is None


def test_convergence_follows_the_draws_and_ends_at_the_result(monkeypatch):
    monkeypatch.setattr("wedgespark.measures.search.SMALLEST_BATCH", 50)
    graph = nx.gnp_random_graph(60, 0.3, seed=1)
    count = LowHinge(Sampler(PlainGraph(graph.edges).with_hinges(), 0), Rule(60, 8_000, DELTA))
    *earlier, last = count.convergence()
    result, scores = count.clustering(), count.search.scores
    assert astuple(last) == (len(scores), result.estimate, result.low, result.high)
    assert earlier[-1].samples < last.samples
    scale = 3 * count.search.population.total / sum(comb(degree, 2) for _, degree in graph.degree)
    drawn = earlier[-1].samples
    hits = np.count_nonzero(scores[:drawn])
    ends = beta.ppf(DELTA / 2, hits, drawn - hits + 1), beta.isf(DELTA / 2, hits + 1, drawn - hits)
    assert astuple(earlier[-1])[1:] == pytest.approx([scale * each for each in (hits / drawn, *ends)], 1e-4)


def test_a_ceiling_cuts_counts_shares_and_checkpoints():
    count, share = Measure(9, 5, 14, 100, False), Measure(0.25, 0.2, 0.4, 100, False)
    assert Ceiling(10).count(count, 50) == Measure(9, 5, 10, 100, False)
    assert Ceiling(10).count(count, 8) == Measure(8, 5, 8, 100, False)
    assert Ceiling(10).share(share, 100) == Measure(0.25, 0.2, 0.3, 100, False)
    assert Ceiling(10).checkpoint(Checkpoint(7, 0.35, 0.2, 0.4), 100) == Checkpoint(7, 0.3, 0.2, 0.3)
    assert Ceiling(10).checkpoint(Checkpoint(7, 0.9, 0.2, 1.4), 10) == Checkpoint(7, 0.9, 0.2, 1)
    assert at_most(count, 0) == Measure(0, 0, 0, 100, True)
    assert at_most(Measure.known(3), 2) == Measure.known(3)


def test_a_ceiling_cuts_each_measure_of_a_group_and_a_window():
    count, share = Measure(9, 5, 14, 100, False), Measure(0.25, 0.2, 0.4, 100, False)
    group, counts = (
        wedgespark.Group("a", 5, 120, share, share, count),
        wedgespark.GraphCounts(5, 9, 24, 4, 9, 0, 0, 0),
    )
    window = wedgespark.Window(share, count, share, share, "start", "end", counts)
    assert Ceiling(12).group(group) == replace(
        group, clustering=replace(share, high=0.3), triangles=replace(count, high=12)
    )
    assert Ceiling(12).window(window) == replace(window, triangles=Measure(8, 5, 8, 100, False))
    none = Measure.known(0, 100)
    assert Ceiling(0).group(group) == wedgespark.Group("a", 5, 120, none, none, none)
    assert Ceiling(0).window(window) == wedgespark.Window(none, none, none, none, "start", "end", counts)


def margin(measure):
    return max(measure.high - measure.estimate, measure.estimate - measure.low)


@pytest.mark.slow
def test_a_search_that_passes_its_budget_for_epsilon_says_so(estimate):
    graph = nx.gnp_random_graph(220, 0.35, seed=1)
    with pytest.warns(wedgespark.AccuracyWarning):
        passed = estimate(graph, budget=1_000)
    drawn, (warning,) = passed.triangles.samples, passed.run.warnings
    assert f"drew {drawn:,} wedges, more than `budget=1_000`, to meet `epsilon=0.01`" in warning
    assert margin(passed.global_clustering) <= passed.run.epsilon == 0.01
    assert margin(estimate(graph, budget=2 * drawn).triangles) < margin(passed.triangles)
    assert estimate(graph, budget=1_000, relative_error=0.02).triangles.samples == 1_000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("goal", "missed"), [(0.02, "`relative_error=0.02` or `epsilon=0.01`"), (0.5, "`epsilon=0.01`")]
)
def test_where_the_budget_wins_epsilon_is_the_one_reached(estimate, goal, missed):
    graph = nx.gnp_random_graph(60, 0.5, seed=1)
    cut = estimate(graph, budget=1_000, relative_error=goal)
    assert cut.run.epsilon == margin(cut.global_clustering) > 0.01
    assert f"budget of 1,000 wedges ran out before {missed} was" in cut.run.warnings[0]
    raised = estimate(graph, budget=10**6, relative_error=goal)
    assert (raised.run.epsilon, raised.run.warnings) == (0.01, ())
