"""Tells a table from the text formats that have sections, whose lines would pass for rows."""

from __future__ import annotations

import re
from collections.abc import Sequence

from wedgespark.errors import InputError
from wedgespark.reading.columns.roles import Columns, Warn
from wedgespark.reading.columns.values import is_number
from wedgespark.reading.formats.text.layout import Layout

MARKER = (
    r"(?i)\*(?:vertices|nodes?|edges|arcs|(?:edges|arcs)list|matrix|network|tie)(?:\s.*)?"
    r"|(?:node|edge)def>.*|[\[@]?(?:nodes|vertices|edges|arcs|links)\]?:?|(?:nodes|vertices|edges|arcs):\s*[0-9]+"
)
EDGES_FOLLOW = r"(?i)[#%/]+\s*(?:|.*\b(?:edges|links|arcs)\b.*)"
REMEDY = "Save the edges alone, one to a line, or give `format='text'` to read each line as an edge."


def check_lgl(lines: Sequence[str], where: str, suffix: str, warn: Warn) -> None:
    """In LGL a line `# name` stands above that vertex's neighbors, each perhaps with a weight."""
    sections: dict[str, list[list[str]]] = {}
    rows: list[list[str]] | None = None
    for fields in filter(None, map(str.split, lines)):
        if fields[0] == "#" and len(fields) == 2:
            rows = sections.setdefault(fields[1], [])
        elif (
            rows is None
            or len(fields) > 2
            or not all(map(is_number, fields[1:]))
            or (len(fields) == 1 and re.search("[,;|]", fields[0]) and suffix != "lgl")
        ):
            return
        else:
            rows.append(fields)
    lists = [own for own in sections.values() if own]
    if not lists or any(len({row[0] for row in own}) < len(own) for own in lists):
        return
    neighbors = {row[0] for own in lists for row in own}
    weights = {row[1] for own in lists for row in own if row[1:]}
    # Snapshots of an edge list may be numbered in the same way, and then the second fields are ids too.
    may_be_edges = bool(weights) and (
        2 * len(weights & neighbors) > len(weights) or not neighbors & sections.keys()
    )
    verdict = (
        "an LGL file, in which each line '# NAME' names the vertex that the lines below it are linked to.\n"
        "Convert it with igraph.Graph.Read_Lgl(FILE).write_ncol(NEW), or give `format='text'` if it is a "
        "table."
    )
    if suffix == "lgl" or (len(lists) > 1 and not may_be_edges):
        raise InputError(f"{where} is {verdict}")
    if len(lists) > 2:
        warn(f"{where} is read as a table, but may be " + verdict.replace("\n", " "))


def check_table(lines: Sequence[str], layout: Layout, columns: Columns, where: str, warn: Warn) -> None:
    """`layout` is what `lines` would be as a table."""
    body = [line.strip() for line in lines if line not in layout.titles and line != layout.heading]
    content = [line for line in body if line and not re.match(layout.comment, line)]
    if len(content) == 1 and re.fullmatch(r"\{.*\}|\[[\[({].*\]", content[0]):
        raise InputError(f"{where} is one document in brackets, and not valid JSON.\n{REMEDY}")
    if marker := next((line for line in content if re.fullmatch(MARKER, line)), None):
        raise InputError(f"{where} is no table: {marker[:40]!r} starts a section.\n{REMEDY}")
    is_marked, above, below = _first_boundary(body, layout, columns)
    if _are_vertices_and_edges(above, below):
        fault = "vertices above its edges, as a TGF file does"
        if is_marked:
            raise InputError(f"{where} is no table: it lists {fault}.\n{REMEDY}")
        warn(f"{where} seems to list {fault}, and those lines are read as edges. {REMEDY}")


def _first_boundary(
    body: Sequence[str], layout: Layout, columns: Columns
) -> tuple[bool, list[list[str]], list[list[str]]]:
    """At a blank line, comment or second header: whether it announces edges, and the rows on each side."""
    above: list[list[str]] = []
    firsts = set()
    for at, line in enumerate(body):
        is_row = bool(line) and not re.match(layout.comment, line)
        row = layout.dialect.split(line) if is_row else []
        is_header = bool(above) and len(row) > 1 and not is_number(row[0]) and bool(columns.usual(row))
        if row and not is_header:
            if row[0] in firsts:  # A list of vertices has each once.
                break
            above.append(row)
            firsts.add(row[0])
        elif above:
            rest = [each for each in body[at + is_header :] if each and not re.match(layout.comment, each)]
            below = [row for row in map(layout.dialect.split, rest) if row]
            has_header = bool(below) and bool(columns.usual(below[0]))
            is_marked = is_header or has_header or re.fullmatch(EDGES_FOLLOW, line)
            return bool(is_marked), above, below[has_header:]
    return False, [], []


def _are_vertices_and_edges(above: Sequence[list[str]], below: Sequence[list[str]]) -> bool:
    """Every endpoint below stands first in a row above, and what follows there is no vertex."""
    vertices = {row[0] for row in above}
    labels = [row[1] for row in above if row[1:]]
    are_labelled = 2 * sum(label in vertices for label in labels) <= len(labels)
    return (
        len(vertices) > 2 and bool(below) and are_labelled and all(set(row[:2]) <= vertices for row in below)
    )
