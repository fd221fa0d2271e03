"""Which of an open graph's options a method takes over, and warnings of each option that goes unused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

from wedgespark.options.commands import ExactOptions, GraphOptions, OpenOptions, PairsOptions
from wedgespark.options.declaring import not_used
from wedgespark.options.inputs import AttributeOptions, TimeOptions


def left_aside(kind: type[GraphOptions], opened: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, str]:
    """Those of the `opened` options that do not reach a method with its `own`, each with the reason."""
    aside: dict[str, str] = {}
    if "window" not in own and ("window" not in opened or kind is ExactOptions) and kind is not PairsOptions:
        aside |= {each.name: "this method needs its own `window=`" for each in fields(TimeOptions)}
    if kind is ExactOptions and "by" in opened and "by" not in own:
        reason = (
            "with `by=`, the graph's vertex table serves estimate alone. Give exact `vertices=` or `by=` too"
        )
        aside |= {each.name: reason for each in fields(AttributeOptions)}
    known = {each.name for each in fields(kind)}
    aside |= {name: "this method does not take it" for name in opened if name not in known}
    return {name: reason for name, reason in aside.items() if name in opened and name not in own}


def unused(chosen: GraphOptions, opened: Mapping[str, Any], aside: Mapping[str, str]) -> Iterator[str]:
    """An option that has its default asks for nothing."""
    graph = OpenOptions.of(opened)
    for options, reasons, whose in ((graph, aside, "The open graph's "), (chosen, chosen.idle(), "")):
        for each in fields(options):
            value = getattr(options, each.name)
            if each.name in reasons and value is not None and (each.default is None or value != each.default):
                yield whose + not_used(each.name, reasons[each.name])
    if graph.where not in (None, chosen.where) and not graph.keeps_all_rows:
        reason = "the method's own `where=` replaces it. Join the two with AND to apply both"
        yield "The open graph's " + not_used("where", reason)
