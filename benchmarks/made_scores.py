"""Large scores for the benchmarks, arranged from music21's corpus and written as MIDI."""

from dataclasses import replace
from functools import cache

from measure import write_midi
from music21 import corpus

import phrase

QUARTET = "beethoven/opus18no1/movement1.mxl"
DENSE_FROM_S = 365.0  # a loud stretch of the development, with all four parts busy

#: Who doubles which of the quartet's parts. With two desks each, these make 30 parts.
ORCHESTRA = [
    *[("flute", 0), ("oboe", 0), ("clarinet", 1), ("bassoon", 3), ("horn", 2), ("trumpet", 1)],
    *[("trombone", 2), ("tuba", 3), ("violin", 0), ("strings", 1), ("viola", 2), ("cello", 3)],
    *[("double-bass", 3), ("piano", 0), ("timpani", 3)],
]


@cache
def quartet_notes():
    return phrase.perform(corpus.getWork(QUARTET), style="exact").notes()


def write_orchestra(path, start_s=0.0, seconds=600.0):
    ranges = {item.name: (item.lowest, item.highest) for item in phrase.instruments()}
    parts = list(dict.fromkeys(note.part for note in quartet_notes()))
    notes = []
    for desk, (instrument, doubled) in enumerate(2 * ORCHESTRA):
        lowest, highest = ranges[instrument]
        for note in quartet_notes():
            if note.part == parts[doubled] and start_s <= note.onset_s < start_s + seconds:
                pitch = note.pitch - 12 * (desk >= len(ORCHESTRA))
                pitch += 12 * (
                    max(lowest - pitch + 11, 0) // 12 - max(pitch - highest + 11, 0) // 12
                )
                times = {"onset_s": note.onset_s - start_s, "offset_s": note.offset_s - start_s}
                notes.append(
                    replace(note, part=str(desk), instrument=instrument, pitch=pitch, **times)
                )
    write_midi(notes, path)


def write_repeated(path, notes, seconds, pedal_s=None):
    """Write `notes` over and over for `seconds`, with the pedal changed every `pedal_s`."""
    length_s = max(note.offset_s for note in notes)
    repeated = [
        replace(
            note, onset_s=note.onset_s + lap * length_s, offset_s=note.offset_s + lap * length_s
        )
        for lap in range(int(seconds / length_s) + 1)
        for note in notes
        if note.offset_s + lap * length_s <= seconds
    ]
    write_midi(repeated, path, pedal_s)


def write_piano(path, seconds=600.0):
    notes = phrase.perform(corpus.getWork("joplin/maple_leaf_rag"), style="exact").notes()
    bar_s = 2 * notes[-1].onset_s / notes[-1].onset_quarter
    write_repeated(path, [replace(note, part="Piano") for note in notes], seconds, bar_s)


def write_changed(path, rng):
    """Write the quartet with one note a tone higher."""
    notes = list(quartet_notes())
    index = rng.integers(len(notes))
    notes[index] = replace(notes[index], pitch=notes[index].pitch + 2)
    write_midi(notes, path)
