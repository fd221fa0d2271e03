"""Times one whole process, and watches the memory of its tree from outside."""

from __future__ import annotations

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil
import pyarrow.compute as pc
import pyarrow.parquet as pq

SECONDS_BETWEEN_LOOKS = 0.25


class ContenderError(Exception):
    """A contender failed, or gave no answer."""


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int
    """The largest sum of the tree's resident sizes. Pages that workers share count once for each."""

    driver_bytes: int
    """The peak of the first process alone: for wedgespark, the driver's Python."""

    answer: dict[str, Any]

    worker_bytes: int = 0
    """The peak of the largest of Spark's Python workers."""

    shuffled_bytes: int = 0


class MemoryWatch:
    def __init__(self, pid: int) -> None:
        self.peak_bytes = 0
        self.driver_bytes = self.worker_bytes = 0
        self._driver = psutil.Process(pid)
        self._descendants: set[psutil.Process] = set()
        self._lasting: set[psutil.Process] = set()

    def look(self) -> None:
        with suppress(psutil.Error, OSError):
            earlier, self._descendants = self._descendants, set(self._driver.children(recursive=True))
            # Between fork and exec a child shows its parent's size, so each counts from its second look.
            self._lasting = set(filter(_resident_bytes, self._lasting)) | (earlier & self._descendants)
            tree = [self._driver, *self._lasting]
            self.peak_bytes = max(self.peak_bytes, sum(map(_resident_bytes, tree)))
            self.driver_bytes = max(self.driver_bytes, _high_water_bytes(self._driver))
            for process in self._lasting:
                with suppress(psutil.Error, OSError):
                    if "pyspark.daemon" in process.cmdline():
                        self.worker_bytes = max(self.worker_bytes, _high_water_bytes(process))

    def has_survivors(self) -> bool:
        """PySpark's JVM outlives its Python, to delete its files."""
        return any(map(_resident_bytes, self._lasting))


def _resident_bytes(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.Error:
        return 0


def _high_water_bytes(process: psutil.Process) -> int:
    """Linux keeps the true peak, which looking now and then could miss."""
    kept = psutil.LINUX and re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
    return int(kept[1]) * 1024 if kept else _resident_bytes(process)


def time_process(command: Sequence[str]) -> Timing:
    """Runs a command that prints a JSON document. The clock stops when the last of its tree has gone."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+", errors="replace") as log:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, text=True
        )
        watch = MemoryWatch(process.pid)
        printed = None
        while printed is None:
            try:
                printed, _ = process.communicate(timeout=SECONDS_BETWEEN_LOOKS)
            except subprocess.TimeoutExpired:
                watch.look()
        while watch.has_survivors():
            time.sleep(0.01)
        seconds = time.perf_counter() - started
        document = re.search(r"^\{.*\}$", printed, re.MULTILINE | re.DOTALL)
        if process.returncode or not document:
            log.seek(0)
            raise ContenderError(f"exit status {process.returncode}\n{printed[-2000:]}\n{log.read()[-4000:]}")
        answer = json.loads(document[0])
        if (scores := Path(folder, "result/pairs")).exists():
            common = pq.read_table(scores, columns=["common_neighbors"]).column(0)
            answer["graph"]["common_neighbors"] = pc.sum(common).as_py()
    return Timing(seconds, watch.peak_bytes, watch.driver_bytes, answer, watch.worker_bytes)
