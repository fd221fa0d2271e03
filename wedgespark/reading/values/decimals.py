"""Numbers in text, under `decimal=`. The patterns suit Python and Spark's SQL alike."""

from __future__ import annotations

from wedgespark.reading.columns.values import NUMBER

MARKS = {",": ",.", ".": ".,"}
"""The decimal mark, and then that of thousands."""

REMEDY = (
    "Give `decimal=','` for a decimal comma and points between thousands, or `decimal='.'` for the reverse"
)


def number_pattern(decimal: str | None) -> str:
    if decimal is None:
        return NUMBER.replace(r"\.", "[.]")
    point, thousands = (f"[{mark}]" for mark in MARKS[decimal])
    whole = f"(?:[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}})+|[0-9]+)"
    return f"[-+]?(?:{whole}(?:{point}[0-9]*)?|{point}[0-9]+)(?:[eE][-+]?[0-9]+)?"


def sql_matches(text: str, pattern: str) -> str:
    return f"{text} RLIKE '^[ \t]*(?:{pattern})[ \t]*$'"


def sql_plain(text: str, decimal: str | None) -> str:
    """SQL for that text as Spark's cast takes it. Under `decimal=`, it is null unless it is such a number."""
    if decimal is None:
        return text
    return (
        f"IF({sql_matches(text, number_pattern(decimal))}, translate({text}, '{MARKS[decimal]}', '.'), NULL)"
    )
