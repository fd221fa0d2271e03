"""The study as Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from studying.coverage import SIZES, Trial
from studying.speed import DOULION, ENUMERATION, MEASURES, Seconds


def held(trials: Iterable[Trial]) -> str:
    """Exact measures are left out: they would only flatter the figure."""
    verdicts = [
        found.low <= value <= found.high
        for _, _, found, value in trials
        if not found.exact and found.low is not None and found.high is not None
    ]
    return f"{np.mean(verdicts):.1%} of {len(verdicts):,}" if verdicts else ""


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()


def print_study(trials: dict[tuple[str, str], dict[str, list[Trial]]]) -> None:
    def pooled(kind: str, method: str) -> str:
        return held(trial for of_graph in trials.get((kind, method), {}).values() for trial in of_graph)

    methods = [*SIZES, "stopped", "stages"]
    kinds = dict.fromkeys(kind for kind, _ in trials if any(pooled(kind, each) for each in methods))
    print_table(
        "Coverage", ["measure", *methods], ([kind, *(pooled(kind, m) for m in methods)] for kind in kinds)
    )
    for kind in (kind for kind in ("global_clustering", "local_clustering") if (kind, methods[0]) in trials):
        rows = []
        for name in trials[kind, methods[0]]:
            for method in [method for each, method in trials if each == kind]:
                found = trials[kind, method][name]
                estimates = np.array([trial[2].estimate for trial in found])
                figures = (f"{x:.4f}" for x in (estimates.min(), estimates.max(), estimates.std(ddof=1)))
                graph = [name, f"{found[0][3]:.4f}"] if method == methods[0] else ["", ""]
                rows.append([*graph, method, *figures, held(found).split(" ")[0]])
        title = kind.replace("_", " ").capitalize()
        print_table(title, ["graph", "truth", "method", "min", "max", "sd", "held"], rows)


def print_speed(seconds: Mapping[str, Seconds], sizes: Mapping[str, str]) -> None:
    """Seconds for the two baselines. For each measure, its speed-up over enumeration at each sample size."""
    rows = [
        [
            name,
            sizes[name],
            f"{each[ENUMERATION]:.3f}",
            f"{each[DOULION]:.3f}",
            *(
                " / ".join(f"{each[ENUMERATION] / each[f'{measure} {size}']:.1f}" for size in SIZES)
                for measure in MEASURES
            ),
            f"{each[DOULION] / each['global 32K']:.1f}",
        ]
        for name, each in seconds.items()
    ]
    header = ["graph", "edges", f"{ENUMERATION}, s", f"{DOULION}, s", *MEASURES, "global 32K over Doulion"]
    print_table("Speed-ups", header, rows)
