"""Give a performance's lines their General MIDI programs, channels and ports."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from phrase._casting.kits import KIT_MARKS, ORCHESTRA_PROGRAM
from phrase._perform.curves import Indices
from phrase._values.performance import Performance
from phrase_corpus.instruments import FROM_PRESETS, Instrument

DRUM_CHANNEL = 9
_CHANNELS = tuple(channel for channel in range(16) if channel != DRUM_CHANNEL)

PROGRAMS = {
    **{"piano": 0, "harpsichord": 6, "celesta": 8, "glockenspiel": 9, "vibraphone": 11},
    **{"marimba": 12, "xylophone": 13, "organ": 19, "guitar": 24, "bass-guitar": 33},
    **{"violin": 40, "viola": 41, "cello": 42, "double-bass": 43, "pizzicato": 45, "harp": 46},
    **{"timpani": 47, "strings": 48, "choir": 52, "trumpet": 56, "trombone": 57, "tuba": 58},
    **{"horn": 60, "saxophone": 65, "oboe": 68, "english-horn": 69, "bassoon": 70},
    **{"clarinet": 71, "piccolo": 72, "flute": 73, "recorder": 74, "drums": 0},
    **{"electric-piano": 4, "tubular-bells": 14, "drawbar-organ": 16, "accordion": 21},
    **{"harmonica": 22, "steel-guitar": 25, "electric-guitar": 27, "overdriven-guitar": 29},
    **{"plucked-bass": 32, "voice": 53, "contrabassoon": 70, "bass-clarinet": 71},
    **{"synth-lead": 81, "synth-pad": 89, "banjo": 105},
    **dict.fromkeys(("violins", "violas", "cellos", "basses"), 48),
    **{name: each.program for name, each in FROM_PRESETS.items() if each.program is not None},
}


@dataclass(frozen=True)
class Track:
    name: str
    part: int
    instrument: Instrument
    rows: Indices  # of the performance's notes, in order
    port: int
    channel: int
    program: int


def lay_tracks(performance: Performance, relatives: Sequence[Instrument]) -> list[Track]:
    """`relatives` gives the built-in kin of each of the performance's instruments."""
    notes = performance.notes
    groups = _groups(performance, relatives)
    kin = [relatives[notes["instrument"][rows[0]]] for rows in groups]
    addresses = _addresses([None if each.name == "drums" else PROGRAMS[each.name] for each in kin])
    drums = np.array([each.name == "drums" for each in relatives])[notes["instrument"]]
    kit = _kit_program(notes["marks"][drums])
    tracks, seen = [], Counter[int]()
    for rows, instrument, (port, channel) in zip(groups, kin, addresses, strict=True):
        part = int(notes["part"][rows[0]])
        seen[part] += 1
        name = performance.parts[part].name + f" ({seen[part]})" * (seen[part] > 1)
        program = kit if instrument.name == "drums" else PROGRAMS[instrument.name]
        tracks.append(Track(name, part, instrument, rows, port, channel, program))
    return tracks


def _kit_program(marks: Indices) -> int:
    """All drums share a channel, so the kit that most of them ask for plays them all.

    The orchestra kit has timpani where others have toms and cymbals, and is never chosen.
    """
    counts = {program: np.count_nonzero(marks & mark) for program, mark in KIT_MARKS.items()}
    program = max(counts, key=counts.__getitem__)
    return program if 2 * counts[program] > len(marks) and program != ORCHESTRA_PROGRAM else 0


def _groups(performance: Performance, relatives: Sequence[Instrument]) -> list[Indices]:
    """One group for each instrument of each part.

    Expression and bend move a whole channel, so spare ones go to the busiest further lines that
    have any.
    """
    notes = performance.notes
    drums = np.array([kin.name == "drums" for kin in relatives])[notes["instrument"]]
    player = notes["part"].astype(np.int64) * len(relatives) + notes["instrument"]
    bent = (np.diff(performance.bend_cents.first) > 0) & ~drums
    sustains = np.array([kin.sustains for kin in relatives])[notes["instrument"]]
    shaped = bent | (sustains & (np.diff(performance.swell_db.first) > 0))
    lines, first, counts = np.unique(notes["line"][shaped], return_index=True, return_counts=True)
    spare = len(_CHANNELS) - len(np.unique(player[~drums]))
    # A line that is never shaped keeps its player's first channel, if another would bend it there.
    plain = ~np.isin(notes["line"], lines)
    own_line, served = np.full(len(notes), -1), set(player[plain]) & set(player[bent])
    for index in np.argsort(-counts, kind="stable"):
        owner = player[shaped][first[index]]
        if owner in served:
            if spare <= 0:
                break
            own_line[notes["line"] == lines[index]] = lines[index]
            spare -= 1
        served.add(owner)
    order = np.lexsort((own_line, player))
    changes = (np.diff(player[order]) != 0) | (np.diff(own_line[order]) != 0)
    return np.split(order, np.flatnonzero(changes) + 1)


def _addresses(programs: list[int | None]) -> list[tuple[int, int]]:
    """A port and a channel for each track. None is the drums.

    Past 15, a track takes the channel number of one with its program, on another port. A
    synthesiser that ignores ports then still plays the right sounds.
    """
    spare = len(_CHANNELS) - len(set(programs) - {None})
    free, load = list(_CHANNELS), Counter[int]()
    homes: dict[int, list[int]] = {}
    addresses = []
    for program in programs:
        if program is None:
            addresses.append((0, DRUM_CHANNEL))
            continue
        if free and (program not in homes or spare > 0):
            spare -= program in homes
            channel = free.pop(0)
        else:
            channel = min(homes.get(program, _CHANNELS), key=load.__getitem__)
        homes.setdefault(program, []).append(channel)
        addresses.append((load[channel] % 128, channel))
        load[channel] += 1
    return addresses
