"""How many samples an accuracy takes. Only the standard library, so that `plan` answers at once."""

from __future__ import annotations

import math

from wedgespark.limits import MAX_SAMPLES_PER_MEASURE


def samples_for(epsilon: float, delta: float) -> int:
    """Hoeffding's k = ⌈ln(2/δ) / 2ε²⌉: the mean of k scores in [0, 1] errs by ε with chance below δ."""
    return math.ceil(0.5 * math.log(2 / delta) / epsilon**2)


def epsilon_for(samples: int, delta: float) -> float:
    """The error that Hoeffding's bound allows after `samples` draws."""
    return math.sqrt(0.5 * math.log(2 / delta) / samples)


def excess_samples(samples: int, delta: float, flag: str) -> list[str]:
    """The refusal, if `samples` are more than one measure may have."""
    if samples <= MAX_SAMPLES_PER_MEASURE:
        return []
    finest = math.ceil(epsilon_for(MAX_SAMPLES_PER_MEASURE, delta) * 1e6) / 1e6
    return [
        f"{flag} asks for {samples:,} samples, and the limit is {MAX_SAMPLES_PER_MEASURE:,} for a measure.",
        f"At --delta {delta:g} the finest accuracy on offer is an epsilon of {finest:g}. "
        "For a small coefficient use --relative-error, and for no error at all the exact command.",
    ]
