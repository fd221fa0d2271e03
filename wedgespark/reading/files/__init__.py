"""Listing, commit markers, compression, and bytes to text."""
