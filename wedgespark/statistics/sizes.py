"""How many samples an accuracy takes. Only the standard library, so that `plan` answers at once."""

from __future__ import annotations

import math
from fractions import Fraction

from wedgespark.limits import MAX_SAMPLES_PER_MEASURE


def samples_for(epsilon: float, delta: float) -> int:
    """Hoeffding's k = ⌈ln(2/δ) / 2ε²⌉: the mean of k scores in [0, 1] errs by ε with chance below δ."""
    # A fraction, because the square of a tiny epsilon is zero as a float.
    return math.ceil(Fraction(_half_log(delta)) / Fraction(epsilon) ** 2)


def epsilon_for(samples: int, delta: float) -> float:
    """The error that Hoeffding's bound allows after `samples` draws."""
    return math.sqrt(_half_log(delta) / samples)


def _half_log(delta: float) -> float:
    return math.log(2 / delta) / 2


def excess_samples(samples: int, delta: float, flag: str) -> list[str]:
    """The refusal, if `samples` are more than one measure may have."""
    if samples <= MAX_SAMPLES_PER_MEASURE:
        return []
    finest = math.ceil(epsilon_for(MAX_SAMPLES_PER_MEASURE, delta) * 1e6) / 1e6
    return [
        f"{flag} asks for more than {MAX_SAMPLES_PER_MEASURE:,} samples, the limit for a measure.",
        f"At --delta {delta:g} the finest accuracy on offer is an epsilon of {finest:g}. "
        "For a small coefficient use --relative-error, and for no error at all the exact command.",
    ]
