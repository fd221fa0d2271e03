"""Reading in Spark's Python tasks, with PyArrow. That skips the JVM, which turns columns into rows and back.

This code travels with the tasks, so it imports nothing else of ours but `files/s3.py`, which does too.
"""

import importlib

from pyspark import cloudpickle

for name in (__name__, "wedgespark.files.s3", "wedgespark.arrays"):
    cloudpickle.register_pickle_by_value(importlib.import_module(name))  # type: ignore[no-untyped-call]
