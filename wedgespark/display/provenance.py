"""Where a result came from, in words: the inputs, what was detected, and what was dropped."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from wedgespark.display.text import visible
from wedgespark.results import DirectedResult, PairsResult, Result, SketchResult

LISTED_INPUTS = 4
LISTED_NAMES = 8
SEPARATORS = {",": "comma", ";": "semicolon", "|": "pipe", ":": "colon"}
PHRASES = {
    **dict.fromkeys(["input", "role", "dst"], ""),
    **dict.fromkeys(["format", "compression", "encoding"], "{0}"),
    "archive": "from a {0} archive",
    "version": "version {0}",
    "delimiter": "{0} separated",
    "header": "header {0}",
    "src": "columns {0} and {dst}",
    "id": "ids in column {0}",
    "value": "groups in column {0}",
    "time": "times in column {0}",
    "time_format": "as {0}",
    "weight": "weights in column {0}",
    "unread_names": "without the vertices' attribute {0}",
    "unread_columns": "without columns {0}",
}


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def facts(result: Result) -> list[tuple[str, str]]:
    """Labelled lines, safe to display. A line that continues the one above has an empty label."""
    run = result.run
    kernels = f"{' and '.join(run.kernels)} kernel, " if run.kernels else ""
    place = " on the driver" if run.transport == "driver" else ""
    lines = [
        *_inputs("Input", [each for each in run.detected if "role" not in each]),
        *([("Left out", _some(run.left_out))] if run.left_out else []),
        *([("Sketch", _sketch(result))] if isinstance(result, SketchResult) else []),
        *([("Rows", _rows(result))] if result.graph else []),
        *_inputs("Vertices", [each for each in run.detected if each.get("role") == "vertices"]),
        *_inputs("Pairs", [each for each in run.detected if each.get("role") == "candidates"]),
        *([("Scored", counted(result.pair_count, "row"))] if isinstance(result, PairsResult) else []),
        *([("Graph", _sizes(result))] if result.graph else []),
        ("Run", f"{run.command}, seed {run.seed}, {run.engine} engine{place}, {kernels}{run.seconds:.1f} s"),
    ]
    return [(label, visible(text)) for label, text in lines]


def _sizes(result: Result) -> str:
    graph = result.graph
    sizes = [counted(graph.vertices, "vertex", "vertices"), counted(graph.edges, "edge")]
    if isinstance(result, DirectedResult):
        sizes.append(counted(result.arcs, "arc"))
    return ", ".join([*sizes, counted(graph.wedges, "wedge"), f"largest degree {graph.max_degree:,}"])


def _sketch(result: SketchResult) -> str:
    run = result.run
    files = f"; {counted(run.files_read, 'file')} read, {run.files_reused:,} reused"
    skipped = f"; {counted(run.skipped_rows, 'bad row')} dropped" * bool(run.skipped_rows)
    told = f"{counted(result.colors, 'color')}, {counted(result.hubs, 'hub')}"
    return told + files * bool(run.files_read or run.files_reused) + skipped


def _inputs(label: str, inputs: Sequence[Mapping[str, Any]]) -> list[tuple[str, str]]:
    lines = []
    for detected in inputs[:LISTED_INPUTS]:
        lines += [(label, str(detected.get("input", ""))), ("Read as", _reading(detected))]
    if len(inputs) > LISTED_INPUTS:
        lines.append(("", f"and {counted(len(inputs) - LISTED_INPUTS, 'more input')}"))
    return [(label, text) for label, text in lines if text]


def _reading(detected: Mapping[str, Any]) -> str:
    """Whatever the reader noted, with the keys that have a phrase first."""
    keys = [key for key in dict.fromkeys([*PHRASES, *detected]) if detected.get(key) is not None]
    phrases = []
    for key in keys:
        name, value = key.replace("_", " "), detected[key]
        if key == "delimiter":
            value = SEPARATORS.get(value, value)
        if isinstance(value, list | tuple):
            value = _column(value) if key in ("src", "id") else _some(value)
        if isinstance(value, bool):
            phrases.append(name if value else f"no {name}")
        else:
            phrases.append(
                PHRASES.get(key, "{name}: {0}").format(value, name=name, dst=_column(detected.get("dst")))
            )
    return ", ".join(filter(None, phrases))


def _column(label: object) -> str:
    """The columns of a composite id stand in brackets."""
    return f"({_some(label)})" if isinstance(label, list | tuple) else str(label)


def _some(names: Sequence[object]) -> str:
    more = f" and {len(names) - LISTED_NAMES:,} more" if len(names) > LISTED_NAMES else ""
    return ", ".join(map(str, names[:LISTED_NAMES])) + more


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
    if run.filtered_rows is not None:
        clauses[0] += f", after the condition dropped {run.filtered_rows:,}"
    if has_returns and graph.duplicates:
        clauses.append(f"{graph.duplicates:,} repeat or return an arc")
    if causes or not graph.duplicates:
        skipped = f" ({counted(run.skipped_rows, 'bad row')} among them)" if run.skipped_rows else ""
        clauses.append(f"dropped {causes or 'none'}{skipped}")
    if run.rows_without_time:
        clauses.append(f"{run.rows_without_time:,} with no time, in no window")
    return "; ".join(clauses)
