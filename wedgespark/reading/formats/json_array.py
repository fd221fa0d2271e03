"""A JSON array of objects or of pairs. The driver writes it out again, an edge to a line."""

from __future__ import annotations

import csv
import json
import re

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES, MAX_JSON_DEPTH
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.json_document import as_id, parse, parse_line, read_text
from wedgespark.reading.parts.request import Container, Request


def _recognizes(head: Head) -> bool:
    if not head.text.startswith("["):
        return False
    first = head.text.partition("\n")[0]
    is_nested = re.match(
        r'\[\s*(?:\[\s*(?:[-0-9"\[\]{]|(?:null|NaN)\s*,)|\{\s*["}]|\]\s*\Z)|\[ *\n', head.text
    )
    may_be_too_deep = first.count("[") + first.count("{") > MAX_JSON_DEPTH and first.rstrip().endswith("]")
    return bool(is_nested) or may_be_too_deep or isinstance(parse_line(first), list)


def _convert(request: Request, file: File) -> list[File]:
    text = read_text(request, file, request.fetch(file, MAX_HELD_BYTES, "a JSON array"))
    lines = [text]
    if is_lines := re.match(r'\s*\[ *[-0-9"nN][^\n]*\]\s*?(?:\n|\Z)', text):
        lines = [line for line in re.split(r"[\r\n]", text) if line.strip()]
    items = [parse(line, file) for line in lines]
    # A single long array is a list of values, and no row.
    if not is_lines or (len(items) == 1 and len(items[0]) > 3):
        (items,) = items
    kinds = set(map(type, items)) if isinstance(items, list) else {None}
    if kinds not in (set(), {dict}, {list}):
        raise InputError(f"{file} is JSON, but not an array of objects or of pairs. Save one for each edge.")
    path, copy = request.staging.create(str(file), file, format="json")
    with path.open("w", encoding="utf-8", newline="") as rows:
        if kinds == {dict}:
            rows.writelines(json.dumps(item) + "\n" for item in items)
        else:
            writer = csv.writer(rows, quoting=csv.QUOTE_ALL, lineterminator="\n")
            writer.writerows(["" if isinstance(cell, dict) else as_id(cell) for cell in row] for row in items)
    return [copy]


FORMAT = Container(("json array",), _recognizes, _convert)
