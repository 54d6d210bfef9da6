"""Rules that take time as a conductor does. Pianists' own timing is left to the learned rules.

The sizes are ours, set beside several orchestras' timing of seven movements by Beethoven.
"""

from __future__ import annotations

import numpy as np

from phrase_rules.context import composite, is_tempo_free, once, written_s
from phrase_rules.envelope import Floats
from phrase_rules.music import SAME_QUARTER, Deviation, Music, falls_on
from phrase_rules.reading import liveliness

#: The silence after a fermata, by its written level. A hall must clear after a loud chord, while a
#: hymn goes on after a breath.
FERMATA_DB, FERMATA_SILENCE_S = (0.0, 9.0), (0.35, 0.8)
#: They wait this much longer for each dB by which the next entry is softer, up to a limit.
SOFTER_ENTRY_S, LONGEST_SILENCE_S = 0.015, 1.1

#: The shape of a slowing: places along it from 0 to 1, and the share of its stretch at each.
SLOWING_PLACES, SLOWING_SHAPE = np.array([0.0, 0.35, 0.7, 1.0]), np.array([0.0, 0.15, 0.5, 1.0])
#: The seconds over which the music slows, and its stretch at their end.
INTO_FERMATA, INTO_SECTION, INTO_END = (3.5, 1.0), (6.0, 0.25), (5.0, 0.55)
BRISK_SECTION_SHARE = 0.05  # of the slowing into a double bar is kept in lively music

#: A rest in all parts starts to count as a general pause at the first length, and fully at the
#: second.
GENERAL_PAUSE_S = (0.25, 0.5)
#: It is lengthened by this share, up to a limit in seconds that grows with the number of players.
PAUSE_STRETCH, LONGEST_ADDED_S, PAUSE_PLAYERS = 0.5, (0.3, 0.7), (4, 12)

#: A sudden fall of the first dB gets no wait, and of the second the full wait.
SUDDEN_DB, SUDDEN_WAIT_S = (4.0, 14.0), (0.25, 0.03)  # the wait in calm and in lively music
SUDDEN_REACH_S = 1.0  # to each side, over which the sound is judged
LONGEST_WAIT_SHARE = 0.6  # of the note before

#: The slowing for each dB by which a bar is louder than the passage around it, and its limit.
GRANDEUR_STRETCH, MOST_GRANDEUR = 0.012, 0.1
BAR_REACH_S, PASSAGE_REACH_S = 1.5, 15.0  # to each side


def fermata_silence(music: Music, quantity: float) -> Deviation:
    """Leave a silence after a fermata, long enough for the hall to clear."""
    notes, line, rows = music.notes, composite(music), []
    ends = np.argsort(notes["end_quarter"], kind="stable")
    reach = np.maximum.accumulate(notes["end_quarter"])
    for quarter in music.holds.tolist():
        around = quarter + np.array([-SAME_QUARTER, SAME_QUARTER])
        held = notes[ends[slice(*np.searchsorted(notes["end_quarter"][ends], around))]]
        entry = int(np.searchsorted(notes["onset_quarter"], around[0]))
        # A fermata on a rest is a silence already. A tie or a slur over it asks for none.
        if not len(held) or entry == len(notes) or reach[entry - 1] > around[1]:
            continue
        if held["slurred"].any() or held["breath_mark"].any():
            continue
        entering = notes[line.moment == line.moment[entry]]
        loud_db = held["level_db"].max()
        seconds = np.interp(loud_db, FERMATA_DB, FERMATA_SILENCE_S)
        seconds += SOFTER_ENTRY_S * max(loud_db - entering["level_db"].max(), 0)
        rest_s = notes["onset_s"][entry] - held["end_s"].max()
        rows.append((quarter, quantity * min(seconds, LONGEST_SILENCE_S) - rest_s))
    silences = np.array(rows).reshape(-1, 2)
    return Deviation(silences=silences[silences[:, 1] > 0])


def _is_conducted(music: Music) -> bool:
    return is_tempo_free(music) and not music.notes["keyboard"].all()


def fermata_ritardando(music: Music, quantity: float) -> Deviation:
    """Slow down into a fermata, so that all arrive on it together."""
    notes = music.notes
    held = notes[notes["fermata"] & falls_on(notes["end_quarter"], music.holds)][::-1]
    last_to_start = np.unique(held["end_quarter"], return_index=True)[1]
    arrivals = np.unique(held["onset_quarter"][last_to_start])
    return _slowing(music, arrivals, np.full(len(arrivals), quantity), *INTO_FERMATA)


def section_ritardando(music: Music, quantity: float) -> Deviation:
    """Take time into a double bar in calm music, and broaden the last bars of any."""
    notes, phrases = music.notes, music.phrases[:-1]
    ends = phrases["end_quarter"][phrases["closes"]]
    before = np.maximum(np.searchsorted(notes["onset_quarter"], ends - SAME_QUARTER) - 1, 0)
    share = np.interp(liveliness(music)[before], (0, 1), (1, BRISK_SECTION_SHARE))
    share *= ~falls_on(ends, music.holds)
    return _slowing(music, ends, quantity * share, *INTO_SECTION)


def closing(music: Music, quantity: float) -> Deviation:
    """Broaden an ensemble's last bars, beyond the final ritardando."""
    last = music.notes["onset_quarter"][-1:]
    return _slowing(music, last, np.array([quantity * (music.players > 1)]), *INTO_END)


def _slowing(
    music: Music, arrivals: Floats, shares: Floats, seconds: float, stretch: float
) -> Deviation:
    """Slow down towards each arrival, and take up the tempo again there."""
    if not len(arrivals) or not _is_conducted(music):
        return Deviation()
    line, end_s = composite(music), written_s(music, arrivals)
    # A short stretch of music since the last arrival has less room to slow in, and slows less.
    span_s = np.clip(np.diff(end_s, prepend=music.notes["onset_s"][0]) / 2, 0, seconds)
    middle_s = music.notes["onset_s"][line.lead] + line.span_s / 2
    coming = np.minimum(np.searchsorted(end_s, middle_s), len(end_s) - 1)
    place = 1 - (end_s[coming] - middle_s) / np.maximum(span_s[coming], 1e-3)
    slower = np.interp(place, SLOWING_PLACES, SLOWING_SHAPE, right=0)
    slower *= (stretch * shares * np.sqrt(span_s / seconds))[coming]
    return Deviation(steps=line.steps(slower * line.span_s))


def general_pause(music: Music, quantity: float) -> Deviation:
    """Give a rest in all parts its full time, and a little more."""
    if music.players < 2 or music.lengths_played or not _is_conducted(music):
        return Deviation()
    notes = music.notes
    rest_s = notes["onset_s"][1:] - np.maximum.accumulate(notes["end_s"])[:-1]
    added_s = np.minimum(
        PAUSE_STRETCH * rest_s, np.interp(music.players, PAUSE_PLAYERS, LONGEST_ADDED_S)
    )
    added_s *= quantity * np.interp(rest_s, GENERAL_PAUSE_S, (0, 1))
    entries = notes["onset_quarter"][1:]
    starts = np.maximum.accumulate(notes["end_quarter"])[:-1]
    held = np.searchsorted(music.holds, entries + SAME_QUARTER) > np.searchsorted(
        music.holds, starts - SAME_QUARTER
    )
    return Deviation(silences=np.column_stack([entries, added_s])[(added_s > 0) & ~held])


@once
def _sound_db(music: Music) -> Floats:
    """For each moment, the written power of the notes that start at it and of those still held."""
    notes, line = music.notes, composite(music)
    power, at_s = np.rint(1024 * 10 ** (notes["level_db"] / 10)), notes["onset_s"][line.lead]
    ends = np.maximum(np.searchsorted(at_s, notes["end_s"] - 1e-3), line.moment + 1)
    change = np.bincount(line.moment, power, len(at_s) + 1) - np.bincount(
        ends, power, len(at_s) + 1
    )
    return np.asarray(10 * np.log10(np.maximum(np.cumsum(change)[:-1], 1) / 1024))


def _mean_db(music: Music, from_s: float, to_s: float) -> Floats:
    """For each moment, the mean of `_sound_db` between these times from its start."""
    line = composite(music)
    edges_s = np.append(music.notes["onset_s"][line.lead], music.notes["end_s"].max() + 1e-3)
    sums = np.append(0, np.cumsum(_sound_db(music) * np.diff(edges_s)))
    start_s, stop_s = (np.clip(edges_s[:-1] + by, edges_s[0], edges_s[-1]) for by in (from_s, to_s))
    total = np.interp(stop_s, edges_s, sums) - np.interp(start_s, edges_s, sums)
    return np.where(
        stop_s > start_s, total / np.maximum(stop_s - start_s, 1e-9), _sound_db(music)
    ).round(2)


def subito_piano(music: Music, quantity: float) -> Deviation:
    """Wait a moment before a soft entry after a loud passage, so that the echo does not bury it."""
    if music.lengths_played or not _is_conducted(music):
        return Deviation()
    line = composite(music)
    fall_db = _mean_db(music, -SUDDEN_REACH_S, 0) - _mean_db(music, 0, SUDDEN_REACH_S)
    marked_db = np.bincount(line.moment, music.notes["level_db"]) / np.bincount(line.moment)
    fall_db = np.minimum(fall_db[1:], -np.diff(marked_db))
    wait_s = np.interp(liveliness(music)[line.lead[:-1]], (0, 1), SUDDEN_WAIT_S)
    wait_s = np.minimum(wait_s, LONGEST_WAIT_SHARE * line.span_s[:-1])
    wait_s *= quantity * np.interp(fall_db, SUDDEN_DB, (0, 1))
    return Deviation(steps=line.steps(np.append(wait_s, 0)))


def grandeur(music: Music, quantity: float) -> Deviation:
    """In calm music, broaden where the ensemble is fullest, and move on where it is thin."""
    if music.players < 2 or not _is_conducted(music):
        return Deviation()
    line = composite(music)
    fuller_db = _mean_db(music, -BAR_REACH_S, BAR_REACH_S)
    fuller_db -= _mean_db(music, -PASSAGE_REACH_S, PASSAGE_REACH_S)
    stretch = np.clip(GRANDEUR_STRETCH * fuller_db, -MOST_GRANDEUR, MOST_GRANDEUR)
    stretch *= quantity * (1 - liveliness(music)[line.lead])
    return Deviation(steps=line.steps(stretch * line.span_s))
