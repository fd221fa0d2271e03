"""The cells of an Excel sheet whose stored value is no id: errors, formulas with no result, and merged cells.

openpyxl streams neither merged ranges nor a formula together with its result, so this reads the sheet's XML.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import IO, Any

from wedgespark.errors import InputError

MARKUP = re.compile(rb"""[<:](?:f|mergeCell)[\s/>]|\st=["']e["']""")


def has_special_cells(xml: IO[bytes]) -> bool:
    """A quick search, which spares most sheets a second parse."""
    last = b""
    while chunk := xml.read(1 << 20):
        if MARKUP.search(last + chunk):
            return True
        last = chunk[-20:]
    return False


class Cells:
    """Those of the columns that are read, from the first row of data on. Rows and columns count from 1."""

    def __init__(self, xml: IO[bytes], is_read: Callable[[int], bool], first_row: int) -> None:
        from openpyxl.utils.cell import range_boundaries  # type: ignore[import-untyped]
        from openpyxl.xml.functions import iterparse  # type: ignore[import-untyped]

        self._is_read, self._first_row = is_read, first_row
        self._filled: dict[int, set[int]] = defaultdict(set)
        self._errors: dict[str, str] = {}
        self._results: dict[str | None, str] = {}
        """The first formula with no result, with the result 0, and with any other."""

        self._merged: str | None = None
        row = 0
        for _, element in iterparse(xml):
            tag = element.tag.rpartition("}")[2]
            if tag == "row":
                row = int(float(element.get("r", row + 1)))
                if row >= first_row:
                    self._note_row(row, element)
                element.clear()
            elif tag == "mergeCell" and self._hides_ids(*range_boundaries(element.get("ref"))):
                self._merged = element.get("ref")
                break

    def check(self, sheet: object, null_values: Collection[str], *, awaits_calculation: bool) -> None:
        """`awaits_calculation`: the workbook asks to be computed on opening, so 0 may be a placeholder."""
        are_placeholders = awaits_calculation and self._results.keys() == {"0"}
        if cell := self._results.get("0" if are_placeholders else None):
            raise InputError(
                f"{sheet}, cell {cell}: its formula was never computed.\n"
                "Open and save the workbook in a spreadsheet program, or write values in place of formulas."
            )
        if self._merged:
            raise InputError(
                f"{sheet}: the cells {self._merged} are merged, so only the first holds the id.\n"
                "Unmerge them and fill in each row. In pandas, save with to_excel(..., merge_cells=False)."
            )
        if errors := [error for error in self._errors if error not in null_values]:
            markers = [error[:20] for error in errors[:9]]
            raise InputError(
                f"{sheet}, cell {self._errors[errors[0]]}: it holds the error {errors[0][:20]}.\n"
                f"Correct it, or give `null_value={markers!r}` to take such cells as missing."
            )

    def _note_row(self, row: int, cells: Any) -> None:
        from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter

        column = 0
        for cell in cells:
            column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
            if not self._is_read(column):
                continue
            parts = {part.tag.rpartition("}")[2]: "".join(part.itertext()) for part in cell}
            name, value = f"{get_column_letter(column)}{row}", parts.get("v") or parts.get("is")
            if value:
                self._filled[column].add(row)
            if value and cell.get("t") == "e":
                self._errors.setdefault(value, name)
            if "f" in parts:
                # A formula may give the empty string, which is stored with the type of a string.
                is_computed = value or (cell.get("t") == "str" and "v" in parts)
                self._results.setdefault("0" if value == "0" else "other" if is_computed else None, name)

    def _hides_ids(self, left: int, top: int, right: int, bottom: int) -> bool:
        """Whether the range extends an id down into a row that has another id of its own."""
        if top < self._first_row or not any(top in self._filled.get(at, ()) for at in range(left, right + 1)):
            return False
        beside = [rows for column, rows in self._filled.items() if not left <= column <= right]
        return any(row in rows for rows in beside for row in range(top + 1, min(bottom, 1 << 20) + 1))
