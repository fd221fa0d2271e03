"""Opens one input: finds its files, unpacks them, and hands each to its format."""

from __future__ import annotations

import sys
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from pyspark.sql import DataFrame

from wedgespark.errors import InputError
from wedgespark.options.inputs import InputOptions
from wedgespark.options.parsers import InMemory
from wedgespark.reading import formats
from wedgespark.reading.columns.roles import VertexColumns
from wedgespark.reading.delivery.partitions import key_types
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.listing import File, Listing, families, is_hidden, list_files, matches
from wedgespark.reading.formats import archives, lakes
from wedgespark.reading.formats.archives import decompress, must_decompress
from wedgespark.reading.inputs.commits import committed_files
from wedgespark.reading.inputs.companions import (
    Companions,
    describes_konect,
    leave_out_by_name,
    sort_companions,
)
from wedgespark.reading.inputs.glance import glance
from wedgespark.reading.inputs.memory.opening import open_object
from wedgespark.reading.inputs.pieces import check_files, check_tables, warn_of_collection
from wedgespark.reading.parts.left_out import leave_out, note_read, some
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.pruning import pruned
from wedgespark.reading.parts.request import Container, Format, Request
from wedgespark.reading.parts.tables import FramePart, open_source, open_table
from wedgespark.results import SKETCH_FILE
from wedgespark.spark.java import is_submitted
from wedgespark.spark.writing import WHOLE_FILES_ONLY

MOST_LAYERS = 6
"""How deeply archives and compressed files may be nested."""


def open_input(request: Request, source: DataFrame | InMemory | str) -> list[Part]:
    spark, format = request.workspace.spark, request.options.format
    if isinstance(source, InMemory):
        return open_object(request, source)
    if not isinstance(source, str):
        return [FramePart(request, source)]
    if source.startswith("table:"):
        table = source.removeprefix("table:")
        return [open_table(request, "table", lambda: spark.read.options(**WHOLE_FILES_ONLY).table(table))]
    if format is not None and format.lower() != "delta" and formats.named(format) is None:
        request.used.add("format")
        return [open_source(request, format)]
    try:
        if source == "-":
            return _open_files(request, [_drained(request, None)], None, Listing())
        found, member = matches(source, spark)
        visible = [each for each in found if len(found) == 1 or not is_hidden(each.name)]
        if (lake := lakes.open_table(request, visible)) is not None:
            return lake
        listing = list_files(source, found, spark)
        files = [
            _drained(request, file) if _is_pipe(file) else file for file in _data_files(request, listing)
        ]
        warn_of_collection(request, files)
        return _open_files(request, files, member, listing)
    except OSError as error:
        raise unreadable(error.filename or source, error) from None


def _data_files(request: Request, listing: Listing) -> list[File]:
    if stored := next((file for file in listing.files if file.name == SKETCH_FILE), None):
        raise InputError(
            f"{str(stored)[: -len(SKETCH_FILE) - 1]} is a stored sketch, and only a sample of its graph.\n"
            "Give it alone to the sketch command, or name the graph's own files."
        )
    files = committed_files(request, listing)
    why = "a name that starts with . or _ marks a file or folder as hidden"
    if not files:
        remedy = (
            f"{some(list(listing.hidden))} is left out, as {why}. Rename it"
            if listing.hidden
            else "Check the path"
        )
        raise InputError(f"{request.name} holds no data files. {remedy}.")
    leave_out_by_name(request, listing.hidden, why, "Rename it to have it read.")
    return files


def _open_files(request: Request, files: Sequence[File], member: str | None, listing: Listing) -> list[Part]:
    found: dict[File, Format | None] = {}
    request.snapshot.note(request.name, [file.location for file in files if file.label is None])
    if (reuse := request.reuse) is not None:
        # Before any file is opened. A sketch has no use for a list of vertices.
        sorted_ = _sorted(request, files)
        leave_out(request, [*sorted_.nodes, *sorted_.details])
        current = lakes.current_files(request, sorted_.edges, listing)
        request = replace(request, key_types=key_types(current))
        if not (files := reuse.fresh(request.snapshot, current, member)):
            return []
    sorted_ = _sorted(request, _unpacked(request, files, member, found))
    edges, nodes, details = sorted_.edges, sorted_.nodes, sorted_.details
    if len(request.columns.ids) < 2:
        leave_out(request, details)
        others = {str(file): [file] for file in edges if nodes}
        leave_out_by_name(request, others, "it lies beside a table of vertices", "Name that table alone.")
        return _open_alike(request, nodes or edges, found, listing)
    leave_out(
        request,
        details,
        f"{some(details)}: left out, as the name is not that of an edge file. Give it to `vertices=` to use "
        "it as the vertex table, or name it as a further input if it holds edges.",
    )
    check_files(request, [file for file in edges if (format := found.get(file)) is None or format.is_lines])
    parts = _open_alike(request, edges, found, listing)
    check_tables(request, parts)
    if isinstance(request.options, InputOptions) and request.options.vertices is not None:
        leave_out(request, nodes)
    elif nodes:
        plain = replace(request.options, format=None, header=None, delimiter=None, bipartite=None)
        own = replace(request, name=str(nodes[0]), columns=VertexColumns({"id": None}), options=plain)
        for part in _open_alike(own, nodes, found, listing):
            part.origin.lists_vertices = True
            parts.append(part)
    return parts


def _sorted(request: Request, files: Sequence[File]) -> Companions:
    """Sorts the files into edges and their companions, and records the documents as left out."""
    companions = sort_companions(files, partial(glance, request))
    leave_out(request, filter(describes_konect, companions.documents))
    named = {str(file): [file] for file in companions.documents if not describes_konect(file)}
    leave_out_by_name(
        request, named, "the name is that of a document", "Name it as a further input to have it read."
    )
    return companions


def _unpacked(
    request: Request, files: Sequence[File], member: str | None, found: dict[File, Format | None]
) -> list[File]:
    """The files that are left when all containers are opened. `found` gains the format of each."""
    companions = _sorted(request, files)
    nodes, done, waiting = companions.nodes, companions.details, companions.edges + companions.nodes
    while waiting:
        file = waiting.pop()
        head = request.head(file)
        kind = formats.recognize(head, request.options.format if file not in nodes else None)
        if len(file.ancestry) > MOST_LAYERS:
            raise InputError(f"{file.ancestry[-1]} has archives within archives. Unpack it yourself.")
        if must_decompress(head, kind):
            waiting.append(decompress(request, head))
        elif isinstance(kind, Container):
            with request.workspace.step(f"Unpacking {file}"):
                members = kind.unpack(request, file)
            chosen = members if member is None else _chosen(file, members, member)
            if kind is archives.FORMAT:
                chosen = _data_members(request, file, members, chosen, member)
            elif member is not None:
                leave_out(request, [each for each in members if each not in chosen])
            done += _unpacked(request, chosen, None, found)
            member = None
        else:
            found[file] = kind
            done.append(file)
    if member is not None:
        raise InputError(
            f"{request.name} does not exist, as {files[0]} is no folder or archive. Check the path."
        )
    return sorted(done, key=str)


def _data_members(
    request: Request, archive: File, members: Sequence[File], chosen: Sequence[File], pattern: str | None
) -> list[File]:
    """The files among the `chosen` that would be read from a folder."""
    listing, others, wanted = Listing([str(archive)] if pattern is None else []), Listing(), set(chosen)
    for file in members:
        steps = [step for step in str(file).removeprefix(f"{archive}/").split("/") if step not in (".", "..")]
        (listing if file in wanted else others).add(file, steps, (pattern or "").split("/"))
    listing.markers.extend(others.markers)
    leave_out(request, [*others.files, *(file for files in others.hidden.values() for file in files)])
    files = _data_files(request, listing)
    warn_of_collection(request, files, members)
    return files


def _chosen(archive: File, members: Sequence[File], pattern: str) -> list[File]:
    inside = {file: str(file).removeprefix(f"{archive}/") for file in members}
    chosen = [
        file
        for file, name in inside.items()
        if name == pattern or name.startswith(f"{pattern}/") or fnmatchcase(name, pattern)
    ]
    if not chosen:
        raise InputError(f"{archive} holds no {pattern}. It holds {', '.join(list(inside.values())[:10])}.")
    return chosen


def _open_alike(
    request: Request, files: Sequence[File], found: dict[File, Format | None], listing: Listing
) -> list[Part]:
    by_format: dict[Format, list[File]] = defaultdict(list)
    for file in files:
        if format := found.get(file):
            by_format[format].append(file)
    # The pieces of one job's output are of one format, which the largest shows best.
    for largest, family in families(file for file in files if not found.get(file)).items():
        by_format[formats.guess(request, request.head(largest))] += family
    if len(by_format) > 1 and not all(format.is_lines for format in by_format):
        examples = " and ".join(f"{format.names[0]} ({each[0]})" for format, each in by_format.items())
        raise InputError(f"{request.name} mixes {examples}.\nName the files of one format with a pattern.")
    parts = []
    for format, group in by_format.items():
        current = group if format.is_lines or request.reuse else lakes.current_files(request, group, listing)
        note_read(request, current)
        name = request.name if len(by_format) == 1 else str(group[0])
        own, current = pruned(
            replace(request, name=name, key_types=request.key_types or key_types([*files, *current])), current
        )
        visible = current if format.reads_on_driver else list(map(request.staging.publish, current))
        if "format" in dict(group[0].notes):
            own = replace(own, options=replace(own.options, delimiter=None))
        for name in (*format.takes, "format"):
            is_moot = name == "encoding" and dict(group[0].notes).get("format") == "xlsx"
            request.used.update([name] if getattr(own.options, name) is not None and not is_moot else [])
        for part in format.open(own, visible):
            part.detected.update(group[0].notes)
            parts.append(part)
    return parts


def _is_pipe(file: File) -> bool:
    return file.location.local is not None and not file.location.local.is_file()


def _drained(request: Request, pipe: File | None) -> File:
    """A copy of what a pipe gives, or standard input."""
    name, staging = str(pipe or "standard input"), request.staging
    streams: dict[Hashable, File] = request.snapshot.streams
    if name not in streams:
        if pipe is None and (sys.stdin is None or sys.stdin.isatty() or is_submitted()):
            raise InputError(
                "Nothing is piped to standard input, and spark-submit passes none on. Name a file."
            )
        path, streams[name] = staging.create(name, None)
        with request.workspace.step(f"Copying {name}"):
            if pipe is None:
                staging.fill(path, sys.stdin.buffer, None)
            else:
                with open(str(pipe), "rb") as stream:
                    staging.fill(path, stream, None)
    return streams[name]
