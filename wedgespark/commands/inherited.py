"""Which of an open graph's options a method takes over, and warnings of each option that goes unused."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import fields

from wedgespark.options.commands import ExactOptions, GraphOptions, OpenOptions, PairsOptions
from wedgespark.options.declaring import not_used
from wedgespark.options.inputs import AttributeOptions, TimeOptions


def left_aside(opened: OpenOptions, own: GraphOptions) -> dict[str, str]:
    """The `opened` options that do not reach a method with its `own`, each with the reason."""
    aside: dict[str, str] = {}
    has_window = isinstance(own, TimeOptions) and own.window is not None
    inherits_window = opened.window is not None and not isinstance(own, ExactOptions)
    if not (has_window or inherits_window or isinstance(own, PairsOptions)):
        aside |= {each.name: "this method needs its own `window=`" for each in fields(TimeOptions)}
    if isinstance(own, ExactOptions) and opened.by is not None and own.by is None:
        reason = (
            "with `by=`, the graph's vertex table serves estimate alone. Give exact `vertices=` or `by=` too"
        )
        aside |= {each.name: reason for each in fields(AttributeOptions)}
    aside |= {name: "this method does not take it" for name in vars(opened) if name not in vars(own)}
    return {name: reason for name, reason in aside.items() if name not in own.given()}


def unused(options: GraphOptions, opened: OpenOptions, aside: Mapping[str, str]) -> Iterator[str]:
    """An option that has its default asks for nothing."""
    for given, reasons, whose in ((opened, aside, "The open graph's "), (options, options.idle(), "")):
        for each in fields(given):
            value = getattr(given, each.name)
            if each.name in reasons and value is not None and (each.default is None or value != each.default):
                yield whose + not_used(each.name, reasons[each.name])
    if opened.where not in (None, options.where) and not opened.keeps_all_rows:
        reason = "the method's own `where=` replaces it. Join the two with AND to apply both"
        yield "The open graph's " + not_used("where", reason)
