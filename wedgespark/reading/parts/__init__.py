"""What a format is given, and the typed table that it gives back."""
