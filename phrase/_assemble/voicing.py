"""How each instrument is played: what single, normalised recordings cannot say.

docs/sound.md tells where the figures come from.
"""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Voicing:
    level_db: float  # RMS re full scale, at mf in the middle of the range
    register_db: float  # louder by this for each octave up
    tilt: float  # dB an octave of brightness, for each dB of dynamic
    knee_hz: float  # the tilt sets in above this


@dataclass(frozen=True)
class Held(Voicing):
    attack_s: float = 0.055  # from silence, at mf
    release_s: float = 0.13  # to fall 60 dB, without a room
    slur_db: float = 6.0  # the dip in level at a join
    slur_s: float = 0.026  # the time to fall into the dip, and to rise out of it
    tongue_db: float = 13.0  # the same for a tongued or newly bowed note
    tongue_s: float = 0.05
    glide_cents: float = 12.0  # how far each pitch leans towards the other at a join
    bloom_db: float = 0.0  # a new bow starts this much under the level that it ends on
    vibrato_cents: float = 0.0  # RMS; the recording's own, scaled or made up to this
    vibrato_hz: float = 5.3
    flutter_db: float = 0.1  # RMS; the recording's quick changes of level are held to this
    drift_cents: float = 4.0  # RMS of slow wandering
    drift_db: float = 1.0
    jitter_cents: float = 1.2  # RMS of quick wavering, on top of the recording's
    jitter_db: float = 0.08
    noise_db: float = -37.0  # the most that a recording's noise may be, re its tone
    roughness: float = 0.09  # the most that its harmonics' phases may move, in radians a frame
    players: int = 1  # layers, each with its own place, drift and vibrato
    evenness: float = 0.6  # how far a note's colour is drawn to that of its neighbours


@dataclass(frozen=True)
class Struck(Voicing):
    damper_s: float = 0.25  # to fall 60 dB at middle C, once stopped
    ring_s: float = 0.0  # left to ring for this long after the written end
    undamped_above: int = 128
    hush_db: float = 13.0  # taken off the noise that outlasts the knock
    width: float = 0.0  # pan across four octaves


_BOWED = Held(
    level_db=-25.0,
    register_db=0.0,
    tilt=0.33,
    knee_hz=700,
    attack_s=0.075,
    release_s=0.32,
    slur_db=4.5,
    slur_s=0.03,
    tongue_db=12.0,
    tongue_s=0.06,
    glide_cents=35,
    bloom_db=5.0,
    vibrato_cents=8.0,
    vibrato_hz=6.1,
    flutter_db=0.7,
    drift_cents=3.0,
    drift_db=3.0,
    jitter_cents=1.2,
    jitter_db=0.45,
    noise_db=-31.0,
    roughness=0.17,
    evenness=0.7,
)
_BRASS = Held(
    level_db=-22.0,
    register_db=2.0,
    tilt=0.6,
    knee_hz=600,
    attack_s=0.05,
    release_s=0.15,
    slur_db=9.0,
    slur_s=0.04,
    tongue_db=15.0,
    glide_cents=45,
    flutter_db=0.25,
    evenness=0.85,
)
_FLUTE = Held(
    -24.5,
    2.5,
    0.28,
    500,
    slur_db=8.0,
    vibrato_cents=5.5,
    flutter_db=1.0,
    noise_db=-32.0,
    roughness=0.15,
)
_OBOE = Held(-24.5, 0.5, 0.33, 1000, 0.04, slur_db=5.0, vibrato_cents=4.5, flutter_db=0.6)
_SECTION = replace(
    _BOWED,
    attack_s=0.12,
    release_s=0.45,
    slur_db=3.0,
    slur_s=0.05,
    tongue_db=8.0,
    players=2,
    noise_db=-27.0,
    roughness=0.5,
    evenness=0.85,
)

VOICINGS: dict[str, Held | Struck] = {
    "piccolo": replace(_FLUTE, level_db=-26.0, attack_s=0.04, knee_hz=1000),
    "flute": _FLUTE,
    "recorder": replace(_FLUTE, attack_s=0.035, tilt=0.22, vibrato_cents=2.0, flutter_db=0.3),
    "oboe": _OBOE,
    "english-horn": replace(_OBOE, level_db=-24.0, knee_hz=800, attack_s=0.05),
    "clarinet": replace(
        Held(-23.5, 1.0, 0.33, 600, flutter_db=0.03, tongue_db=14.0, tongue_s=0.06),
        drift_cents=4.0,
        drift_db=0.75,
        jitter_cents=0.9,
        jitter_db=0.045,
    ),
    "bassoon": replace(
        Held(-23.5, 0.5, 0.38, 500, slur_db=5.5, flutter_db=0.05, tongue_db=14.0),
        drift_cents=11.0,
        drift_db=2.6,
        jitter_cents=2.3,
        jitter_db=0.14,
    ),
    "saxophone": replace(
        Held(-23.0, 0.5, 0.3, 600, 0.045, slur_db=7.0, flutter_db=0.08, tongue_s=0.055),
        drift_cents=7.0,
        drift_db=1.8,
        jitter_cents=2.8,
        jitter_db=0.13,
    ),
    "horn": replace(_BRASS, level_db=-22.5, knee_hz=400, attack_s=0.065, slur_db=10.0),
    "trumpet": replace(_BRASS, knee_hz=900, attack_s=0.035, vibrato_cents=2.5, flutter_db=0.4),
    "trombone": replace(_BRASS, knee_hz=500, slur_db=10.5),
    "tuba": replace(_BRASS, level_db=-21.0, register_db=1.0, knee_hz=250, attack_s=0.07),
    "violin": _BOWED,
    "viola": replace(_BOWED, level_db=-25.5, knee_hz=600, vibrato_cents=8.0, vibrato_hz=5.8),
    "cello": replace(
        _BOWED, level_db=-23.5, register_db=-0.5, knee_hz=400, release_s=0.42, vibrato_hz=5.8
    ),
    "double-bass": replace(
        _BOWED,
        level_db=-22.5,
        knee_hz=250,
        attack_s=0.09,
        release_s=0.5,
        vibrato_cents=5.0,
        vibrato_hz=5.0,
    ),
    "strings": replace(
        _SECTION,
        level_db=-23.5,
        register_db=-0.7,
        vibrato_cents=4.0,
        flutter_db=1.2,
        bloom_db=1.5,
        drift_db=0.8,
    ),
    "choir": replace(
        _SECTION,
        level_db=-23.5,
        register_db=1.0,
        release_s=0.3,
        glide_cents=70,
        bloom_db=1.0,
        drift_db=0.8,
        vibrato_cents=6.0,
        flutter_db=1.3,
    ),
    "organ": Held(
        level_db=-27.0,
        register_db=-1.0,
        tilt=0.2,
        knee_hz=500,
        attack_s=0.045,
        release_s=0.25,
        slur_db=2.0,
        tongue_db=7.0,
        tongue_s=0.035,
        glide_cents=0,
        flutter_db=0.6,
        drift_cents=0.2,
        drift_db=0.05,
        jitter_cents=0.0,
        jitter_db=0.0,
        roughness=0.3,
        evenness=0.3,
    ),
    "piano": Struck(-22.0, -0.8, 0.33, 450, 0.28, undamped_above=89, width=0.6),
    "harpsichord": Struck(-26.0, -0.5, 0.08, 800, 0.2, width=0.4),
    "celesta": Struck(-25.0, -1.0, 0.15, 1000, 0.6, width=0.3),
    "pizzicato": Struck(-23.0, -1.2, 0.28, 400, 0.6, ring_s=0.6, hush_db=5.0),
    "harp": Struck(-22.5, -1.0, 0.2, 400, 1.2, ring_s=1.5, width=0.35),
    "guitar": Struck(-23.0, -0.5, 0.2, 500, 0.35, ring_s=0.08),
    "bass-guitar": Struck(-20.5, -0.5, 0.2, 300, 0.12),
    "marimba": Struck(-22.5, -0.7, 0.3, 400, 1.0, ring_s=3.0, width=0.4),
    "vibraphone": Struck(-23.5, -0.5, 0.3, 600, 0.5, ring_s=0.15, width=0.35),
    "glockenspiel": Struck(-28.0, -1.0, 0.3, 1000, 2.5, ring_s=2.0),
    "xylophone": Struck(-25.0, -0.5, 0.2, 1000, 1.0, ring_s=2.0, width=0.3),
    "timpani": Struck(-20.0, 0.0, 0.25, 250, 1.0, ring_s=1.5, hush_db=2.0),
    "drums": Struck(-25.0, 0.0, 0.1, 1500, 0.15, ring_s=6.0, hush_db=0.0),
}
