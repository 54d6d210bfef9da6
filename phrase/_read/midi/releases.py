"""Giving every key of a channel its length, and saying what had to be mended."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict

from phrase._read.midi.channel import Channel, Key
from phrase._read.midi.pairing import Event, Usual, is_plain, pair, runs

Trouble = tuple[Key, str]

#: Drum tracks often release a key on the tick that strikes it. It must still sound.
_INSTANT_NOTE_QUARTERS = 1 / 16
#: The least that a note sounds when the file ends without releasing it.
_UNRELEASED_QUARTERS = 1.0
#: The most that it sounds, unless its channel has longer notes: two bars of common time.
_HANGING_QUARTERS = 8.0

_UNRELEASED = "notes that are never released are ended"
_REVERSED = "notes that are released just before they are struck are played as grace notes"


def release_keys(channel: Channel, file_end: float) -> list[Trouble]:
    troubles = [(key, _REVERSED) for key in _pair_releases(channel)]
    lengths = [key.offset - key.onset for key in channel.keys if key.offset < math.inf]
    longest = max([*lengths, _HANGING_QUARTERS]) if lengths else math.inf
    # A note that is struck twice on one tick and released once is one note.
    twins = {(key.onset, key.pitch): key.offset for key in channel.keys if key.offset < math.inf}
    again = _next_strikes(channel.keys)
    silences = [*channel.all_released, math.inf]
    for key, next_onset in zip(channel.keys, again, strict=True):
        silenced = silences[bisect_right(silences, key.onset)]
        if key.offset == math.inf:
            end = key.onset if key.drum else max(file_end, key.onset + _UNRELEASED_QUARTERS)
            end = min(end, next_onset, key.onset + longest)
            key.offset = twins.get((key.onset, key.pitch), end)
            if key.offset < silenced:
                troubles.append((key, _UNRELEASED))
        key.offset = min(key.offset, silenced)
        if key.offset <= key.onset:
            key.offset = key.onset + _INSTANT_NOTE_QUARTERS
    channel.lift_pedals(max([file_end, *(key.offset for key in channel.keys)]))
    _hold_sostenuto(channel, again)
    return [(key, trouble) for key, trouble in troubles if not key.drum]


def _pair_releases(channel: Channel) -> list[Key]:
    """End the keys that have a release. Return those whose release came first."""
    keys, releases = channel.keys, channel.releases
    last_quarters = {release.track: release.quarter for release in releases}
    doubtful, lengths = [], []
    for (track, _), events in _events_by_key(channel).items():
        for run in runs(events):
            if is_plain(run):
                keys[run[0].number].offset = run[1].quarter
                lengths.append(run[1].quarter - run[0].quarter)
            else:
                doubtful.append((run, last_quarters.get(track, math.inf)))
    usual, backwards = Usual.of(lengths), []
    for run, last_quarter in doubtful:
        for strike, release, came_first in pair(run, usual, last_quarter):
            keys[strike].offset = releases[release].quarter
            backwards += [keys[strike]] * came_first
    return backwards


def _events_by_key(channel: Channel) -> dict[tuple[int, int], list[Event]]:
    """By track and pitch. A track that never strikes a pitch releases it for the last that did."""
    waiting = [(at, key) for at, key in enumerate(channel.keys) if key.offset == math.inf]
    events: dict[tuple[int, int], list[Event]] = {(key.track, key.pitch): [] for _, key in waiting}
    order = [(release.keys_before, False, at) for at, release in enumerate(channel.releases)]
    latest: dict[int, list[Event]] = defaultdict(list)
    for _, strike, number in sorted(order + [(at, True, at) for at, _ in waiting]):
        if strike:
            key = channel.keys[number]
            own = latest[key.pitch] = events[key.track, key.pitch]
            own.append(Event(key.onset, strike, number))
        else:
            quarter, track, pitch, _ = channel.releases[number]
            events.get((track, pitch), latest[pitch]).append(Event(quarter, strike, number))
    return events


def _next_strikes(keys: list[Key]) -> list[float]:
    """When each key is next struck, on a later tick."""
    onsets: defaultdict[int, list[float]] = defaultdict(list)
    for key in keys:
        onsets[key.pitch].append(key.onset)
    for own in onsets.values():
        own.append(math.inf)
    return [onsets[key.pitch][bisect_right(onsets[key.pitch], key.onset)] for key in keys]


def _hold_sostenuto(channel: Channel, next_strikes: list[float]) -> None:
    """The pedal catches the keys that are down, until it rises or they are struck again."""
    pressed = [keys_before for _, _, keys_before in channel.sostenuto]
    downs = [down for down, _, _ in channel.sostenuto]
    for at, key in enumerate(channel.keys if downs else ()):
        last = bisect_left(downs, key.offset) - 1
        if last >= 0 and at < pressed[last]:
            key.offset = max(key.offset, min(channel.sostenuto[last][1], next_strikes[at]))
