"""Public-domain tunes as plain MIDI files, in any instrument's range."""

from pathlib import Path

import mido
import numpy as np

import phrase

SCORES = Path(__file__).parents[1] / "scores"
LASTS_S = 18


def tune(source, qpm=None):
    """Return (onset_s, offset_s, pitch) rows for the top line of a file or a music21 work."""
    if not Path(source).exists():
        from music21 import corpus

        source = corpus.getWork(source)
    notes = phrase.perform(source, style="exact").notes()
    top = {n.onset_s: n for n in sorted(notes, key=lambda n: n.pitch) if n.part == notes[0].part}
    rows = np.array([(n.onset_s, n.offset_s, n.pitch) for _, n in sorted(top.items())])
    if qpm:
        rows[:, :2] *= 60 / qpm * notes[-1].onset_quarter / notes[-1].onset_s
    rows[:, :2] -= rows[0, 0]
    rows[:-1, 1] = np.minimum(rows[:-1, 1], rows[1:, 0])
    return rows[rows[:, 0] < LASTS_S]


def write_midi(path, rows, program, middle, velocity=80):
    """The tune is moved so that its median pitch is `middle`."""
    shift = round(middle - np.median(rows[:, 2]))
    events = sorted(
        (round(960 * seconds), on, int(pitch) + shift)
        for onset_s, offset_s, pitch in rows
        for seconds, on in ((onset_s, 1), (offset_s, 0))
    )
    track, now = mido.MidiTrack([mido.Message("program_change", program=program)]), 0
    for tick, on, key in events:
        track.append(mido.Message("note_on", note=key, velocity=velocity * on, time=tick - now))
        now = tick
    mido.MidiFile(tracks=[track]).save(path)
    return path


#: Each instrument's General MIDI program, its middle pitch, and its class in AudioSet.
HEARD_AS = {
    "violin": (40, 74, "Violin, fiddle"),
    "cello": (42, 53, "Cello"),
    "double-bass": (43, 40, "Double bass"),
    "strings": (48, 67, "String section"),
    "pizzicato": (45, 62, "Pizzicato"),
    "flute": (73, 79, "Flute"),
    "clarinet": (71, 67, "Clarinet"),
    "saxophone": (65, 65, "Saxophone"),
    "horn": (60, 60, "French horn"),
    "trumpet": (56, 69, "Trumpet"),
    "trombone": (57, 53, "Trombone"),
    "choir": (52, 64, "Choir"),
    "voice": (53, 67, "Singing"),
    "piano": (0, 67, "Piano"),
    "electric-piano": (4, 64, "Electric piano"),
    "harpsichord": (6, 64, "Harpsichord"),
    "organ": (19, 64, "Organ"),
    "drawbar-organ": (16, 67, "Hammond organ"),
    "accordion": (21, 67, "Accordion"),
    "harmonica": (22, 72, "Harmonica"),
    "harp": (46, 67, "Harp"),
    "guitar": (24, 59, "Acoustic guitar"),
    "steel-guitar": (25, 59, "Acoustic guitar"),
    "electric-guitar": (27, 59, "Electric guitar"),
    "overdriven-guitar": (29, 59, "Electric guitar"),
    "bass-guitar": (33, 38, "Bass guitar"),
    "plucked-bass": (32, 38, "Double bass"),
    "banjo": (105, 62, "Banjo"),
    "marimba": (12, 67, "Marimba, xylophone"),
    "xylophone": (13, 81, "Marimba, xylophone"),
    "vibraphone": (11, 70, "Vibraphone"),
    "glockenspiel": (9, 88, "Glockenspiel"),
    "tubular-bells": (14, 69, "Tubular bells"),
    "timpani": (47, 47, "Timpani"),
    "synth-lead": (81, 67, "Synthesizer"),
    "synth-pad": (89, 62, "Synthesizer"),
}
