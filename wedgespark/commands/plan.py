"""`plan`: the samples that an accuracy takes, and the resources that a graph does."""

from __future__ import annotations

from dataclasses import replace

from wedgespark.errors import InputError
from wedgespark.limits import MAX_SAMPLES
from wedgespark.options.accuracy import MOTIF_RELATIVE_ERROR, SizingOptions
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
    rows: int | None = None,
    vertices: int | None = None,
    id_bytes: int | None = None,
) -> Plan:
    """Gives Hoeffding's sample size k = ⌈ln(2/δ) / 2ε²⌉, or the ε that a sample size gives. Needs no Spark.

    Args:
        epsilon: The largest absolute error of a coefficient; 0.01 by default.
        samples: A sample size, in place of `epsilon`.
        relative_error: The goal for a count, as a share of its value. By default it is that of `estimate` or
            `motifs`.
        delta: The probability that one confidence interval misses the true value.
        rows, vertices: The size of a graph, for which to estimate each command's `resources` on a cluster.
        id_bytes: 4 for integer ids below 2³², 8 for other integers, or the length of a longer string. By
            default it is the least that holds so many vertices.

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
    options = SizingOptions(
        epsilon=epsilon,
        samples=samples,
        relative_error=relative_error,
        delta=delta,  # type: ignore[arg-type]
        rows=rows,
        vertices=vertices,
        id_bytes=id_bytes,
    ).parsed()
    found = _accuracy(options)
    if options.rows is None or options.vertices is None:
        return found
    from wedgespark.graph.costs import resources
    from wedgespark.sketching.coloring import colors_for

    width = options.id_bytes or (4 if options.vertices < 2**32 else 8)
    return replace(
        found, resources=resources(options.rows, options.vertices, width, colors_for(options.rows))
    )


def _accuracy(options: SizingOptions) -> Plan:
    if (goal := options.relative_goal()) is None:
        return Plan(*options.accuracy(), options.delta)
    final = options.delta * (1 if options.relative_error else 1 - EARLY_SHARE)
    closed = hits_for(goal, final)
    motif_goal = options.relative_error or MOTIF_RELATIVE_ERROR
    if closed > MAX_SAMPLES:
        raise InputError(f"`relative_error={goal:g}` takes over {MAX_SAMPLES:,} draws, the limit. Raise it.")
    return Plan(*options.accuracy(), options.delta, goal, closed, motif_goal, hits_for(motif_goal, final))
