"""Find a collection's scores, name their outputs, and guess which take longest."""

from __future__ import annotations

import unicodedata
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path, PurePath

from phrase_corpus.sources.files import SCORE_SUFFIXES, files_under

#: About how many bytes a score spends on a note. Any other kind is taken for MusicXML.
_BYTES_A_NOTE = {
    ".abc": 2,
    ".kar": 8,
    ".krn": 8,
    ".ly": 6,
    ".mei": 150,
    ".mid": 8,
    ".midi": 8,
    ".rmi": 8,
    ".xml": 400,
}


def list_scores(paths: Sequence[Path]) -> tuple[dict[Path, PurePath], list[str]]:
    """Return each score with its output's name, less the suffix, and a line for each bad folder."""
    found: dict[Path, tuple[Path, PurePath]] = {}
    problems: list[str] = []
    for path in paths:
        if not _is_folder(path):
            found.setdefault(path.absolute(), (path, PurePath(path.name)))
            continue
        files, unreadable = files_under(path)
        scores = [file for file in files if file.suffix.lower() in SCORE_SUFFIXES]
        problems += unreadable or ([] if scores else [f"{path}: there is no score in this folder"])
        under = PurePath(path.resolve().name if len(paths) > 1 else "")
        for score in scores:
            found.setdefault(score.absolute(), (score, under / score.relative_to(path)))
    return _kept_apart(dict(found.values())), problems


def effort(score: Path) -> float:
    """Guess the number of notes without parsing, which would take half as long as rendering."""
    size = 0
    with suppress(OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        size = score.stat().st_size
        if score.suffix.lower() == ".mxl" and score.is_file():
            with zipfile.ZipFile(score) as archive:
                size = max(member.file_size for member in archive.infolist())
    return 1 + size / _BYTES_A_NOTE.get(score.suffix.lower(), _BYTES_A_NOTE[".xml"])


def _is_folder(path: Path) -> bool:
    with suppress(OSError):
        return path.is_dir()
    return False


def _kept_apart(places: dict[Path, PurePath]) -> dict[Path, PurePath]:
    """Make clashing output names distinct, by the score's suffix and then by a number."""
    names = {score: place.parent / place.stem for score, place in places.items()}
    uses = Counter(map(_folded, names.values()))
    taken = set(uses)
    for score in sorted(places, key=Path.absolute):
        if uses[_folded(names[score])] > 1:
            name = longer = f"{names[score]}{score.suffix.replace('.', '-')}"
            number = 1
            while _folded(name) in taken:
                number += 1
                name = f"{longer}-{number}"
            taken.add(_folded(name))
            names[score] = PurePath(name)
    return names


def _folded(name: PurePath | str) -> str:
    """Windows and macOS may not tell names apart by case, or by how an accent is encoded."""
    return unicodedata.normalize("NFC", str(name)).casefold()
