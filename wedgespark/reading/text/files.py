"""Sorts the text files of an input into parts of one layout each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from wedgespark.cluster.workspace import Workspace
from wedgespark.errors import InputError
from wedgespark.options import ReadOptions
from wedgespark.reading.columns import Columns
from wedgespark.reading.listing import File
from wedgespark.reading.part import Part
from wedgespark.reading.tables import TablePart
from wedgespark.reading.text.head import read_head
from wedgespark.reading.text.layout import Layout, find_layout
from wedgespark.reading.text.lines import Storage
from wedgespark.reading.text.text_part import TextPart

SHARED_ROWS = 30_000
"""The rows that the driver looks at, shared among an input's files so that thousands of them stay quick."""


def text_parts(
    workspace: Workspace, name: str, files: Sequence[File], columns: Columns, options: ReadOptions
) -> list[Part]:
    found: dict[File, tuple[Storage, Layout]] = {}
    for file in files:
        head = read_head(file.location, options.encoding)
        layout = find_layout(
            _top(head.lines, max(SHARED_ROWS // len(files), 50)), str(file), columns, options, workspace.warn
        )
        if layout is not None:
            found[file] = Storage.of(file, head), layout
    if not found:
        workspace.warn(f"{name} holds no rows.")
        return [_empty_part(workspace, name, columns)]

    layouts = _reconciled([layout for _, layout in found.values()])
    shapes = {tuple(sorted(layout.names)): file for file, layout in zip(found, layouts, strict=True)}
    if len(shapes) > 1:
        one, other, *_ = shapes.values()
        workspace.warn(f"{one} and {other} have different columns. Check that both belong to {name}.")
    groups: dict[object, list[tuple[File, Storage, Layout]]] = defaultdict(list)
    for (file, (storage, _)), layout in zip(found.items(), layouts, strict=True):
        # A matrix is checked against its own size line.
        alone = file if layout.declaration.matrix else None
        groups[storage, layout, file.root, file.keys, alone].append((file, storage, layout))
    parts: list[Part] = []
    for group in groups.values():
        first, storage, layout = group[0]
        titles = frozenset().union(*(each.titles for _, _, each in group))
        where = name if len(groups) == 1 else str(first) + (" and files like it" if len(group) > 1 else "")
        members = [file for file, _, _ in group]
        parts.append(
            TextPart(workspace, where, members, storage, replace(layout, titles=titles), columns, options)
        )
    return parts


def _top(lines: list[str], rows: int) -> list[str]:
    """The comments that open a file, and `rows` lines more."""
    start = next((at for at, line in enumerate(lines) if line.strip()[:1] not in "#%"), len(lines))
    return lines[: start + rows]


def _reconciled(layouts: list[Layout]) -> list[Layout]:
    """Lets the files of one input settle what one head alone leaves open."""
    keys = tuple(dict.fromkeys(key for each in layouts if each.dialect is None for key in each.names))
    seen = frozenset().union(*(each.later_ids for each in layouts))
    named = next((each for each in layouts if each.dialect and any(each.names)), None)
    reconciled = []
    for layout in layouts:
        if layout.doubt and not layout.first_ids & seen:
            raise InputError(f"{layout.doubt}\nGive --header or --no-header.")
        if layout.dialect is None:
            layout = replace(layout, names=keys)
        elif named and not any(layout.names) and len(named.names) == len(layout.names):
            # `split` leaves the header in the first piece only.
            layout = replace(layout, names=named.names)
        reconciled.append(layout)
    return reconciled


def _empty_part(workspace: Workspace, name: str, columns: Columns) -> Part:
    roles = [role for role, choice in columns.given.items() if choice is not None or role in columns.ids]
    table = workspace.spark.range(0).selectExpr(*(f"id AS {role}" for role in roles))
    return TablePart(name, "text", table, type(columns)({role: role for role in roles}))
