"""Play a sound font's presets through FluidSynth, to get audio that can be analysed.

A synthesiser's sound lies in its layers, filters and envelopes as much as in its samples, so these
presets cannot be taken a sample at a time as the acoustic instruments are.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

import mido
import numpy as np
import soundfile

from phrase_corpus.builtin.fetch import run
from phrase_synth.grid import RATE, Audio

_TICKS_A_SECOND = 960  # at MIDI's default tempo and mido's default division
_DRUM_CHANNEL = 9
_ALL_SOUND_OFF = 120
_GAP_S = 0.25  # of silence before each note
_DRY = ("-R0", "-C0", "-g1", "-Ofloat", "-Twav", "-o", "synth.dynamic-sample-loading=1")


def played(
    font: Path, program: int, notes: Sequence[tuple[int, int]], held_s: float, *, kit: bool = False
) -> list[Audio]:
    """Return each of `notes`, a key and a velocity, from a moment before it starts.

    The key stays down to the end. There is no reverberation or chorus, and one channel.
    """
    channel, file = _DRUM_CHANNEL * kit, mido.MidiFile()
    gap, held = round(_GAP_S * _TICKS_A_SECOND), round(held_s * _TICKS_A_SECOND)
    track = file.add_track()
    track.append(mido.Message("program_change", channel=channel, program=program))
    for key, velocity in notes:
        track += [
            mido.Message("note_on", channel=channel, note=key, velocity=velocity, time=gap),
            mido.Message("note_off", channel=channel, note=key, time=held),
            mido.Message("control_change", channel=channel, control=_ALL_SOUND_OFF),
        ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file.save(folder / "notes.mid")
        output = ("-F", "notes.wav", f"-r{RATE}")
        run(["fluidsynth", "-niq", *_DRY, *output, str(font.resolve()), "notes.mid"], folder)
        stereo = soundfile.read(folder / "notes.wav", dtype="float32")[0]
    starts = (gap + (gap + held) * np.arange(len(notes))) * RATE // _TICKS_A_SECOND
    return [_mono(stereo[start : start + round(held_s * RATE)]) for start in starts]


def _mono(stereo: Audio) -> Audio:
    """Mix the two sides, and keep their mean power."""
    mixed = stereo.mean(1)
    power = np.square(stereo, dtype=float).mean() / (np.square(mixed, dtype=float).mean() + 1e-30)
    return np.asarray(mixed * np.sqrt(power), np.float32)
