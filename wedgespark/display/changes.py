"""A comparison, and a history, as rows of text."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from wedgespark.comparing.changes import FAILED, exceeds_noise
from wedgespark.comparing.comparison import NOT_COMPARED
from wedgespark.display.figures import Figures, confidence, is_count
from wedgespark.display.listings import MARGIN, TextTable, without_blank_columns
from wedgespark.display.provenance import counted
from wedgespark.display.text import visible
from wedgespark.results import Change, Check, ComparedRun, Comparison, GraphCounts, Measure

UNLISTED = ("baseline_ratio", *(each.name for each in fields(GraphCounts)))
"""Of a part. Its exact counts differ every night, and would crowd out its measures."""


def comparison_facts(comparison: Comparison) -> list[tuple[str, str]]:
    if comparison.old is None:
        return [("Old", f"no result, so this one is {NOT_COMPARED}"), ("New", _told_run(comparison.new))]
    return [("Old", _told_run(comparison.old)), ("New", _told_run(comparison.new))]


def _told_run(own: ComparedRun) -> str:
    told = [own.result or "not stored", f"started {own.started}"]
    told += [f"dated {short_date(own.date)}"] if own.date not in (None, own.started) else []
    if own.bytes_read is not None:
        told.append(f"read {counted(own.files_read, 'file')} of {counted(own.bytes_read, 'byte')}")
    told += [f"reused {own.files_reused:,}"] if own.files_reused else []
    told += [f"{key} from {' to '.join(ends)}" for key, ends in (own.partitions or {}).items()]
    return visible(", ".join(told))


def short_date(text: str) -> str:
    return text[:16].replace("T", " ").removesuffix(" 00:00")


def comparison_listings(comparison: Comparison, most: int) -> list[TextTable]:
    """All changes of the whole graph, those of its parts that exceed the noise, and the checks."""
    whole = {each.measure: each for each in comparison.changes if _is_of_whole_graph(each)}
    parts = [
        each
        for each in comparison.changes
        if not _is_of_whole_graph(each) and each.measure.rpartition(".")[2] not in UNLISTED
    ]
    moved = [*filter(exceeds_noise, parts)]
    checks = [
        [
            visible(each.measure),
            each.status if comparison.compared else NOT_COMPARED,
            visible(each.limit),
            _told(whole[each.measure], each) if each.measure in whole else "",
        ]
        for each in comparison.checks
    ]
    movers = [
        [visible(each.id), f"{each.old:,}", f"{each.new:,}", f"{each.new - each.old:+,}"]
        for each in comparison.movers or ()
    ]
    found = [
        _changes("Changes", list(whole.values()), len(whole)),
        _changes(
            f"Changes by bin, group, window or type: {len(moved):,} of {len(parts):,} exceed the noise",
            moved,
            most,
        ),
        TextTable(
            "movers", "The vertices whose triangles changed most", ["Id", "Old", "New", "Change"], movers, 1
        ),
        TextTable("checks", "Checks", ["Measure", "Status", "Limit", "Change"], checks, text_columns=2),
    ]
    return [each for each in found if each.rows]


def comparison_footnote(comparison: Comparison) -> str:
    sentences = []
    if any(map(exceeds_noise, comparison.changes)):
        sentences.append("A * marks a change that exceeds the sampling noise.")
    if delta := max((each.delta for each in comparison.changes), default=0):
        sentences.append(
            f"Each interval on its own holds the true change with at least {confidence(delta)} confidence; "
            f"{MARGIN} is its longer side."
        )
    if comparison.checks and comparison.old:
        sentences.append(
            f"The probability of a false alarm among the checks is at most {comparison.delta:.3g}."
        )
    return " ".join(sentences)


def failed_checks(comparison: Comparison | None) -> list[tuple[Check, str]]:
    """Each with its change, as text."""
    if comparison is None:
        return []
    changes = {each.measure: each for each in comparison.changes if _is_of_whole_graph(each)}
    return [(each, _told(changes[each.measure], each)) for each in comparison.checks if each.status == FAILED]


def failures(comparison: Comparison) -> list[str]:
    """A sentence for each failed check."""
    return [
        f"{check.measure} {'' if change[:1].isalpha() else 'changed by '}{change}, and the limit is "
        f"{check.limit}{'' if str(check.limit).endswith('.') else '.'}"
        for check, change in failed_checks(comparison)
    ]


def history_listing(rows: Sequence[Mapping[str, Any]]) -> TextTable:
    cells = []
    for row in rows:
        measure = Measure(row["estimate"], row["low"], row["high"], 0, row["exact"])
        figures = Figures(measure, is_count(row["measure"]), brief=True)
        run = short_date(row["date"].isoformat()), visible(row["result"] or "")
        cells.append([*run, row["measure"], figures.estimate, figures.margin, row["status"] or ""])
    title = f"{counted(len({(row['started'], row['result']) for row in rows}), 'run')}"
    header = ["Date (UTC)", "Result", "Measure", "Estimate", MARGIN, "Check"]
    return TextTable("history", title, *without_blank_columns(header, cells), 3)


def percent(relative: Measure) -> tuple[str, str]:
    """A relative change, and the longer side of its interval."""
    figures = Figures(relative.scaled(100), places=1)
    sign = "+" if (relative.estimate or 0) > 0 else ""
    estimate = "" if relative.estimate is None else f"{sign}{figures.estimate}%"
    return estimate, f"{figures.margin}%" if figures.margin and not relative.exact else ""


def _is_of_whole_graph(change: Change) -> bool:
    return change.key is None and not change.measure.startswith("groups.")


def _absolute(change: Change) -> tuple[str, str]:
    figures = Figures(change.change, is_count(change.measure), brief=True)
    return "+" * (
        (change.change.estimate or 0) > 0
    ) + figures.estimate, "" if change.change.exact else figures.margin


def _told(change: Change, check: Check) -> str:
    if (change.old is None) != (change.new is None):
        return "lost its value" if change.new is None else "had no value before"
    is_relative = "%" in str(check.limit) and change.relative_change.estimate is not None
    estimate, margin = percent(change.relative_change) if is_relative else _absolute(change)
    return f"{estimate} {MARGIN} {margin}" if margin else estimate


def _changes(title: str, changes: Sequence[Change], most: int) -> TextTable:
    rows = []
    for each in changes[:most]:
        key = "" if _is_of_whole_graph(each) else " (no value)" if each.key is None else f" [{each.key}]"
        old, new = (
            Figures(
                Measure(value, None, None, 0, each.change.exact), is_count(each.measure), brief=True
            ).estimate
            for value in (each.old, each.new)
        )
        mark = "*" if exceeds_noise(each) else ""
        rows.append(
            [visible(each.measure + key), old, new, *_absolute(each), *percent(each.relative_change), mark]
        )
    header = ["Measure", "Old", "New", "Change", MARGIN, "Relative", MARGIN, ""]
    return TextTable(
        "changes",
        title,
        *without_blank_columns(header, rows),
        left_out=len(changes) - len(rows),
        gap=len(rows),
    )
