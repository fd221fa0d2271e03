"""From what the caller named to parts: which files are data, and which format opens them."""
