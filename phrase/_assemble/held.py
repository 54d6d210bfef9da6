"""Turn blown, bowed and sung notes into additive voices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.bank import load_bank
from phrase._assemble.cues import Player, curve_at, ragged, voicing_table
from phrase._assemble.edges import build_edges, trace
from phrase._assemble.life import enliven
from phrase._assemble.prepare import NOISE_FOLLOWS
from phrase._assemble.seating import place
from phrase._assemble.voicing import Held
from phrase._assemble.walk import CROSSFADE_FRAMES, ROUTE, walk
from phrase._chance import Dice
from phrase._library import Library
from phrase._performance import Join, Performance
from phrase._score import Mark
from synth.additive import CONTROL, VOICE, AdditiveVoices
from synth.grid import FRAME_S, Indices
from synth.noise import LOOP_FRAMES

_TILT_LIMITS_DB = (-9.0, 5.0)
_EDGE_COLOUR = 0.5  # a note dulls by this share of its fall into a join or a release
_SECTION_WIDTH = 0.35  # pan to each side
_SECTION_CENTS = 4.0  # to each side, so that two layers beat and never stay cancelled
_LOWEST_DOUBLED = 55  # lower layers would beat so slowly that notes faded out
_FASTEST_ATTACK = 2.0  # rows a frame; a slower recording is left for its sustain instead
_RING = 0.85  # of ring_s: by then the note is 55 dB down
_PUNCHED = Mark.ACCENT | Mark.MARCATO | Mark.SFORZANDO | Mark.FORTEPIANO


class HeldAssembler:
    def __init__(
        self,
        cues: NDArray[np.void],
        performance: Performance,
        library: Library,
        players: list[Player],
    ) -> None:
        self._cues, self._performance = cues, performance
        self._voicings = voicing_table(players, Held)
        self._bank = load_bank(cues, library, players)
        self._edges = build_edges(cues, self._voicings[cues["instrument"]])

    def __call__(self, batch: slice) -> AdditiveVoices:
        layers = self._voicings["players"][self._cues["instrument"][batch]].astype(np.int64)
        layers[self._cues["pitch"][batch] < _LOWEST_DOUBLED] = 1
        chosen, layer = ragged(layers)
        layers, chosen = layers[chosen], chosen + batch.start
        cues, edges, source = self._cues[chosen], self._edges[chosen], self._bank.source_of[chosen]
        cues["key"] += layer.astype(np.uint64)
        voicing, marks = self._voicings[cues["instrument"]], self._bank.marks[source]
        dice = Dice(cues["key"], purpose=5)

        voices = np.zeros(len(cues), VOICE)
        voices["first_frame"] = np.maximum(cues["onset_s"] - edges["lead_s"], 0) / FRAME_S
        voices["end_frame"] = (cues["offset_s"] + _RING * edges["ring_s"]) / FRAME_S + 2
        counts = voices["end_frame"] - voices["first_frame"] + 1
        voices["first_control"] = np.cumsum(counts) - counts
        voices["harmonics"] = marks["harmonics"]
        voices["hz"], voices["knee_hz"] = 440 * 2 ** ((cues["pitch"] - 69) / 12), voicing["knee_hz"]
        voices["turns"], voices["noise_frame"] = dice.uniform(), dice.below(LOOP_FRAMES)
        voices["bus"] = cues["bus"]
        side = 2 * layer - (layers - 1)
        voices["hz"] *= 2 ** (side * _SECTION_CENTS / 1200)
        pan = cues["pan"] + side * _SECTION_WIDTH
        place(voices, pan, cues["send"], 10 ** (cues["gain_db"] / 20) / np.sqrt(layers))

        controls = np.zeros(counts.sum(), CONTROL)
        wandered = np.empty((2, len(controls)), np.float32)
        routes = _routes(cues, edges, marks, layer, dice)
        routes["first_control"], routes["controls"] = voices["first_control"], counts
        routes["source"] = source
        walk(routes, self._bank.marks, self._bank.wander, controls, wandered)

        owner, frame = ragged(counts)
        start_s = voices["first_frame"] * FRAME_S - cues["onset_s"]
        exact_s = start_s[owner] + frame * FRAME_S
        since_s = exact_s.astype(np.float32)
        past_s = (exact_s - (cues["offset_s"] - cues["onset_s"])[owner]).astype(np.float32)
        envelope, lean_cents = trace(edges[owner], since_s, past_s)
        envelope[voices["first_control"]] = envelope[voices["first_control"] + counts - 1] = 0
        anew = (cues["join"] != Join.SLURRED) & (cues["marks"] & _PUNCHED == 0)
        cents, life_db, effort_db = enliven(
            cues, voicing, marks["missing_vibrato_cents"], anew, owner, since_s, wandered
        )
        cents += lean_cents + curve_at(self._performance.bend_cents, cues["index"], owner, exact_s)
        dynamic_db = cues["level_db"][owner]
        dynamic_db += curve_at(self._performance.swell_db, cues["index"], owner, exact_s)

        controls["hz"] = voices["hz"][owner] * np.exp2(cents / 1200)
        gain = 10 ** ((dynamic_db + life_db) / 20)
        controls["amplitude"] = gain * envelope
        controls["noise"] = gain * envelope**NOISE_FOLLOWS * np.minimum(12 * envelope, 1)
        edge_db = 20 * np.log10(np.maximum(envelope, 0.05))
        colour_db = dynamic_db + effort_db + _EDGE_COLOUR * edge_db - marks["dynamic_db"][owner]
        controls["tilt_db"] = np.clip(voicing["tilt"][owner] * colour_db, *_TILT_LIMITS_DB)
        return AdditiveVoices(self._bank.spectra, voices, controls)


def _routes(
    cues: NDArray[np.void],
    edges: NDArray[np.void],
    marks: NDArray[np.void],
    layer: Indices,
    dice: Dice,
) -> NDArray[np.void]:
    """A slurred note starts inside the sustain. Any other starts with the recorded attack."""
    routes = np.zeros(len(cues), ROUTE)
    attacks = (cues["join"] != Join.SLURRED) & (layer == 0)
    attack_frames = (edges["lead_s"] + edges["rise_s"]) / FRAME_S
    inside = (marks["release_row"] - marks["sustain_row"] - 2 * CROSSFADE_FRAMES).clip(0)
    routes["start_row"] = np.where(attacks, 0, marks["sustain_row"] + inside * dice.uniform())
    routes["attack_speed"] = np.clip(
        marks["sustain_row"] / (attack_frames + 10), 1, _FASTEST_ATTACK
    )
    routes["speed"] = marks["speed"] * dice.factor(0.04)
    routes["leave_at"] = np.where(attacks, 0.6 * attack_frames, np.iinfo(np.int32).max)
    routes["leave_frames"] = 1.2 * attack_frames + 1
    routes["seed"] = dice.below(2**31)
    return routes
