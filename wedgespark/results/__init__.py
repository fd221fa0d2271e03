"""The result types, their JSON and their tables."""

from wedgespark.results.answers import *  # noqa: F403
from wedgespark.results.base import Answer as Answer
from wedgespark.results.comparison import *  # noqa: F403
from wedgespark.results.document import SCHEMA_VERSION as SCHEMA_VERSION
from wedgespark.results.parts import *  # noqa: F403
