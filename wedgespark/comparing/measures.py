"""A result's counts and measures, under the names and keys by which two results are matched."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from wedgespark.results import DegreeBin, DirectedResult, Measure, Result, SketchResult
from wedgespark.results.document import values

MeasureKey = str | int | bool | None


def of_whole_graph(result: Result) -> dict[str, Measure]:
    """What a check may name, and what a history follows."""
    if isinstance(result, SketchResult):
        names = {"edge_count": "edges", "wedge_count": "wedges"}
        return {names.get(name, name): each for name, each in result.top_measures().items()}
    baseline = getattr(result, "baseline", None)
    return {
        **result.top_measures(),
        **({"baseline.ratio": baseline.ratio} if baseline else {}),
        **({"arcs": Measure.known(result.arcs)} if isinstance(result, DirectedResult) else {}),
        **_measures_in(result.graph),
    }


def implied(result: Result) -> dict[str, Measure]:
    """What a check may also name: a weighted result gives these only with, or without, a negative weight."""
    if not result.run.options.get("weight"):
        return {}
    unknown = Measure(None, None, None, 0, exact=False)
    absent = {"barrat_clustering": Measure.known(None), "unbalanced_triangles": Measure.known(0)}
    return {
        name: each
        for name, each in (absent | {"balanced_triangles": unknown}).items()
        if not getattr(result, name, None)
    }


def checkable(result: Result) -> dict[str, Measure]:
    return of_whole_graph(result) | implied(result)


def of_parts(result: Result) -> dict[tuple[str, MeasureKey], Measure]:
    """Those of each bin, group, window and type, with names such as `degree_bins.triangles`."""
    found: dict[tuple[str, MeasureKey], Measure] = {}
    for name, key, part in _parts(result):
        if isinstance(part, Measure):
            found[name, key] = part
        else:
            found |= {(f"{name}.{own}", key): measure for own, measure in _measures_in(part).items()}
    return found


def _parts(result: Result) -> Iterator[tuple[str, MeasureKey, Any]]:
    def part(name: str) -> Any:
        return getattr(result, name, None) or {}

    yield from (("degree_bins", _bin_key(result, each), each) for each in part("degree_bins"))
    yield from (("groups", each.value, each) for each in part("groups"))
    for window in part("windows"):
        yield from (("windows", f"{window.start}/{window.end}", each) for each in (window, window.graph))
    for name in ("directed_triangles", "directed_wedges", "motifs"):
        yield from ((name, key, each) for key, each in part(name).items())


def _bin_key(result: Result, own: DegreeBin) -> str:
    """A last open bin ends at the largest degree, and is the same bin whatever that is."""
    bounds = result.run.options.get("bins")
    if isinstance(bounds, list | tuple) and own.min_degree > bounds[-1]:
        return f"{own.min_degree}+"
    return str(own.min_degree) if own.min_degree == own.max_degree else f"{own.min_degree}-{own.max_degree}"


def _measures_in(record: object) -> dict[str, Measure]:
    """A count is an exact measure."""
    labels = (
        ("min_degree", "max_degree", "baseline_clustering") if isinstance(record, DegreeBin) else ("value",)
    )
    return {
        name: value if isinstance(value, Measure) else Measure.known(value)
        for name, value in values(record).items()
        if isinstance(value, Measure | int) and name not in labels
    }
