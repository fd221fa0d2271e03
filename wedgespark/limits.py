"""Sizes past which a run is refused. Each keeps the driver's memory, or a task's, bounded."""

MAX_SAMPLES = 100_000_000
"""Wedges in one run, over all measures. The driver keeps one byte for each."""

MAX_SAMPLES_PER_MEASURE = 15_000_000
"""Small enough that the six wedge types of `directed` fit in one run."""

MAX_BINS = 10_000
MAX_GROUPS = 1_000
MAX_WINDOWS = 1_000

MAX_TRIANGLES = 1_000_000
"""Triangles that `triangles` returns; they all stand in the result."""

MAX_LINE_BYTES = 1 << 20
