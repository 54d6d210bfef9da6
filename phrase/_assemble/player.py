"""One instrument of a performance, as the back ends see it."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.instrument_settings import Held, Struck
from phrase._assemble.ways import Way
from phrase_corpus.instruments import KITS, Instrument
from phrase_corpus.profiles import profile
from phrase_corpus.profiles.keyed import keyed_profile
from phrase_corpus.profiles.profile import NUMBERED, Profile, Spectrum, along
from phrase_synth.grid import Floats


@dataclass(frozen=True)
class Tint:
    knots_db: tuple[float, ...]  # at KNOTS_HZ
    numbered_db: tuple[float, ...] = (0.0,) * NUMBERED

    def at(self, hz: Floats) -> Floats:
        return along(np.array(self.knots_db), hz)


def tinted(spectrum: Spectrum, tint: Tint) -> Spectrum:
    return replace(
        spectrum,
        level_db=spectrum.level_db + tint.knots_db,
        numbered_db=spectrum.numbered_db + tint.numbered_db,
    )


@dataclass(frozen=True)
class Player:
    name: str  # the instrument's name in the library
    relative: Instrument  # the built-in instrument that it is, or is played like
    settings: Held | Struck
    way: Way
    tint: Tint | None = None  # for a stand-in: makes its colour like the user's instrument's
    users_noise_db: tuple[float, ...] = ()  # in each band, of a user's held notes
    users_gust_db: tuple[float, ...] = ()  # and the most that their tonguing or bowing makes
    evened_to: str = ""  # the user's instrument whose notes its treble is kept near, if any

    @property
    def is_kit(self) -> bool:
        """Whether each key is another drum."""
        return self.name == "drums" or self.name in KITS.values()

    @property
    def held(self) -> Held:
        """The settings of an instrument that sustains."""
        assert isinstance(self.settings, Held)
        return self.settings

    @property
    def profile(self) -> Profile:
        name = self.held.profile
        return (
            _profile(name, self.tint, profile.FOLDER)
            if name
            else keyed_profile(self.held.release_s)
        )

    @property
    def tone(self) -> Spectrum | None:
        """The spectrum that its notes are given, unless they keep their own."""
        return self.profile.spectrum if self.way.tone_from_profile else None


@lru_cache(64)
def _profile(name: str, tint: Tint | None, folder: Path) -> Profile:
    plain = profile.load(name, folder)
    return (
        replace(plain, spectrum=tinted(plain.spectrum, tint)) if tint and plain.spectrum else plain
    )


def settings_table(players: list[Player], kind: type[Struck]) -> NDArray[np.void]:
    """Return the settings as records, by instrument. Those of held notes are zero."""
    names = [field.name for field in fields(kind)]
    table = np.zeros(len(players), [(name, "f8") for name in names])
    for index, player in enumerate(players):
        if isinstance(player.settings, kind):
            table[index] = tuple(getattr(player.settings, name) for name in names)
    return table
