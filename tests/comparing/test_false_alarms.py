"""Checks with a limit of zero, on pairs of runs that differ only in their seed."""

from unittest.mock import MagicMock

import pytest
from scipy.stats import binom

import wedgespark
from tests import truth
from tests.plain_graph import bias_the_sampler, in_place_of_spark

PAIRS, DELTA = 200, 0.05
LIMITS = {"triangles": 0, "local_clustering": "0%"}


@pytest.fixture
def runs(monkeypatch):
    in_place_of_spark(monkeypatch, list(truth.skewed(150).edges))
    with wedgespark.open_graph("edges", spark=MagicMock(version="none")) as graph:
        yield lambda seeds: [
            graph.estimate(samples=500, bins=[999], bin_epsilon=0.5, delta=DELTA, seed=each) for each in seeds
        ]


def test_they_fail_no_more_often_than_stated_unless_a_sampler_is_biased(runs, monkeypatch):
    old, new = runs(range(PAIRS)), runs(range(PAIRS, 2 * PAIRS))
    found = [wedgespark.compare(*pair, max_change=LIMITS) for pair in zip(old, new, strict=True)]
    assert {each.delta for each in found} == {4 * DELTA}
    assert sum(not each.passed for each in found) <= 4 * DELTA * PAIRS
    missed = [each for own in found for each in own.changes if not each.change.low <= 0 <= each.change.high]
    assert sum(each.measure == "triangles" for each in missed) <= binom.isf(1e-4, PAIRS, 2 * DELTA)

    bias_the_sampler(monkeypatch)
    pairs = zip(old, runs(range(20)), strict=False)
    assert not any(wedgespark.compare(*pair, max_change=LIMITS).passed for pair in pairs)
