"""Ids that are not what they seem."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from pyspark.sql import types as T

from wedgespark.reading.surveys.survey import Survey
from wedgespark.reading.values.ids import IdKind

ONE_SPELLING = "Cast the id columns to one type and form, or give `id_type='string'` to take them as written."
THOUSANDS = r"[1-9][0-9]{0,2}(?:[, ][0-9]{3})+"
KNOWN_SHARE = {",": 0.2, ";": 0.2, "|": 0.2, "\n": 0.2, "\t": 0.2, "/": 0.75, "+": 0.75, "&": 0.75, " ": 0.75}
"""For each separator, the share of the pieces that must be ids too. The head of a large input shows few
ids twice, so little is asked. The last four also stand in names and paths, as in `New York`."""


def lists_in_cells(where: str, ids: Sequence[str]) -> Iterator[str]:
    """Warns of ids that are lists of ids. `Lee, Ann` is no list, since neither piece is an id."""
    known = set(ids)
    for separator, share in KNOWN_SHARE.items():
        lists = {id: set(map(str.strip, id.split(separator))) - {""} for id in ids if separator in id}
        pieces = set().union(*lists.values())
        examples = [id for id, own in lists.items() if len(own & known) > 1]
        are_numbers = all(re.fullmatch(THOUSANDS, id) for id in lists)
        if examples and not are_numbers and len(pieces & known) >= share * len(pieces):
            yield (
                f"{where}: an id such as {examples[0][:60]!r} is made of other ids, and is read as one "
                f"vertex. Give `split={separator!r}` if it is a list, or `id_type='string'` "
                "if it is not."
            )
            return


def unicode_twins(ids: Mapping[str, str]) -> Iterator[str]:
    """`ids` has each id's input. macOS writes an accent as a character of its own, unlike the rest."""
    first: dict[str, str] = {}
    for id, where in ids.items():
        if not id.isascii() and (twin := first.setdefault(unicodedata.normalize("NFC", id), id)) != id:
            inputs = " and ".join(dict.fromkeys([ids[twin], where]))
            yield (
                f"{inputs}: the ids {twin[:60]!a} and {id[:60]!a} look the same, and differ only in their "
                "Unicode form, so they are two vertices. Normalize the ids, as pandas' str.normalize('NFC') "
                "does, or give `id_type='string'` to keep them apart."
            )
            return


def padded_twins(where: str, ids: Sequence[str]) -> Iterator[str]:
    """Zeros before an integer, or spaces around any id, as in files that were written from `CHAR` columns."""
    first: dict[str, str] = {}
    for id in ids:
        other = first.setdefault(re.sub(r"\A0+(?=[1-9][0-9]*\Z)", "", id.strip(" ")), id)
        if other != id:
            yield f"{where}: the ids {other[:60]!r} and {id[:60]!r} are two vertices. {ONE_SPELLING}"
            return


def mismatched_types(surveys: Sequence[Survey]) -> Iterator[str]:
    """A stored number has no spelling, so it meets only the string that is its plain form."""
    columns = {
        f"column {each.part.detected[ids.name]!r} of {each.part.name}": ids.type
        for each in surveys
        for ids in each.ids
        if not each.part.origin.is_blank
    }
    number, binary, string = (
        next((name for name, type in columns.items() if isinstance(type, kind)), None)
        for kind in (T.NumericType, T.BinaryType, T.StringType)
    )
    odd = next((each for each in surveys if each.kinds & (IdKind.NUMERAL | IdKind.PADDED)), None)
    if number and odd:
        yield (
            f"The {number} holds numbers, and {odd.part.name} has ids with leading zeros, spaces or a sign, "
            f"so that 7 and '007' are two vertices. {ONE_SPELLING}"
        )
    if binary and (other := string or number):
        yield f"The {binary} is binary, and is read in hexadecimal, but {other} is not. {ONE_SPELLING}"
