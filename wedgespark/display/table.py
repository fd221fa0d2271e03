"""A result as plain text for a terminal. Every run prints it, so it imports nothing heavy."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from wedgespark.display.changes import comparison_facts, comparison_footnote, comparison_listings
from wedgespark.display.listings import TextTable, baseline_note, footnote, headline, listings, plan_facts
from wedgespark.display.provenance import facts
from wedgespark.display.text import shortened_apart, visible, width
from wedgespark.results import Answer, Comparison, Plan, Result

WIDTH = 100
GUTTER = "  "
LABEL_WIDTH = 9
SHORTEST_CUT = 12

# Enough for all log2 bins of a graph whose hub has 16 million neighbors.
MOST_ROWS = 24


def render(result: Answer, *, with_warnings: bool = True) -> str:
    """The table for people, without a final newline."""
    if isinstance(result, Plan):
        return _labelled(plan_facts(result))
    blocks: list[str] = []
    if isinstance(result, Result):
        shown = [headline(result), *listings(result, MOST_ROWS)]
        blocks += [
            _labelled(facts(result)),
            grid(shown[0]) * bool(shown[0].rows),
            textwrap.fill(baseline_note(result), WIDTH),
        ]
        blocks += [*map(grid, shown[1:]), textwrap.fill(footnote(result, shown), WIDTH)]
        comparison, warnings = result.comparison, result.run.warnings
    else:
        assert isinstance(result, Comparison)
        comparison, warnings = result, result.warnings
    if comparison is not None:
        blocks += [
            _labelled(comparison_facts(comparison)),
            *map(grid, comparison_listings(comparison, MOST_ROWS)),
        ]
        blocks.append(textwrap.fill(comparison_footnote(comparison), WIDTH))
    if with_warnings:
        blocks.append(_labelled([("Warning", visible(each)) for each in warnings]))
    return "\n\n".join(filter(None, blocks))


def _labelled(lines: Sequence[tuple[str, str]]) -> str:
    # A path is never broken, so that it can be copied.
    wrapper = textwrap.TextWrapper(WIDTH - LABEL_WIDTH, break_long_words=False, break_on_hyphens=False)
    newline = "\n" + " " * LABEL_WIDTH
    return "\n".join(label.ljust(LABEL_WIDTH) + newline.join(wrapper.wrap(text)) for label, text in lines)


def grid(listing: TextTable) -> str:
    widths = [max(map(width, column)) for column in zip(listing.header, *listing.rows, strict=True)]
    # Text gives way until the row fits. A measure is never cut.
    while sum(widths) + len(GUTTER) * (len(widths) - 1) > WIDTH:
        widest = max(range(listing.text_columns), key=widths.__getitem__)
        if widths[widest] <= SHORTEST_CUT:
            break
        widths[widest] = min(widths[widest] - 1, WIDTH)

    short = list(map(shortened_apart, zip(listing.header, *listing.rows, strict=True), widths))

    def line(cells: Sequence[str]) -> str:
        fitted = (
            _padded(short[i][cell], widths[i], left=i < listing.text_columns) for i, cell in enumerate(cells)
        )
        return GUTTER.join(fitted).rstrip()

    body = [line(row) for row in listing.rows]
    if listing.left_out:
        body.insert(listing.gap, f"... {listing.left_out:,} more; the JSON has them all")
    rule = GUTTER.join("-" * cells for cells in widths)
    return "\n".join(filter(None, [listing.title, line(listing.header), rule, *body]))


def _padded(text: str, cells: int, *, left: bool) -> str:
    padding = " " * (cells - width(text))
    return text + padding if left else padding + text
