"""What is done already: a hidden file in the output folder, with a line for each finished score.

Only the process that runs the collection writes it, and only once all of a score's files are in
place. A line that is torn, or that the files no longer bear out, just means rendering again.
"""

from __future__ import annotations

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from phrase._errors import PhraseError
from phrase._files import whole_file
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.files import file_digest

NAME = ".phrase-done.jsonl"


@dataclass(frozen=True)
class Seal:
    """Identifies a file's contents, to tell whether it has changed since it was written."""

    size: int
    modified_ns: int
    digest: str

    @classmethod
    def of(cls, path: Path) -> Seal:
        status = path.stat()
        return cls(status.st_size, status.st_mtime_ns, file_digest(path))

    def fits(self, path: Path) -> bool:
        """Whether the file is unchanged. Its contents are read only if its date differs."""
        with suppress(OSError, CorpusError, ValueError):
            status = path.stat()
            return status.st_size == self.size and (
                status.st_mtime_ns == self.modified_ns or file_digest(path) == self.digest
            )
        return False


@dataclass(frozen=True)
class Receipt:
    key: str
    audio: Seal
    labels: Seal | None
    stems: dict[str, Seal]  # by file name


class Journal:
    def __init__(self, folder: Path) -> None:
        self._folder, self._path = folder, folder / NAME
        self._receipts: dict[str, Receipt] = {}
        lines: list[bytes] = []
        with suppress(OSError):
            lines = self._path.read_bytes().splitlines(keepends=True)
        for line in lines:
            with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
                entry = json.loads(line)
                self._receipts[entry["output"]] = Receipt(
                    entry["key"],
                    Seal(**entry["audio"]),
                    Seal(**entry["labels"]) if entry["labels"] else None,
                    {name: Seal(**seal) for name, seal in entry["stems"].items()},
                )
        if len(lines) > len(self._receipts) or not all(line.endswith(b"\n") for line in lines):
            with whole_file(self._path, precious=False) as draft:
                draft.write_bytes(b"".join(map(self._line, self._receipts)))

    def receipt(self, audio: Path) -> Receipt | None:
        return self._receipts.get(self._name(audio))

    def add(self, audio: Path, receipt: Receipt) -> None:
        self._receipts[self._name(audio)] = receipt
        try:
            with self._path.open("ab") as file:
                file.write(self._line(self._name(audio)))
        except OSError as error:
            raise PhraseError(f"{self._path}: cannot be written: {error.strerror}") from error

    def _name(self, audio: Path) -> str:
        return audio.relative_to(self._folder).as_posix()

    def _line(self, name: str) -> bytes:
        return json.dumps({"output": name, **asdict(self._receipts[name])}).encode() + b"\n"
