"""The settings of the General MIDI corpus's instruments and kits.

Their notes hold their own levels, colours and decays. What is left to set is how each one stops:
the seconds in which the font's preset falls 60 dB once middle C is released.
"""

from __future__ import annotations

from dataclasses import replace

from phrase._assemble.instrument_settings import Held, Struck
from phrase_corpus.instruments import FROM_PRESETS, KITS

#: Added to a note's recorded level. It is the median by which the main corpus's instruments are
#: louder than the font's, as benchmarks/general_midi.py measures it.
_FONT_DB = 3.5

_HELD = Held(_FONT_DB, 0.0, 0.15, 500, slur_db=(1.0, 1.0, 1.0), own_colour=True)
_STRUCK = Struck(_FONT_DB, 0.0, 0.2, 500, hush_db=6.0)
_DRUM = replace(_STRUCK, tilt=0.1, knee_hz=1500, damper_s=0.15, ring_s=6.0, hush_db=0.0)
_CONCERT_DRUM = replace(_DRUM, tilt=0.25, knee_hz=300, ring_s=12.0, damper_s=1.0)

#: By how much the font's kits play the drums that they share with the standard kit louder.
SHARED_DRUMS_DB = {
    **dict.fromkeys(("drums/room", "drums/jazz", "drums/brush"), 8.0),
    **dict.fromkeys(("drums/power", "drums/electronic"), 4.0),
    "drums/analog": 2.0,
    "drums/orchestra": 3.0,
}

_RELEASES_S = {
    0.16: "guitar-harmonics pan-flute bass-and-lead reverse-cymbal",
    0.2: "percussive-organ rock-organ ocarina square-lead charang-lead shawm shakuhachi",
    0.3: "harmonium bandoneon brass chiff-lead polysynth-pad bagpipe",
    0.4: "blown-bottle whistle telephone-ring",
    0.7: "voice-lead fifths-lead bird-tweet",
    1.0: "synth-brass synth-brass-2 fx-soundtrack fx-atmosphere",
    1.4: "synth-voice calliope-lead helicopter",
    1.8: "new-age-pad choir-pad bowed-pad halo-pad fx-sci-fi",
    2.4: "synth-strings synth-strings-2 metallic-pad sweep-pad fx-rain fx-goblins fx-echoes"
    " seashore applause fret-noise",
}
_DAMPERS_S = {
    0.12: "jazz-guitar picked-bass fretless-bass slap-bass pop-bass",
    0.25: "clavinet muted-guitar synth-bass",
    0.35: "fm-piano synth-bass-2",
    0.6: "electric-grand honky-tonk",
    0.9: "dulcimer shamisen",
    3.0: "music-box koto sitar kalimba tinkle-bell agogo steel-drums",
    6.0: "fx-crystal fx-brightness",
}
#: These are played out however short the note, and their noise is no error to be hushed.
_BLOWS = "orchestra-hit temple-blocks taiko tuned-drums synth-drum breath-noise gunshot"

#: What the harmonics of a synthesiser or an organ leave is its detuned oscillators, and no breath.
_DETUNED_NOISE_DB = -12.0
_BREATHY = ("calliope-lead", "chiff-lead")


def _held(name: str, release_s: float) -> Held:
    kind = FROM_PRESETS[name]
    detuned = kind.pitched and not kind.breathes and name not in _BREATHY
    return replace(_HELD, release_s=release_s, noise_db=_DETUNED_NOISE_DB * detuned)


PRESET_SETTINGS: dict[str, Held | Struck] = {
    **{n: _held(n, s) for s, names in _RELEASES_S.items() for n in names.split()},
    **{n: replace(_STRUCK, damper_s=s) for s, names in _DAMPERS_S.items() for n in names.split()},
    **dict.fromkeys(_BLOWS.split(), replace(_DRUM, ring_s=2.0)),
    **dict.fromkeys(KITS.values(), _DRUM),
    "drums/orchestra": _CONCERT_DRUM,
}
