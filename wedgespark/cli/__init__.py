"""The command line: arguments, the session and the exit status."""
