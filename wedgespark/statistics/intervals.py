"""Intervals that miss with chance at most δ at every sample size. None is wider than Hoeffding's."""

from __future__ import annotations

import math
from bisect import bisect_left

from scipy.special import betaincinv, gammainccinv, gammaincinv, rel_entr

from wedgespark.results import Measure


def proportion(hits: int, samples: int, delta: float) -> Measure:
    """The Clopper-Pearson interval for a share of independent draws.

    It also holds where the draws stop at a number of hits that was fixed beforehand, or at a budget if that
    comes first: "h hits within n draws" is the same event under either rule, and so has the same chance.
    """
    if samples == 0:
        return Measure(None, None, None, 0, exact=False)

    def lower(count: int) -> float:
        return float(betaincinv(count, samples - count + 1, delta / 2)) if count else 0.0

    return Measure(hits / samples, lower(hits), 1 - lower(samples - hits), samples, exact=False)


def bounded_mean(mean: float, samples: int, delta: float) -> Measure:
    """An interval for the mean of independent scores in [0, 1].

    It holds every μ with k·KL(mean ‖ μ) ≤ ln(2/δ). This is Hoeffding's Theorem 1 before the step that rounds
    it up to exp(-2kε²), and it is far tighter than that near 0 and 1.
    """

    def farthest(outside: float) -> float:
        inside = mean
        for _ in range(60):
            middle = (inside + outside) / 2
            divergence = rel_entr(mean, middle) + rel_entr(1 - mean, 1 - middle)
            inside, outside = (
                (middle, outside) if samples * divergence <= math.log(2 / delta) else (inside, middle)
            )
        return outside

    return Measure(mean, farthest(0.0), farthest(1.0), samples, exact=False)


def hits_for(relative_error: float, delta: float) -> int:
    """The hits to wait for, so that both ends of `proportion` are within `relative_error` of its estimate.

    The error is measured against the smaller of the estimate and the end. The interval is relatively widest
    for rare hits, where its ends are Poisson's, so that limit covers every share.
    """
    # The Poisson limit is the widest only in the tails. A larger δ gives an interval inside this one.
    tail = min(delta, 0.2) / 2

    def is_enough(hits: int) -> bool:
        low, high = gammaincinv(hits, tail), gammainccinv(hits + 1, tail)
        return bool(max(hits / low, high / hits) <= 1 + relative_error)

    return bisect_left(range(1 << 50), True, lo=1, key=is_enough)
