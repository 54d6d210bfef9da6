"""A performance as a General MIDI file, for other synthesisers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import mido
import numpy as np
from numpy.typing import NDArray

from phrase._assemble.seating import seats
from phrase._export.channels import DRUM_CHANNEL, Track, lay_tracks
from phrase._export.midi_sheet import Timed, lyrics_by_track, signposts
from phrase._export.midi_time import TICKS_A_QUARTER, TempoMap, tempo_map
from phrase._perform.curves import Indices, Samples, ranges
from phrase._perform.measures import owners, read_curves
from phrase._values.performance import Join, NoteCurves, Performance
from phrase._values.plan import previous_notes
from phrase._values.score import beat_quarters
from phrase_corpus.instruments import Instrument
from phrase_rules.envelope import Floats

_VOLUME, _PAN, _EXPRESSION, _PEDAL = 7, 10, 11, 64
_MF_VELOCITY, _USUAL_VOLUME = 80, 100
_LOUDEST_DB = 40 * math.log10(127 / _MF_VELOCITY)
_MOST_TRADED_DB = 4.0  # of velocity for channel volume, so that accents in ff still stand out

_OVERLAP_S = 0.02  # legato patches slur when the next key is down before this one is up
_OVERLAP_SHARE = 0.25  # of the shorter note, at most
_STEP_S = 0.02  # between controller values inside a note
_MOST_STEPS = 500
#: Expression rises by at most this from one note to the next, or the old note's release would jump.
_RECOVERY_DB = 2.0
_RELEASE_S = 0.3
_DEEPEST_DB = 12.0
_CHORD_S = 0.05  # players who mean to start together are no further apart
_SAME_TICK_S = 0.001  # a tick lasts less, unless the tempo is under 32 quarters a minute
_WIDEST_BEND_SEMITONES = 96
_CLOCKS_A_QUARTER = 24  # in which a time signature gives the metronome's beat

#: At one tick: set up, let go, steer, and only then strike.
_SETTING, _RELEASE, _CONTROL, _STRIKE = range(4)
Event = tuple[int, int, Any]  # tick, turn, message


def write_midi(
    performance: Performance, relatives: Sequence[Instrument], stream: BinaryIO
) -> list[str]:
    """Write the file, and return notices. `relatives` are the instruments' built-in kin."""
    tracks, clock = lay_tracks(performance, relatives), tempo_map(performance)
    pans = seats(performance, [kin.name for kin in relatives])[0]
    notes, peak_db = performance.notes, np.zeros(len(performance.notes))
    np.maximum.at(peak_db, owners(performance.swell_db), performance.swell_db.value)
    traded_db = np.clip((notes["level_db"] + peak_db).max() - _LOUDEST_DB, 0, _MOST_TRADED_DB)

    file = mido.MidiFile(type=1, ticks_per_beat=TICKS_A_QUARTER, charset="utf-8")
    lyrics = lyrics_by_track(performance, tracks, clock)
    shared = _settings([*signposts(performance, clock), *lyrics.get(None, ())])
    title = performance.sheet.title or performance.name
    file.tracks.append(_track(title, [*_conducting(clock), *shared]))
    for index, track in enumerate(tracks):
        rows, own = track.rows, notes[track.rows]
        level_db = own["level_db"] - traded_db
        start_db = _expression_db(performance, rows, level_db, peak_db[rows])
        moments = _moments(performance.swell_db, own, rows)
        expression_db = start_db[np.searchsorted(rows, moments.note)]
        expression_db += read_curves(performance.swell_db, moments)
        expression_ticks = clock.ticks(notes["onset_s"][moments.note] + moments.after_s)
        volume = _scaled(own["volume_db"] + traded_db, _USUAL_VOLUME)
        events = [
            (0, _SETTING, mido.MetaMessage("midi_port", port=track.port)),
            (0, _SETTING, _message(track, "program_change", program=track.program)),
            (0, _SETTING, _control(track, _PAN, round(64 + 63 * pans[track.part]))),
            *_settings(lyrics.get(index, ())),
            *_controls(track, _VOLUME, clock.ticks(own["onset_s"]), volume),
            *_controls(track, _EXPRESSION, expression_ticks, _scaled(expression_db, 127)),
            *_bends(track, performance, clock),
            *_pedalling(track, own, clock),
            *_keys(track, own, _scaled(level_db - start_db, _MF_VELOCITY).clip(1), clock),
        ]
        file.tracks.append(_track(track.name, events))
    file.save(file=stream)
    ports = max(track.port for track in tracks) + 1
    if ports == 1:
        return []
    sounds = {(track.channel, track.program) for track in tracks}
    harm = (
        "play some parts on the wrong sounds"
        if len(sounds) > len(dict(sounds))
        else "let parts share channels"
    )
    return [f"The MIDI file needs {ports} ports; a synthesiser with one will {harm}"]


def _scaled(level_db: Floats, at_0_db: int) -> NDArray[np.int64]:
    """General MIDI's curve for velocity, volume and expression."""
    return np.asarray(np.rint(at_0_db * 10 ** (level_db.astype(float) / 40)).clip(0, 127), np.int64)


def _message(track: Track, kind: str, **values: int) -> Any:
    return mido.Message(kind, channel=track.channel, skip_checks=True, **values)


def _control(track: Track, controller: int, value: int) -> Any:
    return _message(track, "control_change", control=controller, value=value)


def _settings(messages: Iterable[Timed]) -> list[Event]:
    return [(tick, _SETTING, message) for tick, message in messages]


def _track(name: str, events: list[Event]) -> Any:
    name = " ".join(name.encode(errors="replace").decode().split())
    track, now = mido.MidiTrack([mido.MetaMessage("track_name", name=name)]), 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _conducting(clock: TempoMap) -> Iterator[Event]:
    metre, quarter_us = None, 0
    for bar in clock.bars:
        if bar.metre and bar.metre != metre:
            beats, beat_type = metre = bar.metre
            signature = mido.MetaMessage("time_signature", numerator=beats, denominator=beat_type)
            signature.clocks_per_click = round(_CLOCKS_A_QUARTER * beat_quarters(*metre))
            yield bar.tick, _SETTING, signature
        if bar.quarter_us != quarter_us:
            quarter_us = bar.quarter_us
            yield bar.tick, _SETTING, mido.MetaMessage("set_tempo", tempo=quarter_us)


def _expression_db(
    performance: Performance, rows: Indices, level_db: Floats, peak_db: Floats
) -> Floats:
    """The expression at each onset. It leaves room for the swell, and velocity makes it up.

    A channel has only one, so all the notes of a chord start with the same.
    """
    notes = performance.notes[rows]
    onset_s, offset_s = notes["onset_s"], notes["offset_s"]
    together = (np.diff(onset_s) < _CHORD_S) & (offset_s[:-1] > onset_s[1:] + _CHORD_S)
    opens = np.append(True, ~(together | (np.diff(onset_s) < _SAME_TICK_S)))
    chord, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    level_db, peak_db = (np.maximum.reduceat(each, firsts) for each in (level_db, peak_db))
    end_db = read_curves(performance.swell_db, Samples(rows, notes["offset_s"] - notes["onset_s"]))
    lowest_db = np.maximum(level_db - _LOUDEST_DB, -peak_db - _DEEPEST_DB)
    start_db = -peak_db
    lasts = firsts[1:] - 1  # of each chord before another: the note that the channel follows
    for at in np.flatnonzero(onset_s[lasts + 1] - offset_s[lasts] < _RELEASE_S) + 1:
        reached_db = start_db[at - 1] + end_db[lasts[at - 1]] + _RECOVERY_DB
        start_db[at] = min(max(reached_db, lowest_db[at]), start_db[at])
    return np.asarray(start_db[chord])


def _moments(curves: NoteCurves, notes: NDArray[np.void], rows: Indices) -> Samples:
    """When to send a curve. A channel follows its newest note."""
    until_s = np.minimum(notes["damped_s"], np.append(notes["onset_s"][1:], np.inf))
    length_s = until_s - notes["onset_s"]
    steps = np.clip(length_s // _STEP_S, 1, _MOST_STEPS).astype(np.intp)
    steps = np.where(np.diff(curves.first)[rows] > 0, steps, 1)
    note, step = ranges(np.zeros_like(steps), steps)
    return Samples(rows[note], step * (length_s / steps)[note])


def _changes(ticks: NDArray[np.int64], values: NDArray[np.int64]) -> list[tuple[int, int]]:
    last_at_tick = np.diff(ticks, append=ticks[-1] + 1) > 0
    ticks, values = ticks[last_at_tick], values[last_at_tick]
    changed = np.diff(values, prepend=values[0] + 1) != 0
    ticks[0] = 0
    return list(zip(ticks[changed].tolist(), values[changed].tolist(), strict=True))


def _controls(
    track: Track, controller: int, ticks: NDArray[np.int64], values: NDArray[np.int64]
) -> Iterator[Event]:
    for tick, value in _changes(ticks, values):
        yield tick, _CONTROL, _control(track, controller, value)


def _key_numbers(notes: NDArray[np.void]) -> NDArray[np.int64]:
    return np.asarray(np.rint(notes["pitch"]).clip(0, 127), np.int64)


def _bends(track: Track, performance: Performance, clock: TempoMap) -> Iterator[Event]:
    """Bends, and pitches that lie between the keys."""
    moments = _moments(performance.bend_cents, performance.notes[track.rows], track.rows)
    notes = performance.notes[moments.note]
    semitones = read_curves(performance.bend_cents, moments) / 100
    semitones += notes["pitch"] - _key_numbers(notes)
    if track.channel == DRUM_CHANNEL or not semitones.any():
        return
    reach = min(max(math.ceil(np.abs(semitones).max()), 2), _WIDEST_BEND_SEMITONES)
    for controller, value in ((101, 0), (100, 0), (6, reach), (38, 0), (101, 127), (100, 127)):
        yield 0, _SETTING, _control(track, controller, value)
    wheel = np.rint(8192 * semitones / reach).clip(-8192, 8191).astype(np.int64)
    for tick, value in _changes(clock.ticks(notes["onset_s"] + moments.after_s), wheel):
        yield tick, _CONTROL, _message(track, "pitchwheel", pitch=value)


def _pedalling(track: Track, notes: NDArray[np.void], clock: TempoMap) -> Iterator[Event]:
    """Down just before the first key that it must catch is let go."""
    offset, damped = clock.ticks(notes["offset_s"]), clock.ticks(notes["damped_s"])
    caught = np.flatnonzero(damped > offset)
    caught = caught[np.argsort(offset[caught], kind="stable")]
    lifts, first = np.unique(damped[caught], return_index=True)
    lifted = 0
    for lift, released in zip(lifts.tolist(), offset[caught[first]].tolist(), strict=True):
        yield max(released - 1, lifted), _CONTROL, _control(track, _PEDAL, 127)
        yield lift, _SETTING, _control(track, _PEDAL, 0)
        lifted = lift


def _keys(
    track: Track, notes: NDArray[np.void], velocity: NDArray[np.int64], clock: TempoMap
) -> Iterator[Event]:
    key, offset_s = _key_numbers(notes), notes["offset_s"].copy()
    previous, length_s = previous_notes(notes), offset_s - notes["onset_s"]
    slurred = np.flatnonzero((previous >= 0) & (notes["join"] == Join.SLURRED))
    shorter_s = np.minimum(length_s[slurred], length_s[previous[slurred]])
    offset_s[previous[slurred]] += np.minimum(_OVERLAP_S, _OVERLAP_SHARE * shorter_s)
    on = clock.ticks(notes["onset_s"]).tolist()
    off = np.maximum(clock.ticks(offset_s), np.add(on, 1)).tolist()
    # A channel has one of each key, so striking one that is down takes over the rest of its time.
    latest: dict[int, int] = {}
    for note, number in enumerate(key.tolist()):
        before = latest.get(number)
        if before is not None and off[before] > on[note]:
            off[note] = max(off[note], off[before])
            off[before] = on[note] if on[before] < on[note] else off[note]
        latest[number] = note
    for number, force, start, end in zip(key.tolist(), velocity.tolist(), on, off, strict=True):
        yield start, _STRIKE, _message(track, "note_on", note=number, velocity=force)
        yield end, _RELEASE, _message(track, "note_off", note=number)
