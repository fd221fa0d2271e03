"""Checks that the files of one folder or archive can be pieces of one edge table."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

from wedgespark.errors import InputError
from wedgespark.reading.files.listing import File, families
from wedgespark.reading.inputs.companions import DETAIL_WORDS, EDGE_WORDS, name_words
from wedgespark.reading.inputs.glance import MOST_OPENED, Glance, glance
from wedgespark.reading.parts.left_out import some
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request

NUMBERED_FORMATS = ("mtx", "metis", "dimacs")
"""Their vertices are numbered from 1."""

EDGE_COUNTS = ("num-edge-list.csv.gz", "num-edge-list.csv")
"""Beside its `edge.csv`, the Open Graph Benchmark lists the number of edges of each graph."""


def check_files(request: Request, files: Sequence[File]) -> None:
    """By the heads of text files. Files whose names differ only in digits are taken to be alike."""
    options = request.options
    if not request.columns.are_open or options.format or options.skip_bad_rows:
        return
    kinds = list(families({_job(file): file for file in files if file.location.size}.values()))[:MOST_OPENED]
    if len(kinds) < 2:
        return
    seen = {file: glance(request, file) for file in kinds}
    likely = max(kinds, key=lambda file: _rank(file, seen[file]))
    others = {file: each for file, each in seen.items() if file != likely}
    remedy = f"Name the file with the edges, such as {likely}, and give a table of vertices to `vertices=`."
    if not seen[likely].is_table:
        return
    if strays := [file for file, each in others.items() if _is_no_piece(each, seen[likely])]:
        raise InputError(f"{some(strays)} cannot be part of the edge table in {request.name}.\n{remedy}")
    if doubts := [file for file, each in others.items() if _is_doubtful(file, each, likely, seen[likely])]:
        request.workspace.warn(f"{some(doubts)}: read as edges, but may only describe the graph. {remedy}")


def _job(file: File) -> object:
    """What the files of one job's output share, whose names differ in a random id or a partition value."""
    return file.root or (file.path.removesuffix(file.name) if file.name.startswith("part-") else file)


def _rank(file: File, seen: Glance) -> tuple[int, ...]:
    named = name_words(file)
    is_marked = seen.format is not None or seen.names_endpoints
    is_plain = not named & DETAIL_WORDS
    is_named = bool(named & EDGE_WORDS)
    return seen.is_table, is_marked, is_plain, seen.holds_edges, is_named, seen.has_integers, -len(file.name)


def _is_numbered(seen: Glance) -> bool:
    return seen.format is not None and any(name in NUMBERED_FORMATS for name in seen.format.names)


def _has_other_ids(seen: Glance, edges: Glance) -> bool:
    """The edges are between integers, and a whole column of this table is not."""
    if not seen.rows or seen.names_endpoints or not (edges.has_integers or _is_numbered(edges)):
        return False
    if seen.rows[:1] == edges.rows[:1]:  # They have one header.
        return False
    return any(
        not any(re.fullmatch(r"-?[0-9]+(\.0+)?", cell) for cell in each) for each in seen.first_columns
    )


def _is_no_piece(seen: Glance, edges: Glance) -> bool:
    if seen.is_one_column:
        return True
    if not _has_other_ids(seen, edges):
        return False
    keys = seen.first_columns[0]
    is_lookup = len(set(keys)) == len(keys) > 2 and len(seen.rows[0]) == 2 and not seen.shares_ids
    return is_lookup or _is_numbered(edges)


def _is_doubtful(file: File, seen: Glance, likely: File, edges: Glance) -> bool:
    """SuiteSparse names what belongs to `g.mtx` like `g_coord.mtx`."""
    is_auxiliary = likely.suffix == "mtx" and file.name.startswith(likely.name.rpartition(".mtx")[0] + "_")
    is_detail = bool((name_words(file) - name_words(likely)) & DETAIL_WORDS)
    return (
        is_auxiliary
        or (is_detail and bool(seen.rows) and not seen.names_endpoints)
        or _has_other_ids(seen, edges)
    )


def check_tables(request: Request, parts: Sequence[Part]) -> None:
    """Checks that binary tables, each with its own schema, can be pieces of one edge table."""
    tables = [part for part in parts if part.names and not part.is_text]
    if not request.columns.are_open or len({tuple(sorted(part.names)) for part in tables}) < 2:
        return
    named = [part for part in tables if request.columns.usual(part.names)]
    likely = (named or tables)[0]
    chosen = {part: (part.detected.get("src"), part.detected.get("dst")) for part in tables}
    others = [part for part in tables if part not in named and chosen[part] != chosen[likely]]
    names = some([part.name for part in (likely, *others)])
    said = f"{request.name} holds tables with different columns: {names}."
    remedy = (
        f"Name the one with the edges, such as {likely.name}, and give a table of vertices to `vertices=`."
    )
    if named and any(str(chosen[part][0]).casefold() in ("id", "node", "node_id") for part in others):
        raise InputError(f"{said}\n{remedy}")
    if others:
        request.workspace.warn(f"{said} {remedy}")


def warn_of_collection(request: Request, files: Sequence[File], members: Sequence[File] = ()) -> None:
    """`members` are those of the archive that the files lie in."""
    for file in [file for file in files if re.fullmatch(r"edge\.csv(\.gz)?", file.name)][:MOST_OPENED]:
        paths = [file.path.removesuffix(file.name) + name for name in EDGE_COUNTS]
        beside = [File(file.location.parents[0] / name) for name in EDGE_COUNTS if file.label is None]
        for counts in (*beside, *(each for each in members if each.path in paths)):
            with suppress(InputError, OSError):
                if len(request.head(counts).content) > 1:
                    request.workspace.warn(
                        f"{counts} says that {file} holds several graphs. Their ids restart, so they are "
                        "merged here. Give each graph ids of its own, and save the edges under another name."
                    )
