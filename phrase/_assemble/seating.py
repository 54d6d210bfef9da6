"""Where each part sits, as seen from the audience."""

from __future__ import annotations

from collections import Counter

import numpy as np

from phrase._assemble.band_seats import band_seats
from phrase._assemble.records import (
    Voices,
)
from phrase._casting.bands import band_of
from phrase._values.performance import Performance
from phrase_synth.grid import Floats

#: Pan, from -1 left to 1 right, and the room's share re a player in the front row.
_ORCHESTRA = {
    "violin": (-0.55, 1.0),
    "viola": (0.25, 1.0),
    "cello": (0.5, 1.0),
    "double-bass": (0.65, 1.1),
    "violins": (-0.6, 1.0),
    "violas": (0.2, 1.0),
    "cellos": (0.5, 1.0),
    "basses": (0.65, 1.1),
    "voice": (0.0, 0.8),
    "piano": (0.0, 0.45),  # its raised lid throws the sound forward
    "bass-clarinet": (-0.28, 1.3),
    "contrabassoon": (0.32, 1.3),
    "tubular-bells": (-0.4, 0.6),  # their own ring is a room
    "plucked-bass": (0.1, 0.6),
    "piccolo": (-0.3, 1.25),
    "flute": (-0.18, 1.25),
    "oboe": (0.12, 1.25),
    "english-horn": (0.25, 1.25),
    "clarinet": (-0.15, 1.3),
    "bassoon": (0.2, 1.3),
    "saxophone": (0.3, 1.2),
    "horn": (-0.42, 1.55),
    "trumpet": (0.15, 1.45),
    "trombone": (0.38, 1.45),
    "tuba": (0.52, 1.45),
    "harp": (-0.65, 1.2),
    "celesta": (-0.5, 1.3),
    "timpani": (-0.1, 1.5),
    "glockenspiel": (-0.35, 1.5),
    "xylophone": (-0.3, 1.5),
    "marimba": (-0.25, 1.3),
    "vibraphone": (0.3, 1.3),
    "choir": (0.0, 1.45),
    "organ": (0.0, 1.6),
    "drums": (0.0, 0.7),
    "bass-guitar": (0.0, 0.4),
    "electric-piano": (0.0, 0.4),
}
_CENTRAL = frozenset({"piano", "harpsichord", "organ", "drums", "bass-guitar", "plucked-bass"})
_LARGEST_CHAMBER_GROUP = 6
_WIDEST = 0.55
_NEIGHBOURS_APART = 0.28  # in a chamber group
_DESKS_APART = 0.12  # to each side, for the parts of one instrument


def seats(performance: Performance, relatives: list[str]) -> tuple[Floats, Floats]:
    """Return each part's pan and room send. `relatives` gives each instrument's built-in kin."""
    notes = performance.notes
    playing = np.unique(notes["part"])
    # A part sits where its usual instrument does, though it may start with a pluck or a solo.
    plucked = np.array([name == "pizzicato" for name in relatives])
    counts = (
        np.bincount(notes["instrument"][notes["part"] == part], minlength=len(relatives))
        for part in playing
    )
    usual = (
        relatives[np.argmax(np.where(plucked, np.minimum(count, 0.5), count))] for count in counts
    )
    names = dict(zip(playing, usual, strict=True))
    pan, send = np.zeros(len(performance.parts)), np.ones(len(performance.parts))
    if band := band_of(performance):
        for at, seat in band_seats(performance, band, names).items():
            pan[at], send[at] = seat
    elif len(playing) <= _LARGEST_CHAMBER_GROUP:
        row = [part for part, name in names.items() if name not in _CENTRAL]
        pan[row] = np.linspace(-1, 1, len(row)) * min(_NEIGHBOURS_APART * (len(row) - 1), _WIDEST)
        for part, name in names.items():
            send[part] = _ORCHESTRA.get(name, (0, 1))[1] ** 0.5
    else:
        total, seated = Counter(names.values()), Counter[str]()
        for part, name in names.items():
            pan[part], send[part] = _ORCHESTRA.get(name, (0, 1))
            reach = _WIDEST if pan[part] == 0 else _DESKS_APART * (2 if name == "violins" else 1)
            pan[part] += np.linspace(-reach, reach, total[name])[seated[name]] * (total[name] > 1)
            seated[name] += 1
    for index, part in enumerate(performance.parts):
        if part.pan is not None:
            pan[index] = part.pan
    return pan, send


def place(voices: Voices, pan: Floats, send: Floats, gain: Floats) -> None:
    """Set voices' gains by a constant-power law, with 1 on each side in the centre."""
    angle = (np.clip(pan, -1, 1) + 1) * np.pi / 4
    voices["left"] = np.sqrt(2) * np.cos(angle) * gain
    voices["right"] = np.sqrt(2) * np.sin(angle) * gain
    voices["send"] = send * gain
