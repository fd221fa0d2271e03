import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, binomtest, chi2, nbinom

import wedgespark
from wedgespark.statistics.intervals import bounded_mean, proportion
from wedgespark.statistics.sizes import excess_samples, hits_for

SCORES = np.array([0, 1, 1 / 2, 1 / 3])
deltas = st.sampled_from([1e-30, 1e-6, 0.001, 0.1, 0.9])


@pytest.mark.parametrize(("epsilon", "samples"), [(0.01, 38_005), (0.1, 381), (0.02, 9_502)])
def test_plan_gives_hoeffdings_size_and_back(epsilon, samples):
    assert wedgespark.plan(epsilon=epsilon).samples == samples
    assert wedgespark.plan(samples=samples).epsilon <= epsilon < wedgespark.plan(samples=samples - 1).epsilon


@pytest.mark.parametrize(("hits", "samples"), [(0, 10), (10, 10), (3, 17), (38, 38_005), (19_000, 38_005)])
def test_proportion_is_clopper_pearson(hits, samples):
    measure = proportion(hits, samples, 0.001)
    assert (measure.low, measure.high) == pytest.approx(
        binomtest(hits, samples).proportion_ci(0.999), abs=1e-9
    )


def binomial_tails(hits, samples, low, high):
    """P(at least `hits`) at `low` and P(at most `hits`) at `high`, summed term by term without SciPy."""
    counts = np.arange(min(samples, hits + 1_000) + 1)  # Later terms are below 1e-90 of the sum.
    log_choices = np.append(0, np.cumsum(np.log((samples - counts[:-1]) / counts[1:])))

    def total(share, part):
        terms = (
            log_choices[part] + counts[part] * math.log(share) + (samples - counts[part]) * math.log1p(-share)
        )
        return np.exp(terms).sum()

    above = [total(low, slice(hits, None))] if hits else []
    return above + ([total(high, slice(hits + 1))] if hits < samples else [])


SEEDED_SIZES = (10 ** np.random.default_rng(0).uniform(3.5, 8, 3)).astype(int).tolist()


@pytest.mark.parametrize(
    ("samples", "delta"),
    [(2_000, 0.1), (38_005, 0.001), (72_651, 0.001), (10**7, 2.5e-5), (10**8, 1e-100)]
    + [(samples, 0.001) for samples in SEEDED_SIZES],
)
def test_every_bound_leaves_half_of_delta_in_the_binomial_tail(samples, delta):
    for hits in range(2_001):
        found = proportion(hits, samples, delta)
        for tail in binomial_tails(hits, samples, found.low, found.high):
            assert math.isclose(tail, delta / 2, rel_tol=1e-5), hits
        mirrored = proportion(samples - hits, samples, delta)
        assert math.isclose(1 - mirrored.low, found.high)


@pytest.mark.parametrize("wrong", [0.0, 0.3, 1.0, math.nan])
@pytest.mark.parametrize(("hits", "samples", "delta"), [(999, 72_651, 0.001), (1, 3, 1e-100), (5, 5, 0.99)])
def test_a_wrong_inverse_changes_no_bound(monkeypatch, wrong, hits, samples, delta):
    right = proportion(hits, samples, delta)
    monkeypatch.setattr("wedgespark.statistics.intervals.betaincinv", lambda *_: wrong)
    found = proportion(hits, samples, delta)
    assert (found.low, found.high) == pytest.approx((right.low, right.high), rel=1e-9, abs=0)


@given(st.integers(1, 10**8), st.floats(0, 1), deltas | st.sampled_from([1e-100, 1 - 1e-15]))
def test_no_interval_is_wider_than_hoeffdings(samples, share, delta):
    hits, epsilon = round(share * samples), math.sqrt(math.log(2 / delta) / (2 * samples))
    measure = proportion(hits, samples, delta)
    assert 0 <= measure.low <= measure.estimate <= measure.high <= 1
    assert max(measure.high - measure.estimate, measure.estimate - measure.low) <= epsilon + 1e-12


@pytest.mark.parametrize(
    "probabilities", [(0.9, 0.1, 0, 0), (0.5, 0.5, 0, 0), (0.1, 0.1, 0.3, 0.5), (0.97, 0.01, 0.01, 0.01)]
)
@pytest.mark.slow
def test_weighted_scores_are_covered(probabilities):
    random = np.random.default_rng(0)
    intervals = [
        bounded_mean(random.choice(4, size, p=probabilities), SCORES, 0.1) for size in [3, 20, 400] * 340
    ]
    assert sum(not each.low <= SCORES @ probabilities <= each.high for each in intervals) <= 0.1 * len(
        intervals
    )


@pytest.mark.parametrize("share", [0.002, 0.02, 0.05, 0.3, 0.9])
def test_stopping_at_a_number_of_hits_or_at_a_budget_is_covered(share):
    wanted, budget, delta = 12, 400, 0.1
    stopped = [(wanted, n, nbinom.pmf(n - wanted, wanted, share)) for n in range(wanted, budget + 1)]
    ran_out = [(hits, budget, binom.pmf(hits, budget, share)) for hits in range(wanted)]
    outcomes = [(proportion(hits, n, delta), probability) for hits, n, probability in stopped + ran_out]
    assert sum(probability for _, probability in outcomes) == pytest.approx(1)
    assert sum(probability for each, probability in outcomes if not each.low <= share <= each.high) <= delta


@given(st.floats(0.005, 0.9), st.floats(1, 10**4), deltas)
def test_enough_hits_give_the_relative_error(error, draws_per_hit, delta):
    hits = hits_for(error, delta)
    measure = proportion(hits, int(hits * draws_per_hit), delta)
    assert max(measure.high / measure.estimate, measure.estimate / measure.low) <= 1 + error + 1e-6


@pytest.mark.parametrize(
    "probabilities", [(0.5, 0.5, 0, 0), (0.5, 0, 0, 0.5), (0.1, 0.1, 0.3, 0.5), (0.9, 0.02, 0.03, 0.05)]
)
def test_the_width_of_a_bounded_mean_follows_the_variance(probabilities):
    codes = np.random.default_rng(1).choice(4, 9_502, p=probabilities)
    measure, scores = bounded_mean(codes, SCORES, 0.001), SCORES[codes]
    assert (measure.estimate, measure.samples, measure.exact) == (pytest.approx(scores.mean()), 9_502, False)
    bernstein = scores.std() * math.sqrt(2 * math.log(2_000) / 9_502)
    assert (measure.high - measure.low) / 2 == pytest.approx(bernstein, rel=0.06)


def test_scores_that_are_all_zero_bound_their_mean_nearly_as_tightly_as_coin_tosses():
    measure = bounded_mean(np.zeros(9_502, np.uint8), SCORES, 0.001)
    assert (measure.estimate, measure.low) == (0, 0)
    assert 1 <= measure.high / binomtest(0, 9_502).proportion_ci(0.999).high < 1.15


@pytest.mark.parametrize(
    ("error", "delta", "tail"), [(0.02, 0.001, 0.0005), (0.5, 0.1, 0.05), (0.3, 0.9, 0.1)]
)
def test_no_fewer_hits_would_do_for_rare_ones(error, delta, tail):
    def widest(hits):
        return max(2 * hits / chi2.ppf(tail, 2 * hits), chi2.isf(tail, 2 * hits + 2) / (2 * hits))

    hits = hits_for(error, delta)
    assert widest(hits) <= 1 + error < widest(hits - 1)


def test_a_share_of_no_draws_is_unknown():
    assert proportion(0, 0, 0.1) == wedgespark.Measure(None, None, None, 0, exact=False)


def test_the_limit_on_samples_names_the_finest_accuracy():
    assert excess_samples(15_000_000, 0.001, "`samples=`") == []
    cause, remedy = excess_samples(15_000_001, 0.001, "`samples=`")
    assert cause.startswith("`samples=` asks for more than 15,000,000")
    assert "an epsilon of 0.000504. For a small coefficient use `relative_error=`" in remedy
