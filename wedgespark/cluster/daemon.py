"""PySpark's worker daemon with less overhead. Only the local sessions that we start use it."""

import gc
import sys
from typing import Any


def freeze_imports(phase: str, details: dict[str, Any]) -> None:
    """A worker runs a full collection after each task. This spares it the walk through pandas and NumPy."""
    if phase == "stop" and details["generation"] == 2 and hasattr(sys.modules.get("pandas"), "__all__"):
        gc.freeze()
        gc.callbacks.remove(freeze_imports)


if __name__ == "__main__":
    # Spark puts zipped sources first, which every worker compiles anew. The installed ones are compiled.
    sys.path[:] = [entry for entry in sys.path if not entry.endswith(("pyspark.zip", "-src.zip", ".jar"))]
    from pyspark.daemon import manager

    gc.callbacks.append(freeze_imports)
    manager()
