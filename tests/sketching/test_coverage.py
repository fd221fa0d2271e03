"""A sketch's estimates are unbiased, and its confidence intervals cover. The study has more seeds."""

import networkx as nx
import numpy as np
import pytest

from studying import sketch as study
from wedgespark.sketching import estimates

SKEWED = np.array(nx.powerlaw_cluster_graph(1_500, 8, 0.8, seed=1).edges)
HARD = study.hard_cases()
RUNS = 60


def run(case, colors, runs=RUNS):
    found = list(study.trials(case, colors, range(runs)))
    return {delta: [each[delta] for each in found] for delta in study.DELTAS}, study.truth_of(case.edges)


def test_the_estimates_are_unbiased_and_their_intervals_cover_without_being_idle():
    found, truth = run(study.piloted(SKEWED), 4, 200)
    for at in (1, 2, 3):
        values = np.array([each[at].estimate for each in found[0.1]])
        assert abs(values.mean() - truth[at].estimate) < 3 * values.std() / np.sqrt(200)
        assert np.mean([each[at].estimate - each[at].low for each in found[0.1]]) < 3.5 * values.std()
    assert max(study.misses(found[0.1], truth)) <= 20
    assert study.misses(found[0.001], truth) == [0] * 4


@pytest.mark.parametrize("name", HARD)
def test_they_cover_on_hard_graphs(name):
    found, truth = run(HARD[name], 8)
    assert max(study.misses(found[0.1], truth)) <= 0.15 * RUNS
    assert study.misses(found[0.001], truth) == [0] * 4


def test_without_the_allowance_for_heavy_edges_they_would_not(monkeypatch):
    measure = estimates.SketchSums._measure
    monkeypatch.setattr(estimates.SketchSums, "_measure", lambda *given: measure(*given[:-1], 0))
    found, truth = run(HARD["3 books that the pilot misses"], 8, 20)
    assert study.misses(found[0.001], truth)[1] > 10


def test_a_second_scan_finds_the_hubs_that_the_pilot_missed():
    once, twice = (run(HARD[name], 8, 5)[0][0.001] for name in list(HARD)[-2:])
    assert all(each.triangles.high > 100_000 for each in once)
    assert all(each.triangles.high < 25_000 for each in twice)
