"""What is compiled, and when. A stand-in for Numba records it."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from wedgespark.arrays.compiling import compiled, read_only


def helper(value):
    return value + 1


def loops(value):
    return helper(abs(value))


@pytest.fixture
def numba(monkeypatch):
    asked = []
    stand_in = SimpleNamespace(
        asked=asked,
        config=SimpleNamespace(DISABLE_JIT=False),
        extending=SimpleNamespace(register_jitable=asked.append),
        njit=lambda function: asked.append(function) or [function],
    )
    monkeypatch.setitem(sys.modules, "numba", stand_in)
    monkeypatch.setitem(sys.modules, "wedgespark_state", None)
    del sys.modules["wedgespark_state"]
    return stand_in


def test_a_process_compiles_each_function_once_with_those_that_it_calls(numba):
    assert [compiled(each) for each in (loops, loops, helper)] == [[loops], [loops], [helper]]
    assert numba.asked == [helper, loops, helper]


def test_nothing_is_compiled_where_numba_is_switched_off_or_missing(numba, monkeypatch):
    numba.config.DISABLE_JIT = True
    assert compiled(loops) is None
    monkeypatch.setitem(sys.modules, "numba", None)
    assert compiled(helper) is None


def test_arguments_have_one_type_and_the_original_stays_writable():
    for values in (np.arange(6, dtype=np.uint8)[::2], np.array([0, 2, 4])):
        view = read_only(values, np.int64)
        assert (view.tolist(), view.dtype, view.flags.c_contiguous) == ([0, 2, 4], np.int64, True)
        assert (view.flags.writeable, values.flags.writeable) == (False, True)
