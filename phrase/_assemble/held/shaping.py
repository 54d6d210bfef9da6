"""Shape blown, bowed and sung notes frame by frame, for the additive or the sample back end."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase._assemble.cues import Player, curve_at, ragged, voicing_table
from phrase._assemble.held.bank import Bank, Shelf
from phrase._assemble.held.edges import build_edges, trace
from phrase._assemble.held.extents import lay_routes
from phrase._assemble.held.life import enliven
from phrase._assemble.held.prepare import NOISE_FOLLOWS
from phrase._assemble.held.read_heads import HEAD, READING, walk
from phrase._assemble.seating import place
from phrase._assemble.voicing import Held
from phrase._chance import Dice
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase_synth.backends.additive import CONTROL, VOICE, AdditiveVoices
from phrase_synth.grid import FRAME_S, Floats, Indices, hertz
from phrase_synth.noise import LOOP_FRAMES

_TILT_LIMITS_DB = (-9.0, 5.0)
_EDGE_COLOUR = 0.5  # a note dulls by this share of its fall into a built join or release
_SECTION_WIDTH = 0.35  # pan to each side
_SECTION_CENTS = 4.0  # to each side, so that two layers beat and never stay cancelled
_LOWEST_DOUBLED = 55  # lower layers would beat so slowly that notes faded out


@dataclass(frozen=True)
class Shaped:
    cues: NDArray[np.void]  # one for each voice
    voices: NDArray[np.void]  # phrase_synth.backends.additive.VOICE
    controls: NDArray[np.void]  # phrase_synth.backends.additive.CONTROL
    readings: NDArray[np.void]  # READING, one for each control
    owner: Indices  # the voice of each control
    bank: Bank


class HeldShaper:
    def __init__(
        self,
        cues: NDArray[np.void],
        performance: Performance,
        library: Library,
        players: list[Player],
        *,
        sampled: bool = False,
    ) -> None:
        self._cues, self._performance, self._sampled = cues, performance, sampled
        self._voicings = voicing_table(players, Held)
        self._shelf = library.kept((Shelf, *players), lambda: Shelf(library, players))
        self._edges = build_edges(cues, self._voicings[cues["instrument"]])

    def __call__(self, batch: Indices) -> AdditiveVoices:
        shaped = self.shape(batch)
        return AdditiveVoices(shaped.bank.spectra, shaped.voices, shaped.controls)

    def shape(self, batch: Indices) -> Shaped:
        cues, edges, layers = self._layers(batch)
        voicing = self._voicings[cues["instrument"]]
        bank, sources = self._bank(cues)
        routes, spans = lay_routes(cues, edges, sources, bank.marks, sampled=self._sampled)
        voices = _voices(cues, layers, spans, routes)
        voices["harmonics"] = bank.marks["harmonics"][sources].max(1)
        voices["knee_hz"] = voicing["knee_hz"]

        owner, frame = ragged(routes["controls"])
        after_s = (spans["first_frame"] * FRAME_S - cues["onset_s"])[owner] + frame * FRAME_S
        bend_cents = curve_at(self._performance.bend_cents, cues["index"], owner, after_s)
        pace = np.exp2(bend_cents / 1200) if self._sampled else np.ones(len(owner))
        controls, readings = np.zeros(len(owner), CONTROL), np.zeros(len(owner), READING)
        walk(routes, bank.marks, bank.tracks, pace, controls, readings, np.empty((4, 2)))

        since_s = after_s.astype(np.float32)
        past_s = (after_s - (cues["offset_s"] - cues["onset_s"])[owner]).astype(np.float32)
        envelope, lean_cents = trace(edges[owner], since_s, past_s)
        edge_db = 20 * np.log10(np.maximum(envelope, 0.05))
        fades = _fade(frame, spans["fade_in"][owner])
        fades *= _fade(routes["controls"][owner] - 1 - frame, spans["fade_out"][owner])
        made_cents = bank.marks["missing_vibrato_cents"][sources[:, HEAD]]
        cents, waver_db, effort_db = enliven(cues, voicing, made_cents, owner, since_s, readings)
        swell_db = curve_at(self._performance.swell_db, cues["index"], owner, after_s)
        dynamic_db = cues["level_db"][owner] + swell_db + effort_db

        controls["hz"] = voices["hz"][owner] * np.exp2((cents + lean_cents + bend_cents) / 1200)
        controls["amplitude"] = 10 ** ((dynamic_db + waver_db) / 20) * envelope * fades
        breath = envelope**NOISE_FOLLOWS * np.minimum(12 * envelope, 1) * fades
        controls["noise"] = 10 ** ((dynamic_db + readings["mended_db"]) / 20) * breath
        recorded_db = bank.marks["dynamic_db"][controls["source"]]
        recorded_db = recorded_db[:, 0] + controls["blend"] * (
            recorded_db[:, 1] - recorded_db[:, 0]
        )
        colour_db = dynamic_db + _EDGE_COLOUR * edge_db - recorded_db
        controls["tilt_db"] = np.clip(voicing["tilt"][owner] * colour_db, *_TILT_LIMITS_DB)
        return Shaped(cues, voices, controls, readings, owner, bank)

    def _layers(self, batch: Indices) -> tuple[NDArray[np.void], NDArray[np.void], Indices]:
        """Give a section's notes two voices each. Return cues, edges and layer counts by voice."""
        notes = self._cues[batch]
        layers = self._voicings["players"][notes["instrument"]].astype(np.int64)
        layers[(notes["pitch"] < _LOWEST_DOUBLED) | notes["as_played"]] = 1
        chosen, layer = ragged(layers)
        cues = notes[chosen]
        cues["layer"] = layer
        cues["key"] += layer.astype(np.uint64)
        return cues, self._edges[batch][chosen], layers[chosen]

    def _bank(self, cues: NDArray[np.void]) -> tuple[Bank, Indices]:
        has_tail = cues["tail"] >= 0
        units = np.column_stack(
            [cues["head"], cues["body"], np.where(has_tail, cues["tail"], cues["body"])]
        )
        whole = np.column_stack(
            [cues["whole_head"], cues["whole_head"], has_tail | cues["whole_head"]]
        )
        columns = (cues["instrument"][:, None], units, whole, np.rint(cues["pitch"])[:, None])
        wanted = np.stack(np.broadcast_arrays(*columns), axis=2).astype(np.int64)
        bank, sources = self._shelf.bank(wanted.reshape(-1, 4))
        return bank, sources.reshape(-1, 3)


def _voices(
    cues: NDArray[np.void], layers: Indices, spans: NDArray[np.void], routes: NDArray[np.void]
) -> NDArray[np.void]:
    dice, side = Dice(cues["key"], purpose=5), 2 * cues["layer"] - (layers - 1)
    voices = np.zeros(len(cues), VOICE)
    voices["first_frame"], voices["end_frame"] = spans["first_frame"], spans["end_frame"]
    voices["first_control"], voices["bus"] = routes["first_control"], cues["bus"]
    voices["part"] = cues["part"]
    voices["hz"] = hertz(cues["pitch"] + side * _SECTION_CENTS / 100)
    voices["turns"], voices["noise_frame"] = dice.uniform(), dice.below(LOOP_FRAMES)
    gain = 10 ** (cues["gain_db"] / 20) / np.sqrt(layers)
    place(voices, cues["pan"] + side * _SECTION_WIDTH, cues["send"], gain)
    return voices


def _fade(frames_in: Indices, length: Indices) -> Floats:
    return np.asarray(np.minimum((frames_in + (length == 0)) / np.maximum(length, 1), 1))
