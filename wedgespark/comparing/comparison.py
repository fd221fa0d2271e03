"""Two results and some limits, as a `Comparison`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wedgespark.comparing.advice import advice_for
from wedgespark.comparing.changes import FAILED, PASSED, UNDECIDED, RunMeasure, change_of, verdict
from wedgespark.comparing.meaning import differences
from wedgespark.comparing.measures import MeasureKey, implied, of_parts, of_whole_graph
from wedgespark.errors import AccuracyWarning, Warnings, WedgesparkWarning, recorded, reworded
from wedgespark.options.checks import Limit
from wedgespark.results import Check, ComparedRun, Comparison, Result

NOT_COMPARED = "not compared"

RunMeasures = Mapping[tuple[str, MeasureKey], RunMeasure]


class Named(NamedTuple):
    result: Result
    folder: str | None
    """Where it is stored, if anywhere."""


def comparison_of(
    old: Named | None, new: Named, limits: Sequence[Limit], notes: Sequence[str] = ()
) -> tuple[Comparison, Warnings]:
    """With no `old` result no check fails. `notes` become its first warnings."""
    before, after = _sides(old.result, limits) if old else {}, _sides(new.result, limits)
    checks = [
        _check(limit, before, after) if old else Check(limit.measure, limit.written, PASSED, 0, None)
        for limit in limits
    ]
    warnings: dict[str, type[WedgesparkWarning]] = dict.fromkeys(
        [*notes, *(differences(old.result.run, new.result.run) if old else ())], WedgesparkWarning
    )
    for check in (each for each in checks if each.status == UNDECIDED):
        warnings[f"The check of {check.measure} within {check.limit} is undecided. {check.advice}"] = (
            AccuracyWarning
        )
    comparison = Comparison(
        old=old and _run_of(old),
        new=_run_of(new),
        passed=all(each.status != FAILED for each in checks),
        # Checks of one measure fail wrongly only together with the same two intervals.
        delta=min(1, sum({each.measure: each.delta for each in checks}.values())),
        checks=tuple(checks),
        changes=tuple(change_of(*each, before[each], after[each]) for each in after if each in before),
        warnings=recorded(warnings),
    )
    return comparison, warnings


def statuses(comparison: Comparison | None) -> dict[str, str]:
    """For each checked measure, the worst outcome of its checks, as people are told it."""
    if comparison is None:
        return {}
    checks = sorted(comparison.checks, key=lambda each: (each.status == FAILED, each.status == UNDECIDED))
    return {each.measure: each.status if comparison.compared else NOT_COMPARED for each in checks}


def _run_of(own: Named) -> ComparedRun:
    run = own.result.run
    read = run.files_read, run.bytes_read, run.files_reused, run.partitions
    return ComparedRun(own.folder, run.started, run.options.get("date") or run.started, *read)


def _sides(result: Result, limits: Sequence[Limit]) -> RunMeasures:
    checked = {
        name: each for name, each in implied(result).items() if name in {own.measure for own in limits}
    }
    whole = of_whole_graph(result) | checked
    measures = {(name, None): measure for name, measure in whole.items()} | of_parts(result)
    return {
        each: RunMeasure(measure, result.run.delta, result.run.command == "sketch")
        for each, measure in measures.items()
    }


def _check(limit: Limit, before: RunMeasures, after: RunMeasures) -> Check:
    old, new = before.get((limit.measure, None)), after.get((limit.measure, None))
    if old is None or new is None:
        lack = f"The {'new' if new is None else 'old'} result has no such measure."
        return Check(limit.measure, limit.written, UNDECIDED, 0, lack)
    status = verdict(old, new, limit)
    advice = reworded(advice_for(limit, old, new)) if status == UNDECIDED else None
    return Check(limit.measure, limit.written, status, min(1, old.risk + new.risk), advice)
