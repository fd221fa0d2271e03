"""A failure in a few lines, without its Python or Java trace."""

from __future__ import annotations

import re

from wedgespark.errors import InputError, SetupError

REMEDIES = {
    r"No module named '(numpy|pyarrow|pandas)": (
        "The executors need NumPy, PyArrow and pandas. Install them there, or use --engine sql."
    ),
    r"No space left on device": "A disk is full. Free some space, or give --conf spark.local.dir=DIR.",
    r"OutOfMemoryError": "Spark ran out of memory. Raise spark.driver.memory or spark.executor.memory.",
}


def describe(failure: BaseException) -> str:
    if isinstance(failure, InputError | SetupError):
        return str(failure)
    if isinstance(failure, KeyboardInterrupt):
        return "Interrupted."
    text = str(failure)
    for pattern, remedy in REMEDIES.items():
        if re.search(pattern, text):
            return remedy
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    # The innermost cause comes last, in Python's traces and in Java's.
    causes = [line for line in lines if re.match(r"(Caused by: |: )?[\w.]*(Error|Exception)\b", line)]
    cause = causes[-1] if causes else f"{type(failure).__name__}: {lines[0] if lines else ''}"
    return f"The run failed: {cause[:500]}\nRun again with --verbose for the whole trace."
