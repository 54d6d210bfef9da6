"""Make the built-in corpus from its recipe."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from phrase_corpus.analysis.lone_note import analyse_struck, analyse_sustained
from phrase_corpus.analysis.pitch import struck_pitch
from phrase_corpus.analysis.stereo import with_sides
from phrase_corpus.articulations import Articulation
from phrase_corpus.audio import read_channels, resample, strongest_channel
from phrase_corpus.builtin import fetch
from phrase_corpus.builtin.recipe import (
    DOUBT_CENTS,
    LAYERS,
    MADE,
    PACKAGES,
    SUSTAIN_S,
    Layer,
    Made,
    Package,
)
from phrase_corpus.instruments import INSTRUMENTS, PIANO_RELEASES
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.pitch_names import pitch_in, pitch_name
from phrase_corpus.recording import Note, Recording
from phrase_corpus.sources.soundfont import SoundFont, Zone
from phrase_corpus.sources.zones import held_audio, struck_audio
from phrase_corpus.store.writer import CorpusWriter
from phrase_synth.grid import RATE, Audio, midi_pitch
from phrase_synth.models import ModalModel

_DRUM_VELOCITY = 100
_ASTRAY = 0.25  # semitones: a section's low, short notes can mislead the pitch tracker
_ENDINGS = {Articulation.STACCATO: " short", Articulation.TREMOLO: " tremolo"}  # plans name them
_PRINCIPAL_SHARE = 0.1

Task = Callable[[], Recording | None]


def tasks_for(downloads: Path, only: str = "") -> list[Task]:
    """`only` is a pattern of instruments."""
    downloads.mkdir(parents=True, exist_ok=True)
    font = SoundFont(fetch.sound_font(downloads))
    tasks: list[Task] = []
    for package in PACKAGES:
        if re.match(only, package.instrument):
            files = fetch.npm_notes(package.name, downloads)
            wanted = [file for file in files if not re.fullmatch(package.skip, file.stem)]
            tasks += [partial(_from_file, package, file) for file in wanted]
    for layer in LAYERS:
        if re.match(only, layer.instrument):
            tasks += [partial(_from_zone, layer, font, *chosen) for chosen in _zones(layer, font)]
    for made in MADE:
        if re.match(only, made.instrument):
            tasks += [partial(_from_formula, made, pitch) for pitch in made.pitches]
    return tasks


def build(path: Path, tasks: Iterable[Task]) -> Iterator[Recording]:
    """Write the corpus to `path`, yielding each recording."""
    draft = path.with_suffix(".part")
    draft.unlink(missing_ok=True)
    try:
        with CorpusWriter(draft) as corpus:
            for recording in filter(None, in_order(tasks, None)):
                corpus.add(recording)
                yield recording
            corpus.compact()
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _zones(layer: Layer, font: SoundFont) -> list[tuple[Zone, int | None]]:
    """Return each sample once, or for drums, each key with its sample."""
    preset = next(p for p in font.presets if (p.bank, p.program) == (layer.bank, layer.program))
    zones = [z for z in preset.zones if re.search(layer.samples, z.name) and not z.right_channel]
    if layer.instrument == "drums":
        played = [zone for zone in reversed(zones) if _DRUM_VELOCITY in zone.velocities]
        by_key = {key: zone for zone in played for key in zone.keys if key in layer.keys}
        return [(zone, key) for key, zone in sorted(by_key.items())]
    by_sample = {zone.sample: zone for zone in zones if round(zone.root) in layer.keys}
    return [(zone, None) for zone in sorted(by_sample.values(), key=lambda zone: zone.root)]


def _from_file(package: Package, file: Path) -> Recording | None:
    channels = read_channels(file, longest_s=60)
    audio = resample(strongest_channel(channels), RATE * 2 ** (-package.slowed / 12))
    about = pitch_in(file.stem.partition("v")[0]) if package.pitch_from_name else None
    if package.instrument == PIANO_RELEASES:
        key = int(file.stem.removeprefix("rel")) + INSTRUMENTS["piano"].lowest - 1
        note = analyse_struck(audio, key=key)
    elif package.instrument == "piano" and about:
        note = with_sides(analyse_struck(strongest_channel(channels), about=about), channels)
    elif (found := _analyse(package.instrument, audio, about)) is None:
        return None
    else:
        note = found
    return recording_of(package.instrument, file.stem, audio, note, package.dynamic_db)


def _from_zone(layer: Layer, font: SoundFont, zone: Zone, key: int | None) -> Recording | None:
    if INSTRUMENTS[layer.instrument].sustains:
        audio = held_audio(font, zone)
    else:
        audio = struck_audio(font, zone, enveloped=layer.enveloped, key=key)
    if key is not None:
        note: Note | None = analyse_struck(audio, key=key)
    elif layer.trusted:
        note = _at_principal(analyse_struck(audio, key=round(zone.root)), zone.root)
    else:
        note = _analyse(layer.instrument, audio, zone.root)
    if not note or (
        INSTRUMENTS[layer.instrument].section and abs(note.pitch - zone.root) > _ASTRAY
    ):
        return None
    name, note = (
        zone.name + _ENDINGS.get(layer.stroke, ""),
        replace(note, articulation=layer.stroke),
    )
    return recording_of(layer.instrument, name, audio, note, layer.dynamic_db, key)


def _at_principal(note: Note, about: float) -> Note:
    """A drum or a bell is heard by one mode, which need be neither its lowest nor its loudest."""
    assert isinstance(note.model, ModalModel)
    modes = note.model.modes
    pitches = np.array([midi_pitch(hz) for hz in modes["hz"].tolist()])
    ringing = modes["amplitude"] / modes["decay_per_s"]
    for octave in (0, 12):
        near = np.abs(pitches - octave - about) < 1
        if (ringing * near).max() > _PRINCIPAL_SHARE * ringing.max():
            return replace(
                note, pitch=float(np.average(pitches, weights=near * ringing**2) - octave)
            )
    return replace(note, pitch=about)


def _from_formula(made: Made, pitch: int) -> Recording | None:
    audio = made.sound(pitch)
    note = _analyse(made.instrument, audio, pitch)
    name = f"Made {pitch_name(pitch)}"
    return recording_of(made.instrument, name, audio, note, 0.0) if note else None


def _analyse(instrument: str, audio: Audio, about: float | None) -> Note | None:
    if INSTRUMENTS[instrument].sustains:
        note = analyse_sustained(audio, about=about, longest_sustain_s=SUSTAIN_S)
        # Joins and endings are built for these notes, so what only recorded ones need is left out.
        return replace(note, vibrato_cents=0.0, partials_db=None)
    note = analyse_struck(audio, about=about)
    doubt_cents = struck_pitch(audio[round(note.start_s * RATE) :], note.pitch)[1]
    return None if doubt_cents > DOUBT_CENTS else note


def recording_of(
    instrument: str, name: str, audio: Audio, note: Note, dynamic_db: float, key: int | None = None
) -> Recording:
    digest = hashlib.sha256(audio.tobytes() + repr(key).encode()).hexdigest()
    notes = (replace(note, dynamic_db=dynamic_db, released=False),)
    return Recording(name, instrument, digest, len(audio) / RATE, notes)
