"""A hash sample of the rows, and the estimates from it. docs/method.md derives them."""

import sys

from pyspark import cloudpickle

# Task code travels with the task.
cloudpickle.register_pickle_by_value(sys.modules[__name__])  # type: ignore[no-untyped-call]
