"""Times whole processes in alternation, and prints medians and the median of each round's ratios.

Cases that are named together share their contenders' runs. The exit status is 1 if a contender fails
or two answers disagree; a missed target is only reported.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from benchmarking import summary
from benchmarking.agreement import check_answers
from benchmarking.cases import CASES, Figure
from benchmarking.contenders import BASE, command_line, dataset_of, export_base
from benchmarking.event_log import Step, logging_settings, read_steps
from benchmarking.timing import ContenderError, Timing, time_process
from wedgespark.spark.java import ensure_java
from wedgespark.spark.machine import tune_environment


@dataclass
class Race:
    data: Path
    base: Path
    contenders: list[str]
    timings: dict[str, list[Timing]] = field(default_factory=dict)
    steps: dict[str, dict[str, Step]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def run_round(self, title: str, *, timed: bool, logged: bool) -> None:
        for name in (each for each in self.contenders if each not in self.failures):
            with tempfile.TemporaryDirectory() as log:
                try:
                    settings = logging_settings(Path(log)) if logged else []
                    timing = time_process(command_line(name, self.data, self.base, settings))
                except ContenderError as failure:
                    # The other contenders' hours are not thrown away.
                    self.failures[name] = str(failure)
                    self.timings.pop(name, None)
                    print(f"{title}: {name} failed with {failure}", file=sys.stderr)
                    continue
                if logged:
                    self.steps[name] = read_steps(Path(log))
                    timing = replace(
                        timing, shuffled_bytes=sum(step.shuffled_bytes for step in self.steps[name].values())
                    )
            if timed:
                self.timings.setdefault(name, []).append(timing)
            print(f"{title}: {name} {timing.seconds:.1f} s", file=sys.stderr)

    def document(self, figures: Sequence[Figure], options: argparse.Namespace) -> dict[str, Any]:
        answers = {name: runs[-1].answer for name, runs in self.timings.items()}
        return {
            "machine": summary.machine(),
            "shrink": options.shrink,
            "event_log": options.event_log,
            "contenders": {
                name: summary.summarize_contender(runs, self.steps.get(name, {}))
                for name, runs in self.timings.items()
            },
            "figures": [
                summary.summarize_figure(figure, self.timings, judged=not options.shrink)
                for figure in figures
                if set(figure.contenders) <= set(self.timings)
            ],
            "checks": [asdict(check) for check in check_answers(answers, self.data)],
            "failures": self.failures,
        }


def contenders_in(figures: Sequence[Figure]) -> list[str]:
    return list(dict.fromkeys(name for figure in figures for name in figure.contenders))


def make_parser() -> argparse.ArgumentParser:
    cases = "\n".join(f"  {name:<17} {' '.join(contenders_in(figures))}" for name, figures in CASES.items())
    parser = argparse.ArgumentParser(
        "scripts/benchmark",
        description=__doc__,
        epilog=f"cases and their contenders:\n{cases}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "cases",
        nargs="*",
        default=["scale20"],
        metavar="CASE",
        help="cases to run, or all but graphframes (default: scale20)",
    )
    add(
        "--repeats",
        type=int,
        default=3,
        metavar="N",
        help="timed rounds (default: 3); 0 only builds the inputs",
    )
    add("--only", action="append", metavar="GLOB", help="run just these contenders, as in 'estimate:*'")
    add("--skip", action="append", default=[], metavar="GLOB", help="leave these contenders out")
    add("--data", type=Path, metavar="DIR", help="keep the inputs here for later runs (default: delete them)")
    add(
        "--base",
        default="007c3e6",
        metavar="COMMIT",
        help="what the base- contenders run (default: %(default)s)",
    )
    add("--json", type=Path, metavar="FILE", help="save every timing, answer and step, after each round")
    add("--shrink", type=int, default=0, choices=range(13), metavar="N", help="halve the inputs N times")
    add(
        "--event-log",
        choices=["warm-up", "timed", "off"],
        default="warm-up",
        help="where Spark logs the bytes shuffled: in an extra untimed round (default), "
        "in every timed run of every contender, or nowhere",
    )
    return parser


def build_missing(datasets: Sequence[str], data: Path, shrink: int) -> None:
    """In a process of its own, so that no idle JVM stays beside the timed ones."""
    if missing := [name for name in datasets if not (data / name).exists()]:
        print(f"Building {', '.join(missing)} in {data}", file=sys.stderr)
        time_process([sys.executable, "-m", "benchmarking.datasets", str(data), str(shrink), *missing])


def prepare_environment() -> None:
    """Each process runs in a folder of its own, on this checkout's code and one Java."""
    ensure_java()
    # The peers get the NumPy that we give ourselves.
    tune_environment()
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, Path(__file__).resolve().parents[1:3]))
    if public_graphs := os.environ.get("WEDGESPARK_DATA"):
        os.environ["WEDGESPARK_DATA"] = os.path.abspath(public_graphs)


def main() -> int:
    parser = make_parser()
    options = parser.parse_args()
    if unknown := set(options.cases) - {*CASES, "all"}:
        parser.error(f"no case is named {', '.join(sorted(unknown))}. Use all, {', '.join(CASES)}.")
    figures = [
        figure
        for name in CASES
        if name in options.cases or ("all" in options.cases and name != "graphframes")
        for figure in CASES[name]
    ]
    contenders = [
        name
        for name in contenders_in(figures)
        if any(fnmatchcase(name, pattern) for pattern in options.only or ["*"])
        and not any(fnmatchcase(name, pattern) for pattern in options.skip)
    ]
    datasets = list(dict.fromkeys(map(dataset_of, contenders)))
    if not contenders:
        parser.error(f"--only and --skip leave none of {', '.join(contenders_in(figures))}.")
    if "facebook" in datasets and not os.environ.get("WEDGESPARK_DATA"):
        parser.error("the facebook case needs WEDGESPARK_DATA, the folder that holds graphs/.")

    prepare_environment()
    with tempfile.TemporaryDirectory() as temporary:
        data = Path(options.data or temporary).resolve() / f"shrink-{options.shrink}"
        build_missing(datasets, data, options.shrink)
        if options.repeats < 1:
            return 0
        if any(name.startswith(BASE) for name in contenders):
            export_base(options.base, Path(temporary))
        race = Race(data, Path(temporary), contenders)
        if options.event_log == "warm-up":
            race.run_round("warm-up", timed=False, logged=True)
        for number in range(1, options.repeats + 1):
            race.run_round(f"round {number}", timed=True, logged=options.event_log == "timed")
            document = race.document(figures, options)
            if options.json:
                options.json.parent.mkdir(parents=True, exist_ok=True)
                options.json.write_text(json.dumps(document, indent=1))
    summary.show(document)
    return int(bool(race.failures) or any(check["faults"] for check in document["checks"]))


if __name__ == "__main__":
    sys.exit(main())
