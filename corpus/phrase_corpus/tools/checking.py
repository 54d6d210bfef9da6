"""Read all of a corpus, to find damage and the notes that a person should listen to."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from phrase_corpus.analysis.doubts import doubt_of
from phrase_corpus.errors import CorpusError
from phrase_corpus.pitch_names import pitch_name
from phrase_corpus.proof.verdicts import Prove
from phrase_corpus.store.reader import Corpus, Entry
from phrase_corpus.text import clock
from phrase_corpus.tools import suspects
from phrase_corpus.tools.coverage import count, named_pitches
from phrase_corpus.tools.naming import recording_names
from phrase_corpus.tools.units import blocks
from phrase_synth.models import HarmonicModel

_NUMBERS = ("start_s", "onset_s", "sustain_s", "release_s", "offset_s", "pitch", "level_db")


@dataclass
class Findings:
    """Each list holds lines for the user."""

    notes: int = 0
    set_aside: int = 0  # of the suspects
    damage: list[str] = field(default_factory=list)
    suspects: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)


def check(
    corpus: Corpus, prove: Prove, progress: Callable[[float], None] | None = None
) -> Findings:
    findings = Findings(damage=corpus.faults())
    entries, names, done = corpus.recordings(), recording_names(corpus), 0
    for instrument in sorted({entry.instrument for entry in entries}):
        try:
            notes = corpus.notes(instrument)
        except CorpusError:
            findings.damage.append(f"{instrument}: its notes cannot be read")
            continue
        findings.notes += len(notes)
        sound = np.all([np.isfinite(notes[name]) for name in _NUMBERS], axis=0)
        sound &= notes["onset_s"] <= notes["offset_s"]
        findings.damage += [
            f"{names[note['recording_id']]}, note {note['id']}: its marks are damaged"
            for note in notes[~sound]
        ]
        notes = notes[sound]
        verdicts = prove(corpus, instrument, notes)
        findings.set_aside += int(np.sum(verdicts.longest_s == 0))
        pitches, reasons = named_pitches(notes), suspects.among_others(notes)
        for entry in (entry for entry in entries if entry.instrument == instrument):
            audible = entry.has_audio and _audio_decodes(corpus, entry)
            if entry.has_audio and not audible:
                findings.damage.append(f"{names[entry.id]}: its audio is damaged")
            for index in np.flatnonzero(notes["recording_id"] == entry.id):
                note = notes[index]
                place = place_of(note, names[entry.id], pitches[index])
                try:
                    doubts = _listen(corpus, note, audible) + reasons[index]
                except CorpusError:
                    findings.damage.append(f"{place}: its model is damaged")
                else:
                    if told := verdicts.told(int(index)):
                        doubts = [*(doubt for doubt in doubts if doubt not in told), told]
                    findings.suspects += [f"{place}: {'; '.join(doubts)}"] if doubts else []
            done += 1
            if progress:
                progress(done / len(entries))
        findings.gaps += [
            f"{instrument}: no notes from {pitch_name(low)} to {pitch_name(high)}"
            for low, high in count(instrument, notes[verdicts.longest_s > 0], []).gaps()
        ]
    return findings


def place_of(note: np.void, recording: str, key: int) -> str:
    return f"{recording} at {clock(note['label_onset_s'])}, note {note['id']} ({pitch_name(key)})"


def _audio_decodes(corpus: Corpus, entry: Entry) -> bool:
    try:
        tapes = [corpus.tape(entry.id, other_side=bool(n)) for n in range(1 + bool(entry.side))]
        return all(np.isfinite(b).all() for tape in tapes for b in blocks(tape, 0, tape.samples))
    except CorpusError:
        return False


def _listen(corpus: Corpus, note: np.void, audible: bool) -> list[str]:
    model = corpus.modes(note["id"]) if note["struck"] else corpus.harmonics(note["id"])
    if isinstance(model, HarmonicModel):
        numbers = [model.cents, np.maximum(model.level_db, -200)]
    else:
        numbers = [model.modes[name] for name in model.modes.dtype.names or ()]
    if not all(np.isfinite(column).all() for column in numbers):
        raise CorpusError("the model holds values that are not numbers")
    if not isinstance(model, HarmonicModel) or note["cut"]:  # a fragment has no sustain to judge
        return []
    times_s = note["start_s"], note["sustain_s"], note["release_s"]
    read = corpus.tape(note["recording_id"]).read if audible else None
    return [doubt] if (doubt := doubt_of(model, note["pitch"], times_s, read)) else []
