"""The simple graph behind one seam, with two engines."""
