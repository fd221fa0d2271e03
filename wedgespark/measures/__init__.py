"""Which wedges to draw and how to score them. Nothing here knows Spark."""
