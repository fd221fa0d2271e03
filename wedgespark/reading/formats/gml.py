"""GML, as igraph reads it. NetworkX would refuse the repeated edges that well-known files have."""

from __future__ import annotations

import re
import warnings
from html.entities import html5
from pathlib import Path
from typing import Any

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.json_document import read_text
from wedgespark.reading.formats.whole_graph import GraphWriter, whole_graph
from wedgespark.reading.parts.request import optional

COMMENT = r"#[^\n]*"
PAIR = r'[A-Za-z]\w*\s+(?:"[^"]*"|[-+.0-9]+\s)'
BRACKETS = re.compile(rf'"[^"]*"|{COMMENT}|(?:\b(graph|node|edge)\s*)?(\[)|(\])')


def _recognizes(head: Head) -> bool:
    preambles = (
        r"(?:(?:#|(?i:creator|version|comment)\s)[^\n]*\n\s*){0,50}",
        rf"(?:(?:{COMMENT}\n|{PAIR})\s*)*",
    )
    return any(re.match(each + r"graph\s*\[", head.uncommented[:65536]) for each in preambles)


def _parse(path: Path, graph: GraphWriter) -> None:
    igraph = optional("igraph", graph.file, "GML")
    text = read_text(graph.request, graph.file, path)
    if _has_second_graph(text):
        raise InputError(f"{graph.file} holds a second graph. Save each graph in a file of its own.")
    # igraph takes neither a byte-order mark nor UTF-16. It decodes only some entities, so it is left none.
    path, _ = graph.request.staging.create(str(graph.file), graph.file)
    path.write_bytes(text.replace("&", "&amp;").encode())
    # igraph fills a missing attribute with NaN or empty text, which then cannot be told from a written one.
    may_lack = graph.weight and not re.search(rf'\b{re.escape(graph.weight)}\s+(?:(?i:nan)\b|"")', text)
    del text
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = igraph.Graph.Read_GML(str(path))
    except (igraph.InternalError, MemoryError, ValueError) as error:
        raise unreadable(graph.file, re.sub(r"\AError at \S+ | -- .*", "", str(error))) from None
    ids = graph.readable_ids(_numbers(parsed), _labels(parsed))
    for vertex in ids:
        graph.vertex(vertex)
    is_directed = parsed.is_directed()

    def attributes(edge: Any) -> dict[str, Any]:
        return {key: each for key, each in edge.attributes().items() if not may_lack or each == each != ""}

    for edge in parsed.es:
        graph.edges(
            ids[edge.source],
            (ids[edge.target],),
            directed=is_directed,
            attributes=map(attributes, [edge]),
        )


def _has_second_graph(text: str) -> bool:
    """Beside the first or inside one of its nodes. igraph would leave it out."""
    if len(re.findall(r"graph\s*\[", text)) < 2:
        return False
    open_keys: list[str | None] = []
    graphs = 0
    for key, opens, closes in (match.groups() for match in BRACKETS.finditer(text)):
        if closes:
            del open_keys[-1:]
        elif opens:
            if key in ("node", "edge") and open_keys[-1:] == ["graph"] and (graphs > 1 or len(open_keys) > 1):
                return True
            graphs += key == "graph" and not open_keys
            open_keys.append(key)
    return False


def _numbers(parsed: Any) -> list[str]:
    """igraph keeps ids as doubles. Where that fails to tell them apart, the nodes go by their order."""
    stored: Any = parsed.vs["id"] if "id" in parsed.vs.attributes() else [None]
    are_exact = all(isinstance(each, float) and abs(each) < 2**53 for each in stored)
    return [str(int(each)) for each in (stored if are_exact else range(parsed.vcount()))]


def _labels(parsed: Any) -> list[str | None]:
    key = next((key for key in ("label", "name") if key in parsed.vs.attributes()), None)
    return [_decoded(each) if isinstance(each, str) else None for each in parsed.vs[key]] if key else []


def _decoded(label: str) -> str:
    """An entity that names no character stays as it is written."""

    def character(entity: re.Match[str]) -> str:
        decimal, hexadecimal, name = entity.groups()
        if name:
            return html5.get(f"{name};", entity[0])
        code = int(decimal) if decimal else int(hexadecimal, 16)
        return chr(code) if code < 0xD800 or 0xDFFF < code <= 0x10FFFF else entity[0]

    return re.sub(r"&(?:#([0-9]{1,10})|#[xX]([0-9A-Fa-f]{1,8})|([A-Za-z0-9]+));", character, label)


FORMAT = whole_graph(("gml",), "GML", MAX_HELD_BYTES, _parse, _recognizes)
