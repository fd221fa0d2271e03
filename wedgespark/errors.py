"""The errors that wedgespark raises on purpose."""


class InputError(ValueError):
    """Bad input or options. The message names the cause and the remedy; the command exits 2."""


class SetupError(RuntimeError):
    """The machine or cluster lacks something. The message says what to install; the command exits 1."""
