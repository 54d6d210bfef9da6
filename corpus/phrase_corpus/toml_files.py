"""Read a model or a patch, however its text was saved."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from phrase_corpus.errors import CorpusError
from phrase_corpus.text import decode_text
from phrase_synth.physical.design import Design, read_design
from phrase_synth.toml_table import Mistake

_MOST_BYTES = 4 * 2**20


def is_toml(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def read_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise CorpusError(f"{path}: no such file")
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise CorpusError(f"{path}: larger than the limit of {_MOST_BYTES // 2**20} MB")
        return tomllib.loads(decode_text(path.read_bytes(), strict=True))
    except OSError as error:
        raise CorpusError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, tomllib.TOMLDecodeError) else "it cannot be read as text"
        raise CorpusError(f"{path}: not a TOML file: {cause}") from error


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except Mistake as error:
        raise CorpusError(f"{path}: {error}") from error


def load_design(path: Path) -> Design:
    with naming(path):
        return read_design(read_toml(path))
