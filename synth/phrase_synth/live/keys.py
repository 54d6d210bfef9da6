"""Voices that a player starts and stops. Every key's note is assembled beforehand, at mf."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from phrase_synth.backends.additive import CONTROL, VOICE, AdditiveVoices
from phrase_synth.backends.resonance import ResonanceVoices
from phrase_synth.grid import FRAME_S, Audio, Indices
from phrase_synth.reduction import EPOCH_FRAMES
from phrase_synth.simd import direct, kernel
from phrase_synth.voices import ALL_LANES, Voices

_HELD_VOICES, _STRUCK_VOICES = 160, 256
_ROWS = EPOCH_FRAMES + 1  # controls for each held voice: it sounds from two, and is surveyed on all
_CHORD_FRAMES = 2  # keys that go down as close as this are a chord, and do not slur
_SLUR_RING_S = 0.1  # to fall 60 dB under the next note
_FOLLOWING = 0.35  # of the way to a controller's new value, each frame
_EDGE_FRAMES = 120  # a held note loops between this far from each end of its track
_TILT_LIMITS_DB = (-9.0, 5.0)
_INAUDIBLE = 1e-3  # of a note's own level
_NEVER = 1 << 40


_SLOT = np.dtype(
    [
        *((name, "i8") for name in ("key", "at", "loop_from", "loop_to")),
        *((name, "f8") for name in ("level_db", "envelope", "fall")),
    ]
)


def velocity_db(velocity: float) -> float:
    return float(40 * np.log10(max(velocity, 0.5) / 80))


class HeldKeys:
    """Blown, bowed and sung notes. On a solo instrument, overlapping keys slur."""

    def __init__(
        self, notes: AdditiveVoices, voice_of: Indices, tilt: float, release_s: float, solo: bool
    ):
        """`voice_of` is (128, 2): the index in `notes` of each key attacked, and slurred into."""
        self._notes, self._voice_of, self._tilt, self._solo = notes, voice_of, tilt, solo
        self._release = _falling(release_s)
        self.voices = np.repeat(notes.voices[:1], _HELD_VOICES)
        self.voices["first_frame"] = self.voices["end_frame"] = 0
        self._playing = AdditiveVoices(
            notes.spectra, self.voices, np.zeros(_ROWS * _HELD_VOICES, CONTROL)
        )
        self._slots = np.zeros(_HELD_VOICES, _SLOT)
        self._slots["key"], self._live = -1, 0
        self._down: dict[int, float] = {}
        self._breath_db: float | None = None
        self._cents = self._wanted_cents = 0.0
        self.dropped = self._since_press = 0

    @staticmethod
    def warm_up() -> None:
        _compiled()

    def seat(self, part: int, bus: int) -> None:
        self._notes.voices["bus"], self._notes.voices["part"] = bus, part

    def sounding(self) -> tuple[Voices, int] | None:
        if not self._live:
            return None
        self.voices["end_frame"] = EPOCH_FRAMES * (self._slots["envelope"] > 0)
        return self._playing, 0

    def silence(self) -> None:
        self._down.clear()
        self._stop(self._slots["key"] >= 0, self._release)

    def press(self, key: int, velocity: int) -> None:
        slurred = self._solo and bool(self._down) and self._since_press >= _CHORD_FRAMES
        self._since_press = 0
        self._down.pop(key, None)
        self._down[key] = velocity_db(velocity)
        self._start(key, slurred)

    def lift(self, key: int) -> None:
        self._down.pop(key, None)
        if (
            self._solo
            and self._down
            and self._slots["key"][self._slots["key"] >= 0].tolist() == [key]
        ):
            self._start(next(reversed(self._down)), slurred=True)
        self._stop(self._slots["key"] == key, self._release)

    def breathe(self, value: int) -> None:
        self._breath_db = velocity_db(value)

    def bend(self, cents: float) -> None:
        self._wanted_cents = cents

    def pedal(self, _down: bool) -> None:
        """A held note lasts as long as its key."""

    def turn(self, _controller: int, _value: int) -> None:
        """Only a physical model has other controllers."""

    def _stop(self, which: np.typing.NDArray[np.bool_], fall: float) -> None:
        self._slots["fall"][which], self._slots["key"][which] = fall, -1

    def _start(self, key: int, slurred: bool) -> None:
        self._stop(
            self._slots["key"] >= 0 if slurred else self._slots["key"] == key,
            _falling(_SLUR_RING_S),
        )
        index, slot = self._voice_of[key, int(slurred)], int(np.argmin(self._slots["envelope"]))
        if index < 0:
            return
        note, limit = (
            self._notes.voices[index],
            _usual_limit(self.voices[self._slots["envelope"] > 0]),
        )
        self.dropped += int(self._slots["key"][slot] >= 0)
        self._playing.take_over(slot, self._notes, index)
        voice, first = self.voices[slot], int(note["first_control"])
        voice["first_frame"], voice["end_frame"], voice["first_control"] = 0, 1, _ROWS * slot
        voice["limit"] = limit
        last = first + note["end_frame"] - note["first_frame"] - _EDGE_FRAMES
        early = self._notes.controls[first + _EDGE_FRAMES : (first + last) // 2]
        gaps = [
            np.log(early[name] / self._notes.controls[last][name]) for name in ("amplitude", "hz")
        ]
        self._slots["loop_to"][slot] = (
            first + _EDGE_FRAMES + np.argmin(gaps[0] ** 2 + (20 * gaps[1]) ** 2)
        )
        self._slots["key"][slot], self._slots["at"][slot], self._slots["loop_from"][slot] = (
            key,
            first,
            last,
        )
        self._slots["level_db"][slot] = (
            self._down[key] if self._breath_db is None else self._breath_db
        )
        self._slots["envelope"][slot] = self._slots["fall"][slot] = 1
        self._playing.controls[_ROWS * slot : _ROWS * (slot + 1)] = self._notes.controls[first]
        self._live += 1

    def render(self, _lane: int, _first_frame: int, out: Audio) -> None:
        self._cents += _FOLLOWING * (self._wanted_cents - self._cents)
        self._since_press += 1
        if self._live:
            breath_db = math.nan if self._breath_db is None else self._breath_db
            arrays = self._slots, self.voices, self._notes.controls, self._playing.controls
            self._live = _compiled()(*arrays, self._cents, float(self._tilt), breath_db)
            self._playing.render(ALL_LANES, 0, out)


@kernel
def _advance(slots, voices, tracks, controls, cents, tilt, breath_db) -> int:  # type: ignore[no-untyped-def]
    """Give each sounding voice its next frame's controls. Return how many sound."""
    live = 0
    for index in range(len(slots)):
        slot = slots[index]
        voices[index]["end_frame"] = 1 if slot["envelope"] > 0 else 0
        if slot["envelope"] == 0:
            continue
        live += 1
        if slot["key"] >= 0 and not math.isnan(breath_db):
            slot["level_db"] += _FOLLOWING * (breath_db - slot["level_db"])
        slot["envelope"] *= slot["fall"] if slot["envelope"] > _INAUDIBLE else 0.0
        slot["at"] = slot["loop_to"] if slot["at"] + 1 == slot["loop_from"] else slot["at"] + 1
        row, gain = _ROWS * index, slot["envelope"] * 10 ** (slot["level_db"] / 20)
        controls[row] = controls[row + 1]
        controls[row + 1] = tracks[slot["at"]]
        now = controls[row + 1]
        now["amplitude"] *= gain
        now["noise"] *= gain
        now["scrape"] *= gain
        now["hz"] *= 2 ** (cents / 1200)
        tilt_db = now["tilt_db"] + tilt * slot["level_db"]
        now["tilt_db"] = min(max(tilt_db, _TILT_LIMITS_DB[0]), _TILT_LIMITS_DB[1])
        for ahead in range(row + 2, row + _ROWS):
            controls[ahead] = now
    return live


@cache
def _compiled() -> Any:
    controls = np.zeros(0, CONTROL)
    return direct(
        _advance, np.zeros(0, _SLOT), np.zeros(0, VOICE), controls, controls, 0.0, 0.0, 0.0
    )


class StruckKeys:
    def __init__(self, notes: ResonanceVoices, voice_of: Indices, levels_db: list[float]) -> None:
        """`voice_of` is (128, levels): the index in `notes` of each key at each of `levels_db`.

        The time between each note's start and its damper is how long it rings once let go.
        """
        self._notes, self._voice_of, self._levels_db = notes.voices, voice_of, np.array(levels_db)
        self.voices = np.zeros(_STRUCK_VOICES, notes.voices.dtype)
        # Two leads a voice give it a steady speed, which each move of the wheel replaces.
        self._lead_s, self._gained_s = np.zeros((_STRUCK_VOICES, 2)), 0.0
        self._playing = ResonanceVoices(self.voices, notes.modes, notes.noise, self._lead_s.ravel())
        self._key, self._note = np.full((2, _STRUCK_VOICES), -1)
        self._down: set[int] = set()
        self._pedal, self._frame, self.dropped = False, 0, 0

    def seat(self, part: int, bus: int) -> None:
        self._notes["bus"], self._notes["part"] = bus, part

    def sounding(self) -> tuple[Voices, int] | None:
        return (
            (self._playing, self._frame) if self.voices["end_frame"].max() > self._frame else None
        )

    def silence(self) -> None:
        self._down.clear()
        self.pedal(False)

    def press(self, key: int, velocity: int) -> None:
        self._damp(key)
        self._down.add(key)
        layer = int(np.argmin(np.abs(self._levels_db - velocity_db(velocity))))
        if (index := self._voice_of[key, layer]) < 0:
            return
        ended = self.voices["end_frame"] <= self._frame
        slot = int(np.argmax(ended) if ended.any() else np.argmin(self.voices["first_frame"]))
        limit = _usual_limit(self.voices[~ended])
        self.dropped += int(not ended.any() and self._key[slot] in self._down - {key})
        self.voices[slot], self._key[slot], self._note[slot] = self._notes[index], key, index
        voice = self.voices[slot]
        voice["first_frame"], voice["strike_s"] = self._frame, self._frame * FRAME_S
        voice["limit"] = limit
        voice["first_lead"], voice["leads"], self._lead_s[slot] = 2 * slot, 2, (0, self._gained_s)
        voice["damp_frame"], voice["end_frame"] = _NEVER, self._frame + int(30 / FRAME_S)
        for channel in ("left", "right", "send"):
            voice[channel] *= 10 ** ((velocity_db(velocity) - self._levels_db[layer]) / 20)

    def lift(self, key: int) -> None:
        self._down.discard(key)
        if not self._pedal:
            self._damp(key)

    def pedal(self, down: bool) -> None:
        self._pedal = down
        for key in () if down else set(self._key.tolist()) - self._down - {-1}:
            self._damp(key)

    def breathe(self, _value: int) -> None:
        """Nothing swells a note once it is struck."""

    def bend(self, cents: float) -> None:
        """Change every voice's speed, and leave its phases where they are."""
        gained_s = (2 ** (cents / 1200) - 1) * FRAME_S  # in each frame
        frames = self._frame - self.voices["first_frame"]
        self._lead_s[:, 0] += frames * (self._gained_s - gained_s)
        self._lead_s[:, 1], self._gained_s = self._lead_s[:, 0] + gained_s, gained_s

    def turn(self, _controller: int, _value: int) -> None:
        """Only a physical model has other controllers."""

    def _damp(self, key: int) -> None:
        for slot in np.flatnonzero(self._key == key):
            note, voice = self._notes[self._note[slot]], self.voices[slot]
            voice["damp_frame"] = self._frame + note["damp_frame"] - note["first_frame"]
            ends = self._frame + note["end_frame"] - note["first_frame"]
            voice["end_frame"], self._key[slot] = min(voice["end_frame"], ends), -1

    def render(self, _lane: int, _first_frame: int, out: Audio) -> None:
        self._playing.render(ALL_LANES, self._frame, out)
        self._frame += 1


def _usual_limit(voices: np.typing.NDArray[np.void]) -> int:
    """Nobody foresees a key, so until the next decision its note is held as the others are."""
    limits = voices["limit"][voices["limit"] > 0]
    return int(limits.max()) if 2 * len(limits) > len(voices) else 0


def _falling(sixty_db_s: float) -> float:
    return float(10 ** (-3 * FRAME_S / sixty_db_s))
