"""Hold each note's measures against what its instrument can do, and against its neighbours'."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.analysis.doubts import NOISY, UNSTEADY
from phrase_corpus.articulations import STROKES, TECHNIQUES, Articulation
from phrase_corpus.proof.measures import MEASURES, of_struck
from phrase_corpus.store.reader import Corpus
from phrase_synth.grid import Floats
from phrase_synth.models import ModalModel

Records = NDArray[np.void]
Flags = NDArray[np.bool_]

_FEWEST = 3  # notes that can show what is usual for an instrument, or for a register
_NEIGHBOURS, _NEIGHBOUR_SEMITONES, _LIKE_DYNAMIC_DB = 8, 5.5, 4.0
_UNHEARD_TREBLE_DB = -48.0  # re the note; under this, treble makes no difference
_BRIGHTER_DB, _HISSIER_DB = 14.0, 12.0  # than its neighbours
_NOISIEST, _TIMES_AS_NOISY = 0.3, 3.0  # share of a held note's power; and re the usual share
_KNOCK_DB, _BUMP_DB = -6.0, -14.0  # re the note: a burst that spoils it, and one not to be repeated
_GAP_DB, _TIMES_THE_GAP = 6.0, 2.0  # a dip that is heard as a new stroke; and re the usual dip
_STRAY = "a brief sound far under the tune"
_NOTES_OF_A_TUNE, _MOST_STRAYS, _STRAY_SEMITONES, _STRAY_S = 8, 3, 12.5, 0.4
_STRETCH = 1.5  # an unsteady note bears being played this many times as long

#: The least of its kin's share that a struck note has at or over its pitch, on its own harmonics,
#: and on the odd ones.
_LEAST_OVER, _LEAST_OWN, _LEAST_ODD = 0.45, 0.25, 0.02
_LEAST_OF_OTHERS = 0.72  # of the share that the other notes of a tune have on their harmonics
_THUD_DB = 9.0  # that a note falls at first, beyond its kin and its fellows
_BRIEF_S = 0.18
_NO_BLOW_DB = 1.5  # by which the sound was louder before the note than in it
_KIN_SEMITONES = np.array([-5, -2, 0, 2, 5])  # of the built-in notes that show what is usual
_STRAY_SHARE = 0.06  # more than its kin has off the harmonics: other strings, or rumble
_RISE_DB, _OWN_RISE_DB = 2.5, 6.0  # in a tune; and in a single note, whose beating is its own
_RINGS_LONG_S = 4.0  # modes that were fitted to this much can be trusted to ring on
_OVERLAID_DB = -28.0  # re the note: an earlier one that is heard in its waveform


@dataclass(frozen=True)
class Verdicts:
    """One value for each of an instrument's notes."""

    longest_s: Floats  # for which it may be played: 0 if it is set aside, and inf if it passed
    reasons: list[str]  # empty if it passed
    release_s: Floats  # where its sustain ends
    mend_after_s: Floats  # a struck note's decay is carried on from here; inf if it needs none
    waveform_s: Floats  # for which a struck note's waveform may be played
    harmonic: Flags  # a struck note's partials are a series, and any others are strays

    @classmethod
    def passing(cls, notes: Records) -> Verdicts:
        endless, harmonic = np.full(len(notes), np.inf), np.zeros(len(notes), bool)
        whole_s = np.where(notes["released"], np.inf, notes["offset_s"] - notes["onset_s"])
        return cls(
            endless, [""] * len(notes), notes["release_s"].copy(), endless.copy(), whole_s, harmonic
        )

    def limit(self, failed: Flags, reason: str, longest_s: Floats | float = 0.0) -> None:
        """A fault that most of an instrument's notes have is its character, and passes."""
        if len(failed) >= _FEWEST and 2 * failed.sum() > len(failed):
            return
        for index in np.flatnonzero(failed & (longest_s < self.longest_s)):
            self.longest_s[index] = np.broadcast_to(longest_s, failed.shape)[index]
            self.reasons[index] = reason

    def played(self, index: int) -> str:
        longest_s = self.longest_s[index]
        return (
            "no" if not longest_s else "yes" if np.isinf(longest_s) else f"up to {longest_s:.1f} s"
        )

    def told(self, index: int) -> str:
        """Return what becomes of a note and why, or nothing if it passed."""
        if not self.reasons[index]:
            return ""
        outcome = f"played only {self.played(index)}" if self.longest_s[index] else "not played"
        return f"{self.reasons[index]}, so it is {outcome}"


#: Gives the verdicts on all the notes that a corpus has of one instrument.
Prove = Callable[[Corpus, str, Records], Verdicts]


def judge_held(notes: Records, found: Records) -> Verdicts:
    verdicts, judged = Verdicts.passing(notes), found["measured"] & ~notes["cut"]
    plain = judged & ~np.isin(
        notes["articulation"], (*STROKES, Articulation.TREMOLO, Articulation.TRILL)
    )
    verdicts.release_s[plain] = found["release_s"][plain]

    doubts = found["doubt"].astype(str)
    for doubt in sorted(set(doubts[judged]) - {"", NOISY}):
        if not doubt.startswith(UNSTEADY):
            verdicts.limit(judged & (doubts == doubt), doubt)
    noise = 1 - found["own_share"]
    usual = np.median(noise) if len(notes) >= _FEWEST else 0
    noisy = noise > max(_NOISIEST, _TIMES_AS_NOISY * usual)
    verdicts.limit(judged & noisy, "more a breath or a knock than a note at this pitch")
    verdicts.limit(judged & (found["burst_db"] > _KNOCK_DB), "has a knock in it")
    hissing = _over_neighbours_db(notes, found["hiss_db"], any_dynamic=True) > _HISSIER_DB
    verdicts.limit(judged & hissing, "too soft for the recording's hiss")
    brighter = _over_neighbours_db(notes, found["treble_db"]) > _BRIGHTER_DB
    verdicts.limit(judged & brighter, "far brighter than its neighbours")
    verdicts.limit(judged & _strays(notes), _STRAY)

    own_s = np.round(_STRETCH * (notes["offset_s"] - notes["onset_s"]) + 0.05, 1)
    gap_db = max(_GAP_DB, _TIMES_THE_GAP * np.median(found["gap_db"]))
    verdicts.limit(plain & (found["gap_db"] > gap_db), "falters in the middle", own_s)
    verdicts.limit(plain & (found["burst_db"] > _BUMP_DB), "has a bump in it", own_s)
    verdicts.limit(plain & np.char.startswith(doubts, UNSTEADY), "unsteady in pitch", own_s)
    return verdicts


def judge_struck(
    notes: Records, found: Records, kin: Callable[[int], tuple[ModalModel, float]], *, strings: bool
) -> Verdicts:
    """`kin` gives the built-in note nearest to a key. The partials of `strings` are a series."""
    verdicts, judged = Verdicts.passing(notes), found["measured"]
    of_kin = cache(lambda key: of_struck(*kin(key)))
    keys = np.rint(notes["pitch"]).astype(int)[:, None] + _KIN_SEMITONES
    near = np.array([[of_kin(key) for key in row] for row in keys.tolist()], MEASURES)
    usual = {
        name: np.median(near[name], 1)
        for name in ("own_share", "over_share", "odd_share", "fall_db")
    }
    thump = found["over_share"] < _LEAST_OVER * usual["over_share"]
    verdicts.limit(judged & thump, "more a knock than a note")
    astray = found["own_share"] < _LEAST_OWN * usual["own_share"]
    verdicts.limit(judged & astray, "noisy, or not at this pitch")
    higher = found["odd_share"] < _LEAST_ODD * usual["odd_share"]
    verdicts.limit(judged & higher, "probably sounds an octave higher")
    brighter = _over_neighbours_db(notes, found["treble_db"]) > _BRIGHTER_DB
    verdicts.limit(judged & brighter, "far brighter than its neighbours")

    verdicts.limit(judged & _strays(notes), _STRAY)

    recordings, counts = np.unique(notes["recording_id"], return_counts=True)
    in_tune = np.isin(notes["recording_id"], recordings[counts > 1])
    if in_tune.sum() > _FEWEST:  # whatever else happened during a take may have been found too
        own = np.minimum(found["own_share"] / usual["own_share"], 1)
        astray = strings & (own < _LEAST_OF_OTHERS * np.median(own[in_tune]))
        verdicts.limit(
            judged & in_tune & astray & (found["own_share"] < _LEAST_OF_OTHERS),
            "noisy, or not at this pitch",
        )
        verdicts.limit(
            judged & in_tune & (found["earlier_db"] > _NO_BLOW_DB), "starts without a blow"
        )
        fall_db = found["fall_db"] - usual["fall_db"]
        thuds = fall_db > _THUD_DB + max(np.median(fall_db[in_tune]), 0)
        verdicts.limit(judged & in_tune & thuds & (found["free_s"] > _BRIEF_S), "dies like a knock")
        brief = found["free_s"] < min(_BRIEF_S, np.median(found["free_s"][in_tune]) / 2)
        verdicts.limit(judged & in_tune & brief, "too brief to show how it rings")

    verdicts.harmonic[:] = strings
    share = np.where(verdicts.harmonic, *(usual[s] - found[s] for s in ("own_share", "over_share")))
    spoilt = in_tune & ((share > _STRAY_SHARE) | (found["earlier_db"] > _OVERLAID_DB))
    swells = found["rise_db"] > np.where(in_tune, _RISE_DB, _OWN_RISE_DB)
    cut_short = found["stopped"] | ~notes["released"] & (found["free_s"] < _RINGS_LONG_S)
    mended = judged & (spoilt | swells | cut_short)
    verdicts.mend_after_s[mended] = found["free_s"][mended]
    verdicts.waveform_s[judged & found["stopped"]] = found["free_s"][judged & found["stopped"]]
    verdicts.waveform_s[judged & (spoilt | swells & in_tune)] = 0
    return verdicts


def _strays(notes: Records) -> Flags:
    """Which notes are brief, and lie far under the whole of their tune, as rumble does."""
    found = np.zeros(len(notes), bool)
    recordings, counts = np.unique(notes["recording_id"], return_counts=True)
    for recording in recordings[counts >= _NOTES_OF_A_TUNE]:
        own = notes["recording_id"] == recording
        pitches = np.sort(notes["pitch"][own])[: _MOST_STRAYS + 1]
        if (gaps := np.flatnonzero(np.diff(pitches) > _STRAY_SEMITONES)).size:
            found |= own & (notes["pitch"] <= pitches[gaps[-1]])
    return np.asarray(found & (notes["offset_s"] - notes["onset_s"] < _STRAY_S))


def _over_neighbours_db(notes: Records, level_db: Floats, *, any_dynamic: bool = False) -> Floats:
    """Compare each note with the nearest in pitch of those that were played in the same way.

    With `any_dynamic`, only a dynamic that a library names sets notes apart.
    """
    level_db, over_db = np.maximum(level_db, _UNHEARD_TREBLE_DB), np.zeros(len(notes))
    kinds = notes["articulation"] * np.isin(notes["articulation"], (*TECHNIQUES, *STROKES))
    dynamic_db = notes["dynamic_db"] * (notes["dynamic_given"] | (not any_dynamic))
    groups = np.column_stack([kinds, np.rint(notes["pitch"]), np.rint(dynamic_db / 2) * 2])
    distinct, which = np.unique(groups, axis=0, return_inverse=True)
    for number, (kind, key, own_db) in enumerate(distinct):
        apart = np.abs(groups[:, 1] - key)
        like = (kinds == kind) & (np.abs(dynamic_db - own_db) <= _LIKE_DYNAMIC_DB)
        near = np.flatnonzero(like & (apart < _NEIGHBOUR_SEMITONES))
        if len(near) > _FEWEST:
            near = near[apart[near] <= np.sort(apart[near])[:_NEIGHBOURS][-1]]
            own = which.ravel() == number
            over_db[own] = level_db[own] - np.median(level_db[near])
    return over_db
