"""Play struck and plucked notes from their waveforms."""

from __future__ import annotations

import numpy as np

from phrase._assemble.cues import ragged, recorded_notes
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Control,
    Cues,
    Voice,
    fields_of,
)
from phrase._assemble.seating import place
from phrase._assemble.struck.bends import bends_of
from phrase._assemble.struck.strokes import FLOOR_DB, NEPER_DB, make_strokes
from phrase._assemble.waveforms import (
    MARGIN,
    SHELF_ABOVE_KNEE,
    end_to_end,
    in_stereo,
    read_note,
    shelf_gains,
    treble_share,
)
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.score import Mark
from phrase_synth.backends.sample import CONTROL, VOICE, SampleVoices
from phrase_synth.grid import FRAME_S, RATE, Indices

_FADED_SHARE = 0.25  # of a waveform, at its end
_FASTEST = 8.0  # three octaves up


class StruckSampler:
    def __init__(
        self,
        cues: Cues,
        performance: Performance,
        library: Library,
        players: list[Player],
    ) -> None:
        self._cues, self._strokes = cues, make_strokes(cues, performance, library, players)
        self._library, self._players = library, players
        self._bend_cents = performance.bend_cents

    def __call__(self, batch: Indices) -> SampleVoices:
        cues, strokes = self._cues[batch], self._strokes[batch]
        ratio, strike_s = np.minimum(strokes["ratio"], _FASTEST), strokes["strike_s"]
        recorded = recorded_notes(self._library, self._players, cues["instrument"], cues["head"])
        recorded_s = recorded["offset_s"] - recorded["start_s"]
        damped_s = strokes["damp_s"] - FLOOR_DB / NEPER_DB / strokes["damper_per_s"] - strike_s
        bends = bends_of(cues, strokes, self._bend_cents, damped_s.max())
        lasts_s = np.minimum(recorded_s / (ratio * bends.slowest), damped_s)
        needed_s = np.minimum(lasts_s * ratio * bends.fastest, recorded_s)
        keys = cues["instrument"] + 1j * cues["head"]
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        pieces = []
        for number, index in enumerate(first):
            name = self._players[cues["instrument"][index]].name
            pieces.append(
                read_note(self._library, name, recorded[index], needed_s[which == number].max())
            )
            pieces[-1][:, :MARGIN] = 0  # whatever sounded before the strike
        audio, origin = end_to_end(pieces)

        voices = np.zeros(len(cues), fields_of(Voice, VOICE))
        voices["first_frame"] = strike_s / FRAME_S
        voices["end_frame"] = np.maximum((strike_s + lasts_s) / FRAME_S, voices["first_frame"] + 1)
        counts = voices["end_frame"] - voices["first_frame"] + 1
        voices["first_control"], voices["bus"] = np.cumsum(counts) - counts, cues["bus"]
        voices["part"] = cues["part"]
        voices["shelf_hz"] = SHELF_ABOVE_KNEE * strokes["knee_hz"]
        treble, even = shelf_gains(strokes["tilt_db"], treble_share(recorded, voices["shelf_hz"]))
        gain = strokes["gain"] * even * 10 ** (-recorded["level_db"] / 20)
        place(voices, strokes["pan"], cues["send"], gain)

        owner, frame = ragged(counts)
        time_s = (voices["first_frame"][owner] + frame) * FRAME_S
        lead_s, speed = bends.at(owner, frame)
        read_s = (time_s - strike_s[owner] + lead_s) * ratio[owner]
        damper = strokes["damper_per_s"][owner] * np.maximum(time_s - strokes["damp_s"][owner], 0)
        fade = np.clip((1 - read_s / recorded_s[owner]) / _FADED_SHARE, 0, 1)
        hammered = (cues["marks"] & Mark.HAMMERED != 0)[owner]
        since_s = (time_s - cues["onset_s"][owner])[hammered]
        fade[hammered] *= np.clip(since_s / strokes["mallet_s"][owner[hammered]], 0, 1) ** 2
        controls = np.zeros(len(owner), fields_of(Control, CONTROL))
        controls["position"][:, 0] = origin[which][owner] + read_s * RATE
        controls["speed"][:, 0], controls["treble"] = ratio[owner] * speed, treble[owner]
        controls["gain"][:, 0] = np.exp(-damper) * fade * (frame < counts[owner] - 1)
        return in_stereo(SampleVoices(audio, voices, controls), pieces, which, recorded["side"])
