"""The audit of what was read: warnings that it may not be the graph that was meant.

It changes no number. It looks at the head of each part, and at counts that the run has anyway. `columns`
has the checks of a table's columns, and `ids` those of the ids themselves.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from wedgespark.options.inputs import ReadOptions
from wedgespark.reading.audit import columns, ids
from wedgespark.reading.delivery.edge_table import EdgeTable
from wedgespark.reading.parts.part import Part
from wedgespark.reading.surveys.survey import Survey
from wedgespark.reading.values.selection import Selection
from wedgespark.results import GraphCounts

MOST_DROPPED = 0.05
MOST_PARTS = 20
"""The heads of so many parts are audited."""


def audit(edges: Sequence[Part], vertices: Sequence[Part], options: ReadOptions) -> Iterator[str]:
    """Warnings from the parts' first rows. Where fetching those takes a job, only one part is checked."""
    seen: dict[str, str] = {}
    may_run_job = True
    for part in [*edges[:MOST_PARTS], *vertices[:MOST_PARTS]]:
        selection, is_edges = part.selection, "dst" in part.types
        if part.tally.stored_zeros and not options.keeps_all_rows:
            yield columns.stored_zeros(part.name, *part.tally.stored_zeros)
        if selection is None:
            found = _strings([id for row in part.first_ids() or () for id in row])
            seen |= dict.fromkeys(found, part.name)
            continue
        if is_edges:
            yield from columns.reversed_names(part.name, selection)
        if not _head_may_tell(selection):
            continue
        if not selection.preview.is_free:
            is_settled = part.origin.is_callers and (selection.are_named or not selection.audited)
            if is_settled or not (may_run_job and is_edges):
                continue
            may_run_job = False
        with part.blame():
            found = _head_ids(selection)
        seen |= dict.fromkeys(found, part.name)
        if is_edges and part.origin.is_table:
            yield from columns.composite_ids(part.name, selection)
            yield from columns.guessed_endpoints(part.name, selection)
            as_written = options.id_type == "string" or options.split is not None
            yield from columns.positional_endpoints(part.name, selection, as_written=as_written)
            if not options.keeps_all_rows:
                yield from columns.unread_columns(part.name, selection)
            if options.split is None and options.id_type == "auto" and not selection.is_composite:
                yield from ids.padded_twins(part.name, found)
                yield from ids.lists_in_cells(part.name, found)
    if options.id_type == "auto":
        yield from ids.unicode_twins(seen)


def audit_strictly(edges: Sequence[Part], options: ReadOptions) -> list[str]:
    """What `strict=` is worth a further job for: the first rows of the parts that `audit` passed over."""
    doubts: list[str] = []
    for part, selection in _tables(edges, options):
        with part.blame():
            doubts += columns.separate_graphs(part.name, selection)
    return doubts


def audit_direction(edges: Sequence[Part], options: ReadOptions) -> list[str]:
    """For a run that takes each row as an arc."""
    at_hand = (
        each for each in _tables(edges, options) if each[1].preview.is_free and not each[0].claims.symmetric
    )
    return [doubt for part, selection in at_hand for doubt in columns.undirected_rows(part.name, selection)]


def _tables(edges: Sequence[Part], options: ReadOptions) -> Iterator[tuple[Part, Selection]]:
    for part in edges[:MOST_PARTS] if not options.keeps_all_rows else ():
        if part.origin.is_table and part.selection is not None and part.selection.audited:
            yield part, part.selection


def audit_types(positions: Sequence[Sequence[Survey]], options: ReadOptions) -> Iterator[str]:
    """Warnings from the surveys of all id columns that have one position in an id."""
    for surveys in positions if options.id_type == "auto" else ():
        yield from ids.mismatched_types(surveys)


def audit_counts(table: EdgeTable, counts: GraphCounts) -> Iterator[str]:
    """Warnings from the counts of the built graph."""
    if not counts.edges and not table.is_blank:
        remedy = (
            "`where=`" if table.filtered_rows and not counts.rows_read else "the input, and `src=` and `dst=`"
        )
        yield (
            f"The input has no edges: of its {counts.rows_read:,} rows, {counts.self_loops:,} are "
            f"self-loops and {counts.null_rows:,} lack an id. Check {remedy}."
        )
    elif counts.null_rows > MOST_DROPPED * counts.rows_read:
        yield (
            f"{counts.null_rows:,} of the {counts.rows_read:,} rows were dropped, as they lack an id or are "
            "malformed. Check `src=`, `dst=` and `delimiter=`. If such rows are expected, leave them out "
            "with "
            '`where=`, as in "COLUMN IS NOT NULL".'
        )


def _head_may_tell(selection: Selection) -> bool:
    """Whether the first rows can show a misreading. Those of a table of only integer ids cannot."""
    fields = selection.preview.fields
    return bool(selection.audited) or any(fields[index].holds_text for index in _id_fields(selection))


def _id_fields(selection: Selection) -> list[int]:
    return [
        index for role, index in selection.picked.items() if role not in ("time", "weight", "value", "graph")
    ]


def _head_ids(selection: Selection) -> list[str]:
    indexes = _id_fields(selection)
    found = _strings([row[at] for row in selection.preview.head for at in indexes if at < len(row)])
    if selection.split is None:
        return found
    return [piece.strip() for id in found for piece in id.split(selection.split)]


def _strings(cells: Sequence[Any]) -> list[str]:
    flat = (each for cell in cells for each in (cell if isinstance(cell, list) else [cell]))
    return list(dict.fromkeys(each for each in flat if each and isinstance(each, str)))
