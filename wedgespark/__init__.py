"""Triangle counts and clustering coefficients of huge graphs, by wedge sampling on Spark."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wedgespark.commands.plan import plan
from wedgespark.errors import AccuracyWarning, InputError, InputWarning, SetupError, WedgesparkWarning
from wedgespark.results import (
    Answer,  # noqa: F401
    AnyResult,
    Baseline,
    Change,
    Check,
    Checkpoint,
    Clustering,
    ClusteringResult,
    Community,
    ComparedRun,
    Comparison,
    DegreeBin,
    DegreeCount,
    DirectedResult,
    DirectedWedges,
    GraphCounts,
    GraphRow,
    Group,
    Measure,
    MotifsResult,
    Mover,
    PairsResult,
    Plan,
    Resources,
    Result,
    Run,
    SketchResult,
    TopEdge,
    TopVertex,
    Triangle,
    TriangleSample,
    TrianglesResult,
    WatchedResult,
    Window,
)
from wedgespark.version import __version__

if TYPE_CHECKING:
    from wedgespark.commands.compare import compare
    from wedgespark.commands.functions import (
        directed,
        doulion,
        estimate,
        exact,
        motifs,
        pairs,
        sketch,
        triangles,
    )
    from wedgespark.commands.generators.kronecker import KroneckerResult, generate_kronecker
    from wedgespark.commands.generators.rmat import RmatResult, generate_rmat
    from wedgespark.commands.history import history
    from wedgespark.commands.open_graph import OpenGraph, open_graph
    from wedgespark.commands.report import report
    from wedgespark.storage.store import load

# These import Spark, NumPy or SciPy, which `plan` and the command's help should not wait for.
_MODULE_OF = {
    **dict.fromkeys(
        ["directed", "doulion", "estimate", "exact", "motifs", "pairs", "sketch", "triangles"],
        "commands.functions",
    ),
    **dict.fromkeys(["OpenGraph", "open_graph"], "commands.open_graph"),
    **dict.fromkeys(["KroneckerResult", "generate_kronecker"], "commands.generators.kronecker"),
    **dict.fromkeys(["RmatResult", "generate_rmat"], "commands.generators.rmat"),
    "compare": "commands.compare",
    "history": "commands.history",
    "load": "storage.store",
    "report": "commands.report",
}

__all__ = [
    "AccuracyWarning",
    "AnyResult",
    "Baseline",
    "Change",
    "Check",
    "Checkpoint",
    "Clustering",
    "ClusteringResult",
    "Community",
    "ComparedRun",
    "Comparison",
    "DegreeBin",
    "DegreeCount",
    "DirectedResult",
    "DirectedWedges",
    "GraphCounts",
    "GraphRow",
    "Group",
    "InputError",
    "InputWarning",
    "KroneckerResult",
    "Measure",
    "MotifsResult",
    "Mover",
    "OpenGraph",
    "PairsResult",
    "Plan",
    "Resources",
    "Result",
    "RmatResult",
    "Run",
    "SetupError",
    "SketchResult",
    "TopEdge",
    "TopVertex",
    "Triangle",
    "TriangleSample",
    "TrianglesResult",
    "WatchedResult",
    "WedgesparkWarning",
    "Window",
    "__version__",
    "compare",
    "directed",
    "doulion",
    "estimate",
    "exact",
    "generate_kronecker",
    "generate_rmat",
    "history",
    "load",
    "motifs",
    "open_graph",
    "pairs",
    "plan",
    "report",
    "sketch",
    "triangles",
]


# Hidden from type checkers, which would take it to mean that any name exists.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'wedgespark' has no attribute {name!r}")
        return getattr(import_module(f"wedgespark.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
