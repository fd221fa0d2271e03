"""Sample sizes and intervals."""
