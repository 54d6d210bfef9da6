"""Read and write SDIF files, with errors that name them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from phrase._errors import PhraseError
from phrase._files import whole_file
from phrase_synth.sdif import files as sdif
from phrase_synth.sdif.model import Model, ModelError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise PhraseError(f"{path}: {error}") from error


def read_models(path: Path) -> list[Model]:
    with naming(path):
        return sdif.read(path)


def write_models(models: Sequence[Model], path: Path) -> None:
    content = sdif.encode(models)
    if len(content) > sdif.MOST_BYTES:
        raise PhraseError(f"{path}: would pass the limit of {sdif.MOST_BYTES // 2**20} MB")
    with whole_file(path) as draft:
        draft.write_bytes(content)
