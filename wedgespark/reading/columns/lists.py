"""Cells that hold several ids as text, which would pass for one long id."""

from __future__ import annotations

import re
from collections.abc import Sequence

from wedgespark.errors import InputError


def refuse_packed_lists(rows: Sequence[Sequence[str]], where: str) -> None:
    """`rows` hold the endpoints as written. Pairs such as `(0, 1)` are real ids if both are such."""
    if not rows:
        return
    halves = sum(
        re.fullmatch(r"[(\[][^()\[\]]*\n[^()\[\]]*[)\]],?", "\n".join(row)) is not None for row in rows
    )
    if 2 * halves > len(rows):
        raise InputError(
            f"{where} has each edge in brackets, as in {', '.join(rows[0])[:60]}. Save it without them, or "
            "give `id_type='string'` to take the brackets as part of the ids."
        )
    packed = [[cell for cell in row if _is_list(cell)] for row in rows]
    lengths = {len(re.findall(r"[^\s,;|]+", cell)) for cells in packed for cell in cells}
    is_one_endpoint = all(len(cells) < 2 for cells in packed)
    if is_one_endpoint and 2 * sum(map(len, packed)) > len(rows) and (len(lengths) > 1 or min(lengths) > 2):
        example = next(cells[0] for cells in packed if cells)
        separator = re.search(r"[,;|]", example)
        remedy = (
            "Make the column an array, or give `format='adjlist'` for a text file"
            if example[0] in "[{"
            else f"Give `split={separator[0] if separator else ' '!r}`"
        )
        raise InputError(
            f"{where} has lists of ids as text, such as {example[:40]!r}. {remedy}, or `id_type='string'` "
            "if each is one id."
        )


def _is_list(cell: str) -> bool:
    start = cell[:200]
    if len(cell) > 200:
        start = re.sub(r"[,;| ]+[^,;| ]*\Z", "", start) + {"[": "]", "{": "}"}.get(cell[0], "")
    tokens = re.sub(r"""-?[0-9]+|'[^']*'|"[^"]*\"""", "0", start)
    return re.fullmatch(r"\[[0,\s]*\]|\{[0,\s]+\}|0(?:(?:, ?|[;| ])0)+", tokens) is not None
