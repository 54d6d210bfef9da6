"""The takes that a seed chooses, and their files."""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
import struck_tunes
import take_faults
from take_faults import FAULTS, RATE

REAL_TAKES = 24  # two turns of the instruments
SPOILED_EVERY = 3  # of the real takes, every third is given faults beyond its own
LONGEST_S = 15  # of a longer recording, an excerpt is taken
#: How many tunes are made on each instrument. Most go to the commonest at home.
MADE_TAKES = {"guitar": 7, "piano": 6, "marimba": 3, "vibraphone": 2, "glockenspiel": 2}
MANNERS = ("damped", "overlap", "ring")
CLEAN_EVERY = 4  # of an instrument's tunes, the first and every fourth is damped and has no faults
FAULT_COUNTS = (2, 3, 4)  # in one spoiled take
#: The names of recordings that come with a room, lossy coding or a narrow band.
NOT_CLEAN = ("urmproom", "urmplossy", "urmp11k", "piano-goldberg")


@dataclass(frozen=True)
class Take:
    label: str
    instrument: str
    faults: tuple[str, ...] = ()
    source: Path | None = None  # a real recording
    manner: str | None = None  # of a made tune
    quick: bool = False  # each instrument's first tune is, so that no seed is without one

    @property
    def name(self):
        return "-".join([self.label, *self.faults])

    @property
    def clean(self):
        if self.source:
            return not self.faults and not self.source.name.startswith(NOT_CLEAN)
        return not self.faults and self.manner == "damped"


def choose(data, seed):
    rng = np.random.default_rng(seed)
    return [*_made(rng), *_real(data, rng)]


def make(take, data, seed, folder):
    """Return the take's file, which is written if need be, and a made tune's pitches."""
    path = folder / ("take.m4a" if "aac" in take.faults else "take.flac")
    record = folder / "pitches.json"  # written last, so it also shows that the take is whole
    if not record.exists():
        rng = np.random.default_rng([seed, zlib.crc32(take.name.encode())])
        if take.source:
            audio, pitches = take_faults.read(take.source), []
            start = rng.integers(max(len(audio) - LONGEST_S * RATE, 0) + 1)
            audio = audio[start : start + LONGEST_S * RATE]
        else:
            notes = data / "notes"
            audio, pitches = struck_tunes.play(take.instrument, take.manner, take.quick, notes, rng)
        if take.faults or not take.source:
            rooms = sorted((data / "rooms").glob("*.flac"))
            audio = take_faults.spoil(audio, take.faults, rooms, rng)
        if take.source and not take.faults and soundfile.info(take.source).duration <= LONGEST_S:
            path.write_bytes(take.source.read_bytes())
        else:
            take_faults.write(path, audio, rng)
        record.write_text(json.dumps(pitches))
    return path, json.loads(record.read_text())


def _faults(rng):
    drawn = rng.choice(FAULTS, rng.choice(FAULT_COUNTS), replace=False)
    return tuple(fault for fault in FAULTS if fault in drawn)


def _made(rng):
    for instrument, count in MADE_TAKES.items():
        manners = rng.permutation(MANNERS).tolist()
        for number in range(count):
            clean = number % CLEAN_EVERY == 0
            manner = "damped" if clean else manners[number % len(manners)]
            label = f"made-{instrument}-{number + 1}-{manner}"
            yield Take(
                label, instrument, () if clean else _faults(rng), manner=manner, quick=number == 0
            )


def _real(data, rng):
    """Take a recording of each instrument in turn, so that all are heard, and then a pianist."""
    turns = []
    for folder in sorted((data / "phrases" / "open").iterdir()):
        files = sorted(folder.glob("*.flac"))
        turns += [
            (turn, rng.random(), files[n]) for turn, n in enumerate(rng.permutation(len(files)))
        ]
    for number, (_, _, path) in enumerate(sorted(turns)[:REAL_TAKES], 1):
        faults = () if number % SPOILED_EVERY else _faults(rng)
        yield Take(f"real-{path.parent.name}-{path.stem}", path.parent.name, faults, path)
    yield Take("real-piano-goldberg", "piano", source=data / "ensembles" / "piano-goldberg.flac")
