"""One file for each format. To add one, give it a `FORMAT`, a `Format` or a `Container`, and list it."""

from __future__ import annotations

from importlib import import_module

from wedgespark.reading.files.head import Head
from wedgespark.reading.formats import delimited, foreign, json_lines, matrix_market
from wedgespark.reading.parts.request import Container, Format, Request


def _formats(files: str) -> list[Format | Container]:
    """The first that knows a file takes it."""
    return [import_module(f"{__name__}.{file}").FORMAT for file in files.split()]


BINARY = _formats("parquet orc feather excel archives")
TEXT = _formats(
    "matrix_market graphml gml pajek node_link json_array json_lines dimacs "
    "metis sif edge_index matrix adjacency_list delimited"
)


def named(name: str) -> Format | Container | None:
    """`None` for a name that only Spark may know."""
    return next((each for each in (*BINARY, *TEXT) if name.lower() in each.names), None)


def recognize(head: Head, name: str | None) -> Format | Container | None:
    """By the file's own marks, unless `format=` has the `name`. `None` for text that has no such mark."""
    file = head.file
    # One request for each of many remote files is slow, and Spark checks them as it reads.
    if file.location.local is None and file.location.name.lower().endswith((".parquet", ".orc")) and not name:
        return named(file.suffix)
    marked = next((each for each in BINARY if each.recognizes(head)), None)
    chosen = named(name) if name else None
    # The name is that of what an archive holds, and `json` covers every form of it.
    if isinstance(marked, Container):
        return marked
    is_vague = chosen is delimited.FORMAT or (chosen is json_lines.FORMAT and str(name).lower() == "json")
    if isinstance(chosen, Container) and dict(file.notes).keys() - {"compression"}:
        chosen = None
    if chosen is not None and not is_vague:
        return chosen
    if chosen is None and marked is not None:
        return marked
    marked = next((each for each in TEXT if each.recognizes(head)), None)
    if marked is None:
        foreign.refuse(head)
    if chosen is delimited.FORMAT:
        return marked if marked is matrix_market.FORMAT else chosen
    return marked or (chosen if "format" not in dict(file.notes) else None)


def guess(request: Request, head: Head) -> Format:
    """The format of text that has no mark."""
    options = request.options
    if request.columns.are_open and options.delimiter is None and options.split is None:
        for format in TEXT:
            if isinstance(format, Format) and format.resembles(head):
                return format
    return delimited.FORMAT
