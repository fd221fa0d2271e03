"""PySpark's worker daemon with less overhead. Only the local sessions that we start on Linux use it."""

import gc
import sys
from importlib import import_module

if __name__ == "__main__":
    # Spark puts zipped sources first, which every worker compiles anew. The installed ones are compiled.
    sys.path[:] = [entry for entry in sys.path if not entry.endswith(("pyspark.zip", "-src.zip", ".jar"))]
    from pyspark.daemon import manager

    # Workers are forks of this process, so they share one import.
    for module in ("pandas", "pyarrow.compute", "pyarrow.parquet"):
        import_module(module)
    # A worker runs a full collection after each task. This spares it the walk through those modules.
    gc.freeze()
    manager()
