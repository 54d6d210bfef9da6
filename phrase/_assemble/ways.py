"""The ways in which an instrument can be played, and all that differs between them.

A player's way is chosen once, by `way_of`. Nothing later asks what kind of player it has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from phrase._assemble.instrument_settings import Held, Struck
from phrase_corpus.instruments import Instrument


class Origin(Enum):
    BUILT_IN = auto()
    USERS = auto()  # a user's recordings, or a physical model
    FILLED_IN = auto()  # a note that those lack: the built-in instrument, in the user's colour


@dataclass(frozen=True)
class Way:
    """The defaults are a built-in soloist's."""

    # Tone
    as_recorded: bool = False  # its notes keep their own colour, swell and edges
    tone_from_profile: bool = True  # a recorded note then gives only the fine movement
    keeps_spread: bool = False  # of the many players in its recordings
    sings_vowels: bool = False
    every_harmonic: bool = False  # is sounded, since a recording may be played far from its pitch
    least_tilt: float = 0.0  # dB an octave of brightness, for each dB of dynamic
    #: The share of the body's ripple on the lowest harmonics, which set the heard pitch.
    low_ripple: tuple[float, ...] = (0.3, 0.6)
    ripple_recorded: float = 0.92  # the share of that ripple which its notes hold already

    # Gesture
    keyed: bool = False  # a key turns each note on and off
    restarts: bool = False  # every note has its recorded attack, even after a slur
    keeps_course: bool = False  # of its recordings: their slow swells, beats and decays
    glides: bool = False  # one voice passes from each pitch to the next
    even_edges: bool = False  # other players' swells are kept out of its notes
    edge_time: float = 1.0  # the share of their usual time that built attacks and releases take
    chance: float = 1.0  # the share of one player's differences from note to note
    wavering: float = 1.0  # and of one player's wavering
    swaying: float = 1.0  # and of that wavering in level, beyond the rest
    most_sway_db: float = math.inf  # as RMS; more sounds like a fault in a user's recording
    dip: float = 1.0  # and of the dip at a join
    scoop: float = 1.0  # and of the slides in pitch at an edge
    scrape_db: float = 0.0  # added to the noise of an edge
    rough_edges: bool = True


def way_of(origin: Origin, kind: Instrument, settings: Held | Struck) -> Way:
    if isinstance(settings, Struck):
        way = Way(as_recorded=origin == Origin.USERS, tone_from_profile=False)
        return replace(way, keeps_course=kind.program is not None)
    way = Way(glides=kind.family == "voice" and not kind.section)
    if kind.section:
        # Its players' differences mostly cancel, they do not all change note at one instant, and
        # its recordings waver and are rough by themselves.
        way = replace(way, chance=0.5, wavering=0.35, dip=0.75, scoop=0.3, scrape_db=-6.0)
        # Without a least tilt, a loud take with a strong fundamental would be the duller.
        way = replace(way, rough_edges=False, least_tilt=0.2, low_ripple=(), ripple_recorded=0.0)
    if origin == Origin.USERS:
        return replace(
            way,
            as_recorded=True,
            tone_from_profile=False,
            even_edges=True,
            edge_time=0.3,
            swaying=0.4,
            most_sway_db=0.5,
        )
    if origin == Origin.FILLED_IN:
        return replace(way, every_harmonic=True, even_edges=True, swaying=0.5, most_sway_db=0.8)
    return replace(
        way,
        tone_from_profile=not settings.own_colour,
        keeps_spread=kind.section,
        sings_vowels=kind.family == "voice",
        keyed=not settings.profile,
        restarts=kind.program is not None and not kind.breathes,
        keeps_course=kind.program is not None,
    )
