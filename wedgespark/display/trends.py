"""Many results over time: a plot for each top-level measure, and a row for each run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from wedgespark.comparing.changes import FAILED, PASSED, UNDECIDED, RunMeasure, change_of, exceeds_noise
from wedgespark.comparing.comparison import NOT_COMPARED, statuses
from wedgespark.comparing.measures import of_whole_graph
from wedgespark.display.changes import failed_checks, short_date
from wedgespark.display.charts import RED, Chart, Point, Quantity, Series
from wedgespark.display.figures import Figures, is_count, title
from wedgespark.display.listings import TextTable
from wedgespark.display.provenance import counted
from wedgespark.display.text import visible
from wedgespark.results import Result

FEWEST_RUNS = 5
"""With so many, of different dates, a report opens with their history."""

MOST_RUNS, LATEST_RUNS = 20, 2
"""Of more runs than the first, only so many of the latest are drawn in full."""

ALSO_PLOTTED = ("baseline.ratio", "edges", "vertices")
TIME = "Date (UTC)"


class Trend(NamedTuple):
    title: str
    caption: str
    figure: dict[str, Any]


class Checks(NamedTuple):
    summary: str
    failed: TextTable


class _Entry(NamedTuple):
    point: Point
    side: RunMeasure
    has_failed: bool


def checks(runs: Sequence[tuple[Result, str]]) -> Checks | None:
    """Of results in order of date, with their names."""
    if not (outcomes := Counter(filter(None, (_outcome(result) for result, _ in runs)))):
        return None
    rows = [
        [_when(result), visible(name), visible(check.measure), change, visible(check.limit)]
        for result, name in runs[::-1]
        for check, change in failed_checks(result.comparison)
    ]
    others = "".join(
        f", {count:,} {name}" for name, count in outcomes.items() if name not in (FAILED, PASSED)
    )
    summary = (
        f"{outcomes[FAILED] or 'None'} of {counted(outcomes.total(), 'run')} with checks failed{others}."
    )
    return Checks(summary, TextTable("failed", "", [TIME, "Run", "Measure", "Change", "Limit"], rows, 3))


def trends(results: Sequence[Result], names: Sequence[str]) -> tuple[list[Trend], TextTable | None]:
    """`results` are in order of date. A few, or up to `MOST_RUNS` of the same second, have no history."""
    dates = [each.run.options.get("date") or each.run.started for each in results]
    if len(set(dates)) < FEWEST_RUNS and len(results) <= MOST_RUNS:
        return [], None
    entries: dict[tuple[str, str], dict[int, _Entry]] = {}
    plotted = {*ALSO_PLOTTED, *(key for each in results for key in statuses(each.comparison))}
    for at, (result, name) in enumerate(zip(results, names, strict=True)):
        for key, measure in of_whole_graph(result).items():
            if key in plotted or key in result.top_measures():
                has_failed = statuses(result.comparison).get(key) == FAILED
                point = Point(dates[at], measure, f"{_when(result)}, {name}" + ", failed" * has_failed)
                entry = _Entry(point, RunMeasure(measure, result.run.delta), has_failed)
                entries.setdefault((key, title(result, key)), {})[at] = entry
    figures = (_trend(key, heading, list(own.values())) for (key, heading), own in entries.items())
    rows = [
        [
            _when(result),
            visible(name),
            _outcome(result),
            *(
                Figures(own[at].side.measure, is_count(key), brief=True).estimate if at in own else ""
                for (key, _), own in entries.items()
            ),
            str(len(result.run.warnings) or ""),
        ]
        for at, (result, name) in enumerate(zip(results, names, strict=True))
    ]
    header = [TIME, "Run", "Checks", *(heading for _, heading in entries), "Warnings"]
    return [*filter(None, figures)], TextTable("runs", "All runs", header, rows[::-1], text_columns=3)


def _trend(key: str, heading: str, entries: Sequence[_Entry]) -> Trend | None:
    quantity = Quantity(heading.partition(" (")[0], is_count(key), zoomed=True)
    series = Series(0, heading, [each.point for each in entries])
    if (figure := Chart("band", TIME, quantity, "date").figure([series], legend=False)) is None:
        return None
    failed = Series(0, "Failed", [each.point for each in entries if each.has_failed])
    if marked := Chart("dots", TIME, quantity, "date").figure([failed], legend=False):
        red = {"size": 9, "color": RED}
        figure["data"] += [trace | {"marker": trace["marker"] | red} for trace in marked["data"]]
    changes = [change_of(key, None, old.side, new.side) for old, new in pairwise(entries)]
    by_chance = sum(change.delta for change in changes)
    count = f"{sum(map(exceeds_noise, changes)):,} of {len(changes):,} changes from one run to the next"
    caption = (
        f"{count} exceed the noise. Sampling alone explains at most {by_chance:.1g} on average."
        if by_chance
        else f"{count} are not zero. All values are exact."
    )
    return Trend(heading, caption + " Red marks a failed check." * bool(marked), figure)


def _outcome(result: Result) -> str:
    found = statuses(result.comparison).values()
    return next((each for each in (FAILED, UNDECIDED, NOT_COMPARED, PASSED) if each in found), "")


def _when(result: Result) -> str:
    return short_date(result.run.in_time()[0].isoformat())
