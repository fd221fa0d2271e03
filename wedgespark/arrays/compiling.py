"""Plain loops, compiled by Numba in the processes that have it."""

from __future__ import annotations

import importlib
import marshal
import sys
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from wedgespark.arrays import Array

KERNELS = ("numpy", "numba")
"""The values of `run.kernels`."""


def process_state() -> dict[str, Any]:
    """What outlasts a task. Each task unpickles its code anew, and so cannot keep anything in a global."""
    return vars(sys.modules.setdefault("wedgespark_state", ModuleType("wedgespark_state")))


def compiled(loops: Callable[..., Any]) -> Callable[..., Any] | None:
    """`None` without Numba. A process compiles the loops once for each combination of argument types."""
    known, key = process_state(), marshal.dumps(loops.__code__, 2).hex()
    if key not in known:
        try:
            numba = importlib.import_module("numba")
            for called in map(loops.__globals__.get, loops.__code__.co_names):
                if isinstance(called, FunctionType):
                    numba.extending.register_jitable(called)
            known[key] = None if numba.config.DISABLE_JIT else numba.njit(loops)
        except Exception:  # It is missing, or does not suit this NumPy.
            known[key] = None
    found: Callable[..., Any] | None = known[key]
    return found


def read_only(values: Array, kind: type[np.integer[Any]]) -> Array:
    """One type for an argument, which would otherwise follow its block and be compiled again for each."""
    view = np.ascontiguousarray(values, kind).view()
    view.flags.writeable = False
    return view
