"""The `wedgespark` command: runs one library function and turns its outcome into an exit status."""

from __future__ import annotations

import argparse
import logging
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import fields
from importlib import import_module
from socketserver import BaseServer
from typing import TYPE_CHECKING

import wedgespark
from wedgespark.cli.arguments import COMPARE, HISTORY, PLAN, READERS, REPORT, parse_arguments, spark_settings
from wedgespark.cli.failures import describe
from wedgespark.cli.flags import flag, with_flags
from wedgespark.cli.printing import list_results, show
from wedgespark.cli.signals import LINES, Signals
from wedgespark.display.progress import progress_display
from wedgespark.errors import InputError, WedgesparkWarning, warnings_reworded
from wedgespark.options.commands import TABLES
from wedgespark.spark.machine import tune_environment

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

SLOW_IMPORTS = ("pandas", "pyarrow.parquet", "scipy.special")


def entry_point() -> None:
    """For launchers. Some ignore what a function returns, and some take any `SystemExit` for a failure."""
    try:
        status = main()
    except SystemExit as exit:  # From --help and --version.
        status = int(exit.code or 0)
    if status:
        raise SystemExit(status)


def main(argv: Sequence[str] | None = None) -> int:
    """Exits 0 when done, 2 on bad input, 3 on a failed check, 130 or 143 on a signal, or else 1."""
    arguments = None
    # PySpark checks for pandas, but our tasks exchange only Arrow.
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    with Signals() as signals:
        try:
            arguments = parse_arguments(None if argv is None else list(argv))
            with (
                nullcontext() if getattr(arguments, "verbose", False) else _no_traces(),
                warnings_reworded(with_flags),
            ):
                return _run(arguments, signals)
        except (Exception, KeyboardInterrupt) as failure:
            if getattr(arguments, "verbose", False):
                traceback.print_exc()
            if signals.received or isinstance(failure, KeyboardInterrupt):
                received = signals.received or signal.SIGINT
                print(f"wedgespark: {LINES[received]}", file=sys.stderr)
                return 128 + received
            print(f"wedgespark: {describe(failure)}", file=sys.stderr)
            return 2 if isinstance(failure, InputError) else 1


@contextmanager
def _no_traces() -> Iterator[None]:
    """If Java dies or a call to it is cut off, Py4J logs a trace, and PySpark's server thread prints one."""
    with ExitStack() as undo:
        undo.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        undo.callback(setattr, BaseServer, "handle_error", BaseServer.handle_error)
        BaseServer.handle_error = lambda *_: None  # type: ignore[method-assign]
        yield


def _run(arguments: argparse.Namespace, signals: Signals) -> int:
    command = arguments.command
    options = {each.name: getattr(arguments, each.name) for each in fields(command.options)}
    # Before Spark starts, so that a bad option is refused at once.
    command.options.of(options)
    if command in (REPORT, HISTORY):
        return list_results(arguments)
    if command is PLAN:
        return show(wedgespark.plan(**options), arguments.json)
    if command is COMPARE:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WedgesparkWarning)
            return show(wedgespark.compare(arguments.old, arguments.new, **options), arguments.json)
    for table in TABLES:
        if options.get(table) and options["output"] is None:
            raise InputError(f"{flag(table)} needs --output DIR, where Spark writes the table.")
    if command.function == "pairs" and options["output"] is None:
        print("wedgespark: warning: The scores are only kept with --output DIR.", file=sys.stderr)
    with _session(arguments) as spark:
        from wedgespark.spark.jobs import cancellable

        signals.listen()
        with cancellable(spark) as signals.cancel, progress_display() as show_step, warnings.catch_warnings():
            # `show` prints them, whatever filters Python was started with.
            warnings.simplefilter("ignore", WedgesparkWarning)

            def progress(step: str) -> None:
                signals.check()
                show_step(step)

            function = getattr(wedgespark, command.function)
            if command in READERS:
                result = function(arguments.inputs, spark=spark, progress=progress, **options)
            else:
                progress("Generating the graph")
                result = function(*arguments.inputs, spark=spark, **options)
        return show(result, arguments.json)


@contextmanager
def _session(arguments: argparse.Namespace) -> Iterator[SparkSession]:
    """A session of our own, unless the platform that runs this job has already made one."""
    tune_environment()
    from wedgespark.spark.session import running_session, start_session
    from wedgespark.spark.settings import java_options

    settings = spark_settings(arguments.conf)
    if (active := running_session()) is not None:
        for name in (name for name in ("master", "remote", "conf") if getattr(arguments, name)):
            print(
                f"wedgespark: warning: {flag(name)} was not used, as Spark is running already.",
                file=sys.stderr,
            )
        yield active
        return
    if sys.stderr.isatty():
        print("Starting Spark...", end="\r", file=sys.stderr, flush=True)
    java = java_options(arguments.inputs, vars(arguments)) if arguments.command in READERS else ()
    # The JVM takes seconds to start, in which Python has nothing else to do.
    with ThreadPoolExecutor(1) as background:
        for module in SLOW_IMPORTS:
            background.submit(import_module, module)
        background.submit(getattr, wedgespark, arguments.command.function)
        spark = start_session(
            arguments.master, arguments.remote, settings, verbose=arguments.verbose, java_options=java
        )
    try:
        yield spark
    finally:
        # Java may be gone already.
        with suppress(Exception), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            spark.stop()
