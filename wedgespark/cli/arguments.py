"""The command line's grammar, made from the library's options."""

from __future__ import annotations

import argparse
import inspect
from dataclasses import fields
from typing import Any, NamedTuple, NoReturn

from wedgespark.cli.flags import flag
from wedgespark.errors import InputError
from wedgespark.options import commands as declared
from wedgespark.options.accuracy import SizingOptions
from wedgespark.options.checks import CheckOptions, limits
from wedgespark.options.declaring import Options
from wedgespark.options.generators import KroneckerOptions, RmatOptions
from wedgespark.options.inputs import AttributeOptions, ReadOptions, TimeOptions
from wedgespark.options.parsers import columns, switch, texts
from wedgespark.version import __version__


class Command(NamedTuple):
    function: str
    """The library function that does the work."""
    options: type[Options]
    summary: str


READERS = [
    Command("estimate", declared.EstimateOptions, "estimate triangles and clustering, with intervals"),
    Command("sketch", declared.SketchOptions, "estimate the triangles in one scan, or from new rows alone"),
    Command("exact", declared.ExactOptions, "count them exactly"),
    Command("pairs", declared.PairsOptions, "score pairs by their common neighbors, as of any time"),
    Command("triangles", declared.TrianglesOptions, "draw uniform random triangles"),
    Command("directed", declared.DirectedOptions, "estimate directed triangles by type"),
    Command("motifs", declared.MotifsOptions, "estimate 4-cycles, butterflies and cliques"),
    Command("doulion", declared.DoulionOptions, "estimate by thinning the edges, as a baseline"),
]
PLAN = Command("plan", SizingOptions, "the samples for an accuracy, and the resources for a graph")
REPORT = Command("report", Options, "draw stored results on one page")
COMPARE = Command("compare", CheckOptions, "say what changed between two stored results, and check limits")
HISTORY = Command("history", Options, "list the measures of many stored results")
RMAT = Command("generate_rmat", RmatOptions, "a Graph500 R-MAT graph")
KRONECKER = Command(
    "generate_kronecker", KroneckerOptions, "the product of two graphs, and its exact measures"
)


COMMON = ("output", "epsilon", "relative_error", "samples", "delta", "seed", "scale")
GROUPS = {
    "reading the input": [*(each.name for each in fields(ReadOptions)), "strict"],
    "a table of vertices": [each.name for each in fields(AttributeOptions)],
    "times": [each.name for each in fields(TimeOptions)],
    "checks against an earlier result": ["date", "compare_to", "compare_to_passed", "max_change"],
    "holding the graph": ["assume_simple", "engine", "scratch"],
}


class CommandParser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nSee {self.prog} --help.")


def make_parser() -> CommandParser:
    parser = CommandParser(
        prog="wedgespark", description="How clustered is a huge graph? Wedge sampling on Spark."
    )
    parser.add_argument("--version", action="version", version=f"wedgespark {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in READERS:
        reader = _add(commands, command.function, command)
        reader.add_argument(
            "inputs",
            nargs="+",
            metavar="INPUT",
            help="a file, folder, glob, URI, table:NAME, or - for standard input",
        )
    _add(commands, "plan", PLAN)
    report, history = (_add(commands, each.function, each) for each in (REPORT, HISTORY))
    for each in (report, history):
        each.add_argument(
            "inputs", nargs="+", metavar="RESULT_DIR", help="a folder that --output wrote, or a pattern"
        )
    report.add_argument("--output", default="report.html", metavar="FILE", help="default: report.html")
    history.add_argument("--output", metavar="FILE", help="write a .parquet or .csv file")
    compare = _add(commands, "compare", COMPARE)
    compare.add_argument(
        "old",
        metavar="OLD",
        help="a folder that --output wrote, or a quoted pattern of which the latest before NEW counts",
    )
    compare.add_argument("new", metavar="NEW", help="a folder that --output wrote")
    generators = commands.add_parser("generate", help="write a graph as Parquet").add_subparsers(
        metavar="KIND", required=True
    )
    _add(generators, "rmat", RMAT)
    _add(generators, "kronecker", KRONECKER).add_argument(
        "inputs", nargs=2, metavar="FACTOR", help="an edge table"
    )
    return parser


def _add(commands: Any, name: str, command: Command) -> CommandParser:
    parser: CommandParser = commands.add_parser(
        name, help=command.summary, description=f"{name}: {command.summary}."
    )
    parser.set_defaults(command=command, inputs=[])
    # Those that a command adds itself come before those that it inherits.
    own = [name for kind in command.options.__mro__ for name in inspect.get_annotations(kind)]
    order = [*COMMON, *own]
    groups = {title: parser.add_argument_group(title) for title in GROUPS}
    for option in sorted(fields(command.options), key=lambda each: order.index(each.name)):
        _add_option(next((groups[title] for title in GROUPS if option.name in GROUPS[title]), parser), option)
    if command is not REPORT:
        parser.add_argument("--json", action="store_true", help="print one JSON document, not a table")
    if command not in (PLAN, REPORT, COMPARE, HISTORY):
        spark = parser.add_argument_group("Spark")
        spark.add_argument("--master", metavar="URL", help="default: all cores of this machine")
        spark.add_argument("--remote", metavar="URL", help="a Spark Connect server")
        spark.add_argument(
            "--conf", action="append", default=[], metavar="K=V", help="a setting; may be repeated"
        )
        spark.add_argument(
            "--verbose", action="store_true", help="show Spark's log, and the trace of a failure"
        )
    return parser


def _add_option(parser: Any, option: Any) -> None:
    """Values stay text here: `Options.of` parses them, for the library and the command line alike."""
    parse, description = option.metadata["parse"], option.metadata["help"]
    if parse is switch:
        action = argparse.BooleanOptionalAction if option.default is None else "store_true"
        parser.add_argument(flag(option.name), action=action, default=None, help=description)
        return
    default = "" if option.default in (None, (), "") else f" (default: {option.default})"
    parser.add_argument(
        flag(option.name),
        action="append" if parse in (texts, columns, limits) else "store",
        metavar=option.metadata["metavar"],
        help=(description + default).replace("%", "%%"),
    )


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    """Inputs may stand before, between and after the options."""
    parser = make_parser()
    arguments, rest = parser.parse_known_args(argv)
    if rest and (
        arguments.command not in (*READERS, REPORT, HISTORY)
        or any(word.startswith("-") and word != "-" for word in rest)
    ):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.inputs += rest
    return arguments


def spark_settings(pairs: list[str]) -> dict[str, str]:
    for pair in pairs:
        if "=" not in pair.lstrip("="):
            raise InputError(f"--conf must be KEY=VALUE, not {pair!r}.")
    return dict(pair.split("=", 1) for pair in pairs)
