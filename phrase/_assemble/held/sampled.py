"""Play shaped notes from their waveforms.

Each read head is sped and scaled to the note's one pitch and level, so both sides of a crossfade
match. What is left is their phase, which cross-correlation finds.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from phrase._assemble.cues import recorded_notes
from phrase._assemble.held.additive import HeldAssembler
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Control,
    Cues,
    Voice,
    fields_of,
)
from phrase._assemble.waveforms import (
    SHELF_ABOVE_KNEE,
    end_to_end,
    in_stereo,
    read_note,
    recolour_sustain,
    shelf_gains,
    treble_share,
)
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase_synth.backends.sample import CONTROL, VOICE, SampleVoices
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio, Indices, hertz
from phrase_synth.simd import kernel, lean
from phrase_synth.voices import PLACEMENT

_NOTE = np.dtype([(name, "i8") for name in ("first_control", "controls", "line", "chained")])

#: What a head needs besides its control.
_PLACE = np.dtype(
    [
        ("share", "f4", 2),
        ("position", "f8", 2),  # in samples, as `read_heads.walk` chose it
        ("to_recording", "f8", 2),  # added to a position, gives the sample in the recording
    ]
)

_WINDOW = 1536  # samples that are correlated: 35 ms, or a period of the lowest note
_POINTS_A_PERIOD = 60  # that are compared
_HANDING = 0.8  # power a frame on the gain's correction at a recorded join, which so fades in 30 ms
_KEPT_NOTES = 300  # about 60 MB
_STRAY = 2048  # samples; if the last note ended further from this one's start, they are not chained


class SampledAssembler:
    def __init__(
        self,
        cues: Cues,
        performance: Performance,
        library: Library,
        players: list[Player],
        among: Cues | None = None,
    ) -> None:
        self._held = HeldAssembler(cues, performance, library, players, among=among, sampled=True)
        self._library, self._players = library, players
        self._piece = library.kept(
            (SampledAssembler, *players), lambda: lru_cache(_KEPT_NOTES)(self._load)
        )
        # Where each line's last note ended: position, gain, treble.
        self._handed = np.zeros((cues["line"].max() + 1, 3))

    def _load(self, instrument: int, unit: int, rows: int, gain_db: bytes) -> Audio:
        name = self._players[instrument].name
        note = self._library.notes(name)[unit]
        audio = read_note(self._library, name, note, rows * FRAME_S)
        return recolour_sustain(audio, note, np.frombuffer(gain_db, np.float32))

    def __call__(self, batch: Indices) -> SampleVoices:
        """Batches must be asked for in order, since a join may pass from one to the next."""
        shaped = self._held.shape(batch)
        cues, landmarks, readings, owner = (
            shaped.cues,
            shaped.bank.landmarks,
            shaped.readings,
            shaped.owner,
        )
        keys = zip(landmarks["instrument"], landmarks["unit"], landmarks["last_row"], strict=True)
        gains_db = shaped.bank.spectra.sources["gain_db"]
        pieces = [self._piece(*key, row.tobytes()) for key, row in zip(keys, gains_db, strict=True)]
        audio, origin = end_to_end(pieces)
        recorded = recorded_notes(
            self._library, self._players, landmarks["instrument"], landmarks["unit"]
        )
        voices = np.zeros(len(cues), fields_of(Voice, VOICE))
        for name in (*(name for name, _ in PLACEMENT), "first_control"):
            voices[name] = shaped.voices[name]
        voices["shelf_hz"] = SHELF_ABOVE_KNEE * shaped.voices["knee_hz"]
        # A note's own gain goes into its controls, where it can be handed on smoothly.
        gain = 10 ** (cues["gain_db"] / 20)
        for channel in ("left", "right", "send"):
            voices[channel] /= gain

        source, blend = shaped.controls["source"], shaped.controls["blend"]
        own_hz = hertz(landmarks["pitch"][source] + readings["own_cents"] / 100)
        places = np.zeros(len(owner), _PLACE)
        places["share"] = np.column_stack([1 - blend, blend])
        places["position"] = origin[source] + readings["row"].astype(float) * HOP
        places["to_recording"] = (np.rint(recorded["start_s"] * RATE) - origin)[source]

        shelf_hz = np.array(
            [SHELF_ABOVE_KNEE * player.settings.knee_hz for player in self._players]
        )
        shares = treble_share(recorded, shelf_hz[landmarks["instrument"]])[source]
        treble, even = shelf_gains(shaped.controls["tilt_db"], (shares * places["share"]).sum(1))
        controls = np.zeros(len(owner), fields_of(Control, CONTROL))
        controls["speed"], controls["treble"] = shaped.controls["hz"][:, None] / own_hz, treble
        controls["period"] = RATE / own_hz
        own = 10 ** ((recorded["level_db"][source] + readings["own_db"]) / 20)
        wanted = shaped.controls["amplitude"] * gain[owner] * even
        controls["gain"] = wanted[:, None] / own * places["share"]

        notes = np.zeros(len(cues), _NOTE)
        notes["first_control"], notes["controls"] = voices["first_control"], np.bincount(owner)
        notes["line"], notes["chained"] = cues["line"], cues["chained"]
        _align(notes, places, controls, audio, self._handed, np.empty((2, _WINDOW), np.float32))
        first = source[voices["first_control"], 0]
        return in_stereo(
            SampleVoices(audio, voices, controls), pieces, first, recorded["side"][first]
        )


@lean
def _correlation(audio: Audio, old: Audio, offsets: Audio, at: int, stride: int) -> float:
    product, power = 0.0, 1e-20
    for n in range(0, _WINDOW, stride):
        value = audio[min(max(at + int(offsets[n]), 0), len(audio) - 1)]
        product += value * old[n]
        power += value * value
    return float(product / np.sqrt(power))


@lean
def _in_phase(
    audio: Audio, control: Control, head: int, period: float, work: Audio
) -> tuple[float, float]:
    """Return the shift that best lines `head` up with the other, and how alike they then are."""
    old, offsets = work[0], work[1]
    stride, reach = max(int(period / _POINTS_A_PERIOD), 1), int(period / 2) + 1
    power = 1e-20
    for n in range(0, _WINDOW, stride):
        at = int(control["position"][1 - head] + n * control["speed"][1 - head] + 0.5)
        old[n], offsets[n] = (
            audio[min(max(at, 0), len(audio) - 1)],
            n * control["speed"][head] + 0.5,
        )
        power += old[n] ** 2
    start = int(control["position"][head])
    best, most = 0, -np.inf
    for shift in range(-reach, reach + 1, stride):
        likeness = _correlation(audio, old, offsets, start + shift, stride)
        if likeness > most:
            best, most = shift, likeness
    before = _correlation(audio, old, offsets, start + best - stride, stride)
    after = _correlation(audio, old, offsets, start + best + stride, stride)
    between = 0.5 * (before - after) / min(before - 2 * most + after, -1e-12)
    position = start + best + stride * min(max(between, -1.0), 1.0)
    return position - control["position"][head], min(max(most / np.sqrt(power), 0.0), 1.0)


@kernel
def _align(notes, places, controls, audio, handed, work) -> None:  # type: ignore[no-untyped-def]
    """Fill in the controls' positions, and mend their gains through crossfades and joins."""
    for note in notes:
        first, last = note["first_control"], note["first_control"] + note["controls"] - 1
        control, line = controls[first], handed[note["line"]]
        control["position"][0] = control["position"][1] = places[first]["position"][0]
        gain = treble = likeness = 1.0
        position = line[0] - places[first]["to_recording"][0]
        if note["chained"] and abs(position - control["position"][0]) < _STRAY:
            control["position"][0] = position
            gain, treble = line[1] / max(control["gain"][0], 1e-20), line[2] / control["treble"]
        for index in range(first, last + 1):
            control, place = controls[index], places[index]
            for head in range(2):
                if index > first:
                    before = controls[index - 1]
                    control["position"][head] = before["position"][head] + HOP * np.float64(
                        before["speed"][head]
                    )
            for head in range(2):
                if (
                    place["share"][head] == 0
                    and index < last
                    and places[index + 1]["share"][head] > 0
                ):
                    control["position"][head] = place["position"][head]
                    shift, likeness = _in_phase(audio, control, head, control["period"][head], work)
                    control["position"][head] += shift
            # Harmonics that stay out of phase would thin the middle of a crossfade.
            thinned = 1 - 2 * (1 - likeness) * place["share"][0] * place["share"][1]
            for head in range(2):
                control["gain"][head] *= gain / np.sqrt(thinned)
            control["treble"] *= treble
            gain, treble = gain**_HANDING, treble**_HANDING
        head = int(place["share"][1] > place["share"][0])
        line[0] = control["position"][head] + place["to_recording"][head]
        line[1], line[2] = control["gain"][head], control["treble"]
