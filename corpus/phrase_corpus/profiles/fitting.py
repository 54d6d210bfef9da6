"""Fit every instrument's profile. What an instrument has too few recordings for, it borrows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from phrase_corpus.articulations import Articulation
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.profiles import edges, life, spectra
from phrase_corpus.profiles.measures import Measured, measure
from phrase_corpus.profiles.profile import KNOTS_HZ, Part, Spectrum, along, row_at, to_json
from phrase_corpus.profiles.sources import BUILT_IN_PLAYER, Folder
from phrase_corpus.profiles.takes import Take
from phrase_corpus.recording import Note
from phrase_corpus.store.reader import BUILT_IN, Corpus
from phrase_synth.grid import Floats


@dataclass(frozen=True)
class Kin:
    """Whom an instrument borrows from."""

    nearest: str
    #: If set, it also uses its nearest relative's notes, transposed by this many semitones.
    scaled: int | None = None
    #: The centroid's rise from p to ff in octaves, as measured on orchestral players' notes.
    rise: float | None = None
    #: A correction in dB an octave, where our recordings are brighter or duller than those players.
    brighter: float = 0.0
    lives_like: str = ""  # whose vibrato and wavering it borrows, if not its nearest's


KIN = {
    "flute": Kin("clarinet", rise=0.8),
    "piccolo": Kin("flute", scaled=12, rise=0.5),
    "recorder": Kin("flute", rise=0.3),
    "oboe": Kin("bassoon", rise=0.55, lives_like="flute"),
    "english-horn": Kin("oboe", scaled=-7, rise=0.8, lives_like="flute"),
    "clarinet": Kin("saxophone", rise=1.0),
    "bass-clarinet": Kin("clarinet", scaled=-12, rise=1.0),
    "bassoon": Kin("saxophone", rise=0.55),
    "contrabassoon": Kin("bassoon", scaled=-12, rise=0.55),
    "saxophone": Kin("flute", rise=1.3),
    "trumpet": Kin("tuba", rise=1.3),
    "horn": Kin("trumpet", rise=1.3),
    "trombone": Kin("trumpet", rise=1.9, brighter=5.0),
    "tuba": Kin("trombone"),
    "violin": Kin("cello", rise=0.45),
    "viola": Kin("violin", rise=0.5, brighter=-1.0),
    "cello": Kin("viola", rise=0.45, brighter=-3.0),
    "double-bass": Kin("cello", rise=0.55),
    "violins": Kin("violas", rise=0.5, lives_like="violin"),
    "violas": Kin("cellos", rise=0.5, lives_like="violin"),
    "cellos": Kin("violin", rise=0.5, lives_like="violin"),
    "basses": Kin("cellos", rise=0.5, lives_like="violin"),
    "voice": Kin("flute", rise=0.6),
}

_EXAMPLES: dict[str, Callable[[list[Measured]], list[edges.Example]]] = {
    "join": edges.joins,
    "attack": edges.attacks,
    "release": edges.releases,
    "stroke": edges.strokes,
}
_LAST_RESORT = "saxophone"  # has recordings of everything
_WITH_VIBRATO = ("flute", "violin", "voice")  # and whoever lives like them
_BEYOND_RANGE = 3  # semitones; a note found further out is a slip of the note finder


def measured(takes: Iterable[Take]) -> list[Measured]:
    """The notes of the takes, and the long notes of the built-in corpus as one more player."""
    found = [
        measure(take.source.folder, str(take.source.path), note, take.source.dynamic_db)
        for take in takes
        for note in take.notes
    ]
    return [*found, *_built_in()]


def write_profiles(
    notes: list[Measured], folder: Path, only: Iterable[str] = KIN
) -> Iterator[tuple[str, dict[str, str]]]:
    """Write each profile, and yield its instrument with the parts that it borrows."""
    own = _by_instrument(notes)

    def played(name: str) -> list[Measured]:
        return [
            n for n in own[name] if n.folder.player != BUILT_IN_PLAYER and not n.folder.tone_only
        ]

    @cache
    def has(name: str, part: str) -> bool:
        players = played(name)
        if part == "life":
            return len(life.long_notes(players)) >= life.FEWEST
        return len(_EXAMPLES[part](players)) >= edges.FEWEST

    texts = {}
    for name in only:
        kin, players = KIN[name], played(name)
        parts: dict[str, Part | str] = {"spectrum": spectrum_of(name, notes)}
        for part in ("life", *_EXAMPLES):
            line = _line(kin.lives_like if part == "life" and kin.lives_like else name)
            lender = next((other for other in line if has(other, part)), None)
            if lender is None:
                raise CorpusError(f"no recordings show the {part} of the {name} or its kin")
            if lender != name:
                parts[part] = lender
            elif part == "life":
                parts[part] = life.fit_life(players, vibrates=name in _WITH_VIBRATO)
            else:
                parts[part] = edges.fit_edges(_EXAMPLES[part](players))
        texts[name] = to_json(parts)
        yield name, {part: lender for part, lender in parts.items() if isinstance(lender, str)}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        (folder / f"{name}.json").write_text(text, "utf-8")


def spectrum_of(name: str, notes: list[Measured]) -> Spectrum:
    own, kin = _by_instrument(notes), KIN[name]
    heard = own[name] + [_scaled(note, kin.scaled) for note in own[kin.nearest] if kin.scaled]
    return spectra.fit_spectrum(heard, _pitches(name), _slope(name, own), kin.rise, kin.brighter)


def _by_instrument(notes: list[Measured]) -> dict[str, list[Measured]]:
    own = defaultdict(list)
    for note in notes:
        instrument = INSTRUMENTS[note.folder.instrument]
        if note.note.pitch >= instrument.lowest - _BEYOND_RANGE and note.clear:
            own[instrument.name].append(note)
    return own


def _pitches(name: str) -> Floats:
    return spectra.rows_for(INSTRUMENTS[name].lowest, INSTRUMENTS[name].highest)


def _line(name: str) -> list[str]:
    """The instrument, and then its kin from the nearest on."""
    line = [name]
    while KIN[line[-1]].nearest not in line:
        line.append(KIN[line[-1]].nearest)
    return [*line, _LAST_RESORT]


def _slope(name: str, own: dict[str, list[Measured]]) -> Floats:
    for lender in _line(name):
        marked = [note for note in own[lender] if note.folder.player != BUILT_IN_PLAYER]
        slope = spectra.fit_slope(marked, _pitches(lender))
        if slope is not None:
            higher = _pitches(name).mean() - _pitches(lender).mean()
            rows = (row_at(_pitches(lender), slope, pitch - higher) for pitch in _pitches(name))
            return np.array([along(row, KNOTS_HZ / 2 ** (higher / 12)) for row in rows])
    raise CorpusError(f"no recordings show the {name} or its kin at two dynamics")


def _scaled(note: Measured, semitones: int | None) -> Measured:
    return replace(note, note=replace(note.note, pitch=note.note.pitch + (semitones or 0)))


def _built_in() -> Iterator[Measured]:
    with Corpus(BUILT_IN) as corpus:
        names = {entry.id: entry.name for entry in corpus.recordings()}
        # The voice's notes are a formula, and those of the two deepest reeds are slowed copies.
        for instrument in sorted(KIN.keys() - {"voice", "bass-clarinet", "contrabassoon"}):
            for row in corpus.notes(instrument):
                name = names[row["recording_id"]]
                if row["articulation"] == Articulation.SUSTAINED:
                    times_s = (row[at] for at in ("start_s", "onset_s", "sustain_s", "release_s"))
                    start_s, onset_s, sustain_s, release_s = times_s
                    note = Note(
                        *(start_s, onset_s, sustain_s, release_s, row["offset_s"]),
                        *(row["pitch"], row["level_db"], row["colour_db"]),
                        corpus.harmonics(row["id"]),
                    )
                    folder = Folder(instrument, BUILT_IN_PLAYER, "")
                    yield measure(folder, name, note, row["dynamic_db"])
