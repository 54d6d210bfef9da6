"""The one exception that users of the library need to catch."""


class PhraseError(Exception):
    """Bad input. The message is one line that names the file, the place and the cause."""
