"""A time counts only if the answer is right: every two answers about one graph must agree."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from itertools import combinations
from pathlib import Path
from typing import Any

from scipy.stats import binomtest

from benchmarking.contenders import dataset_of
from benchmarking.datasets import DATASETS
from wedgespark.results import Clustering

COUNTS = ("vertices", "edges", "wedges", "max_degree")
MEASURES = (*(each.name for each in fields(Clustering)), "barrat_clustering")


@dataclass(frozen=True)
class Check:
    """Counts agree when they are equal, and measures when their intervals meet."""

    first: str
    second: str
    compared: tuple[str, ...]
    faults: tuple[str, ...]


def check_answers(answers: Mapping[str, Mapping[str, Any]], data: Path) -> list[Check]:
    truths = {
        f"truth:{name}": json.loads(file.read_text())
        for name in dict.fromkeys(map(dataset_of, answers))
        if (file := data / name / "truth.json").exists()
    }
    checks = []
    for (first, a), (second, b) in combinations({**answers, **truths}.items(), 2):
        if DATASETS[dataset_of(first)].graph != DATASETS[dataset_of(second)].graph:
            continue
        counts = (
            (*COUNTS, "rows_read", "common_neighbors") if dataset_of(first) == dataset_of(second) else COUNTS
        )
        ours, theirs = dict(_ranges(a, counts)), dict(_ranges(b, counts))
        compared = tuple(key for key in ours if key in theirs)
        faults = [
            f"{key} {ours[key]} against {theirs[key]}" for key in compared if _apart(ours[key], theirs[key])
        ]
        if compared:
            checks.append(Check(first, second, compared, tuple(faults)))
    return checks


def _ranges(answer: Mapping[str, Any], counts: tuple[str, ...]) -> Iterator[tuple[str, tuple[float, float]]]:
    yield from ((key, (value, value)) for key, value in answer.get("graph", {}).items() if key in counts)
    yield from (
        (f"{key}s", _interval(answer[f"{key}_count"])) for key in ("edge", "wedge") if "colors" in answer
    )
    yield from (
        (key, _interval(answer[key])) for key in MEASURES if answer.get(key, {}).get("estimate") is not None
    )


def _interval(measure: Mapping[str, Any]) -> tuple[float, float]:
    if "low" not in measure:
        # NetworKit gives a bare share, so its interval is worked out here, off the clock.
        closed = round(measure["estimate"] * measure["samples"])
        measure = binomtest(closed, measure["samples"]).proportion_ci(0.999)._asdict()
    if isinstance(measure["low"], float) and measure["low"] == measure["high"] < 1:
        # Two exact means differ in their last digits with the order of the sum.
        return measure["low"] - 1e-12, measure["high"] + 1e-12
    return measure["low"], measure["high"]


def _apart(a: tuple[float, float], b: tuple[float, float]) -> bool:
    return a[1] < b[0] or b[1] < a[0]
