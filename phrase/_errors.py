"""The one exception that users of the library need to catch."""

from collections.abc import Iterator
from contextlib import contextmanager

from phrase_corpus.errors import CorpusError


class PhraseError(Exception):
    """Bad input. The message is one line that names the file, the place and the cause."""


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except CorpusError as error:
        raise PhraseError(str(error)) from error
