"""The one exception that bad input raises."""


class InputError(ValueError):
    """A file, message or setting cannot be used. The text names the cause and, if known, the remedy."""
