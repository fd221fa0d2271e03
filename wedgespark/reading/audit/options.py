"""Options for reading that no input had a use for."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from pyspark.sql.types import StringType

from wedgespark.errors import Tip
from wedgespark.options.declaring import not_used
from wedgespark.reading.parts.part import Part
from wedgespark.reading.parts.request import OF_LINES, Request
from wedgespark.reading.surveys.times import TimeColumn


def unused_options(request: Request, parts: Sequence[Part], clocks: Iterable[TimeColumn]) -> Iterator[str]:
    texts = {role for part in parts for role, type in part.types.items() if isinstance(type, StringType)}
    conditions = (part.selection.condition for part in parts if part.selection)
    reasons = dict.fromkeys(["header", "delimiter", *OF_LINES], "no input is of a format that takes it")
    reasons["format"] = "each input declares its own"
    if "weight" not in texts and not any(each and each.reads_numbers for each in conditions):
        reasons["decimal"] = "no weight is read from text"
    if not texts & {"src", "dst"}:
        reasons["split"] = "no endpoint holds text"
    if not any(each.uses_format for each in clocks):
        reasons["time_format"] = "the times are stored as dates or timestamps"
    for name, reason in reasons.items():
        is_given = getattr(request.options, name, None) != getattr(type(request.options), name, None)
        if is_given and name not in request.used and not all(part.origin.is_blank for part in parts):
            yield Tip(not_used(name, reason))
