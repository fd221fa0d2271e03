"""`plan`: the samples that an accuracy takes, or the reverse."""

from __future__ import annotations

from wedgespark.errors import InputError
from wedgespark.limits import MAX_SAMPLES
from wedgespark.options.accuracy import MOTIF_RELATIVE_ERROR, PlanOptions
from wedgespark.options.declaring import refuses_unknown_keywords
from wedgespark.results import Plan
from wedgespark.statistics.sizes import EARLY_SHARE, hits_for


@refuses_unknown_keywords
def plan(
    *,
    epsilon: float | None = None,
    samples: int | None = None,
    relative_error: float | None = None,
    delta: float | None = 0.001,
) -> Plan:
    """Gives Hoeffding's sample size k = ⌈ln(2/δ) / 2ε²⌉, or the ε that a sample size gives. Needs no Spark.

    Args:
        epsilon: The largest absolute error of a coefficient; 0.01 by default.
        samples: A sample size, in place of `epsilon`.
        relative_error: The goal for a count, as a share of its value. By default it is that of `estimate` or
            `motifs`.
        delta: The probability that one confidence interval misses the true value.

    Returns:
        The sample size and its accuracy. Unless `samples` stands alone, also the hits that `estimate` and
        `motifs` wait for.

    Raises:
        InputError: An option is out of range, or both `epsilon` and `samples` are given.

    Example:
        >>> import wedgespark
        >>> wedgespark.plan(epsilon=0.01, delta=0.001).samples
        38005
    """
    chosen = PlanOptions.of(locals())
    if (goal := chosen.relative_goal()) is None:
        return Plan(*chosen.accuracy(), chosen.delta)
    final = chosen.delta * (1 if chosen.relative_error else 1 - EARLY_SHARE)
    closed = hits_for(goal, final)
    motif_goal = chosen.relative_error or MOTIF_RELATIVE_ERROR
    if closed > MAX_SAMPLES:
        raise InputError(f"`relative_error={goal:g}` takes over {MAX_SAMPLES:,} draws, the limit. Raise it.")
    return Plan(*chosen.accuracy(), chosen.delta, goal, closed, motif_goal, hits_for(motif_goal, final))
