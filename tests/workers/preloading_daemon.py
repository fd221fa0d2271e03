"""PySpark's daemon with the tasks' libraries loaded, since each task that a test fails costs a worker."""

import pandas  # noqa: F401
import pyarrow.compute
import pyarrow.parquet  # noqa: F401
from pyspark.daemon import manager

manager()
