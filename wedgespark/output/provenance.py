"""Where a result came from, in words: the inputs, what was detected, and what was dropped."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping
from typing import Any

from wedgespark.results import DirectedResult, Result

LISTED_INPUTS = 4
SEPARATORS = {"\t": "tab", " ": "space", ",": "comma", ";": "semicolon", "|": "pipe"}

# Controls, format marks such as those that reverse text, line separators, and undecodable bytes.
UNSAFE_CATEGORIES = {"Cc", "Cf", "Cs", "Zl", "Zp"}


def visible(text: object) -> str:
    """A user's text with every character that could steer a display written as an escape."""
    return "".join(
        ascii(each)[1:-1] if unicodedata.category(each) in UNSAFE_CATEGORIES else each for each in str(text)
    )


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def facts(result: Result) -> list[tuple[str, str]]:
    """Labelled lines, safe to display. A line that continues the one above has an empty label."""
    graph, run = result.graph, result.run
    sizes = [counted(graph.vertices, "vertex", "vertices"), counted(graph.edges, "edge")]
    if isinstance(result, DirectedResult):
        sizes.append(counted(result.arcs, "arc"))
    sizes += [counted(graph.wedges, "wedge"), f"largest degree {graph.max_degree:,}"]
    lines = [
        *_inputs(result),
        ("Rows", _rows(result)),
        ("Graph", ", ".join(sizes)),
        ("Run", f"{run.command}, seed {run.seed}, {run.engine} engine, {run.seconds:.1f} s"),
    ]
    return [(label, visible(text)) for label, text in lines]


def _inputs(result: Result) -> list[tuple[str, str]]:
    inputs = result.run.detected or [{"input": name} for name in result.run.inputs]
    lines = []
    for detected in inputs[:LISTED_INPUTS]:
        lines.append(("Input", str(detected.get("input", ""))))
        if reading := _reading(detected):
            lines.append(("Read as", reading))
    if len(inputs) > LISTED_INPUTS:
        lines.append(("", f"and {counted(len(inputs) - LISTED_INPUTS, 'more input')}"))
    return lines


def _reading(detected: Mapping[str, Any]) -> str:
    phrases = [str(detected["format"])] if detected.get("format") else []
    if detected.get("src") is not None:
        phrases.append(f"columns {detected['src']} and {detected.get('dst')}")
    for key, value in detected.items():
        if key in ("input", "format", "src", "dst") or value is None:
            continue
        name = key.replace("_", " ")
        if isinstance(value, bool):
            phrases += [name] if value else ["no header"] if key == "header" else []
        elif key == "delimiter":
            phrases.append(f"{SEPARATORS.get(value, value)} separated")
        elif key in ("compression", "encoding"):
            phrases.append(str(value))
        elif value != 0:
            phrases.append(
                f"{name} {' '.join(map(str, value)) if isinstance(value, list | tuple) else value}"
            )
    return ", ".join(phrases)


def _rows(result: Result) -> str:
    graph, run = result.graph, result.run
    # The graph counts are those of the undirected graph, where an arc's return is a duplicate.
    has_returns = isinstance(result, DirectedResult) and result.arcs > graph.edges
    dropped = [
        (graph.self_loops, counted(graph.self_loops, "self-loop")),
        (0 if has_returns else graph.duplicates, counted(graph.duplicates, "duplicate")),
        (graph.null_rows, f"{graph.null_rows:,} with a missing id"),
    ]
    causes = ", ".join(text for number, text in dropped if number)
    clauses = [f"{graph.rows_read:,} read"]
    if has_returns and graph.duplicates:
        clauses.append(f"{graph.duplicates:,} repeat or return an arc")
    if causes or not graph.duplicates:
        skipped = f" ({counted(run.skipped_rows, 'bad row')} among them)" if run.skipped_rows else ""
        clauses.append(f"dropped {causes or 'none'}{skipped}")
    if run.rows_without_time:
        clauses.append(f"{run.rows_without_time:,} with no time, in no window")
    return "; ".join(clauses)
