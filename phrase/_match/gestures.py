"""Choose recorded gestures for the joins that an instrument's own recordings do not supply.

A gesture is how a real player's pitch, level and brightness moved. It holds no sound, so it suits
any pitch and any related instrument. A note's `gesture` is the index of the recorded note that the
chosen join led into. The gesture before that index ends the previous note.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase._chance import Dice, Purpose, note_keys
from phrase._match.candidates import NEVER, Flags, shortlists
from phrase._match.library import Library
from phrase._match.path import cheapest_path
from phrase._values.draft import UNCHOSEN
from phrase._values.performance import Join, Performance
from phrase._values.plan import BUILT, previous_notes
from phrase._values.score import Mark
from phrase_corpus.gestures.book import Book, load_book
from phrase_corpus.gestures.kin import KIN, Kin
from phrase_synth.grid import FRAME_S, Audio, Floats, Indices

#: What a played join asks of a gesture.
WISH = np.dtype(
    [(name, "f4") for name in ("slurred", "step", "old", "new", "dip_db", "vibrato", "level_db")]
)

# Costs. A cost of 1 is about as bad as a gesture of twice the wanted length.
_SPLICE = 0.9  # from one run of gestures to another
_BUILT = 6.5  # for using no gesture, and drawing the join from the profile
_CHANCE = 1.0  # so that equal choices vary
#: For each semitone of wrong interval; leaps beyond 7 are alike.
_A_SEMITONE, _WIDE_SEMITONES = 0.25, 7
_OTHER_WAY = 0.8  # for a wrong direction: up, down or repeated
_TOO_SHORT, _TOO_LONG = 1.3, 0.6  # for each halving or doubling of a note's length
_LENGTHS_S = (0.1, 1.0)  # beyond these, length no longer changes how a note is joined
_A_DECIBEL_OF_DIP, _A_DECIBEL = 0.1, 0.03
_MOST_DB = 6  # larger steps in dynamic count as this
_OTHER_VIBRATO, _VIBRATO_S = 1.2, 0.35  # for wrong vibrato, in notes at least this long
_NO_VIBRATO = -0.6  # a note's `vibrato` below this means none
_STILL_CENTS = 3.0  # RMS: a gesture that wavers more counts as having vibrato

#: The usual dips in level: at a slur, at a tongued join, and what a bite of 1 adds to the latter.
_SLUR_DB, _TONGUED_DB, _BITE_DB = 5.0, 15.0, 7.0

_SHORTLIST, _DRAWN = 40, 4  # gestures listed for each kind of join, and how many a note tries
#: Joins are sorted into kinds by rounding to these semitones and dB.
_A_STEP, _A_LEAP, _DIP_STEP_DB = 2, 4, 6
#: (back, count): a note also tries to continue `count` of the gestures drawn `back` notes earlier.
_RUNS = ((1, 2), (2, 1), (-1, 2))

#: No gesture is heard twice within these seconds: in one line, or in any two.
_SAME_LINE_S, _ANY_LINE_S = 6.0, 0.3
_SECOND_CHOICES = 8


def with_gestures(
    performance: Performance, takes: NDArray[np.void], library: Library, seed: int
) -> NDArray[np.void]:
    """Choose for the notes whose gesture is UNCHOSEN, and drop any that no longer fits."""
    notes, previous = performance.notes, previous_notes(performance.notes)
    takes, able = takes.copy(), can_borrow(performance, takes, library)
    gesture, book = takes["gesture"], load_book()
    wanted = able & (gesture == UNCHOSEN)
    given = np.flatnonzero(able & (gesture >= 0))
    kept = given[_is_possible(book.gestures[gesture[given]], _wishes(notes, given, previous))]
    gesture[~np.isin(np.arange(len(notes)), kept)] = BUILT
    if not wanted.any():
        return takes
    found, spares = np.full(len(notes), BUILT), np.full((len(notes), _SECOND_CHOICES), BUILT)
    kins = [kin_of(library, name) for name in performance.instruments]
    for kin in filter(None, dict.fromkeys(kins)):
        own = np.flatnonzero(able & np.array([each == kin for each in kins])[notes["instrument"]])
        own = own[np.argsort(notes["line"][own], kind="stable")]
        if len(own):
            linked = previous[own] == np.roll(own, 1)
            dice = Dice(note_keys(notes[own], seed), Purpose.GESTURE)
            found[own], spares[own] = _cover(_wishes(notes, own, previous), linked, dice, kin)
    gesture[wanted] = _unrepeated(notes, found, spares)[wanted]
    return takes


def kin_of(library: Library, instrument: str) -> Kin | None:
    if library.holdings[instrument].struck or library.model(instrument):
        return None
    return KIN.get(library.relative(instrument).name)


def can_borrow(performance: Performance, takes: NDArray[np.void], library: Library) -> Flags:
    """Which notes have a join that their own recordings do not supply, and a gesture could."""
    notes, previous = performance.notes, previous_notes(performance.notes)
    has_kin = np.array([kin_of(library, name) is not None for name in performance.instruments])
    unfit = np.int64(Mark.TREMOLO | Mark.PIZZICATO)
    plain = (notes["marks"] & unfit == 0) & (
        notes["marks"][previous] & (unfit | np.int64(Mark.SLIDE)) == 0
    )
    built = (previous >= 0) & (takes["tail"][previous] == BUILT)
    return np.asarray(built & plain & has_kin[notes["instrument"]])


def other_gestures(performance: Performance, library: Library, note: int, count: int) -> list[int]:
    """The gestures that could lead into a note, best first."""
    notes = performance.notes
    kin = kin_of(library, performance.instruments[notes["instrument"][note]])
    assert kin
    units = _joins_of(load_book(), kin)[0]
    cost = _costs(units[None], _wishes(notes, np.array([note]), previous_notes(notes)), kin)[0]
    return [int(units[at]) for at in np.argsort(cost, kind="stable")[:count] if cost[at] < _BUILT]


def _wishes(notes: NDArray[np.void], rows: Indices, previous: Indices) -> NDArray[np.void]:
    old, new, wishes = notes[previous[rows]], notes[rows], np.zeros(len(rows), WISH)
    wishes["slurred"] = slurred = new["join"] == Join.SLURRED
    wishes["step"] = np.rint(new["pitch"] - old["pitch"]).clip(-_WIDE_SEMITONES, _WIDE_SEMITONES)
    for name, side in (("old", old), ("new", new)):
        wishes[name] = _octaves(side["offset_s"] - side["onset_s"])
    wishes["dip_db"] = np.where(slurred, _SLUR_DB, _TONGUED_DB + _BITE_DB * new["bite"])
    wishes["vibrato"] = np.where(new["vibrato"] > _NO_VIBRATO, 1, -1)
    wishes["level_db"] = (new["level_db"] - old["level_db"]).clip(-_MOST_DB, _MOST_DB)
    return wishes


def _octaves(length_s: Floats) -> Floats:
    return np.asarray(np.log2(np.clip(length_s, *_LENGTHS_S)))


def _is_possible(gestures: NDArray[np.void], wishes: NDArray[np.void]) -> Flags:
    """A slur may serve for tonguing, unless the pitch is repeated. The reverse breaks the slur."""
    slurs = gestures["join"] == Join.SLURRED
    wrong = np.where(wishes["slurred"] > 0, ~slurs, slurs & (wishes["step"] == 0))
    return np.asarray((gestures["join"] != Join.ATTACK) & ~wrong)


@cache
def _joins_of(book: Book, kin: Kin) -> tuple[Indices, Audio, Audio]:
    """Return the gestures that follow a join, then each gesture's borrowing cost and length.

    Lengths are the log2 of seconds.
    """
    lending = np.array([dict(kin.lenders).get(name, NEVER) for name in book.instruments.tolist()])
    gestures = book.gestures
    cost = lending[gestures["recording"]].astype(np.float32)
    length = _octaves((gestures["offset_row"] - gestures["onset_row"]) * FRAME_S).astype(np.float32)
    return np.flatnonzero((cost < NEVER) & (gestures["join"] != Join.ATTACK)), cost, length


def _costs(units: Indices, wishes: NDArray[np.void], kin: Kin) -> Floats:
    """`units` has a row of candidates for each wish."""
    book, wishes = load_book(), wishes[:, None]
    _, lending, length = _joins_of(book, kin)
    gestures, dynamic_db = book.gestures[units], book.gestures["dynamic_db"]
    step = gestures["step"].clip(-_WIDE_SEMITONES, _WIDE_SEMITONES)
    cost = lending[units] + _A_SEMITONE * np.abs(np.abs(step) - np.abs(wishes["step"]))
    cost += np.float32(_OTHER_WAY) * (np.sign(step) != np.sign(wishes["step"]))
    for name, unit in (("old", units - 1), ("new", units)):
        shorter = wishes[name] - length[unit]
        cost += np.maximum(_TOO_SHORT * shorter, -_TOO_LONG * shorter)
        wavers = book.gestures["vibrato_cents"][unit] > _STILL_CENTS
        unlike = np.where(
            (wishes["vibrato"] > 0) & kin.vibrates, ~book.gestures["has_vibrato"][unit], wavers
        )
        cost += np.float32(_OTHER_VIBRATO) * (unlike & (wishes[name] > np.log2(_VIBRATO_S)))
    cost += _A_DECIBEL_OF_DIP * np.abs(gestures["dip_db"] - wishes["dip_db"])
    cost += _A_DECIBEL * np.abs(dynamic_db[units] - dynamic_db[units - 1] - wishes["level_db"])
    return np.where(_is_possible(gestures, wishes), cost, NEVER)


def _cover(
    wishes: NDArray[np.void], linked: Flags, dice: Dice, kin: Kin
) -> tuple[Indices, Indices]:
    """Return the cheapest path along lines of joins, and each one's second choices."""
    book = load_book()
    joins = _joins_of(book, kin)[0]

    def ranked(kind: Floats) -> tuple[Indices, Floats]:
        wish = np.array([tuple(kind)], WISH)
        return joins, _costs(joins[None], wish, kin)[0]

    # Joins that ask for nearly the same share a shortlist.
    rough = wishes.copy()
    rough["step"] = np.sign(rough["step"]) * np.where(
        np.abs(rough["step"]) > _A_STEP, _A_LEAP, _A_STEP
    )
    rough["old"], rough["new"] = np.rint(rough["old"]), np.rint(rough["new"])
    rough["dip_db"], rough["level_db"] = _DIP_STEP_DB * np.rint(rough["dip_db"] / _DIP_STEP_DB), 0
    listed = shortlists(rough.view(np.float32).reshape(len(rough), -1), _SHORTLIST, ranked)
    places = np.transpose([dice.below(_SHORTLIST) for _ in range(_DRAWN + _SECOND_CHOICES)])
    drawn, spares = np.split(np.take_along_axis(listed, places, 1), [_DRAWN], 1)
    runs = [np.roll(drawn[:, :count], back, 0) + back for back, count in _RUNS]
    units = np.hstack([drawn, *runs]).clip(0, len(book.gestures) - 1)
    target = _costs(units, wishes, kin)
    target += _CHANCE * np.transpose([dice.uniform() for _ in range(units.shape[1])])
    units = np.column_stack([units, np.full(len(units), BUILT)])
    target = np.column_stack([target, np.full(len(units), _BUILT + _CHANCE)])
    splice = np.float32(_SPLICE) * (np.roll(units, 1, 0)[:, :, None] + 1 != units[:, None])
    path = cheapest_path(target, splice, linked)
    spares[_costs(spares, wishes, kin) > _BUILT] = BUILT
    return units[np.arange(len(units)), path], spares


def _unrepeated(notes: NDArray[np.void], found: Indices, spares: Indices) -> Indices:
    """Replace each gesture that was heard a moment before with one of the note's spares."""
    for spare in (*spares.T, np.full(len(found), BUILT)):
        if not len(again := _heard_again(notes, found)):
            break
        found[again] = spare[again]
    return found


def _heard_again(notes: NDArray[np.void], found: Indices) -> Indices:
    own, again = np.flatnonzero(found >= 0), []
    onset_s, lines = notes["onset_s"][own], notes["line"][own].astype(np.int64)
    for kind, within_s in ((found[own] + (lines << 32), _SAME_LINE_S), (found[own], _ANY_LINE_S)):
        order = np.argsort(kind, kind="stable")
        same = (np.diff(kind[order]) == 0) & (np.abs(np.diff(onset_s[order])) < within_s)
        again.append(own[order[1:][same]])
    return np.concatenate(again)
