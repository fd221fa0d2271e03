"""What this machine has, and the environment that suits NumPy on it."""

from __future__ import annotations

import os
import re
from pathlib import Path

AVX512 = "X86_V4 AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR"
"""Its names in every NumPy release; a release passes over those that it does not know."""


def memory_bytes() -> int:
    """The machine's memory, or the container's limit where that is lower."""
    sizes = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") if hasattr(os, "sysconf") else 1 << 33]
    for limit in map(Path, ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]):
        if limit.is_file() and limit.read_text().strip().isdigit():
            sizes.append(int(limit.read_text()))
    return min(sizes)


def tune_environment() -> None:
    """Sets the environment for processes that have yet to import NumPy, Spark's local workers among them."""
    # On AMD's Zen 4 (family 25), NumPy's AVX-512 sort takes 59 ns for an int64 and its AVX2 sort 12 ns.
    if re.search(r"AuthenticAMD\ncpu family\s*: 25\n", _processor()):
        os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", AVX512)
    # By default glibc hands each large array back to the kernel, and the next one faults its pages in anew.
    # A block's arrays stay below 64 MiB. A fetched file is larger, and would leave a hole in the heap.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(1 << 26))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(1 << 28))


def _processor() -> str:
    try:
        with open("/proc/cpuinfo") as description:
            return description.read(1000)
    except OSError:
        return ""
