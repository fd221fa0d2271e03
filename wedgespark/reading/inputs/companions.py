"""Sorts out what comes with the edges in a folder or an archive: a README, a node file, labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wedgespark.reading.columns.names import words
from wedgespark.reading.files.listing import File, families
from wedgespark.reading.inputs.glance import MOST_OPENED, Glance, glance
from wedgespark.reading.parts.left_out import name_left_out, some, warn_if_unread
from wedgespark.reading.parts.request import Request

DOCUMENT = (
    r"(?i)(?:.*/)?(?:(?:[^/]*[-_. ])?(?:read_?me|licen[cs]e|copying|citation|citing|changelog|manifest"
    r"|checksums?|(?:md5|sha[0-9]*)sums?)(?:[-_. ][^/]*)?|notes?(?:\.txt)?|about(?:\.txt)?|thumbs\.db"
    r"|desktop\.ini|[^/]*\.(?:md|rst|html?|pdf|bib|docx?|png|jpe?g|svg|py|ipynb|r|m|sh|ya?ml|md5|sha[0-9]*"
    r"|properties))"
)
KONECT_EXTRA = r"(?:.*/)?(?:meta|ent|rel)\.[^/]*"
NEVER_TABLES = frozenset("pdf doc docx png jpg jpeg svg ipynb py pyc sh".split())
NO_DATA_FOLDERS = ("/.git/", "/__pycache__/")
NODE_WORDS = frozenset("node nodes nodelist vertex vertices".split())
EDGE_WORDS = frozenset(
    "edge edges edgelist link links arc arcs relationships relations rels adjacency adj cites".split()
)
DETAIL_WORDS = frozenset(
    "label labels feature features feat target targets attributes attrs communities cmty names meta metadata "
    "info content".split()
)


@dataclass(frozen=True)
class Companions:
    edges: list[File]
    """The files to read as edges. There is at least one."""

    nodes: list[File]
    details: list[File]
    """About the nodes."""

    documents: list[File]


def sort_companions(files: Sequence[File], look: Callable[[File], Glance]) -> Companions:
    """Sorts the files by their names. It takes a `look` at a file only where the name leaves a doubt."""
    documents = _documents(files, look)
    data = [file for file in files if file not in documents]
    listed = [file for file in files if file in documents]
    # A word that every path holds tells nothing, as in `social_links/nodes.csv`.
    named = {file: _words(file) for file in data}
    common = set.intersection(*named.values())
    edges = {file for file in data if (named[file] - common) & EDGE_WORDS or file.suffix == "e"}
    others = [file for file in data if file not in edges]
    details = [file for file in others if edges and (named[file] - common) & DETAIL_WORDS]
    nodes = [
        file
        for file in others
        if file not in details and ((named[file] - common) & NODE_WORDS or (edges and file.suffix == "v"))
    ]
    aside = {*details, *nodes}
    if len(aside) == len(data):
        return Companions(data, [], [], listed)
    return Companions([file for file in data if file not in aside], nodes, details, listed)


def leave_out_by_name(request: Request, named: Mapping[str, Sequence[File]], why: str, remedy: str) -> None:
    """Warns of those that parse as edges. `named` gives the files of each name, which may be a folder's."""
    name_left_out(request, named)
    doubtful = [
        file
        for files in named.values()
        for file in files
        if file.suffix not in NEVER_TABLES and not any(folder in file.path for folder in NO_DATA_FOLDERS)
    ]
    groups = list(families(doubtful).items())
    tables = [
        file for first, files in groups[:MOST_OPENED] if glance(request, first).is_table for file in files
    ]
    warn_if_unread(request, tables, f"{some(tables)}: left out, as {why}, but may hold edges. {remedy}")
    unopened = [file for _, files in groups[MOST_OPENED:] for file in files]
    warn_if_unread(request, unopened, f"{some(unopened)}: left out unopened, as {why}. {remedy}")


def describes_konect(file: File) -> bool:
    """KONECT's tables of vertices and its metadata, which are known to hold no edges."""
    return file.name.startswith(("ent.", "meta.")) and not re.fullmatch(DOCUMENT, file.inner)


def name_words(file: File) -> set[str]:
    return set(words(file.name))


def _documents(files: Sequence[File], look: Callable[[File], Glance]) -> set[File]:
    """The files that are documents, such as a README. It never gives all of the files."""
    if len(files) == 1:
        return set()
    has_konect = any(re.fullmatch(r"(?:.*/)?out\.[^/]*", file.inner) for file in files)
    named = [file for file in files if re.fullmatch(DOCUMENT, file.inner)]
    documents = {*named, *(file for file in files if has_konect and re.fullmatch(KONECT_EXTRA, file.inner))}
    doubtful = families(file for file in named if name_words(file) & EDGE_WORDS)
    for first, family in list(doubtful.items())[:MOST_OPENED]:
        if look(first).holds_edges:
            documents -= set(family)
    if len(documents) < len(files):
        return documents
    others = [
        file
        for first, family in list(families(files).items())[:MOST_OPENED]
        if not look(first).is_table
        for file in family
    ]
    return set(others) if len(others) < len(files) else set()


def _words(file: File) -> set[str]:
    return {word for step in file.inner.split("/") if "=" not in step for word in words(step)}
