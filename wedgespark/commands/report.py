"""`report`: one page for one or several results."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace

from wedgespark.commands.stored import Source, check_sources, each_result, write_file
from wedgespark.comparing.comparison import Named
from wedgespark.display.markup import require_report_libraries
from wedgespark.display.report import draw
from wedgespark.display.trends import LATEST_RUNS, MOST_RUNS
from wedgespark.files.locating import Location


def report(results: Sequence[Source] | Source, output: str | os.PathLike[str] | None = None) -> str:
    """Draws one or several results on the same axes, as one HTML page that needs no network.

    It opens with the checks that failed, and from five results on with each top-level measure by date.
    Of more than 20, only the last two are drawn in full.

    Args:
        results: A result, a stored folder or a pattern of folders, or a list of them.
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
    loaded: list[Named] = []
    for each in each_result(check_sources(results, "A report")):
        loaded.append(each)
        if len(loaded) > MOST_RUNS:
            loaded.sort(key=lambda own: own.result.run.in_time())
            loaded[:-LATEST_RUNS] = map(_without_degrees, loaded[:-LATEST_RUNS])
    page = draw([each.result for each in loaded], [each.folder or "" for each in loaded])
    if output is not None:
        write_file(page.encode(), os.fspath(output), "a web page", "report.html", _is_page)
    return page


def _without_degrees(own: Named) -> Named:
    """They are most of a large graph's result."""
    is_bare = not own.result.degree_distribution
    return own if is_bare else own._replace(result=replace(own.result, degree_distribution=()))


def _is_page(file: Location) -> bool:
    return file.head(64).lstrip().lower().startswith(b"<!doctype html")
