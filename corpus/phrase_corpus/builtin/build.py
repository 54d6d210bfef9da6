"""Make the built-in corpus from its recipe."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from phrase_corpus.analysis.lone_note import analyse_struck, analyse_sustained
from phrase_corpus.analysis.pitch import struck_pitch
from phrase_corpus.audio import read_channels, strongest_channel
from phrase_corpus.builtin import fetch
from phrase_corpus.builtin.recipe import DOUBT_CENTS, LAYERS, PACKAGES, SUSTAIN_S, Layer, Package
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.parallel.workers import in_order
from phrase_corpus.pitch_names import pitch_in
from phrase_corpus.recording import Recording
from phrase_corpus.sources.soundfont import SoundFont, Zone
from phrase_corpus.sources.zones import held_audio, struck_audio
from phrase_corpus.store.writer import CorpusWriter
from phrase_synth.grid import RATE, Audio

_DRUM_VELOCITY = 100

Task = Callable[[], Recording | None]


def build(path: Path, downloads: Path, *, only: str = "") -> Iterator[Recording]:
    """Write the corpus to `path`, yielding each recording. `only` is a pattern of instruments."""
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
    audio = strongest_channel(read_channels(file, longest_s=60))
    about = pitch_in(file.stem) if package.pitch_from_name else None
    return _analyse(package, file.stem, audio, about, None)


def _from_zone(layer: Layer, font: SoundFont, zone: Zone, key: int | None) -> Recording | None:
    if INSTRUMENTS[layer.instrument].sustains:
        audio = held_audio(font, zone)
    else:
        audio = struck_audio(font, zone, enveloped=layer.enveloped, key=key)
    return _analyse(layer, zone.name, audio, zone.root, key)


def _analyse(
    source: Package | Layer, name: str, audio: Audio, about: float | None, key: int | None
) -> Recording | None:
    if INSTRUMENTS[source.instrument].sustains:
        note = analyse_sustained(audio, about=about, longest_sustain_s=SUSTAIN_S)
    else:
        note = analyse_struck(audio, about=about, key=key)
        struck = audio[round(note.start_s * RATE) :]
        if key is None and struck_pitch(struck, note.pitch)[1] > DOUBT_CENTS:
            return None
    digest = hashlib.sha256(audio.tobytes() + repr(key).encode()).hexdigest()
    # Joins and endings are built for these notes, so what only recorded ones need is left out.
    notes = (
        replace(
            note, dynamic_db=source.dynamic_db, vibrato_cents=0.0, released=False, partials_db=None
        ),
    )
    return Recording(name, source.instrument, digest, len(audio) / RATE, notes)
