"""Each instrument's settings, where no recording can say: its level, vibrato and dampers.

Levels are estimates, set so that an orchestra balances. The tilts were measured between soft and
loud notes of cello, flute, trumpet and piano; they serve users' recordings and struck notes.
"""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Settings:
    level_db: float  # RMS re full scale, at mf in the middle of the range
    register_db: float  # louder by this for each octave up
    tilt: float  # dB an octave of brightness, for each dB of dynamic
    knee_hz: float  # the tilt sets in above this


@dataclass(frozen=True)
class Held(Settings):
    profile: str = ""  # whose; with none, it starts as recorded and stops like a key's note
    #: The quartiles of the dip in level at a slur, as measured on orchestral players' phrases.
    slur_db: tuple[float, float, float] = (3.1, 5.7, 8.4)
    vibrato_cents: float = 0.0  # a professional's usual peak depth, which a performance scales
    vibrato: float = 1.0  # re its profile's, where the performance leaves it to chance
    vibrato_rate: float = 1.0  # re its profile's
    ardour: float = 0.0  # in deviations: how much readier with it than its profile's players
    unrest: float = 1.0  # its wavering, re theirs
    body: float = 0.0  # how much of its profile's ripple it has
    character: float = 0.7  # how much of its built-in notes' fine spectral detail is kept
    #: Its recordings were made close by, and lose this by 8 kHz on their way to a listener.
    distance_db: float = 0.0
    noise_db: float = 0.0  # re its recordings'
    own_colour: bool = False  # its built-in notes keep their spectrum and their wavering
    release_s: float = 0.15  # to fall 60 dB, when played live or without a profile


@dataclass(frozen=True)
class Struck(Settings):
    damper_s: float = 0.25  # to fall 60 dB at middle C, once stopped
    ring_s: float = 0.0  # left to ring for this long after the written end
    undamped_above: int = 128
    hush_db: float = 13.0  # taken off the noise that outlasts the knock
    width: float = 0.0  # pan across four octaves
    ripple_db: float = 0.9  # no two blows land on the same spot


_FLUTE = Held(-24.5, 2.5, 0.28, 500, "flute", (5.5, 8.7, 11.8), 9.0, ardour=1.0)
_OBOE = Held(
    -24.5, 0.5, 0.33, 1000, "oboe", (2.9, 4.9, 7.6), 7.5, vibrato=0.8, ardour=1.0, unrest=0.7
)
_BASSOON = Held(-23.5, 0.5, 0.38, 500, "bassoon", (3.0, 5.4, 12.2))
_TRUMPET = Held(-22.0, 2.0, 0.6, 900, "trumpet", (5.5, 8.7, 11.8))
_BOWED = Held(
    -25.5,
    -1.2,
    0.33,
    700,
    "violin",
    (4.1, 6.3, 8.9),
    vibrato_cents=19.5,
    ardour=0.8,
    body=1.0,
    character=1.0,
    distance_db=-6.0,
    release_s=0.32,
)
_SECTION = replace(
    _BOWED,
    vibrato_cents=17.0,  # the front desk's, over the recorded spread of all
    vibrato=0.55,
    body=1.0,
    distance_db=-3.0,
    noise_db=-5.0,
    own_colour=True,
    release_s=0.45,
)
_SUNG = Held(-19.5, 1.5, 0.33, 700, "voice", (1.5, 2.5, 4.5), character=0.0)
_KEYED = Held(-26.0, -0.5, 0.15, 500, slur_db=(1.0, 1.0, 1.0), own_colour=True, release_s=0.1)

#: A struck or plucked physical model.
MODELLED = Struck(-24.0, 0.0, 0.0, 500, 1.0, hush_db=0.0, width=0.4, ripple_db=0.0)

#: By key, what brings the built-in kit's drums near their balance in the font, as
#: benchmarks/general_midi.py measures it. The briefest and the loudest fall short without it.
DRUM_TRIMS_DB = {
    27: 2,
    31: 7,
    32: 2,
    33: 6,
    37: 2,
    46: -2,
    71: 2,
    74: 3,
    75: 3,
    83: 2,
    85: 4,
    87: 5,
}

SETTINGS: dict[str, Held | Struck] = {
    "piccolo": replace(_FLUTE, profile="piccolo", level_db=-26.0, knee_hz=1000),
    "flute": _FLUTE,
    "recorder": replace(_FLUTE, profile="recorder", tilt=0.22, vibrato_cents=2.7, vibrato=0.3),
    "oboe": _OBOE,
    "english-horn": replace(_OBOE, profile="english-horn", level_db=-24.0, knee_hz=800),
    "clarinet": Held(-23.5, 1.0, 0.33, 600, "clarinet"),
    "bass-clarinet": Held(-23.5, 0.0, 0.33, 300, "bass-clarinet"),
    "bassoon": _BASSOON,
    "contrabassoon": replace(_BASSOON, profile="contrabassoon", level_db=-22.5, knee_hz=250),
    "saxophone": Held(-23.0, 0.5, 0.3, 600, "saxophone", (3.6, 7.1, 11.4)),
    "harmonica": replace(_KEYED, level_db=-25.0, tilt=0.3),
    "horn": Held(-22.5, 2.0, 0.6, 400, "horn", (9.2, 11.0, 14.8), vibrato=0.0),
    "trumpet": _TRUMPET,
    "trombone": Held(-22.0, 2.0, 0.6, 500, "trombone", (9.9, 11.4, 16.6), vibrato=0.0),
    "tuba": Held(-21.0, 1.0, 0.6, 250, "tuba", (9.2, 11.0, 14.8), vibrato=0.0),
    "violin": replace(_BOWED, ardour=0.0, distance_db=-5.0),
    "viola": replace(_BOWED, profile="viola", level_db=-25.5, knee_hz=600),
    "cello": replace(
        _BOWED,
        profile="cello",
        level_db=-22.5,
        register_db=-1.8,
        vibrato_rate=0.9,
        ardour=0.4,
        unrest=0.7,
        body=1.3,
        character=0.85,
        distance_db=0.0,
        knee_hz=400,
    ),
    "double-bass": replace(
        _BOWED,
        profile="double-bass",
        level_db=-22.5,
        knee_hz=250,
        vibrato_cents=12.0,
        vibrato=0.6,
        vibrato_rate=0.9,
        unrest=0.7,
        distance_db=-2.0,
    ),
    "violins": replace(_SECTION, profile="violins", level_db=-18.0),
    "violas": replace(_SECTION, profile="violas", level_db=-19.5, knee_hz=600),
    "cellos": replace(_SECTION, profile="cellos", level_db=-18.0, register_db=-1.5, knee_hz=400),
    "basses": replace(_SECTION, profile="basses", level_db=-18.0, knee_hz=250),
    "strings": replace(_SECTION, profile="violas", level_db=-22.5, register_db=-0.7),
    "voice": replace(
        _SUNG,
        vibrato_cents=42.0,
        vibrato=1.15,
        ardour=1.3,
        unrest=0.6,
        body=0.6,
        distance_db=-5.0,
        noise_db=-4.0,
    ),
    "choir": replace(
        _SUNG,
        level_db=-21.0,
        register_db=0.0,
        vibrato_cents=7.0,
        vibrato=0.8,
        distance_db=-6.0,
        noise_db=-4.0,
        release_s=0.3,
    ),
    "organ": replace(  # the analyser takes the beating of its ranks for noise
        _KEYED, level_db=-27.0, register_db=-1.0, tilt=0.2, noise_db=-7.0, release_s=0.25
    ),
    "drawbar-organ": replace(_KEYED, release_s=0.05),
    "accordion": _KEYED,
    "synth-lead": replace(_KEYED, level_db=-25.0),
    "synth-pad": replace(_KEYED, level_db=-27.0, release_s=0.9),
    "overdriven-guitar": replace(_KEYED, level_db=-25.0),
    "piano": Struck(-20.5, 0.0, 0.33, 450, 0.22, undamped_above=89, width=0.6),
    "electric-piano": Struck(-24.0, -0.8, 0.4, 400, 0.2, width=0.3),
    "harpsichord": Struck(-26.0, -0.5, 0.08, 800, 0.2, width=0.4),
    "celesta": Struck(-25.0, -1.0, 0.15, 1000, 0.6, width=0.3),
    "pizzicato": Struck(-23.0, -1.2, 0.28, 400, 0.6, ring_s=0.6, hush_db=5.0),
    "plucked-bass": Struck(-19.5, -0.5, 0.25, 250, 0.3, ring_s=0.15, hush_db=5.0),
    "harp": Struck(-22.5, -1.0, 0.2, 400, 1.2, ring_s=1.5, width=0.35),
    "guitar": Struck(-23.0, -0.5, 0.2, 500, 0.35, ring_s=0.08),
    "steel-guitar": Struck(-23.0, -0.5, 0.2, 500, 0.35, ring_s=0.08),
    "electric-guitar": Struck(-24.0, -0.5, 0.2, 500, 0.2, ring_s=0.03),
    "banjo": Struck(-24.0, -0.5, 0.2, 500, 0.4, ring_s=0.2, hush_db=6.0),
    "bass-guitar": Struck(-20.5, -0.5, 0.2, 300, 0.12),
    "marimba": Struck(-22.5, -0.7, 0.3, 400, 1.0, ring_s=3.0, width=0.4),
    "vibraphone": Struck(-23.5, -0.5, 0.3, 600, 0.5, ring_s=0.15, width=0.35),
    "glockenspiel": Struck(-28.0, -1.0, 0.3, 1000, 2.5, ring_s=2.0),
    "xylophone": Struck(-25.0, -0.5, 0.2, 1000, 1.0, ring_s=2.0, width=0.3),
    "tubular-bells": Struck(-25.0, 0.0, 0.2, 1000, 3.0, ring_s=3.0, width=0.2),
    "timpani": Struck(-18.0, 0.0, 0.42, 120, 1.0, ring_s=1.5, hush_db=4.0, ripple_db=1.5),
    "drums": Struck(-25.0, 0.0, 0.1, 1500, 0.15, ring_s=6.0, hush_db=0.0),
}
