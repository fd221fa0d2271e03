"""One HTML page, needing no network, that draws one or several results on the same axes."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from wedgespark.display.changes import comparison_facts, comparison_footnote, comparison_listings, failures
from wedgespark.display.charts import Series, color
from wedgespark.display.figures import Figures, confidence, is_count, title
from wedgespark.display.listings import TextTable, baseline_note, footnote, listings
from wedgespark.display.markup import fill
from wedgespark.display.patterns import PATTERNS, SQUARE
from wedgespark.display.plots import MODELS, NAMED_GROUPS, PLOTS, PLOTTED_TRIANGLES
from wedgespark.display.provenance import facts
from wedgespark.display.text import visible
from wedgespark.display.trends import LATEST_RUNS, MOST_RUNS, checks, trends
from wedgespark.display.triads import CORNERS, TRIADS
from wedgespark.results import DirectedResult, MotifsResult, Result
from wedgespark.results.document import plain

# Every group and every window that a run may have.
MOST_ROWS = 1_000


@dataclass(frozen=True)
class RunView:
    """What the page says of one result."""

    result: Result
    name: str
    color: str
    measures: dict[str, Figures]
    """The measures by title, so that shares with different `ratio=` never stand in one row."""

    triads: dict[str, Figures]
    motifs: dict[str, Figures]
    facts: list[tuple[str, str]]
    listings: list[TextTable]
    footnote: str
    confidence: str
    baseline: str


def draw(results: Sequence[Result], folders: Sequence[str]) -> str:
    """`folders` has where each result was stored, or the empty string."""
    names = _names(results, folders)
    in_time = sorted(zip(results, names, strict=True), key=lambda pair: pair[0].run.in_time())
    over_time, all_runs = trends([result for result, _ in in_time], [name for _, name in in_time])
    figures = {f"trend-{number}": plain(each.figure) for number, each in enumerate(over_time)}
    is_dated = all_runs or any(each.run.options.get("date") for each in results)
    shown = in_time if is_dated else list(zip(results, names, strict=True))
    shown = shown[-LATEST_RUNS:] if len(results) > MOST_RUNS else shown
    beside = [result for result, _ in shown]
    runs = [_view(result, name, index, beside) for index, (result, name) in enumerate(shown)]
    for plot, (chart, points) in PLOTS.items():
        series = []
        for index, (result, name) in enumerate(shown):
            series.append(Series(index, name, list(points(result))))
            if plot in MODELS:
                series.append(Series(index, name, list(MODELS[plot](result)), is_model=True))
        if figure := chart.figure(series, legend=len(runs) > 1):
            figures[plot] = plain(figure)
    comparison = results[0].comparison if len(results) == 1 else None
    return fill(
        "report.html",
        runs=runs,
        count=len(results),
        checks=checks(in_time) if len(results) > 1 else None,
        trends=over_time,
        all_runs=all_runs,
        comparison=comparison
        and {
            "failures": failures(comparison),
            "facts": comparison_facts(comparison),
            "listings": comparison_listings(comparison, MOST_ROWS),
            "footnote": comparison_footnote(comparison),
        },
        titles=list(dict.fromkeys(name for run in runs for name in run.measures)),
        figures=figures,
        triads=TRIADS,
        patterns=PATTERNS,
        square=SQUARE.values(),
        corners=CORNERS.values(),
        named_groups=NAMED_GROUPS,
        plotted_triangles=PLOTTED_TRIANGLES,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8") if figures else "",
    )


def _view(result: Result, name: str, index: int, beside: Sequence[Result]) -> RunView:
    shown, run = listings(result, MOST_ROWS), result.run
    triads = result.directed_triangles if isinstance(result, DirectedResult) else {}
    motifs = result.motifs if isinstance(result, MotifsResult) else {}
    details = [
        ("Date", run.options.get("date")),
        ("Started", run.started),
        (
            "Options",
            ", ".join(_option(key, value) for key, value in run.options.items() if _is_set(key, value)),
        ),
        ("Versions", ", ".join(f"{key} {value}" for key, value in run.versions.items())),
    ]
    return RunView(
        result=result,
        name=name,
        color=color(index),
        measures={
            title(result, key, beside): Figures(value, is_count(key))
            for key, value in result.top_measures().items()
        },
        triads={key: Figures(value, is_count=True, brief=True) for key, value in triads.items()},
        motifs={key: Figures(value, is_count=True, brief=True) for key, value in motifs.items()},
        facts=facts(result) + [(label, visible(text)) for label, text in details if text],
        listings=shown,
        footnote=footnote(result, shown),
        confidence=confidence(run.delta),
        baseline=baseline_note(result),
    )


def _is_set(key: str, value: Any) -> bool:
    # Every other switch is off unless asked for, but `header` is detected unless asked for.
    return bool(value) or (key == "header" and value is False)


def _option(key: str, value: Any) -> str:
    return f"{key}={value if isinstance(value, str) else json.dumps(plain(value), ensure_ascii=False)}"


def _names(results: Sequence[Result], folders: Sequence[str]) -> list[str]:
    """Each run's input, and where several share one, whatever tells them apart."""
    names = [_graph_name(result) for result in results]
    marks = [
        list(map(_last_part, folders)),
        [result.run.command for result in results],
        [f"seed {result.run.seed}" for result in results],
        [f"run {index + 1}" for index in range(len(results))],
    ]
    for mark in marks:
        kinds = Counter(name for name, _ in set(zip(names, mark, strict=True)))
        names = [
            f"{each} · {name}" if each and kinds[name] > 1 else name
            for name, each in zip(names, mark, strict=True)
        ]
    return list(map(visible, names))


def _graph_name(result: Result) -> str:
    first, *others = result.run.inputs or ("DataFrame",)
    return _last_part(first) + (f" and {len(others):,} more" if others else "")


def _last_part(path: str) -> str:
    return re.split(r"[/\\]", path.rstrip("/\\"))[-1] or path
