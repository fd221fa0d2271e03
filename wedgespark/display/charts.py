"""Points with intervals as Plotly figures.

The figures are plain dictionaries for plotly.js. Plotly's Python classes would add nothing but checks, and
loading them takes longer than all the rest of the report.
"""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any, Literal

from wedgespark.display.figures import Figures
from wedgespark.display.text import shortened_apart, visible
from wedgespark.results import Measure

# These read on white and on near-black, and the symbols tell runs apart without color.
COLORS = ("#2f6fde", "#e8710a", "#139c78", "#c2479b", "#8a63d2", "#b89b00", "#1aa3c4", "#7a869a")
RED = "#d6453d"
"""It means a failed check, and nothing else."""
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")
CROWDED = 60
LABEL_LENGTH = 22

Scale = Literal["linear", "log", "date"]


@dataclass(frozen=True)
class Point:
    at: float | str
    value: Measure
    label: str


@dataclass(frozen=True)
class Series:
    """One run's points. The run's number picks the color, so that it is the same in every chart."""

    run: int
    name: str
    points: Sequence[Point]
    is_model: bool = False
    """It is drawn as a dashed line, and shares the legend's entry of the run before it."""


@dataclass(frozen=True)
class Quantity:
    """What a chart measures."""

    name: str
    is_count: bool = False
    log: bool = False
    zoomed: bool = False
    """Whether the axis may leave out zero."""


@dataclass(frozen=True)
class Chart:
    style: Literal["line", "band", "dots", "rows"]
    """`rows` lists named things down the side, with their values across."""

    across: str
    quantity: Quantity
    across_scale: Scale = "log"

    def figure(self, runs: Sequence[Series], *, legend: bool) -> dict[str, Any] | None:
        """`None` when no run has a point that these axes can show."""
        names = _labels((each.name for each in runs), 40)
        runs = [replace(each, name=names[each.name]) for each in runs]
        drawn = [replace(each, points=list(filter(self._can_show, each.points))) for each in runs]
        drawn = [series for series in drawn if series.points]
        if not drawn:
            return None
        points = [point for series in drawn for point in series.points]
        estimates = [point.value.estimate for point in points]
        measured = _axis(self.quantity.name, "log" if self.quantity.log else "linear", estimates)
        if not self.quantity.zoomed:
            measured["rangemode"] = "tozero"
        if self.style == "rows":
            return self._rows(drawn, measured, legend)
        if self.style == "band":
            # A window with nothing to measure breaks the line, which would otherwise invent a value there.
            drawn = [stretch for series in runs for stretch in self._stretches(series)]
        traces = [self._band(series) for series in drawn if self.style == "band"]
        for index, series in enumerate(drawn):
            is_first = index == 0 or drawn[index - 1].run != series.run
            marks = self._marks(series, [point.at for point in series.points])
            traces.append({**marks, "showlegend": is_first})
        across = _axis(self.across, self.across_scale, [point.at for point in points])
        return {"data": traces, "layout": {"xaxis": across, "yaxis": measured, "showlegend": legend}}

    def _stretches(self, series: Series) -> list[Series]:
        stretches = groupby(series.points, self._can_show)
        return [Series(series.run, series.name, list(points)) for shown, points in stretches if shown]

    def _can_show(self, point: Point) -> bool:
        if point.value.estimate is None or (self.quantity.log and point.value.estimate <= 0):
            return False
        return self.style == "rows" or self.across_scale != "log" or point.at != 0

    def _rows(self, drawn: Sequence[Series], measured: dict[str, Any], legend: bool) -> dict[str, Any]:
        # Rows are numbered, not named, so that Plotly reads no name as a number or a date.
        labels = {point.at: point.label for series in drawn for point in series.points}
        row_of = {key: row for row, key in enumerate(labels)}
        traces = []
        for index, series in enumerate(drawn):
            shift = 0.7 * ((index + 0.5) / len(drawn) - 0.5)
            traces.append(self._marks(series, [row_of[point.at] + shift for point in series.points]))
        short = _labels(labels.values(), LABEL_LENGTH)
        side = {
            "tickvals": list(row_of.values()),
            "ticktext": [short[label] + " " for label in labels.values()],
            "range": [len(labels) - 0.4, -0.6],
            "fixedrange": True,
        }
        height = max(200, 90 + len(labels) * max(22, 10 * len(drawn)))
        layout = {"xaxis": measured, "yaxis": side, "showlegend": legend, "height": height}
        return {"data": traces, "layout": layout}

    def _marks(self, series: Series, places: Sequence[float | str]) -> dict[str, Any]:
        place_axis, value_axis = ("y", "x") if self.style == "rows" else ("x", "y")
        crowded = len(series.points) > CROWDED
        joined = self.style == "band" or (self.style == "line" and not crowded)
        tint, short = color(series.run), _labels((point.label for point in series.points), 80)
        trace = {
            **_identity(series),
            place_axis: places,
            value_axis: [point.value.estimate for point in series.points],
            "mode": "markers" if not joined else "lines" if crowded else "lines+markers",
            "line": {"color": tint, "width": 1.2 if crowded else 2},
            "marker": {
                "color": tint + "b0" if crowded else tint,
                "size": 4.5 if crowded else 5 if self.style == "band" else 7,
                "symbol": SYMBOLS[series.run % len(SYMBOLS)],
            },
            "cliponaxis": False,
            "hoverinfo": "text",
            "hovertext": [self._hover(point, short[point.label]) for point in series.points],
        }
        if series.is_model:
            return {**trace, "mode": "lines", "line": {"color": tint, "width": 1.5, "dash": "dash"}}
        ends = [_ends(point.value) for point in series.points]
        if self.style != "band" and any(low < high for low, _, high in ends):
            trace[f"error_{value_axis}"] = {
                "array": [high - estimate for _, estimate, high in ends],
                "arrayminus": [estimate - low for low, estimate, _ in ends],
                "color": tint + "40" if crowded else tint,
                "thickness": 1 if crowded else 1.4,
                "width": 0 if crowded else 3,
            }
        return trace

    def _band(self, series: Series) -> dict[str, Any]:
        places = [point.at for point in series.points]
        lows, _, highs = zip(*(_ends(point.value) for point in series.points), strict=True)
        return {
            **_identity(series),
            "x": places + places[::-1],
            "y": [*highs, *lows[::-1]],
            "mode": "lines",
            "fill": "toself",
            "fillcolor": color(series.run) + "2b",
            "line": {"width": 0 if len(places) > 1 else 2, "color": color(series.run)},
            "hoverinfo": "skip",
            "showlegend": False,
        }

    def _hover(self, point: Point, label: str) -> str:
        figures = Figures(point.value, self.quantity.is_count)
        interval = f" ({figures.interval})" if figures.interval and not point.value.exact else ""
        return f"{label}<br>{self.quantity.name}: <b>{figures.estimate}</b>{interval}"


def color(run: int) -> str:
    return COLORS[run % len(COLORS)]


def _identity(series: Series) -> dict[str, Any]:
    return {"type": "scatter", "name": series.name, "legendgroup": f"run {series.run}"}


def _ends(measure: Measure) -> tuple[float, float, float]:
    """Low, estimate and high. A measure with no interval is drawn as a bare point."""
    estimate = measure.estimate or 0
    low, high = (estimate if end is None else end for end in (measure.low, measure.high))
    return low, estimate, high


def _axis(title: str, scale: Scale, values: Sequence[Any]) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": title}, "type": scale}
    if scale != "log":
        return axis
    # Plotly's own ticks on a short log axis run into each other.
    low, high = math.log10(min(values)), math.log10(max(values))
    if high - low < 1:
        return {**axis, "type": "linear"}
    steps, stride = (1,) if high - low >= 2 else (1, 2, 5), 1 if high - low < 9 else 3
    ticks = [
        step * 10**power for power in range(math.floor(low), math.ceil(high) + 1, stride) for step in steps
    ]
    return {**axis, "tickvals": ticks, "ticktext": list(map(_round_number, ticks))}


def _round_number(value: float) -> str:
    thousands = min(max(int(math.log10(value)) // 3, 0), 4)
    return f"{value / 1000**thousands:g}{('', 'k', 'M', 'B', 'T')[thousands]}"


def _labels(texts: Iterable[str], longest: int) -> dict[str, str]:
    """Plotly reads some tags and entities in any label, so a user's text is escaped for it too."""
    shown = {text: visible(text) for text in texts}
    short = shortened_apart(shown.values(), longest, "…")
    return {text: html.escape(short[each], quote=False) for text, each in shown.items()}
