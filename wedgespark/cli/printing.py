"""An answer on standard output, its warnings on standard error, and its exit status."""

from __future__ import annotations

import argparse
import json
import sys
import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any

import wedgespark
from wedgespark.display.changes import failures, history_listing
from wedgespark.display.table import grid, render
from wedgespark.display.text import visible
from wedgespark.errors import WedgesparkWarning
from wedgespark.results.document import to_json


def list_results(arguments: argparse.Namespace) -> int:
    """`report` and `history`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WedgesparkWarning)
        made = getattr(wedgespark, arguments.command.function)(arguments.inputs, arguments.output)
    _warn(str(each.message) for each in caught if issubclass(each.category, WedgesparkWarning))
    if getattr(arguments, "json", False):
        rows = [
            row | {key: f"{row[key]:%Y-%m-%dT%H:%M:%SZ}" for key in ("started", "date")}
            for row in made.to_pylist()
        ]
        _print(json.dumps(rows, indent=2) + "\n")
    else:
        _print(
            f"Wrote {arguments.output}\n"
            if arguments.output
            else grid(history_listing(made.to_pylist())) + "\n"
        )
    return 0


def show(result: Any, as_json: bool) -> int:
    """Prints an answer, and gives the exit status."""
    is_run, is_comparison = (isinstance(result, kind) for kind in (wedgespark.Result, wedgespark.Comparison))
    _warn(result.run.warnings if is_run else result.warnings if is_comparison else ())
    as_text = partial(render, with_warnings=False) if is_run or is_comparison else str
    _print(to_json(result) if as_json else f"{as_text(result)}\n")
    comparison = result if is_comparison else getattr(result, "comparison", None)
    if comparison is None or comparison.passed:
        return 0
    for failure in failures(comparison):
        print(f"wedgespark: check failed: {failure}", file=sys.stderr)
    return 3


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"wedgespark: warning: {visible(message)}", file=sys.stderr)


def _print(text: str) -> None:
    # A pipeline's locale may be ASCII, and that should not cost it a finished run.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding), end="", flush=True)
