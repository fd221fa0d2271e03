"""A graph as one JSON object: the node-link form of NetworkX and D3, Cytoscape's, or lists of neighbors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES
from wedgespark.reading.columns.grids import WIDE, is_edge_index, is_matrix
from wedgespark.reading.columns.names import fits, words
from wedgespark.reading.columns.preview import PREVIEW_ROWS
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats import json_lines
from wedgespark.reading.formats.json_document import (
    LINKS,
    as_id,
    holds_edges,
    is_document,
    parse,
    parse_line,
    read_text,
)
from wedgespark.reading.formats.whole_graph import GraphWriter, whole_graph
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import Request

VERTEX_WORDS = frozenset("n v node nodes nodelist vertex vertices".split())


def _recognizes(head: Head) -> bool:
    """Whether the file is one JSON object. In JSON Lines, each line is one, and has some plain value."""
    if not head.text.startswith("{") or head.text[1:].lstrip()[:1] not in ('"', "}"):
        return False
    lines = head.content
    first = parse_line(lines[0]) if lines else None
    if not isinstance(first, dict):
        return not any(line.startswith("{") and isinstance(parse_line(line), dict) for line in lines[1:20])
    # An element of an array is a row, unless it holds edges or no plain value at all.
    is_plain = not all(isinstance(value, dict | list) for value in first.values())
    is_element = "format" in dict(head.file.notes) and is_plain and not holds_edges(first)
    return len(lines) == 1 and is_document(first) and not is_element


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    """A caller who names plain values of a single line as columns has said that the line is a row."""
    first = parse_line("".join(request.head(files[0]).content[:1])) if request.columns.named else None
    if isinstance(first, dict) and any(
        "." in name or not isinstance(first.get(name, []), dict | list) for name in request.columns.named
    ):
        return json_lines.FORMAT.open(request, list(map(request.staging.publish, files)))
    return _DOCUMENT.open(request, files)


def _parse(path: Path, graph: GraphWriter) -> None:
    document = parse(read_text(graph.request, graph.file, path), graph.file)
    try:
        _read(document, graph)
    except (AttributeError, IndexError, KeyError, StopIteration, TypeError, RecursionError):
        raise InputError(
            f"{graph.file} is JSON, but holds no nodes and links that have ids.\nSave it in the node-link "
            "form, or as one object for each edge. If pandas wrote it, load it with read_json and the same "
            "orient, and save it with to_json(path, orient='records'). If it is one row of JSON Lines, name "
            "its endpoints with `src=` and `dst=`."
        ) from None


def _read(document: Any, graph: GraphWriter) -> None:
    inner = (document, document.get("graph"), document.get("elements"))
    body = next((each for each in inner if isinstance(each, dict) and each.keys() & set(LINKS)), None)
    if body is None:
        _read_lists(document, graph)
        return
    is_undirected = False in (document.get("directed"), body.get("directed"))
    is_directed = not is_undirected and document.get("options", {}).get("type") != "undirected"
    key, *others = [key for key in LINKS if body.get(key)] or [key for key in LINKS if key in body][:1]
    if others:
        _warn(
            graph, f"its {key!r} are read, and its {others[0]!r} left out. Keep only the one with the edges."
        )
    nodes_key = (
        "nodes" if "nodes" in body or not isinstance(body.get("vertices"), dict | list) else "vertices"
    )
    nodes, links = body.get(nodes_key, []), [_unwrapped(link) for link in body[key]]
    nodes = [*nodes] if isinstance(nodes, dict) else [_unwrapped(node) for node in nodes]
    if key == "adjacency":
        if len(nodes) != len(links):
            raise IndexError
        pairs = [(node["id"], each["id"]) for node, near in zip(nodes, links, strict=True) for each in near]
        links, graph.listings_per_edge = [each for near in links for each in near], 1 if is_directed else 2
    else:
        endpoints = _endpoints(links[0]) if links else (0, 1)
        if links and isinstance(links[0], list):
            _check_rows(links, key, graph)
        graph.endpoints = (str(endpoints[0]), str(endpoints[1]))
        pairs = [(_inner_id(link[endpoints[0]]), _inner_id(link[endpoints[1]])) for link in links]
    used = {as_id(endpoint) for pair in pairs for endpoint in pair} - {None}
    ids = _node_ids(nodes, used)
    if ids is None and nodes_key == "vertices" and not _are_positions(pairs, len(nodes)):
        _warn(graph, "its 'vertices' lack some endpoints, and are left out. Add those to them.")
        ids = []
    elif ids is None:
        ids = _ids_by_position(nodes, pairs, graph)
        pairs = [(ids[src], ids[dst]) for src, dst in pairs]
    if not nodes:
        _warn_of_unread_vertices(body, len(used), graph)
    for vertex in ids:
        graph.vertex(vertex)
    for (src, dst), link in zip(pairs, links, strict=True):
        directed = is_directed and (key == "adjacency" or not _is_undirected(link))
        graph.edges(as_id(src), (as_id(dst),), directed=directed, attributes=map(_attributes, [link]))


def _attributes(link: Any) -> dict[str, Any]:
    """A link's own keys, those that JSON Graph Format and graphology nest, or an array's positions from 1."""
    if isinstance(link, list):
        return {str(at): each for at, each in enumerate(link[2:], 3)} | _attributes(
            next((each for each in link[2:] if isinstance(each, dict)), {})
        )
    nested = (link.get(key) for key in ("metadata", "attributes"))
    return {name: value for own in (*nested, link) if isinstance(own, dict) for name, value in own.items()}


def _is_undirected(link: Any) -> bool:
    """Whether a link is marked as an edge among arcs, as JSON Graph Format and graphology do it."""
    return isinstance(link, dict) and (link.get("directed") is False or link.get("undirected") is True)


def _check_rows(links: list[Any], key: str, graph: GraphWriter) -> None:
    """A link that is an array must start with its endpoints."""
    widths = set(map(len, links))
    if widths == {2}:
        return
    rows = [[as_id(cell) or "" for cell in link] for link in links[:PREVIEW_ROWS]]
    is_ragged = len(widths) > 2 and max(widths) >= WIDE
    is_grid = is_edge_index(rows) or is_matrix(rows, is_whole=len(rows) == len(links))
    if is_ragged or is_grid or (len(rows) == 2 and min(widths) >= WIDE):
        raise InputError(
            f"{graph.file}: its {key!r} are a matrix, an edge index or lists of neighbors. "
            "Save each edge as a pair [source, target]."
        )
    first, second, third = ({row[at] for row in rows if at < len(row)} for at in range(3))
    if not first & second and first & third:
        _warn(
            graph,
            f"the first two values of each of its {key!r} are read as the endpoints, but the third looks "
            "more like one. Put the endpoints first.",
        )


def _warn_of_unread_vertices(body: dict[str, Any], read: int, graph: GraphWriter) -> None:
    for key, value in body.items():
        count = len(value) if isinstance(value, dict | list) else value if type(value) is int else 0
        is_about_vertices = set(words(key)) & VERTEX_WORDS and not set(words(key)) & set(LINKS)
        if is_about_vertices and count > read:
            _warn(
                graph,
                f"its {key[:40]!r} suggests {count:,} vertices, but only the {read:,} that have an edge are "
                "read. List all their ids under 'nodes'.",
            )


def _warn(graph: GraphWriter, message: str) -> None:
    graph.request.workspace.warn(f"{graph.file}: {message}")


def _read_lists(document: Any, graph: GraphWriter) -> None:
    """`{"1": [2, 3]}`. A table by columns, `{"src": [1, 2], "dst": [3, 4]}`, differs only by its names."""
    if not all(isinstance(near, list) for near in document.values()):
        raise TypeError
    neighbors = {as_id(each) for near in document.values() for each in near}
    if document and not neighbors & document.keys():
        graph.endpoints = _endpoints(document)
        if len({len(document[endpoint]) for endpoint in graph.endpoints}) > 1:
            raise IndexError
        used = {as_id(each) for endpoint in graph.endpoints for each in document[endpoint]}
        rows = len(document[graph.endpoints[0]])
        _warn_of_unread_vertices(
            {key: each for key, each in document.items() if len(each) != rows}, len(used), graph
        )
        columns = {key: each for key, each in document.items() if len(each) == rows}
        for at, (src, dst) in enumerate(zip(*map(document.get, graph.endpoints), strict=True)):
            row = {key: each[at] for key, each in columns.items()} if graph.weight else {}
            graph.edges(as_id(src), (as_id(dst),), directed=True, attributes=[row])
        return
    # pandas' split form has its rows here, and may name a column as it names a key.
    if document.keys() - {"index"} == {"columns", "data"} or any(
        isinstance(each, dict | list) and as_id(each) not in document
        for near in document.values()
        for each in near
    ):
        raise TypeError
    graph.endpoints = ("key", "list")
    for vertex, near in document.items():
        graph.edges(as_id(vertex), [*map(as_id, near)], directed=True)


def _unwrapped(item: Any) -> Any:
    is_wrapped = isinstance(item, dict) and not item.keys() & {"id", "source", "from"}
    return item["data"] if is_wrapped and isinstance(item.get("data"), dict) else item


def _inner_id(endpoint: Any) -> Any:
    """D3 puts the node itself in place of its id."""
    return endpoint["id"] if isinstance(endpoint, dict) else endpoint


def _endpoints(link: Any) -> tuple[Any, Any]:
    if isinstance(link, list):
        return 0, 1
    keys = list(link)
    fit = fits(keys)[0]
    return keys[fit.src], keys[fit.dst]


def _node_ids(nodes: list[Any], used: set[str | None]) -> list[str] | None:
    """The nodes' ids, under the first key whose values hold every id that a link uses."""
    keys = dict.fromkeys(["id", "key", "name", *nodes[0]]) if nodes and isinstance(nodes[0], dict) else {}
    offers = ([node.get(key) for node in nodes] for key in keys) if keys else [nodes]
    for values in offers:
        ids = [text for text in map(as_id, values) if text]
        is_key = len(ids) == len(nodes) and (len(set(ids)) == len(ids) or values[0] == nodes[0].get("id"))
        if not nodes or (is_key and used <= set(ids)):
            return ids
    return None


def _ids_by_position(nodes: list[Any], pairs: list[tuple[Any, Any]], graph: GraphWriter) -> list[str]:
    """Older D3 and NetworkX files link the positions in the list of nodes."""
    if not _are_positions(pairs, len(nodes)):
        raise InputError(f"{graph.file} has links whose endpoints are not among its nodes. Add those nodes.")
    labels = [as_id(node.get("id", node.get("name")) if isinstance(node, dict) else node) for node in nodes]
    return list(graph.readable_ids([*map(str, range(len(nodes)))], labels))


def _are_positions(pairs: list[tuple[Any, Any]], count: int) -> bool:
    return all(type(endpoint) is int and 0 <= endpoint < count for pair in pairs for endpoint in pair)


_DOCUMENT = whole_graph(("node-link json", "node-link"), "a JSON graph", MAX_HELD_BYTES, _parse, _recognizes)
FORMAT = replace(_DOCUMENT, open=_open)
