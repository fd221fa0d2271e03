"""What Matrix Market and KONECT files declare about their graph."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from wedgespark.errors import InputError


@dataclass(frozen=True)
class Matrix:
    rows: int
    columns: int
    entries: int
    size_line: str


@dataclass(frozen=True)
class Declaration:
    format: str | None = None
    symmetric: bool = False
    bipartite: bool = False
    """Each column numbers its own vertices from 1."""

    matrix: Matrix | None = None


def read_declaration(lines: Sequence[str], where: str, *, is_matrix: bool) -> Declaration:
    """`is_matrix` says that the user calls it Matrix Market, banner or none."""
    first = next((line.strip() for line in lines if line.strip()), "").lower()
    if is_matrix or re.match(r"%+\s*matrixmarket\b", first):
        return _matrix_market(first.split() if first.startswith("%") else [], lines, where)
    if konect := re.match(r"%\s*(sym|asym|bip)(?:\s|\Z)", first):
        return Declaration("konect", symmetric=konect[1] == "sym", bipartite=konect[1] == "bip")
    return Declaration()


def _matrix_market(banner: list[str], lines: Sequence[str], where: str) -> Declaration:
    if "array" in banner:
        raise InputError(
            f"{where} is a dense Matrix Market array, which lists values and no edges.\n"
            "Save the matrix in coordinate form."
        )
    content = ((number, line) for number, line in enumerate(lines, 1) if line.strip()[:1] not in "%#")
    number, line = next(content, (len(lines), ""))
    if not re.fullmatch(r"\s*(?:[0-9]{1,18}\s+){2}[0-9]{1,18}\s*", line):
        raise InputError(
            f"{where}, line {number}: a Matrix Market size line should stand here.\n"
            "It gives the numbers of rows, columns and entries."
        )
    rows, columns, entries = map(int, line.split())
    symmetric = bool({"symmetric", "skew-symmetric", "hermitian"}.intersection(banner))
    return Declaration("matrix market", symmetric, rows != columns, Matrix(rows, columns, entries, line))
