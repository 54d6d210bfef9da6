"""Prove a user's notes when they are first used, and remember the measures.

Nothing is written to the corpus, so an old one is protected as a new one is.
"""

from __future__ import annotations

import hashlib
import logging
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase import _cache
from phrase._casting import instrument_named, nearest_of
from phrase._version import __version__
from phrase_corpus.analysis import damping, doubts, partials
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS, Instrument
from phrase_corpus.proof import measures
from phrase_corpus.proof.verdicts import Verdicts, judge_held, judge_struck
from phrase_corpus.store.reader import BUILT_IN, Corpus
from phrase_synth.models import ModalModel

_REMEMBERED = np.dtype([("note", "V16"), ("measures", measures.MEASURES)])
_NO_STRINGS = ("celesta", "electric-piano")  # keyboards whose hammers strike bars
_MOST_TOLD = 8
_MANY_NOTES = 3000  # take some seconds

_log = logging.getLogger("phrase")


def relative_of(name: str, *, struck: bool) -> Instrument:
    """Return the built-in instrument whose ways a user's own instrument borrows."""
    known = name if name in INSTRUMENTS else instrument_named(name)
    relative = INSTRUMENTS.get(nearest_of(known, INSTRUMENTS) if known else "")
    if relative and relative.sustains != struck:
        return relative
    return INSTRUMENTS["guitar" if struck else "clarinet"]


def prove(corpus: Corpus, name: str, notes: NDArray[np.void]) -> Verdicts:
    """Return the verdicts on `notes`, which are all that `corpus` has of one instrument."""
    struck = bool(len(notes) and notes["struck"].mean() > 0.5)
    relative = relative_of(name, struck=struck).name
    if relative == "drums" or not len(notes):
        return Verdicts.passing(notes)
    found = _measures(corpus, name, notes)
    if not struck:
        return judge_held(notes, found)
    strings = relative in (name, instrument_named(name)) and relative not in _NO_STRINGS
    strings &= INSTRUMENTS[relative].family != "struck"
    return judge_struck(notes, found, lambda key: kin_note(relative, key), strings=strings)


def proof_notices(path: Path, name: str, after_id: int) -> list[str]:
    """Prove an instrument's notes, and tell of those in recordings later than `after_id`."""
    # These load the audio decoders, which a render does not need.
    from phrase_corpus.tools.checking import place_of
    from phrase_corpus.tools.coverage import named_pitches
    from phrase_corpus.tools.naming import recording_names

    with Corpus(path) as corpus:
        notes, names = corpus.notes(name), recording_names(corpus)
        verdicts = prove(corpus, name, notes)
    failed = np.flatnonzero(np.isfinite(verdicts.longest_s) & (notes["recording_id"] > after_id))
    failed = failed[np.argsort(verdicts.longest_s[failed] > 0, kind="stable")]
    keys = named_pitches(notes)
    told = [
        f"{place_of(notes[n], names[notes['recording_id'][n]], keys[n])}: {verdicts.told(n)}"
        for n in failed[:_MOST_TOLD]
    ]
    more = len(failed) - len(told)
    return told + [f"{name}: and {more} more, which `phrase corpus check` lists"] * (more > 0)


def last_recording_id(path: Path) -> int:
    with suppress(CorpusError), Corpus(path) as corpus:
        return max((entry.id for entry in corpus.recordings()), default=0)
    return 0


@cache
def kin_note(relative: str, key: int) -> tuple[ModalModel, float]:
    """Return the built-in instrument's note that is nearest to a key at mf, and its pitch."""
    notes = _built_in_notes(relative)
    note = notes[np.argmin(np.abs(notes["pitch"] - key) + np.abs(notes["dynamic_db"]) / 100)]
    with Corpus(BUILT_IN) as built_in:
        return built_in.modes(note["id"]), float(note["pitch"])


@cache
def _built_in_notes(name: str) -> NDArray[np.void]:
    with Corpus(BUILT_IN) as built_in:
        return built_in.notes(name)


def _measures(corpus: Corpus, name: str, notes: NDArray[np.void]) -> NDArray[np.void]:
    key = _cache.key_of([b"proof", _code(), bytes(corpus.path.resolve()), ascii(name).encode()])
    before = np.frombuffer(_cache.load(key) or b"", _REMEMBERED)
    places = {note.tobytes(): place for place, note in enumerate(before["note"])}
    stored = notes.copy()
    stored["dynamic_db"] = 0  # it is ranked afresh whenever a note is added
    digests = [hashlib.blake2b(note.tobytes(), digest_size=16).digest() for note in stored]
    place = np.array([places.get(digest, -1) for digest in digests])
    now = np.zeros(len(notes), _REMEMBERED)
    now["note"], now[place >= 0] = (
        np.frombuffer(b"".join(digests), "V16"),
        before[place[place >= 0]],
    )
    if len(new := np.flatnonzero(place < 0)):
        if len(new) > _MANY_NOTES:
            _log.info("%s: proving %d notes, which is done only once", name, len(new))
        audible = {entry.id for entry in corpus.recordings() if entry.has_audio}
        for index in new:
            # A damaged note passes here, and is named by whatever reads it next.
            with suppress(CorpusError, ValueError), np.errstate(all="ignore"):
                has_audio = notes["recording_id"][index] in audible
                now["measures"][index] = measures.measure(corpus, notes[index], has_audio=has_audio)
        _cache.store(key, now[now["measures"]["measured"]].tobytes())
    return now["measures"]


@cache
def _code() -> bytes:
    with suppress(OSError):
        modules = (measures, partials, damping, doubts)
        return b"".join(Path(module.__file__ or "").read_bytes() for module in modules)
    return __version__.encode()
