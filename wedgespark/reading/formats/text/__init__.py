"""Text files. The driver works out a layout from the head of each, and the executors parse by it."""
