"""Play shaped notes from wavetables."""

from __future__ import annotations

import logging
from functools import lru_cache, partial

import numpy as np

from phrase import _cache
from phrase._assemble.held.additive import HeldAssembler, Shaped
from phrase._assemble.player import Player
from phrase._assemble.records import (
    Control,
    Controls,
    Cues,
    Source,
    Sources,
    Voice,
    fields_of,
)
from phrase._assemble.tone.bank import Bank, Reading, Shelf, SourceKeys
from phrase._assemble.tone.harmonics import NUMBERS, following, levels_db
from phrase._assemble.wavetable.registers import REGISTER_SEMITONES, Register, bank_spectra
from phrase._match.library import Library
from phrase._values.performance import Performance
from phrase_corpus.wavetables.streams import Stream
from phrase_synth.backends.additive import tilt_octaves
from phrase_synth.backends.wavetable import CONTROL, SOURCE, VOICE, Tables, WavetableVoices
from phrase_synth.grid import RATE, Audio, Indices, hertz
from phrase_synth.voices import PLACEMENT

_TILT_STEP_DB = 2.0  # dB an octave between tilted tables; blending two errs by under 0.7 dB
_BAND_LIMITS = 4  # band-limited copies for each octave that a note is bent above its register
_KEPT_REGISTERS = 160  # an orchestra's

_log = logging.getLogger("phrase")


class TableAssembler:
    def __init__(
        self,
        cues: Cues,
        performance: Performance,
        library: Library,
        players: list[Player],
        among: Cues,
        oscillators: int,
    ) -> None:
        self._oscillators = oscillators
        self._held = HeldAssembler(cues, performance, library, players, among=among)
        self._tabler = tabler_of(library, players)

    def __call__(self, batch: Indices) -> WavetableVoices:
        return self._tabler(self._held.shape(batch), self._oscillators)


def tabler_of(library: Library, players: list[Player]) -> Tabler:
    return library.kept((Tabler, *players), lambda: Tabler(library, players))


class Tabler:
    """Turns shaped notes into the same voices, in the same order, on the wavetable back end."""

    def __init__(self, library: Library, players: list[Player]) -> None:
        self._library, self._players = library, players
        self._shelf = library.kept((Shelf, *players), lambda: Shelf(library, players))
        self._register = lru_cache(_KEPT_REGISTERS)(self._make_register)
        self._identity = lru_cache(None)(self._identify)
        self._explained = False

    def __call__(self, shaped: Shaped, oscillators: int) -> WavetableVoices:
        numbers = np.rint(shaped.cues["pitch"]).astype(np.int64) // REGISTER_SEMITONES
        wanted = np.column_stack([shaped.cues["instrument"], numbers])
        keys, register_of = np.unique(wanted, axis=0, return_inverse=True)
        registers, register_of = [self._register(*k) for k in keys.tolist()], register_of.ravel()

        voices = np.zeros(len(shaped.voices), fields_of(Voice, VOICE))
        for name in (*(name for name, _ in PLACEMENT), "first_control", "knee_hz", "hz", "turns"):
            voices[name] = shaped.voices[name]
        voices["size"] = np.array([register.size for register in registers])[register_of]
        controls = np.zeros(len(shaped.controls), fields_of(Control, CONTROL))
        for name in set(shaped.controls.dtype.names or ()) & set(CONTROL.names or ()):
            controls[name] = shaped.controls[name]
        waves = _lay_waves(controls, shaped.owner, registers, register_of[shaped.owner])

        read_by = np.full(len(shaped.bank.landmarks), -1)  # a source has one pitch, so one register
        read_by[controls["source"]] = register_of[shaped.owner, None]
        sources, streams = self._streams(shaped.bank, registers, read_by, oscillators)
        tables = Tables(
            sources,
            np.concatenate([stream.rows for stream in streams]),
            np.ascontiguousarray(np.concatenate([stream.tables for stream in streams])),
            np.ascontiguousarray(np.concatenate([stream.weights for stream in streams])),
            waves,
            shaped.bank.spectra.noise,
        )
        return WavetableVoices(tables, voices, controls)

    def _streams(
        self, bank: Bank, registers: list[Register], read_by: Indices, oscillators: int
    ) -> tuple[Sources, list[Stream]]:
        sources, streams = np.zeros(len(read_by), fields_of(Source, SOURCE)), []
        for name in ("first_row", "noise_gain"):
            sources[name] = bank.spectra.sources[name]
        read = [np.flatnonzero(read_by == index) for index in range(len(registers))]
        for register, own in zip(registers, read, strict=True):
            streams += register.streams(bank, own, oscillators, self._explain_wait)
        points, order = np.array([len(stream.rows) for stream in streams]), np.concatenate(read)
        sources["points"][order], sources["first_point"][order] = points, points.cumsum() - points
        return sources, streams

    def _make_register(self, instrument: int, number: int) -> Register:
        player, load = self._players[instrument], partial(self._load, instrument)
        recorded, identity = self._library.notes(player.name), self._identity(instrument)
        spectra = bank_spectra(number, recorded, identity, load, self._explain_wait)
        pitch = (number + 0.5) * REGISTER_SEMITONES - 0.5
        if not player.way.as_recorded and (spectrum := player.profile.spectrum):
            level_db = levels_db(spectrum, pitch, pitch)
            return Register(spectra, following(spectrum, pitch, level_db, player)[1])
        hz = hertz(pitch) * NUMBERS
        return Register(spectra, tilt_octaves(hz, hz[:1], np.array([player.settings.knee_hz])))

    def _load(self, instrument: int, takes: Indices) -> Bank:
        units, pitches = takes.T
        reading = Reading.WHOLE if self._players[instrument].way.as_recorded else Reading.LEVELLED
        return self._shelf.bank(SourceKeys(instrument, units, reading, pitches, technique=0))[0]

    def _identify(self, instrument: int) -> bytes:
        player = self._players[instrument]
        spectrum = player.tone
        played = repr((player.way, player.settings)).encode()
        played += spectrum.level_db.tobytes() if spectrum else b""
        return _cache.key_of([played, self._library.notes(player.name).tobytes()]).encode()

    def _explain_wait(self) -> None:
        if not self._explained:
            _log.info("Fitting wavetables to notes not played before. They are kept for next time.")
        self._explained = True


def _lay_waves(
    controls: Controls, owner: Indices, registers: list[Register], register_of: Indices
) -> Audio:
    """Point each control at its bank, tilted and band-limited. Return those banks end to end."""
    # A control's wave sounds through the frames on both sides of it.
    hz, joined = controls["hz"].astype(float), np.diff(owner) == 0
    hz[1:] = np.maximum(hz[1:], controls["hz"][:-1] * joined)
    hz[:-1] = np.maximum(hz[:-1], controls["hz"][1:] * joined)
    harmonics = np.array([register.spectra.shape[1] for register in registers])[register_of]
    steps = np.ceil(_BAND_LIMITS * np.log2(np.maximum(harmonics * hz / (RATE / 2), 1)))
    harmonics = (harmonics * np.exp2(-steps / _BAND_LIMITS)).astype(np.int64)

    layer, controls["brighter"] = np.divmod(controls["tilt_db"] / _TILT_STEP_DB, 1)
    lowest = int(layer.min())
    layers = layer.astype(np.int64) - lowest
    shape = (len(registers), harmonics.max() + 1, layers.max() + 2)
    duller = np.ravel_multi_index((register_of, harmonics, layers), shape)
    needed = np.zeros(np.prod(shape), bool)
    needed[duller] = needed[duller + 1] = True
    banks = [
        registers[index].waves((lowest + step) * _TILT_STEP_DB, limit)
        for index, limit, step in np.argwhere(needed.reshape(shape)).tolist()
    ]
    starts = np.zeros(len(needed), np.int32)
    starts[needed] = np.cumsum([0] + [len(bank) for bank in banks[:-1]])
    controls["bank"] = starts[duller[:, None] + np.arange(2)]
    return np.concatenate(banks)
