"""Many results over time: a plot for each top-level measure, and a row for each run."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from wedgespark.comparing.changes import Side, change_of, exceeds_noise
from wedgespark.comparing.measures import of_whole_graph
from wedgespark.display.changes import percent
from wedgespark.display.charts import COLORS, Chart, Point, Quantity, Series
from wedgespark.display.figures import Figures, is_count, title
from wedgespark.display.listings import Listing
from wedgespark.display.text import visible
from wedgespark.results import Change, Result

FEWEST_RUNS = 5
"""With so many, started at different times, a report opens with their history."""

MOST_RUNS, LATEST_RUNS = 20, 2
"""Of more runs than the first, only so many of the latest are drawn in full."""

MOST_MARKS = 20
ALSO_PLOTTED = ("baseline.ratio", "edges", "vertices")
TIME = "Started (UTC)"


class Trend(NamedTuple):
    title: str
    caption: str
    figure: dict[str, Any]


class _Entry(NamedTuple):
    started: str
    name: str
    side: Side


def trends(results: Sequence[Result], names: Sequence[str]) -> tuple[list[Trend], Listing | None]:
    """`results` are in order of time. A few, or up to `MOST_RUNS` that started together, have no history."""
    if len({each.run.started for each in results}) < FEWEST_RUNS and len(results) <= MOST_RUNS:
        return [], None
    entries: dict[tuple[str, str], dict[int, _Entry]] = {}
    for at, (result, name) in enumerate(zip(results, names, strict=True)):
        for key, measure in of_whole_graph(result).items():
            if key in ALSO_PLOTTED or key in result.top_measures():
                entry = _Entry(result.run.started, name, Side(measure, result.run.delta))
                entries.setdefault((key, title(result, key)), {})[at] = entry
    plotted = (_trend(key, heading, list(own.values())) for (key, heading), own in entries.items())
    rows = [
        [
            _when(result.run.started),
            visible(name),
            *(
                Figures(own[at].side.measure, is_count(key), brief=True).estimate if at in own else ""
                for (key, _), own in entries.items()
            ),
            str(len(result.run.warnings) or ""),
        ]
        for at, (result, name) in enumerate(zip(results, names, strict=True))
    ]
    header = [TIME, "Run", *(heading for _, heading in entries), "Warnings"]
    return [*filter(None, plotted)], Listing("runs", "All runs", header, rows[::-1], text_columns=2)


def _trend(key: str, heading: str, entries: Sequence[_Entry]) -> Trend | None:
    quantity = Quantity(heading.partition(" (")[0], is_count(key), zoomed=True)
    points = [
        Point(each.started, each.side.measure, f"{_when(each.started)}, {each.name}") for each in entries
    ]
    figure = Chart("band", TIME, quantity, "date").figure([Series(0, heading, points)], legend=False)
    if figure is None:
        return None
    changes = [(change_of(key, None, old.side, new.side), new) for old, new in pairwise(entries)]
    real = sorted((pair for pair in changes if exceeds_noise(pair[0])), key=lambda pair: -_size(pair[0]))
    marks = [
        Point(new.started, new.side.measure, f"{_when(new.started)}, {percent(change.relative_change)[0]}")
        for change, new in real[:MOST_MARKS]
    ]
    if marked := Chart("dots", TIME, quantity, "date").figure(
        [Series(len(COLORS) - 1, "Changed", marks)], legend=False
    ):
        figure["data"] += [trace | {"marker": trace["marker"] | {"size": 9}} for trace in marked["data"]]
    by_chance = sum(change.delta for change, _ in changes)
    count = f"{len(real):,} of {len(changes):,} changes from one run to the next"
    caption = (
        f"{count} exceed the noise. Sampling alone explains at most {by_chance:.1g} on average."
        if by_chance
        else f"{count} are not zero. All values are exact."
    )
    if real:
        caption += (
            f" Red marks the largest {MOST_MARKS}." if real[MOST_MARKS:] else " They are marked in red."
        )
    return Trend(heading, caption, figure)


def _size(change: Change) -> float:
    return float(abs(change.change.estimate))


def _when(started: str) -> str:
    return visible(started[:16].replace("T", " "))
