"""The engine that shuffles NumPy blocks, not rows."""
