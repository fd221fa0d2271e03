"""PySpark's daemon, with the tasks' libraries loaded. Each failed task costs a worker, and many tests fail one."""

import pandas  # noqa: F401
import pyarrow.compute
import pyarrow.parquet  # noqa: F401
from pyspark.daemon import manager

manager()
