"""What the commands share that take results and write one file: `compare`, `history` and `report`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from wedgespark.comparing.comparison import Named
from wedgespark.display.text import visible
from wedgespark.errors import InputError, WedgesparkWarning, emit
from wedgespark.files.locating import URI, Location, locate
from wedgespark.results import Result
from wedgespark.storage.patterns import each_match, is_pattern
from wedgespark.storage.store import find, read_numbers, translate_write_errors

Source = Result | str | os.PathLike[str]


def check_sources(given: Sequence[Source] | Source, command: str) -> list[Source]:
    is_one = isinstance(given, Result | str | os.PathLike) or not hasattr(given, "__iter__")
    sources: list[Source] = [given] if is_one else list(given)  # type: ignore[list-item, arg-type]
    if not sources or not all(isinstance(source, Result | str | os.PathLike) for source in sources):
        raise InputError(f"{command} needs one or more results, or folders that `output=` wrote.")
    return sources


def named(source: Source) -> Named:
    if isinstance(source, Result):
        return Named(source, source.run.options.get("output"))
    return Named(read_numbers(find(os.fspath(source), None)[0]), os.fspath(source))


def each_result(sources: Sequence[Source]) -> Iterator[Named]:
    """One at a time, since a year of them can take a gigabyte. A pattern stands for its matches."""
    for source in sources:
        if isinstance(source, Result) or not is_pattern(pattern := find(os.fspath(source), None)[0]):
            yield named(source)
            continue
        matches = each_match(pattern, lambda note: emit({note: WedgesparkWarning}))
        if (first := next(matches, None)) is None:
            raise InputError(f"No result matches {visible(pattern)}. Give folders that `output=` wrote.")
        yield from chain([first], matches)


def write_file(
    content: bytes, output: str, kind: str, example: str, is_ours: Callable[[Location], bool]
) -> None:
    """Replaces only a file of the same `kind`, which guards against a slip such as giving the edge file."""
    file = find(output, None)[0] if URI.fullmatch(output) else locate(output, None)
    with translate_write_errors(file):
        if file.is_dir():
            raise InputError(f"{visible(file)} is a folder. Give `output=` a file, such as {example}.")
        if file.exists() and file.size and not is_ours(file):
            raise InputError(f"{visible(file)} exists and is not {kind}. Give `output=` another file.")
        file.write_bytes(content)
