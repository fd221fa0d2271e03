"""Pajek. igraph and NetworkX lose the direction where arcs stand beside edges, so we parse it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NoReturn

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES
from wedgespark.reading.columns.values import is_number
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.whole_graph import GraphWriter, whole_graph

LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
MOST_VERTICES = 10_000_000
COMMENTS = ("%", "#", "//")


def _recognizes(head: Head) -> bool:
    start = re.sub(r"(?s)\A(?:/\*.*?\*/\s*)+", "", head.uncommented)
    # A title may stand above.
    is_declared = re.search(r"(?im)^[ \t]*\*vertices[ \t]+[0-9]", start[:8192])
    return bool(is_declared or re.match(r"(?i)\*(?:vertices|network)\s", start))


class _Network:
    def __init__(self, graph: GraphWriter) -> None:
        self.graph, self.number = graph, 0
        self.labels: dict[int, str] = {}
        self.ids: Sequence[str] = ()
        self.count: int | None = None
        self.first_mode = self.cell = 0
        self.titles: list[str] = []

    def refuse(self, fault: str) -> NoReturn:
        raise InputError(
            f"{self.graph.file}, line {self.number}: {fault}.\nCorrect it, or export the network again."
        )

    def start_vertices(self, sizes: Sequence[str]) -> None:
        if self.count is not None:
            self.refuse("a second network starts")
        if not sizes or not all(re.fullmatch("[0-9]{1,18}", size) for size in sizes[:2]):
            self.refuse("*Vertices lacks its count")
        self.count, self.first_mode = int(sizes[0]), int(sizes[1]) if sizes[1:] else 0
        if self.count > MOST_VERTICES or self.first_mode > self.count:
            self.refuse(f"it declares too many vertices: the limit is {MOST_VERTICES:,}")
        self.graph.bipartite = 0 < self.first_mode < self.count

    def name_vertices(self) -> None:
        if not self.ids:
            numbers = range(1, (self.count or 0) + 1)
            self.ids = self.graph.readable_ids([*map(str, numbers)], [*map(self.labels.get, numbers)])
            for vertex in self.ids:
                self.graph.vertex(vertex)

    def index(self, field: str) -> int:
        if not re.fullmatch("-?[0-9]{1,18}", field) or not 0 < abs(int(field)) <= (self.count or 0):
            self.refuse(f"{field[:40]!r} is not a vertex from 1 to {self.count or 0}")
        return abs(int(field))

    def link(self, src: int, dsts: Sequence[int], weight: str | None, *, directed: bool) -> None:
        if any((src <= self.first_mode) == (dst <= self.first_mode) for dst in dsts):
            self.graph.bipartite = False
        ids, attributes = [self.ids[dst - 1] for dst in dsts], [{"weight": weight}] if weight else []
        self.graph.edges(self.ids[src - 1], ids, directed=directed, attributes=attributes)

    @property
    def matrix_shape(self) -> tuple[int, int]:
        return self.first_mode or self.count or 0, (self.count or 0) - self.first_mode

    def read(self, section: str, line: str) -> None:
        # A line may start with the number of its relation.
        fields = re.sub(r"\A[0-9]+:\s*", "", line).split()
        if section == "vertices":
            label = re.match(r'\S+\s+(?:"([^"]*)"|(\S+))', line)
            self.labels[self.index(line.split()[0])] = (label[1] or label[2] or "") if label else ""
        elif section == "matrix":
            rows, columns = self.matrix_shape
            if not all(map(is_number, fields)) or self.cell + len(fields) > rows * columns:
                self.refuse("the matrix does not match its vertices")
            for cell, value in enumerate(fields, self.cell):
                if float(value):
                    self.link(
                        cell // columns + 1, [cell % columns + 1 + self.first_mode], value, directed=True
                    )
            self.cell += len(fields)
        elif section in LINKS:
            if len(fields) < (1 if section.endswith("list") else 2):
                self.refuse("the line lacks an endpoint")
            src, *dsts = map(self.index, fields if section.endswith("list") else fields[:2])
            # The weight may be left out before a drawing parameter, as in `1 2 c Blue`.
            has_weight = fields[2:] and not (fields[3:] and re.fullmatch("[A-Za-z][a-z12]?", fields[2]))
            weight = fields[2] if has_weight and not section.endswith("list") else None
            self.link(src, dsts, weight, directed=section.startswith("arcs"))
        elif section == "start":
            self.titles.append(line[:60])

    def end(self, section: str) -> None:
        if section == "matrix" and self.cell != self.matrix_shape[0] * self.matrix_shape[1]:
            self.refuse("the matrix is cut short")
        self.cell = 0


def _parse(path: Path, graph: GraphWriter) -> None:
    network, section = _Network(graph), "start"
    graph.endpoints, graph.attributes = ("from", "to"), {"weight"}
    for line in _without_comments(graph.lines(path), network):
        if not line.startswith("*"):
            network.read(section, line)
            continue
        network.end(section)
        keyword, *sizes = line[1:].lower().split() or [""]
        # A project file goes on with partitions and vectors, each with a `*Vertices` of its own.
        if keyword in ("partition", "vector", "permutation", "cluster", "hierarchy"):
            section = "other"
        elif keyword == "vertices" and section == "other":
            section = "values"
        elif keyword == "vertices":
            section = keyword
            network.start_vertices(sizes)
        elif keyword in (*LINKS, "network"):
            section = keyword
            network.name_vertices()
        else:
            network.refuse(f"{line[:40]!r} is no section of a Pajek file")
    network.end(section)
    network.name_vertices()
    if network.titles:
        graph.request.workspace.warn(
            f"{graph.file}: {len(network.titles)} line(s) above the Pajek network were left out, from "
            f"{network.titles[0]!r} on. Start each with % if it is a comment."
        )


def _without_comments(lines: Iterable[str], network: _Network) -> Iterator[str]:
    """The other lines that are not blank. It keeps the network's line number current."""
    is_in_block = False
    for network.number, line in enumerate(map(str.strip, lines), 1):
        if is_in_block or line.startswith("/*"):
            _, closing, rest = line.partition("*/")
            is_in_block, line = not closing, rest.strip()
        if line and not line.startswith(COMMENTS):
            yield line
    if is_in_block:
        network.refuse("a comment that starts with /* is never closed")


FORMAT = whole_graph(("pajek", "net"), "a Pajek network", MAX_HELD_BYTES, _parse, _recognizes)
