"""One JSON document, which the driver parses in memory."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from wedgespark.errors import InputError
from wedgespark.limits import MAX_JSON_DEPTH
from wedgespark.reading.columns.names import ENTITIES, ID_WORDS, fits, words
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.decoding import decode
from wedgespark.reading.files.listing import File
from wedgespark.reading.parts.request import Request

LINKS = ("links", "edges", "adjacency")


def read_text(request: Request, file: File, path: Path) -> str:
    return decode(path.read_bytes(), request.head(file).encoding, file, request.workspace.warn)


def parse(text: str, file: File) -> Any:
    check_depth(text, file)
    try:
        return json.loads(text, object_pairs_hook=_object)
    except RecursionError:
        raise _too_deep(file) from None
    except ValueError as error:
        raise unreadable(file, f"it is not one whole JSON document ({error})") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a repeated key, only the last value stays. Where that is a list, edges may be lost."""
    found = dict(pairs)
    if len(found) < len(pairs):
        for key, value in pairs:
            if value and isinstance(value, list) and value != found[key]:
                raise ValueError(f"the key {key[:40]!r} comes twice in one object")
    return found


def check_depth(text: str, file: File) -> None:
    if text.count("[") + text.count("{") <= MAX_JSON_DEPTH:
        return
    bare = re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"?', "", text).encode(errors="replace")
    others = bytes(set(range(256)) - set(b"[]{}"))
    steps = np.frombuffer(bare.translate(bytes.maketrans(b"[{]}", b"\1\1\xff\xff"), others), np.int8)
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_JSON_DEPTH:
        raise _too_deep(file)


def _too_deep(file: File) -> InputError:
    return InputError(
        f"{file} is JSON that is nested more than {MAX_JSON_DEPTH} levels deep, the limit. "
        "Save it without the deeply nested values."
    )


def holds_edges(record: dict[str, Any]) -> bool:
    """Whether the object holds a graph's whole list of edges, at its top or one level down."""
    if _names_endpoints(record):
        return False
    bodies = [record, *(record.get(key) for key in ("graph", "elements"))]
    lists = [body.get(key) for body in bodies if isinstance(body, dict) for key in LINKS]
    return any(_is_nested(each) and not isinstance(each, dict) for each in lists)


def is_document(record: dict[str, Any]) -> bool:
    """Whether an object that is alone in its file is a whole graph or table, and no row of JSON Lines."""
    plain = [key for key, value in record.items() if not isinstance(value, dict | list)]
    lists = [key for key, value in record.items() if isinstance(value, list)]
    if set(lists) & set(LINKS) and record.keys() & {"nodes", "vertices", "directed"}:
        return not _names_endpoints(record) or "nodes" in record
    if _names_endpoints(record):
        return False
    if not plain or any(map(_is_nested, record.values())):
        return True
    if len(lists) > 1:
        return any(fits(lists)) or any(key.isdigit() or key in LINKS for key in lists) or len(plain) < 2
    has_id = any(set(words(key)) & (ID_WORDS | ENTITIES) for key in plain)
    return bool(set(lists) & set(LINKS)) and not has_id


def _names_endpoints(record: dict[str, Any]) -> bool:
    """Whether two keys are named as an edge's endpoints, and at least one holds a single vertex."""
    values = list(record.values())
    return any(
        not isinstance(endpoint, dict | list)
        or (isinstance(endpoint, dict) and "id" in endpoint and not _is_nested(endpoint))
        for fit in fits(list(record))
        if not fit.is_loose
        for endpoint in (values[fit.src], values[fit.dst])
    )


def _is_nested(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return any(isinstance(item, dict | list) for item in items)


def parse_line(line: str) -> Any:
    """`None` if the line is no JSON."""
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def as_id(value: Any) -> str | None:
    """NetworkX writes a tuple as a list, which stays one id. JSON has one kind of number, so 2.0 is 2."""
    if isinstance(value, float) and (value != value or (value.is_integer() and abs(value) < 2**53)):
        value = int(value) if value == value else None
    text = value if isinstance(value, str) or value is None else json.dumps(value)
    return text and text.encode(errors="backslashreplace").decode()
