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

MAX_COMPARED_VERTICES = 10_000_000
"""Rows of two tables of vertices that `compare` joins without Spark."""

MAX_ID_BYTES = MAX_LINE_BYTES = 1 << 20
MAX_LIST_LINE_BYTES = 64 << 20
"""The length of a line that lists a vertex's neighbors."""

MAX_JSON_DEPTH = 900
"""Of arrays and objects within each other. The JSON parsers of Python and Spark both stop near 1,000."""

MAX_HELD_BYTES = 512 << 20
"""The size of a file that the driver parses in memory, which takes several times as much."""

MAX_STREAMED_BYTES = 8 << 30
"""The size of a file that the driver converts piece by piece."""

MAX_CARRIED_BYTES = 64 << 20
"""The total size of the driver's files that travel to a cluster inside Spark's own messages."""

MAX_MEMBERS = 100_000
MAX_GROWTH = 200
GROWTH_FLOOR = 1 << 30
"""A packed file may grow to this size, or to `MAX_GROWTH` times its own. Edge lists grow 3 to 10 times."""

MAX_ISOLATED = 100_000_000
"""Vertices that a size line may declare beyond those that its rows could name."""

MAX_WEIGHT = 1e250
"""Sums of such weights stay finite, over any number of rows and triangles."""

MAX_DRIVER_ROWS = 1 << 21
MAX_DRIVER_ID_BYTES = 64 << 20
"""A graph with more rows, or whose string ids take more bytes, is not refused. It goes to Spark's tasks."""
