"""Play a sound font's zone as a sampler would, to get audio that can be analysed."""

from __future__ import annotations

from phrase_corpus.audio import resample
from phrase_corpus.sources.playback import decayed, extended
from phrase_corpus.sources.soundfont import SoundFont, Zone
from phrase_synth.grid import Audio

_SHORTEST_HELD_S = 1.3
_LONGEST_DECAY_S = 6.0


def held_audio(font: SoundFont, zone: Zone) -> Audio:
    """Return a sustained sample, with a short one looped until it has a sustain to analyse."""
    return _looped(font, zone, _SHORTEST_HELD_S, 1.0)


def struck_audio(font: SoundFont, zone: Zone, *, enveloped: bool, key: int | None = None) -> Audio:
    """Return a decaying sample, at the speed at which `key` plays it, or else at its own."""
    semitones = 0.0 if key is None else zone.semitones(key)
    if not enveloped:
        return _looped(font, zone, 0.0, 2 ** (semitones / 12))
    lasts_s = min(zone.hold_s + 60 / max(zone.decay_db_per_s, 1e-3), _LONGEST_DECAY_S)
    audio = _looped(font, zone, lasts_s, 2 ** (semitones / 12))
    return decayed(audio, zone.hold_s, zone.decay_db_per_s, zone.gain_db)


def _looped(font: SoundFont, zone: Zone, at_least_s: float, speed: float) -> Audio:
    sample = font.sample(zone.sample)
    audio = sample.audio
    if zone.looped:
        audio = extended(audio, sample.loop, at_least_s * sample.rate * speed)
    return resample(audio, sample.rate * speed)
