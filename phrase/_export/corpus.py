"""Write a corpus's audio, labels and coverage to files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import soundfile

from phrase._casting import instrument_named
from phrase._errors import PhraseError
from phrase._files import check_apart, check_suffix, output_folder, safe_name, whole_file
from phrase._match.proving import relative_of
from phrase._output.audio_files import FORMATS
from phrase._sdif.files import write_models
from phrase_corpus.store.reader import Corpus
from phrase_corpus.tools.coverage import Coverage
from phrase_corpus.tools.general_models import unit_models
from phrase_corpus.tools.naming import find_instrument, find_recording
from phrase_corpus.tools.units import blocks, unit_audio
from phrase_synth.grid import RATE, Audio


def export_unit(db: Path, first: int, last: int, output: Path) -> None:
    with Corpus(db) as corpus:
        if output.suffix.lower() == ".sdif":
            write_models(unit_models(corpus, first, last), output)
        else:
            _write_mono(output, unit_audio(corpus, first, last))


def export_for_editing(db: Path, recording: str, folder: Path) -> tuple[Path, Path]:
    """Write a recording's audio and labels into a folder, and return their paths."""
    from phrase_corpus.labels.files import audacity_text
    from phrase_corpus.tools.editing import labels_of

    with Corpus(db) as corpus:
        entry = find_recording(corpus, recording)
        text, tape = audacity_text(labels_of(corpus, entry)), corpus.tape(entry.id)
        stem = safe_name(recording) or "recording"
        audio, labels = folder / f"{stem}.wav", folder / f"{stem}.txt"
        # The user did not choose these names, which may be an original's or hold corrections.
        for path in (audio, labels):
            if path.exists():
                raise PhraseError(f"{path}: already exists; delete it or choose another folder")
        with output_folder(folder), whole_file(labels) as draft:
            draft.write_text(text, encoding="utf-8")
            _write_mono(audio, blocks(tape, 0, tape.samples))
    return audio, labels


def export_picture(coverages: Sequence[Coverage], output: Path) -> None:
    check_suffix(output, [".png"])
    from phrase_corpus.tools.picture import draw

    with whole_file(output) as draft:
        draw(coverages, draft)


def _write_mono(path: Path, audio: Iterable[Audio]) -> None:
    settings = FORMATS[check_suffix(path, FORMATS)]
    try:
        with (
            whole_file(path) as draft,
            draft.open("r+b") as stream,
            soundfile.SoundFile(stream.fileno(), "w", RATE, 1, closefd=False, **settings) as file,
        ):
            for block in audio:
                file.write(block)
    except (soundfile.SoundFileError, AssertionError) as error:  # it asserts that all was written
        raise PhraseError(f"{path}: cannot be written; is the disk full?") from error


def export_compact(
    db: Path,
    output: Path,
    instrument: str | None,
    oscillators: int,
    progress: Callable[[float], None],
) -> None:
    from phrase_corpus.tools.compacting import write_compact  # numba

    check_apart(output, db)
    with Corpus(db) as corpus, whole_file(output) as draft:
        if not (holdings := corpus.holdings()):
            raise PhraseError(f"{db}: holds no recordings")
        names = holdings if instrument is None else [find_instrument(corpus, instrument)]
        # An instrument of no known kind may be like no other.
        families = {
            name: relative_of(name, struck=False).family if instrument_named(name) else f" {name}"
            for name in names
        }
        draft.write_bytes(write_compact(corpus, families, oscillators, progress))
