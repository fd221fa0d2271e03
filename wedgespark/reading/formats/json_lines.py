"""JSON Lines: an object on each line. The keys in the head of the files are the columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.types import StringType, StructField, StructType

from wedgespark.errors import InputError
from wedgespark.limits import MAX_JSON_DEPTH, MAX_LIST_LINE_BYTES
from wedgespark.reading.columns.preview import PREVIEW_COLUMNS, PREVIEW_ROWS, Field, Preview
from wedgespark.reading.columns.roles import id_roles
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats.json_document import check_depth, holds_edges, is_document, parse_line
from wedgespark.reading.formats.text.flags import Flag, comment_case, is_blank, only_in_rows, with_role
from wedgespark.reading.formats.text.layout import COMMENT
from wedgespark.reading.formats.text.lines import Storage
from wedgespark.reading.formats.text.list_part import spread
from wedgespark.reading.formats.text.text_part import TextPart, alike, folder_keys
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import OF_LINES, Format, Request
from wedgespark.reading.parts.tables import MOST_NESTED, empty_part

KeyPath = tuple[str, ...]
Record = Mapping[KeyPath, Any]


def _recognizes(head: Head) -> bool:
    start = re.sub(rf"\A(?:(?:{COMMENT}[^\n]*)?\n)+", "", head.text)
    return re.match(r'\s*\{\s*"', start) is not None


def _open(request: Request, files: Sequence[File]) -> list[Part]:
    found, records = {}, []
    for head in map(request.head, files):
        lines = [
            line for line in head.content[: max(30_000 // len(files), 50)] if not re.match(COMMENT, line)
        ]
        for line in (*lines, head.cut_line or ""):
            check_depth(line, head.file)
        objects = [each for each in map(parse_line, lines) if isinstance(each, dict)]
        is_alone = len(lines) == 1 and head.cut_line is None and "format" not in dict(head.file.notes)
        is_named = (request.options.format or "json").lower() != "json"
        if request.columns.are_open and any(
            holds_edges(each) or (is_alone and not is_named and is_document(each)) for each in objects
        ):
            raise InputError(
                f"{head.file} has a whole JSON document on a line, where JSON Lines has one edge.\n"
                "Save each document alone in a file and give `format='json'`, or name the endpoints of a "
                "line with `src=` and `dst=`."
            )
        parsed = [dict(_flattened(each, ())) for each in objects]
        if (lines or head.cut_line) and not any(parsed):
            raise InputError(f"{head.file} is not JSON Lines. Each line must hold one whole object.")
        if parsed:
            found[head.file] = Storage.of(head), None
            records += parsed
    parts: list[Part] = [
        JsonLinesPart(own, group, storage, records) for own, group, storage, _ in alike(request, found)
    ]
    return parts or [empty_part(request, "text")]


def _flattened(record: Mapping[str, Any], above: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    for key, value in record.items():
        yield (*above, key), value
        if isinstance(value, dict) and len(above) + 1 < MOST_NESTED:
            yield from _flattened(value, (*above, key))


def _fields(records: Sequence[Record]) -> list[Field]:
    """Writers leave out a key whose value is null, so one line may not show them all."""
    types: dict[KeyPath, set[type]] = {}
    elements: dict[KeyPath, set[type]] = {}
    for record in records:
        for path, value in record.items():
            types.setdefault(path, set()).add(type(value))
            if isinstance(value, list):
                elements.setdefault(path, set()).update(map(type, value[:10]))
    is_plain = {path: bool(kinds & {str, int, float}) for path, kinds in types.items()}
    return [
        Field(
            path,
            holds_ids=is_plain[path] or not (dict in kinds or elements.get(path, set()) & {dict, list}),
            is_list=list in kinds and not is_plain[path],
        )
        for path, kinds in types.items()
    ]


class JsonLinesPart(TextPart):
    lack = (
        f"is not one JSON object with plain ids, nested at most {MAX_JSON_DEPTH} levels deep.\n"
        "Correct it, name a field as in `src='a.b'`"
    )

    def __init__(
        self, request: Request, files: Sequence[File], storage: Storage, records: Sequence[Record]
    ) -> None:
        stored = _fields(records)
        columns = [field for field in stored if not field.is_nested]
        names = [field.name for field in columns]
        keys = [Field((key,)) for key in folder_keys(files, names)]
        fields = [*columns, *keys, *(field for field in stored if field.is_nested)]
        paths = [field.path if field.holds_ids else () for field in fields[:PREVIEW_COLUMNS]]
        preview = Preview(fields, lambda: [[*map(each.get, paths)] for each in records[:PREVIEW_ROWS]])
        selection = request.select(preview)
        picked = selection.needed
        self._fields = {role: fields[index] for role, index in picked.items() if fields[index] not in keys}
        self._listed = next((role for role, at in selection.picked.items() if fields[at].is_list), None)
        self.has_lists = self._listed is not None
        if self.has_lists:
            self.longest_line = MAX_LIST_LINE_BYTES
        super().__init__(request, files, storage, "json lines", selection)
        self._keyed = self._with_folder_keys(
            names, {role: at for role, at in picked.items() if role not in self._fields}
        )

    def _parse(self, lines: DataFrame, *, in_file_order: bool) -> DataFrame:
        fields = F.col("fields")
        values = self._keyed | {
            role: reduce(_field, field.path[1:], fields[field.path[0]])
            for role, field in self._fields.items()
        }
        is_bad = fields.isNull() | fields["_corrupt"].isNotNull()
        for role in (each for id in self._request.columns.ids for each in id_roles(id, self.types)):
            if role == self._listed:
                text, values[role] = values[role], F.from_json(values[role], "array<string>")
                is_faulty = text.isNotNull() & (values[role].isNull() | text.rlike(r'[\[,]\s*(?:\{"|\[)'))
            else:
                is_faulty = values[role].rlike(r'\A(?:\{"|\[)')
            is_bad |= F.coalesce(is_faulty, F.lit(False))
        parsed = lines.withColumn(
            "fields", _record(F.col("line"), [each.path[0] for each in self._fields.values()])
        )
        flagged = with_role(
            parsed, comment_case(COMMENT, is_bad), (is_blank(), Flag.IGNORED), (is_bad, Flag.BAD)
        )
        rows = only_in_rows(flagged, values)
        return rows if self._listed is None else spread(rows, self._listed)


def _schema(keys: Sequence[str]) -> StructType:
    """Read as strings, numbers keep their digits however long they are, and an object stays its JSON."""
    return StructType([StructField(key, StringType()) for key in dict.fromkeys(keys)])


def _record(line: Column, keys: Sequence[str]) -> Column:
    options = {"columnNameOfCorruptRecord": "_corrupt", "mode": "PERMISSIVE"}
    # Spark would read the first of two objects on a line, and drop the second.
    has_two = F.regexp_replace(line, r'"(?:[^"\\]|\\.)*+"', "").rlike(r"\}\s*\{")
    return F.when(
        ~(line.rlike(r"\}\s*\{") & has_two), F.from_json(line, _schema([*keys, "_corrupt"]), options)
    )


def _field(text: Column, key: str) -> Column:
    return F.from_json(text, _schema([key]))[key]


FORMAT = Format(("jsonl", "json", "ndjson"), _recognizes, _open, is_lines=True, takes=OF_LINES)
