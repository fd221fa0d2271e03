"""How many samples an accuracy takes. Only the standard library, so that `plan` answers at once."""

from __future__ import annotations

import math
from bisect import bisect_left
from fractions import Fraction
from functools import cache

from wedgespark.limits import MAX_SAMPLES, MAX_SAMPLES_PER_MEASURE

EARLY_SHARE = 0.05
"""The share of δ that a search sets aside if it may give up early."""


def samples_for(epsilon: float, delta: float) -> int:
    """Hoeffding's k = ⌈ln(2/δ) / 2ε²⌉: the mean of k scores in [0, 1] errs by ε with probability below δ."""
    # A fraction, because the square of a tiny epsilon is zero as a float.
    return math.ceil(Fraction(_half_log(delta)) / Fraction(epsilon) ** 2)


def epsilon_for(samples: int, delta: float) -> float:
    """The error that Hoeffding's bound allows after `samples` draws."""
    return math.sqrt(_half_log(delta) / samples)


def _half_log(delta: float) -> float:
    return math.log(2 / delta) / 2


@cache
def hits_for(relative_error: float, delta: float) -> int:
    """The hits to wait for, so that both ends of `proportion` are within `relative_error` of its estimate.

    The error is measured against the smaller of the estimate and the end. The interval is relatively widest
    for rare hits, where its ends are Poisson's, so that limit covers every share. Past what any run may draw,
    the answer is one more than that.
    """
    # The Poisson limit is the widest only in the tails. A larger δ gives an interval inside this one.
    log_tail, ratio = math.log(min(delta, 0.2) / 2), 1 + relative_error

    def is_enough(hits: int) -> bool:
        return max(_log_poisson_tail(hits, hits / ratio), _log_poisson_tail(hits, hits * ratio)) <= log_tail

    return bisect_left(range(MAX_SAMPLES + 1), True, lo=1, key=is_enough)


def _log_poisson_tail(count: int, mean: float) -> float:
    """The log of the probability of `count`, or of a count that is further still from the mean."""
    total = term = 1.0
    at = count
    while term > 1e-14 * total and at > 0:
        term, at = (term * mean / (at + 1), at + 1) if mean < count else (term * at / mean, at - 1)
        total += term
    return count * math.log(mean) - mean - math.lgamma(count + 1) + math.log(total)


def excess_samples(samples: int, delta: float, keyword: str) -> list[str]:
    """The refusal, if `samples` are more than one measure may have."""
    if samples <= MAX_SAMPLES_PER_MEASURE:
        return []
    finest = math.ceil(epsilon_for(MAX_SAMPLES_PER_MEASURE, delta) * 1e6) / 1e6
    return [
        f"{keyword} asks for more than {MAX_SAMPLES_PER_MEASURE:,} samples, the limit for a measure.",
        f"At `delta={delta:g}` the finest accuracy on offer is an epsilon of {finest:g}. "
        "For a small coefficient use `relative_error=`, and for no error at all the exact command.",
    ]
