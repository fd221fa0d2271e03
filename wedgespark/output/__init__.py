"""Results as a table for people, an HTML report and a stored folder."""
