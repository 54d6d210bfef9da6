"""MIDI messages to a `Score`. Each channel of each track is a part."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phrase._casting.catalogue import DEFAULT_INSTRUMENT
from phrase._casting.general_midi import PROGRAMS
from phrase._casting.identify import Label, identify
from phrase._casting.names import instrument_in, instrument_named
from phrase._read import limits
from phrase._read.columns import NoteRow, midi_db, note_columns, part_names
from phrase._read.midi.channel import EFFECT_PROGRAM, Channel, Key
from phrase._read.midi.file import read_sequence
from phrase._read.midi.keyswitches import keyswitches
from phrase._read.midi.modulation import with_vibrato
from phrase._read.midi.playing import find_lines, is_performed
from phrase._read.midi.receiver import Receiver
from phrase._read.midi.releases import release_keys
from phrase._read.midi.sheet import midi_sheet
from phrase._read.problems import Notices, Unreadable
from phrase._read.vowels import vowel_marks
from phrase._values.score import BAR, NOTE_NODE, PAUSE, SPAN, Mark, Part, Score

_KEYSWITCHES = "short notes far below the instrument are taken for keyswitches, and are silent"
_ROUNDING_QUARTERS = 1e-6
_LYRIC_LAG_QUARTERS = 0.1
_EVERY_TRACK = -1


def read_midi(content: bytes) -> Score:
    notices = Notices()
    sequence = read_sequence(content, notices)
    receiver = Receiver(sequence)
    players = _players(receiver)
    labels = _labels(receiver, players)
    named = identify(
        [_without_title(label, keys[0]) for label, (_, keys) in zip(labels, players, strict=True)]
    )
    file_end = sequence.events[-1][0]
    troubles = [each for c in receiver.channels.values() for each in release_keys(c, file_end)]
    part_of = {id(key): index for index, (_, keys) in enumerate(players) for key in keys}
    for zones in receiver.zones.values():
        troubles += zones.shape_keys()
    for (_, keys), name in zip(players, named, strict=True):
        switches = keyswitches(keys, [_instrument(key, name) for key in keys])
        troubles += [(key, _KEYSWITCHES) for key in switches]
        silent = set(map(id, switches))
        keys[:] = [key for key in keys if id(key) not in silent]
        find_lines(keys)
    end = max(key.offset for _, keys in players for key in keys)
    bars = _bars(receiver, end)
    bar_onsets = bars["onset_quarter"].tolist()

    def bar_at(quarter: float) -> int:
        return bisect_right(bar_onsets, quarter + _ROUNDING_QUARTERS)

    instruments: dict[str, int] = {}
    rows: list[NoteRow] = []
    for index, (channel, keys) in enumerate(players):
        by_default = named[index] if keys[0].program is None else None
        by_velocity = not channel.breath_controlled
        rows += [
            (
                index,
                key.voice,
                instruments.setdefault(_instrument(key, by_default), len(instruments)),
                bar_at(key.onset),
                key.onset,
                key.offset - key.onset,
                key.tuned,
                midi_db(key.velocity) if by_velocity else 0.0,
                key.marks | Mark.SLURRED * key.slurred,
            )
            for key in keys
        ]
    names = part_names(
        [label.name for label in labels],
        [_instrument(keys[0], name) for (_, keys), name in zip(players, named, strict=True)],
    )
    for name, (_, (first, *_)) in zip(names, players, strict=True):
        other = instrument_named(name) not in (None, DEFAULT_INSTRUMENT) and instrument_in(name)
        if first.program == 0 and other and not first.drum:
            notices.add("tracks set to the piano are played on it; --instrument changes that", name)
    for key, trouble in sorted(troubles, key=lambda each: (part_of[id(each[0])], each[0].onset)):
        notices.add(trouble, names[part_of[id(key)]], bar_at(key.onset))
    for quarter, track, what in receiver.unplayed:
        notices.add(f"{what} is not played", f"track {track + 1}", bar_at(quarter))
    for name, (channel, _) in zip(names, players, strict=True):
        for what, quarter in channel.unplayed.items():
            notices.add(f"{what} is not played", name, bar_at(quarter))
    notes = note_columns(rows)
    tracks = [keys[0].track for _, keys in players]
    _mark_vowels(notes, list(instruments), receiver.lyrics, tracks)
    tempo_qpm = receiver.tempo_qpm.nodes()
    return Score(
        name="",
        parts=tuple(
            _part(name, label, channel, keys, tempo_qpm)
            for name, label, (channel, keys) in zip(names, labels, players, strict=True)
        ),
        instruments=tuple(instruments),
        notes=notes,
        bars=bars,
        tempo_qpm=tempo_qpm,
        pauses=np.zeros(0, PAUSE),
        durations_played=True,
        performed=is_performed(notes, tempo_qpm),
        notices=notices.lines(),
        sheet=midi_sheet(receiver, bars, tracks),
    )


def _players(receiver: Receiver) -> list[tuple[Channel, list[Key]]]:
    """The channel and the keys of each part."""
    keys: dict[tuple[int, tuple[int, int]], list[Key]] = {}
    for address, channel in receiver.channels.items():
        for key in channel.keys:
            keys.setdefault((key.track, address), []).append(key)
    if not keys:
        raise Unreadable("the score has no notes")
    limits.check(len(keys), limits.PARTS, "parts")
    limits.check(sum(map(len, keys.values())), limits.NOTES, "notes")
    return [(receiver.channels[address], keys[track, address]) for track, address in sorted(keys)]


def _labels(receiver: Receiver, players: list[tuple[Channel, list[Key]]]) -> list[Label]:
    parts_in_track = Counter(keys[0].track for _, keys in players)
    labels = []
    for _, (first, *_) in players:
        # The name of a track with several channels is the title of the piece.
        names = receiver.names if parts_in_track[first.track] == 1 else {}
        labels.append(
            Label(
                name=names.get((first.track, "track_name"), ""),
                instrument_name=names.get((first.track, "instrument_name"), ""),
                program=first.program,
            )
        )
    return labels


def _without_title(label: Label, first: Key) -> Label:
    """The first track is named after the piece, unless its whole name is an instrument's."""
    return label if first.track or instrument_named(label.name) else replace(label, name="")


def _instrument(key: Key, named: str | None) -> str:
    """A stated program outranks the track's name."""
    if key.drum:
        return "drums"
    if key.program == EFFECT_PROGRAM:
        return "sound-effects"
    if key.program is not None:
        return PROGRAMS[key.program]
    return named or DEFAULT_INSTRUMENT


def _mark_vowels(
    notes: NDArray[np.void],
    instruments: list[str],
    lyrics: list[tuple[float, int, str]],
    tracks: list[int],
) -> None:
    """A part sings the words in its own track, or else all that there are."""
    sung = np.array([name in ("voice", "choir") for name in instruments])[notes["instrument"]]
    worded = {track for _, track, _ in lyrics}
    sources = np.array([track if track in worded else _EVERY_TRACK for track in tracks])[
        notes["part"]
    ]
    for source in np.unique(sources[sung]).tolist() if lyrics else ():
        words = [each for each in lyrics if source in (each[1], _EVERY_TRACK)]
        quarters, _, syllables = zip(*words, strict=True)
        own = sung & (sources == source)
        latest = np.searchsorted(quarters, notes["onset_quarter"][own] + _LYRIC_LAG_QUARTERS)
        notes["marks"][own] |= np.array([0, *vowel_marks(syllables)], np.int64)[latest]


def _part(
    name: str, label: Label, channel: Channel, keys: list[Key], tempo_qpm: NDArray[np.void]
) -> Part:
    end = max(key.offset for key in channel.keys)
    return Part(
        name=name,
        dynamics_db=channel.dynamics_db().nodes(),
        volume_db=channel.volume_db.nodes(),
        bend_cents=with_vibrato(
            channel.bend_cents.nodes(), channel.modulation.nodes(), tempo_qpm, end
        ),
        pedal=np.array(channel.pedal, SPAN),
        pan=channel.pan,
        label=label.text,
        note_curves=np.array(
            [(key.voice, key.onset, key.tuned, *node) for key in keys for node in key.nodes],
            NOTE_NODE,
        ),
    )


def _bars(receiver: Receiver, end: float) -> NDArray[np.void]:
    changes = [quarter for quarter in receiver.meters if quarter < end]
    signatures = {0.0: 0} | {quarter: key.fifths for quarter, key in receiver.keys.items()}
    keys = list(signatures)
    rows: list[tuple[int, float, float, int, int, int, bool]] = []
    for start, stop in zip(changes, [*changes[1:], end], strict=True):
        beats, beat_type = receiver.meters[start]
        length = 4 * beats / beat_type
        count = max(math.ceil((stop - start - _ROUNDING_QUARTERS) / length), 1)
        limits.check(len(rows) + count, limits.BARS, "bars")
        for bar in range(count):
            onset = start + bar * length
            fifths = signatures[keys[bisect_right(keys, onset + _ROUNDING_QUARTERS) - 1]]
            duration = length if stop == end else min(length, stop - onset)
            rows.append((len(rows) + 1, onset, duration, beats, beat_type, fifths, False))
    bars = np.array(rows, BAR)
    bars["closes"][-1] = True
    return bars
