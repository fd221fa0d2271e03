"""A failure in a few lines, without its Python or Java trace."""

from __future__ import annotations

import re

from wedgespark.cli.flags import with_flags
from wedgespark.errors import InputError, SetupError


def describe(failure: BaseException) -> str:
    if isinstance(failure, InputError | SetupError):
        return with_flags(str(failure))
    text = str(failure)
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    # The innermost cause comes last, in Python's traces and in Java's.
    causes = [line for line in lines if re.match(r"(Caused by: |: )?[\w.]*(Error|Exception)\b", line)]
    cause = causes[-1] if causes else f"{type(failure).__name__}: {lines[0] if lines else ''}"
    return f"The run failed: {cause[:500]}\nRun again with --verbose for the whole trace."
