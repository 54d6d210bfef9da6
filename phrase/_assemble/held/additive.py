"""Shape blown, bowed and sung notes frame by frame, for the additive or the sample back end."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phrase._assemble.cues import curve_at, ragged, recorded_notes
from phrase._assemble.gesture.attack_and_release import draw_edges
from phrase._assemble.gesture.frame_by_frame import TRACK, trace
from phrase._assemble.gesture.from_profile import held_noise_db
from phrase._assemble.gesture.tongue_and_palm import apply_techniques
from phrase._assemble.gesture.wavering import draw_life
from phrase._assemble.held.read_heads import HEAD_SOURCE, READING, walk
from phrase._assemble.held.routes import lay_routes
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Control,
    Controls,
    Cues,
    HeadReadings,
    Landmarks,
    Lives,
    NoteEdges,
    Routes,
    Spans,
    Tracks,
    Voice,
    Voices,
    fields_of,
)
from phrase._assemble.seating import place
from phrase._assemble.tone.bank import STEADIED, Bank, Reading, Shelf, SourceKeys
from phrase._assemble.tone.source import DYNAMICS_DB
from phrase._chance import Dice, Purpose
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase._values.plan import BUILT
from phrase._values.score import Mark
from phrase_corpus.gestures.book import load_book
from phrase_corpus.profiles.wavering import band_loops
from phrase_synth.backends.additive import CONTROL, VOICE, AdditiveVoices
from phrase_synth.grid import FRAME_S, Audio, Indices, hertz
from phrase_synth.noise import LOOP_FRAMES

_PAIR_WIDTH = 0.08  # pan to each side, for two players on one part
_PAIR_CENTS = 2.0  # to each side, so that they beat and never stay cancelled
_LOOPED_FROM = 1.5  # times its length: a recording that is held longer is heard to come round
_WAVERS_DB = 1.5  # that a note may be louder than it was asked to be
_DRAWS_AHEAD_FROM, _DRAWN_AHEAD = 64, 2500  # notes

#: For each voice: its cue, how many play its note, its edges and its life.
_Drawn = tuple[Cues, Indices, NoteEdges, Lives]


@dataclass(frozen=True)
class Shaped:
    cues: Cues  # one for each voice
    voices: Voices
    controls: Controls
    readings: HeadReadings  # one for each control
    owner: Indices  # the voice of each control
    bank: Bank


class HeldAssembler:
    def __init__(
        self,
        cues: Cues,
        performance: Performance,
        library: Library,
        players: list[Player],
        *,
        among: Cues | None = None,
        sampled: bool = False,
    ) -> None:
        """`among` are all the cues, if some of these are joined to notes on another back end."""
        self._among = cues if among is None else among
        self._cues, self._performance, self._sampled = cues, performance, sampled
        self._library, self._players = library, players
        self._ahead: tuple[Indices, _Drawn] | None = None
        self._knee_hz = np.array([player.settings.knee_hz for player in players])
        self._shelf = library.kept((Shelf, *players), lambda: Shelf(library, players))

    def __call__(self, batch: Indices) -> AdditiveVoices:
        shaped = self.shape(batch)
        return AdditiveVoices(shaped.bank.spectra, shaped.voices, shaped.controls)

    def shape(self, batch: Indices) -> Shaped:
        cues, layers, edges, life = self._drawn(batch)
        bank, sources = self._bank(cues)
        routes, spans = lay_routes(cues, edges, sources, bank.landmarks, sampled=self._sampled)
        voices = _voices(cues, layers, spans, routes)
        voices["knee_hz"], voices["body_cents"] = (
            self._knee_hz[cues["instrument"]],
            life["body_cents"],
        )

        owner, frame = ragged(routes["controls"])
        after_s = (spans["first_frame"] * FRAME_S - cues["onset_s"])[owner] + frame * FRAME_S
        bend_cents = curve_at(self._performance.bend_cents, cues["index"], owner, after_s)
        swell_db = curve_at(self._performance.swell_db, cues["index"], owner, after_s)
        loudest_db = cues["level_db"] + np.maximum.reduceat(swell_db, routes["first_control"])
        dynamic = np.searchsorted(DYNAMICS_DB[:-1], loudest_db + _WAVERS_DB)
        voices["harmonics"] = bank.landmarks["harmonics_at"][sources, dynamic[:, None]].max(1)
        pace = np.exp2(bend_cents / 1200) if self._sampled else np.ones(len(owner))
        controls, readings = (
            np.zeros(len(owner), fields_of(Control, CONTROL)),
            np.zeros(len(owner), READING),
        )
        walk(routes, bank.landmarks, bank.tracks, pace, controls, readings, np.empty((4, 2)))
        tracks = _tracks(cues, voices, spans, routes, bank.landmarks[sources[:, HEAD_SOURCE]])
        trace(
            tracks,
            edges,
            life,
            band_loops(),
            *_gesture_curves(edges),
            bank.landmarks,
            readings,
            swell_db,
            bend_cents,
            controls,
        )
        apply_techniques(controls, cues, owner, after_s, self._players)
        return Shaped(cues, voices, controls, readings, owner, bank)

    def _drawn(self, batch: Indices) -> _Drawn:
        """A note's draws do not depend on its batch, so a file's batches share larger ones."""
        first, end = int(batch[0]), int(batch[-1]) + 1
        if len(batch) < _DRAWS_AHEAD_FROM or end - first > len(batch):
            return self._draw(batch)[1]
        if not self._ahead or first < self._ahead[0][0] or end > self._ahead[0][-1] + 1:
            self._ahead = self._draw(np.arange(first, min(end + _DRAWN_AHEAD, len(self._cues))))
        notes, (cues, layers, edges, life) = self._ahead
        own = slice(*np.searchsorted(notes, [first, end]))
        return cues[own], layers[own], edges[own], life[own]

    def _draw(self, batch: Indices) -> tuple[Indices, _Drawn]:
        """Give two voices to a note that two play. Return each voice's note, and its draws."""
        notes = self._cues[batch]
        layers = 1 + ((notes["marks"] & Mark.DOUBLED != 0) & ~notes["as_played"])
        chosen, layer = ragged(layers)
        places = np.searchsorted(self._among["index"], notes["index"])
        cues, edges = notes[chosen], draw_edges(self._among, places, self._players)[chosen]
        cues["layer"] = layer
        cues["key"] += layer.astype(np.uint64)
        if layer.any():
            edges[layer > 0] = draw_edges(self._second_players, places[layers > 1], self._players)
        return batch[chosen], (cues, layers[chosen], edges, draw_life(cues, self._players))

    @cached_property
    def _second_players(self) -> Cues:
        """Two in unison never share a gesture, so the second's joins are drawn from the profile."""
        cues = self._among.copy()
        cues["key"] += np.uint64(1)
        cues["gesture"] = BUILT
        return cues

    def _bank(self, cues: Cues) -> tuple[Bank, Indices]:
        has_tail = cues["tail"] >= 0
        units = np.column_stack(
            [cues["head"], cues["body"], np.where(has_tail, cues["tail"], cues["body"])]
        )
        whole = np.column_stack(
            [cues["whole_head"], cues["whole_head"], has_tail | cues["whole_head"]]
        ).astype(np.int64)
        body = recorded_notes(self._library, self._players, cues["instrument"], cues["body"])
        longer = cues["offset_s"] - cues["onset_s"] > _LOOPED_FROM * (
            body["offset_s"] - body["onset_s"]
        )
        whole[longer & cues["as_played"]] += STEADIED
        whole[cues["dies"] & cues["whole_head"]] = Reading.PLAYED_OUT
        return self._shelf.bank(
            SourceKeys(
                instrument=cues["instrument"][:, None],
                unit=units,
                reading=whole,
                pitch=np.rint(cues["pitch"])[:, None],
                technique=cues["technique"][:, None],
            )
        )


def _gesture_curves(edges: NoteEdges) -> tuple[Audio, Audio]:
    """The book is not unpacked for notes that borrow nothing."""
    if edges["borrowing"]["covers"].any():
        return load_book().curves, load_book().bands
    return np.zeros((1, 1), np.float32), np.zeros((1, 1, 1), np.float32)


def _voices(cues: Cues, layers: Indices, spans: Spans, routes: Routes) -> Voices:
    dice, side = Dice(cues["key"], Purpose.PHASE), 2 * cues["layer"] - (layers - 1)
    voices = np.zeros(len(cues), fields_of(Voice, VOICE))
    voices["first_frame"], voices["end_frame"] = spans["first_frame"], spans["end_frame"]
    voices["first_control"], voices["bus"] = routes["first_control"], cues["bus"]
    voices["part"] = cues["part"]
    voices["hz"] = hertz(cues["pitch"] + (side * _PAIR_CENTS + cues["own_cents"]) / 100)
    voices["turns"], voices["noise_frame"] = dice.uniform(), dice.below(LOOP_FRAMES)
    gain = 10 ** (cues["gain_db"] / 20)
    place(voices, cues["pan"] + side * _PAIR_WIDTH, cues["send"], gain)
    return voices


def _tracks(
    cues: Cues,
    voices: Voices,
    spans: Spans,
    routes: Routes,
    heads: Landmarks,
) -> Tracks:
    tracks = np.zeros(len(cues), TRACK)
    for records, names in (
        (routes, ("first_control", "controls")),
        (spans, ("fade_in", "fade_out")),
        (heads, ("noise_slope", "rough")),
    ):
        for name in names:
            tracks[name] = records[name]
    tracks["onset"] = cues["onset_s"] / FRAME_S - spans["first_frame"]
    tracks["offset"] = cues["offset_s"] / FRAME_S - spans["first_frame"]
    tracks["hz"], tracks["level_db"] = voices["hz"], cues["level_db"]
    tracks["noise_db"] = held_noise_db(cues) * ~cues["as_played"]
    tracks["recorded_life"] = np.where(cues["as_played"], 1, np.minimum(1 + cues["vibrato"], 1))
    return tracks
