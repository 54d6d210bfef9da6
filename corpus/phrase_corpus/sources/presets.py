"""Choose a sound font's preset, and list its samples."""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from phrase_corpus.analysis.pitch import Hint
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.layers import layer_dynamic, one_side, right_of
from phrase_corpus.sources.names import DRUMS, is_drums, words_in
from phrase_corpus.sources.playback import Playback, as_tape, paired
from phrase_corpus.sources.soundfont import Preset, SoundFont, StoredSample, Zone
from phrase_corpus.sources.source import Source
from phrase_synth.grid import Audio

FONT_SUFFIXES = frozenset({".sf2", ".sf3"})

_DRUM_BANK = 128
_LISTED = 8
_MOST_OCTAVES = 8.0  # by which a key may scale an envelope's times

#: General MIDI programs, from 0.
_PROGRAMS = {
    name: int(program)
    for program, name in re.findall(
        r"(\d+) ([a-z ]+)",
        "0 piano,4 electric piano,6 harpsichord,7 clavichord,8 celesta,9 glockenspiel,10 music box,"
        "11 vibraphone,12 marimba,13 xylophone,14 tubular bells,15 dulcimer,19 organ,20 harmonium,"
        "21 accordion,22 harmonica,24 guitar,27 electric guitar,33 bass guitar,38 synth bass,"
        "40 violin,41 viola,42 cello,43 double bass,43 contrabass,45 pizzicato,46 harp,47 timpani,"
        "48 strings,52 choir,53 voice,56 trumpet,57 trombone,58 tuba,60 horn,60 french horn,"
        "61 brass,65 saxophone,68 oboe,69 english horn,70 bassoon,71 clarinet,72 piccolo,73 flute,"
        "74 recorder,75 pan flute,77 shakuhachi,78 whistle,79 ocarina,104 sitar,105 banjo,"
        "106 shamisen,107 koto,108 kalimba,109 bagpipe,114 steel drums",
    )
}
_GENERAL_MIDI_PRESETS = 100  # with fewer melodic presets, a font numbers them as it likes


def font_sources(
    path: Path, *, instrument: str, preset: str | None
) -> tuple[list[Source], list[str]]:
    font = SoundFont(path)
    chosen = choose_preset(font, instrument=instrument, preset=preset)
    if chosen.bank == _DRUM_BANK and not is_drums(instrument):
        raise CorpusError(f"{path}: {_title(chosen)} is a drum kit; add it as the instrument drums")
    zones = one_side(chosen.zones)
    others = {key for zone in zones if not zone.right_channel for key in zone.keys}
    uses: dict[tuple[int, int | None], list[Zone]] = defaultdict(list)
    for zone in zones:
        if not (zone.right_channel and others.issuperset(zone.keys)):
            for key in zone.keys if is_drums(instrument) else [None]:
                uses[zone.sample, key].append(zone)
    sources, problems = [], []
    for (_, key), played in sorted(uses.items(), key=lambda use: use[0][1] or use[1][0].root):
        where = f"{path}: {chosen.name}: {played[0].name}"
        try:
            sources.append(_source(font, where, played, key, chosen.zones))
        except CorpusError as error:
            problems.append(f"{where}: {error}")
    return sources, problems


def choose_preset(font: SoundFont, *, instrument: str, preset: str | None) -> Preset:
    presets = sorted((p for p in font.presets if p.zones), key=lambda p: (p.bank, p.program))
    if not presets:
        raise CorpusError(f"{font.path}: has no presets")
    if preset is None:
        found = presets if len(presets) == 1 else _for_instrument(presets, instrument)
    elif number := re.fullmatch(r"\s*(?:(\d{1,5})\s*:\s*)?(\d{1,5})\s*", preset):
        bank = int(number[1]) if number[1] else _DRUM_BANK if is_drums(instrument) else 0
        found = [p for p in presets if p.program == int(number[2])]
        found = [p for p in found if p.bank == bank] or ([] if number[1] else found)
    else:
        found = _named(presets, preset) or _mentioning(presets, preset)
    if len(found) == 1:
        return found[0]
    listed = found or presets
    titles = ", ".join(_title(p) for p in listed[:_LISTED])
    more = f" and {len(listed) - _LISTED} more" if len(listed) > _LISTED else ""
    raise CorpusError(
        f"{font.path}: {'several presets match' if found else 'no preset matches'}"
        f" '{instrument if preset is None else preset}'; choose with --preset from {titles}{more}"
    )


def _for_instrument(presets: list[Preset], instrument: str) -> list[Preset]:
    if is_drums(instrument):
        return [p for p in presets if p.bank == _DRUM_BANK][:1] or _mentioning(presets, "drum")
    melodic = [p for p in presets if p.bank != _DRUM_BANK]
    program = _PROGRAMS.get(" ".join(words_in(instrument)))
    standard = [p for p in melodic if (p.bank, p.program) == (0, program)][:1]
    if len(melodic) < _GENERAL_MIDI_PRESETS:
        return _named(melodic, instrument) or _mentioning(melodic, instrument) or standard
    return _named(melodic, instrument) or standard or _mentioning(melodic, instrument)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _named(presets: list[Preset], name: str) -> list[Preset]:
    """Other banks hold variations under the same name, so the first will do."""
    return [preset for preset in presets if _plain(preset.name) == _plain(name)][:1]


def _mentioning(presets: list[Preset], name: str) -> list[Preset]:
    words = set(words_in(name))
    return [preset for preset in presets if words and words <= set(words_in(preset.name))]


def _title(preset: Preset) -> str:
    return f"{preset.bank}:{preset.program} {preset.name}"


def _source(
    font: SoundFont, where: str, uses: Sequence[Zone], key: int | None, zones: Sequence[Zone]
) -> Source:
    """Of the zones that share a sample, the loudest one nearest its root says how it is played."""
    zone = min(uses, key=lambda z: (abs(_nearest_key(z) - z.root), -z.velocities[-1]))
    sample, playback = _playing(font, zone, key)
    play: Callable[[], Audio] = partial(_play, sample, playback)
    if right := right_of(zone, zones):
        play = partial(paired, play, partial(_play, *_playing(font, right, key)))
    digest = hashlib.sha256(sample.data() + f"{sample.rate} {key}".encode()).hexdigest()
    return Source(
        zone.name if key is None else f"{key} {zone.name}",
        where,
        playback.digest(digest),
        partial(as_tape, play),
        lone=True,
        dynamic_db=layer_dynamic(uses),
        hint=Hint(zone.root, octave_known=True) if key is None else None,
        key=key,
    )


def _playing(font: SoundFont, zone: Zone, key: int | None) -> tuple[StoredSample, Playback]:
    sample = font.locate(zone.sample)
    start, end, loop_start, loop_end = zone.moves
    played_at = _nearest_key(zone) if key is None else key
    hold, decay = (
        2 ** min(max(octaves * (60 - played_at), -_MOST_OCTAVES), _MOST_OCTAVES)
        for octaves in zone.octaves_per_key
    )
    semitones = 0.0 if key is None else zone.semitones(key)
    return sample, Playback(
        start,
        end if end < 0 else None,
        (sample.loop[0] + loop_start, sample.loop[1] + loop_end) if zone.looped else None,
        2 ** min(semitones / 12, _MOST_OCTAVES),
        zone.hold_s * hold,
        zone.decay_db_per_s / decay,
    )


def _nearest_key(zone: Zone) -> int:
    return min(max(round(zone.root), zone.keys[0]), zone.keys[-1])


def _play(stored: StoredSample, playback: Playback) -> Audio:
    sample = stored.read()
    return playback.play(sample.audio[:, None], sample.rate)


def general_midi_presets(path: Path, names: Sequence[str]) -> dict[str, str]:
    """Return a preset for each instrument of a font. `names` has one for each program."""
    font, presets = SoundFont(path), dict[str, str]()
    held = {(preset.bank, preset.program) for preset in font.presets if preset.zones}
    if sum(bank == 0 for bank, _ in held) < _GENERAL_MIDI_PRESETS:
        raise CorpusError(
            f"{path}: not a General MIDI font, so name the instrument to take from it"
        )
    for first, name in enumerate(names):
        if name and (0, program := _PROGRAMS.get(name.replace("-", " "), first)) in held:
            presets.setdefault(name, f"0:{program}")
    return presets | ({DRUMS: f"{_DRUM_BANK}:0"} if (_DRUM_BANK, 0) in held else {})
