"""The recordings that each profile is fitted on. builtin/CREDITS.md says who made them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from phrase_corpus.audio import AUDIO_SUFFIXES

Kind = Literal["long", "short", "phrase"]

BUILT_IN_PLAYER = "built-in"  # the built-in corpus's notes count as one more player

#: dB relative to mf, as scores are read.
_DYNAMICS_DB = {"pp": -13.5, "p": -9.0, "mp": -4.5, "mf": 0.0, "f": 4.5, "ff": 9.0}
_FOUR_LAYERS = {"v1": -11.0, "v2": -4.5, "v3": 2.0, "v4": 8.0}
_TWO_LAYERS = {"v1": -7.0, "v2": 4.5}
_FULL_HZ, _NARROW_HZ = 15000.0, 7000.0


@dataclass(frozen=True)
class Folder:
    """One player's recordings. Each word of a file's path is looked up in `dynamics`."""

    instrument: str
    player: str
    pattern: str
    kind: Kind = "long"
    dynamics: dict[str, float] = field(default_factory=lambda: _DYNAMICS_DB)
    dynamic_db: float = 0.0  # of a file whose name gives none
    highest_hz: float = _FULL_HZ  # that the recordings hold
    live_room: bool = False  # if so, it is not used for joins, wavering or noise
    still: bool = False  # the player was asked for no vibrato and no expression
    tone_only: bool = False  # only its spectra are used


FOLDERS = (
    Folder("flute", "hosxe", "notes/flute-sfz/Samples/nor_*", dynamics=_DYNAMICS_DB | {"m": 0.0}),
    Folder("flute", "hosxe", "notes/flute-sfz/Samples/det_*", "short"),
    Folder("flute", "urmp", "phrases/solo/flute-urmp-*", "phrase", highest_hz=_NARROW_HZ),
    Folder("oboe", "iowa", "notes/oboe/*", dynamic_db=6.0, still=True),
    Folder("clarinet", "iowa", "notes/clarinet/*", still=True),
    Folder("clarinet", "bach10", "phrases/chorales/*-clarinet.*", "phrase"),
    Folder("bassoon", "vsco", "dynamics/bassoon/*", dynamics=_TWO_LAYERS),
    Folder("bassoon", "bach10", "phrases/chorales/*-bassoon.*", "phrase"),
    Folder("saxophone", "mtg-alto", "dynamics/saxophone/*alto*_f_*", dynamics={}),
    Folder("saxophone", "mtg-tenor", "dynamics/saxophone/*tenor*"),
    Folder("saxophone", "mtg-baritone", "dynamics/saxophone/*baritone*sustain*"),
    Folder("saxophone", "karoryfer", "dynamics/saxophone/*staccato*", "short", _FOUR_LAYERS),
    Folder("saxophone", "bach10", "phrases/chorales/*-saxophone.*", "phrase", dynamic_db=-4.5),
    Folder("saxophone", "sms", "phrases/unlabelled/sax-*", "phrase"),
    Folder("horn", "vsco", "dynamics/horn/*_[sl]o*", dynamics={"soft": -7.0, "loud": 4.5}),
    Folder("horn", "iowa", "dynamics/horn/*_pp_*"),
    Folder("horn", "iowa", "notes/french-horn/*", dynamic_db=6.0),
    Folder("trumpet", "vsco", "notes/trumpet/*/*", dynamics={"mf": -4.5, "f": 6.0}),
    Folder("trumpet", "urmp", "phrases/solo/trumpet-urmp-*", "phrase", highest_hz=_NARROW_HZ),
    Folder("trumpet", "sorohan", "phrases/unlabelled/trumpet-*", "phrase", live_room=True),
    Folder(
        "trombone",
        "vsco",
        "dynamics/trombone/*",
        dynamics={"v1": -11.0, "v2": -4.5, "v4": 4.5, "v5": 9.0},
    ),
    Folder("tuba", "vsco", "dynamics/tuba/*sustain*"),
    Folder("tuba", "karoryfer", "dynamics/tuba/*_staccato*", "short", _FOUR_LAYERS),
    Folder("violin", "vsco", "dynamics/violin/*"),
    Folder("violin", "bach10", "phrases/chorales/*-violin.*", "phrase"),
    Folder("violin", "urmp", "phrases/solo/violin-urmp-*", "phrase", highest_hz=_NARROW_HZ),
    Folder("viola", "iowa", "notes/viola/*", still=True),
    Folder("cello", "karoryfer", "notes/cello/*", still=True),
    Folder("cello", "karoryfer", "dynamics/cello/*", "short"),
    Folder("cello", "sms", "phrases/unlabelled/cello-*", "phrase"),
    Folder("double-bass", "smolken", "dynamics/double-bass/*", still=True),
    *(
        Folder(name, "urmp", f"phrases/open/{name}/urmp-*", "phrase", tone_only=True)
        for name in ("viola", "cello", "double-bass")
    ),
    Folder("violins", "vsco", "dynamics/violin-section/*", dynamics=_TWO_LAYERS),
    Folder("violas", "vsco", "dynamics/viola-section/*sustain*"),
    Folder("violas", "vsco", "dynamics/viola-section/*spiccato*", "short", _TWO_LAYERS),
    Folder("cellos", "vsco", "dynamics/cello-section/*sustain*"),
    Folder("cellos", "vsco", "dynamics/cello-section/*spiccato*", "short", _TWO_LAYERS),
    Folder("voice", "csd", "phrases/solo/voice-choir-*", "phrase", highest_hz=_NARROW_HZ),
    Folder("voice", "sms", "phrases/solo/voice-female.*", "phrase"),
    Folder("voice", "vocadito", "phrases/solo/voice-vocadito-*", "phrase"),
    Folder("voice", "hadzi-fia", "phrases/solo/voice-legato-sfz/Samples/vowel_sustain/a/*"),
)


@dataclass(frozen=True)
class Source:
    """One file."""

    folder: Folder
    path: Path
    dynamic_db: float
    pitch: float | None  # where its name gives the MIDI number


def sources_in(data: Path, folders: Iterable[Folder] = FOLDERS) -> Iterator[Source]:
    for folder in folders:
        for path in sorted(data.glob(folder.pattern)):
            if path.suffix in AUDIO_SUFFIXES:
                words = [path.parent.name, *re.split(r"[-_ ]", path.stem)]
                named = (folder.dynamics[word] for word in words if word in folder.dynamics)
                number = re.search(r"_(\d{3})-", path.stem)
                pitch = float(number[1]) if number else None
                yield Source(folder, path, next(named, folder.dynamic_db), pitch)
