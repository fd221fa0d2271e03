"""`report`: one page for one or several results."""

from __future__ import annotations

import os
from collections.abc import Sequence

from wedgespark.display.markup import require_report_libraries
from wedgespark.display.report import draw
from wedgespark.display.text import visible
from wedgespark.errors import InputError
from wedgespark.files.locating import URI, locate
from wedgespark.results import Result
from wedgespark.storage.store import find, load_numbers, translate_write_errors

Source = Result | str | os.PathLike[str]


def report(results: Sequence[Source] | Source, output: str | os.PathLike[str] | None = None) -> str:
    """Draws one or several results on the same axes, as one HTML page that needs no network.

    Args:
        results: A result or a stored folder, or a list of them.
        output: A file to write the page to. An existing one is replaced only if it is a web page.

    Returns:
        The page.

    Raises:
        InputError: A result cannot be loaded, or `output` cannot be written.
        SetupError: `plotly` or `jinja2` is not installed.

    Example:
        >>> import wedgespark
        >>> page = wedgespark.report(wedgespark.estimate([(1, 2), (2, 3), (3, 1)]), "report.html")
        >>> "Global clustering" in page
        True
    """
    require_report_libraries()
    sources = [results] if isinstance(results, Result | str | os.PathLike) else list(results)
    if not sources or not all(isinstance(source, Result | str | os.PathLike) for source in sources):
        raise InputError("A report needs one or more results, or folders that `output=` wrote.")
    loaded = [source if isinstance(source, Result) else load_numbers(source) for source in sources]
    page = draw(loaded, ["" if isinstance(source, Result) else os.fspath(source) for source in sources])
    if output is not None:
        _write(page, os.fspath(output))
    return page


def _write(page: str, output: str) -> None:
    file = find(output, None)[0] if URI.fullmatch(output) else locate(output, None)
    with translate_write_errors(file):
        if file.is_dir():
            raise InputError(f"{visible(file)} is a folder. Give `output=` a file, such as report.html.")
        # Guards against a slip such as giving the edge file.
        if file.exists() and file.size and not file.head(64).lstrip().lower().startswith(b"<!doctype html"):
            raise InputError(f"{visible(file)} exists and is not a web page. Give `output=` another file.")
        file.write_bytes(page.encode())
