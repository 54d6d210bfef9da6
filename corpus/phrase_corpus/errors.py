"""The corpus package's one exception."""


class CorpusError(Exception):
    """A corpus or recording cannot be used. The message is one line, for the user."""
