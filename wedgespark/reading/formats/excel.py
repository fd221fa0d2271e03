"""Excel workbooks. Each sheet becomes a CSV file, and the workbook is then read as a folder of them."""

from __future__ import annotations

import csv
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, time
from fnmatch import fnmatchcase
from itertools import chain, islice
from pathlib import Path
from typing import Any

from wedgespark.errors import InputError
from wedgespark.limits import MAX_HELD_BYTES
from wedgespark.reading import formats
from wedgespark.reading.columns.preview import Preview
from wedgespark.reading.columns.roles import VertexColumns
from wedgespark.reading.files.damage import unreadable
from wedgespark.reading.files.head import Head
from wedgespark.reading.files.listing import File
from wedgespark.reading.formats import delimited
from wedgespark.reading.formats.sheet_cells import Cells, has_special_cells
from wedgespark.reading.formats.text.layout import Layout, find_layout
from wedgespark.reading.formats.text.text_part import first_lines
from wedgespark.reading.parts.left_out import leave_out
from wedgespark.reading.parts.request import Container, Request, optional

EXACT_BELOW = 10**15
"""Excel keeps 15 digits of a number."""

FIRST_ROWS = 1000

Area = tuple[Callable[[int], bool], int]
"""What is read of a sheet: whether a column is, and the first row of data."""


def _recognizes(head: Head) -> bool:
    has_parts = any(part in head.data for part in (b"xl/workbook.xml", b"xl/worksheets/", b"xl/_rels/"))
    is_named = head.file.suffix in ("xlsx", "xlsm")
    # A zip archive that stores a workbook uncompressed shows its parts too, but starts with another name.
    starts_so = head.data[30:].startswith((b"[Content_Types]", b"_rels/", b"docProps/", b"xl/"))
    return head.data.startswith(b"PK\x03\x04") and (is_named or (has_parts and starts_so))


@dataclass(frozen=True)
class _Table:
    """Where a sheet's values stand."""

    left: int
    """How many empty columns stand to their left."""

    rows: list[int]
    """The numbers of the first rows that have any."""


def _convert(request: Request, file: File) -> list[File]:
    import zipfile

    # With defusedxml at hand, openpyxl expands no entity.
    optional("defusedxml", file, "an Excel workbook")
    openpyxl = optional("openpyxl", file, "an Excel workbook")
    source, copies = request.fetch(file, MAX_HELD_BYTES, "a workbook"), {}
    with source.open("rb") as stream, _blame_workbook(file), zipfile.ZipFile(source) as archive:
        request.staging.check_room(file, sum(each.file_size for each in archive.infolist()))
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        for sheet in _wanted(request, file, book.worksheets):
            inner = f"{file.inner}/{sheet.title}"
            path, copy = request.staging.create(f"{file}/{sheet.title}", file, inner, format="xlsx")
            if table := _write(sheet, path):
                copies[copy] = sheet, table
            else:
                _check_blank(request, copy, sheet)
        titles = {sheet.title for sheet, _ in copies.values()}
        leave_out(request, (_named(file, title) for title in book.sheetnames if title not in titles))
        if not copies:
            raise InputError(f"{request.name} has no sheet with values. Check the file.")
        settings = b"".join(
            archive.read(name) for name in archive.namelist() if name.endswith("/workbook.xml")
        )
        awaits_calculation = re.search(rb"fullCalcOnLoad=.(?:1|true)", settings) is not None
        for copy, area in _read_areas(request, copies).items():
            with copies[copy][0]._get_source() as xml:
                cells = Cells(xml, *area)
            cells.check(copy, request.options.null_value, awaits_calculation=awaits_calculation)
    return list(copies)


@contextmanager
def _blame_workbook(file: File) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise.
        raise unreadable(file, f"it is not a whole Excel workbook ({error})") from None


def _wanted(request: Request, file: File, sheets: list[Any]) -> list[Any]:
    """The sheet that the input names, hidden or not. Otherwise the visible ones, or those that it matches."""
    *_, book, pattern = ["", *request.name.rstrip("/").split("/")]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if fnmatchcase(str(file).rpartition("/")[2], book):
        named = [sheet for sheet in sheets if sheet.title == pattern]
        if chosen := named or [sheet for sheet in visible if fnmatchcase(sheet.title, pattern)]:
            return chosen
    hidden = [sheet for sheet in sheets if sheet not in visible and _has_pairs(sheet)]
    if hidden:
        titles = ", ".join(repr(sheet.title) for sheet in hidden[:10])
        remedy = "unhide it." if "archive" in dict(file.notes) else f"name it: {file}/{hidden[0].title}"
        message = f"{file} has hidden sheets, which are left out: {titles}. To read one, {remedy}"
        if not any(next(_rows(sheet), None) for sheet in visible):
            raise InputError(message)
        leave_out(request, (_named(file, sheet.title) for sheet in hidden), message)
    return visible


def _named(book: File, title: str) -> File:
    """Stands for a sheet that has no copy."""
    return replace(book, label=f"{book}/{title}", origin=book)


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """The sheet's rows that have a value, with their numbers."""
    # Some writers state a wrong size, and openpyxl would stop there.
    sheet.reset_dimensions()
    rows = ([*map(_text, row)] for row in sheet.iter_rows(values_only=True))
    return ((number, row) for number, row in enumerate(rows, 1) if any(row))


def _has_pairs(sheet: Any) -> bool:
    return any(sum(map(bool, row)) > 1 for _, row in islice(_rows(sheet), FIRST_ROWS))


def _write(sheet: Any, path: Path) -> _Table | None:
    """`None` if the sheet has no value. The empty columns to the left of its table are left out."""
    rows = _rows(sheet)
    first = list(islice(rows, FIRST_ROWS))
    filled = [index for _, row in first for index, cell in enumerate(row) if cell]
    if not filled:
        return None
    left, width = min(filled), max(filled) + 1
    with path.open("w", encoding="utf-8", newline="") as copy:
        writer = csv.writer(copy, quoting=csv.QUOTE_ALL, lineterminator="\n")
        for _, row in chain(first, rows):
            cells = row + [""] * (width - len(row))
            writer.writerow(cells[left:] if any(cells[width:]) else cells[left:width])
    return _Table(left, [number for number, _ in first])


def _check_blank(request: Request, copy: File, sheet: Any) -> None:
    """It may hold nothing but formulas that were never computed."""
    try:
        with sheet._get_source() as xml:
            Cells(xml, lambda _: True, 1).check(copy, (), awaits_calculation=False)
    except InputError as fault:
        if len(sheet.parent.worksheets) == 1 or request.name.endswith(f"/{sheet.title}"):
            raise
        request.workspace.warn(" ".join(str(fault).splitlines()))


def _read_areas(request: Request, copies: Mapping[File, tuple[Any, _Table]]) -> dict[File, Area]:
    """Of the sheets that have special cells.

    Beside a sheet that names the wanted columns, others are refused or left out, but for a list of vertices.
    """
    special = []
    for copy, (sheet, _) in copies.items():
        with sheet._get_source() as xml:
            special += [copy] if has_special_cells(xml) else []
    if not special:
        return {}
    listing = replace(request, columns=VertexColumns({"id": None}))
    listings = [copy for copy in copies if _names_columns(listing, copy)]
    named = [copy for copy in copies if _names_columns(request, copy)]
    wanted = named or [copy for copy in copies if copy not in listings] or listings
    requests = dict.fromkeys(listings, listing) | dict.fromkeys(wanted, request)
    return {copy: _area(requests[copy], copy, copies[copy][1]) for copy in special if copy in requests}


def _names_columns(request: Request, copy: File) -> bool:
    layout = _layout(request, copy)
    return layout is not None and request.columns.are_named_by(layout.names)


def _layout(request: Request, copy: File) -> Layout | None:
    """`None` if the sheet is not read as a table of columns."""
    plain, head = replace(request, options=replace(request.options, delimiter=None)), request.head(copy)
    with suppress(InputError):
        if (formats.recognize(head, plain.options.format) or formats.guess(plain, head)) is delimited.FORMAT:
            return find_layout(first_lines(head, 1), "", plain.columns, plain.options, lambda _: None)
    return None


def _area(request: Request, copy: File, table: _Table) -> Area:
    """The whole sheet, unless its columns can be told."""
    if layout := _layout(request, copy):
        with suppress(InputError):
            picked = request.columns.pick(Preview.of(layout.names, layout.rows), "").values()
            read = {table.left + 1 + index for index in picked}
            # Without a header, a column of formulas with no results looks empty, and the next would be read.
            read |= set(range(table.left + 1) if layout.heading is None else ())
            above = len(layout.titles) + (layout.heading is not None)
            return read.__contains__, table.rows[:above][-1] + 1 if above else 1
    return lambda _: True, 1


def _text(value: Any) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and abs(value) >= EXACT_BELOW:
        return f"{value:.14e}"
    return "" if value is None else str(value).strip()


FORMAT = Container(("xlsx", "excel"), _recognizes, _convert)
