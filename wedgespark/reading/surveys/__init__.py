"""One pass over a part, which settles what its ids, times and weights mean."""
