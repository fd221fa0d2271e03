"""From the rounds' timings to the document that is saved, and the tables that are printed."""

from __future__ import annotations

import math
import os
import platform
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import psutil
from rich import box
from rich.console import Console
from rich.table import Table

from benchmarking.cases import GIB, Figure
from benchmarking.contenders import program_of
from benchmarking.event_log import Step
from benchmarking.timing import Timing


def machine() -> dict[str, Any]:
    return {
        "cores": os.cpu_count(),
        "memory_gib": round(psutil.virtual_memory().total / GIB, 1),
        "architecture": platform.machine(),
        "python": platform.python_version(),
        **{package: version(package) for package in ("pyspark", "numpy", "pyarrow")},
    }


def summarize_contender(runs: Sequence[Timing], steps: Mapping[str, Step]) -> dict[str, Any]:
    return {
        "median_seconds": statistics.median(run.seconds for run in runs),
        "seconds": [run.seconds for run in runs],
        "peak_bytes": max(run.peak_bytes for run in runs),
        "driver_bytes": max(run.driver_bytes for run in runs),
        "worker_bytes": max(run.worker_bytes for run in runs),
        "shuffled_bytes": sum(step.shuffled_bytes for step in steps.values()) if steps else None,
        "steps": {name: asdict(step) for name, step in steps.items()},
        "answer": runs[-1].answer,
    }


def summarize_figure(figure: Figure, timings: Mapping[str, Sequence[Timing]], judged: bool) -> dict[str, Any]:
    values = list(map(figure.formula, *(timings[name] for name in figure.contenders)))
    value = figure.over_rounds(values)
    bounds = {"at least": figure.at_least, "at most": figure.at_most}
    target = ", ".join(f"{side} {bound:g}" for side, bound in bounds.items() if math.isfinite(bound))
    met = figure.at_least <= value <= figure.at_most if target and judged else None
    return {"label": figure.label, "value": value, "rounds": values, "target": target, "met": met}


def show(document: Mapping[str, Any]) -> None:
    console = Console(markup=False, highlight=False, width=140)
    console.print(", ".join(f"{name} {value}" for name, value in document["machine"].items()))
    if document["shrink"]:
        console.print(
            f"The inputs are 2^{document['shrink']} times smaller than named, so no target is judged."
        )
    console.print(_contender_table(document["contenders"]), _figure_table(document["figures"]))
    if "graphx" in map(program_of, document["contenders"]):
        console.print("GraphX counts exactly, as `exact` does. `estimate` samples, and gives intervals.")
    faulty = [check for check in document["checks"] if check["faults"]]
    console.print(f"Pairs of answers compared: {len(document['checks'])}. Disagreements: {len(faulty)}.")
    for check in faulty:
        console.print(f"  {check['first']} and {check['second']}: {'; '.join(check['faults'])}")
    for name in document["failures"]:
        console.print(f"{name} failed, and has no figures.")


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=box.MARKDOWN)
    for heading in others:
        table.add_column(heading, justify="right")
    return table


def _spread(values: Sequence[float], digits: int) -> str:
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"


def _contender_table(contenders: Mapping[str, Any]) -> Table:
    table = _table(
        "contender",
        "runs",
        "median s",
        "range",
        "peak GiB",
        "Python driver MiB",
        "largest worker GiB",
        "shuffled MB",
    )
    for name, each in contenders.items():
        table.add_row(
            name,
            str(len(each["seconds"])),
            f"{each['median_seconds']:.1f}",
            _spread(each["seconds"], 1),
            f"{each['peak_bytes'] / GIB:.2f}",
            "" if program_of(name) == "graphx" else f"{each['driver_bytes'] >> 20:,}",
            f"{each['worker_bytes'] / GIB:.2f}",
            "" if each["shuffled_bytes"] is None else f"{each['shuffled_bytes'] / 1e6:,.1f}",
        )
    return table


def _figure_table(figures: Sequence[Mapping[str, Any]]) -> Table:
    table = _table("figure", "value", "range", "target", "verdict")
    for each in figures:
        verdict = {True: "met", False: "missed", None: ""}[each["met"]]
        table.add_row(
            each["label"], f"{each['value']:.2f}", _spread(each["rounds"], 2), each["target"], verdict
        )
    return table
