"""Every note of a corpus, as CSV."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator

from phrase_corpus.articulations import Articulation
from phrase_corpus.joins import JOINS
from phrase_corpus.proof.verdicts import Prove
from phrase_corpus.store.reader import Corpus

COLUMNS = (
    *("recording", "instrument", "onset_s", "offset_s", "pitch", "join", "note_id", "recording_id"),
    *("level_db", "dynamic_db", "attack_s", "sustain_s", "release_s", "end_s"),
    *("articulation", "vibrato", "played"),
)
_TIME_COLUMNS = ("onset_s", "sustain_s", "release_s", "offset_s")


def notes_csv(corpus: Corpus, prove: Prove) -> Iterator[str]:
    """Yield the heading, and then each instrument's rows."""
    names = {entry.id: _text(entry.name) for entry in corpus.recordings()}
    yield _lines([COLUMNS])
    for instrument in corpus.holdings():
        notes = corpus.notes(instrument)
        verdicts = prove(corpus, instrument, notes)
        yield _lines(
            (
                names[note["recording_id"]],
                _text(instrument),
                f"{note['label_onset_s']:.4f}",
                f"{note['label_offset_s']:.4f}",
                f"{note['pitch']:.2f}",
                JOINS[note["join"]],
                note["id"],
                note["recording_id"],
                f"{note['level_db']:z.1f}",
                f"{note['dynamic_db']:z.1f}",
                *(f"{note[column]:z.4f}" for column in _TIME_COLUMNS),
                "struck" if note["struck"] else Articulation(note["articulation"]).word,
                int(note["vibrato"]),
                verdicts.played(index),
            )
            for index, note in enumerate(notes)
        )


def _lines(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _text(name: str) -> str:
    """Keep a name from acting on a terminal, or as a formula in a spreadsheet."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name
