"""GraphML, streamed through Expat, which fetches nothing. A file that declares an entity is refused."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NoReturn

from wedgespark.errors import InputError
from wedgespark.limits import MAX_STREAMED_BYTES
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.formats.whole_graph import GraphWriter, whole_graph

MOST_DEPTH = 1_000
ENTITY_IN_ID = re.compile(rb"""\s(?:id|source|target)\s*=\s*["'][^"'<]*&(?!#|(?:amp|lt|gt|quot|apos);)\w+;""")


def _recognizes(head: Head) -> bool:
    return head.text.startswith("<") and re.search(r"<(?:\w+:|!DOCTYPE )?graphml\b", head.text) is not None


class _EdgeData:
    """Gathers the text of the edges' `data` elements, and of their keys' defaults."""

    def __init__(self) -> None:
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._key = ""
        self._open: dict[str, str] | None = None

    def start(self, tag: str, above: list[str], attributes: dict[str, str], of_edge: dict[str, str]) -> None:
        if tag == "key":
            self._key = attributes.get("id", "")
            if attributes.get("for", "all") in ("edge", "all"):
                self._names[self._key] = attributes.get("attr.name", self._key)
        elif (tag, *above) == ("data", "edge"):
            self._key, self._open = attributes.get("key", ""), of_edge
        elif (tag, *above) == ("default", "key") and self._key in self._names:
            self._open = self._defaults

    def add(self, text: str) -> None:
        if self._open is not None:
            self._open[self._key] = (self._open.get(self._key, "") + text).lstrip()[:1_000]

    def stop(self) -> None:
        self._open = None

    def named(self, of_edge: dict[str, str]) -> dict[str, str]:
        """NetworkX declares a name twice, if it has both integers and fractions."""
        found = (each for own in (self._defaults, of_edge) for each in own.items())
        return {self._names.get(key, key): text.strip() for key, text in found}


def _parse(path: Path, graph: GraphWriter) -> None:
    from xml.parsers import expat

    parser = expat.ParserCreate()
    open_tags: list[str] = []
    are_directed: list[bool] = []
    edges: list[tuple[list[str], bool, dict[str, str]]] = []
    top_graphs, data = 0, _EdgeData()

    def refuse(fault: str) -> NoReturn:
        raise InputError(f"{graph.file}, line {parser.CurrentLineNumber}: {fault}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal top_graphs
        # Drawing tools put elements of their own inside `data`, and some are called `node` too.
        tag = "data" if open_tags[-1:] == ["data"] else name.rpartition(":")[2]
        open_tags.append(tag)
        if len(open_tags) > MOST_DEPTH:
            refuse("the elements are nested too deeply. Export the graph again.")
        is_of_nodes = tag == "key" and attributes.get("for") == "node"
        if is_of_nodes and attributes.get("attr.name") in ("name", "label") and graph.names != "name":
            graph.names = attributes["attr.name"]
        if tag == "graph":
            top_graphs += not are_directed
            are_directed.append(attributes.get("edgedefault") == "directed")
            if top_graphs > 1:
                refuse("a second graph starts. Save each graph in a file of its own.")
        elif tag == "hyperedge":
            refuse("a hyperedge has no two endpoints. Save it as plain edges.")
        elif tag == "locator":
            refuse("a locator points to another file, which is not fetched. Put its content in its place.")
        elif tag in ("node", "edge"):
            ids = [attributes.get(key, "") for key in (("id",) if tag == "node" else ("source", "target"))]
            if not all(ids) or not are_directed:
                refuse(f"the {tag} lacks an id, or stands outside a graph. Export the graph again.")
            if tag == "node":
                graph.vertex(ids[0])
                graph.names = graph.names if re.fullmatch("n[0-9]+", ids[0]) else None
            else:
                own = attributes.get("directed")
                edges.append((ids, are_directed[-1] if own is None else own in ("true", "1"), {}))
        elif graph.weight:
            data.start(name.rpartition(":")[2], open_tags[-2:-1], attributes, edges[-1][2] if edges else {})

    def end(name: str) -> None:
        tag = open_tags.pop()
        data.stop()
        if tag == "graph":
            are_directed.pop()
        elif tag == "edge":
            ids, is_directed, own = edges.pop()
            graph.edges(ids[0], ids[1:], directed=is_directed, attributes=map(data.named, [own]))

    def refuse_entity(*_: object) -> NoReturn:
        refuse("XML entities are not expanded. Write their text in their place.")

    external_dtds: list[str | None] = []
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = data.add if graph.weight else None
    parser.EntityDeclHandler = refuse_entity
    parser.StartDoctypeDeclHandler = lambda _name, system_id, *_: external_dtds.append(system_id)
    try:
        with path.open("rb") as stream:
            while chunk := stream.read(4 << 20) + stream.readline(1 << 20):
                parser.Parse(chunk)
                # Expat drops an entity from an attribute where a DTD that it has not read may declare it.
                if any(external_dtds) and ENTITY_IN_ID.search(chunk):
                    raise InputError(f"{graph.file} has an XML entity in an id. Write its text in its place.")
            parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise unreadable(graph.file, f"it is not whole XML ({error})") from None
    if not top_graphs:
        raise InputError(f"{graph.file} holds no GraphML graph. Export the graph again.")


FORMAT = whole_graph(("graphml",), "GraphML", MAX_STREAMED_BYTES, _parse, _recognizes, takes=())
