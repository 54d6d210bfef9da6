"""The kinds of record that a note passes through, in that order.

Each is a row of a NumPy array. These classes are never made: they only tell the reader and the type
checker which fields an array has. The plural of each names an array of them.
"""

# NumPy's stubs forbid subclasses of its records, which are harmless when they are never made.
# mypy: disable-error-code="misc"

from __future__ import annotations

from typing import TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike, NDArray

from phrase._match.library import RecordedNote as RecordedNote
from phrase._match.library import RecordedNotes as RecordedNotes

_Record = TypeVar("_Record", bound=np.void)


def fields_of(_kind: type[_Record], fields: DTypeLike) -> np.dtype[_Record]:
    """Return the dtype of these fields, known to the type checker as that kind of record."""
    return cast("np.dtype[_Record]", np.dtype(fields))


class Cue(np.void):
    """A note to be played, with its units and its neighbours: cues.CUE."""


class Source(np.void):
    """A recorded note, coloured for one pitch: the additive back end's SOURCE."""


class Landmark(np.void):
    """Where a source's onset, sustain and release lie: tone.source.LANDMARKS."""


class NoteEdge(np.void):
    """How a held note starts and ends: gesture.attack_and_release.EDGES."""


class Life(np.void):
    """How a held note wavers, and its vibrato: gesture.wavering.LIFE."""


class Borrowing(np.void):
    """How a held note reads real players' gestures: gesture.recorded.BORROWING."""


class Span(np.void):
    """The frames in which a held note sounds: held.routes.SPAN."""


class Route(np.void):
    """A held note's way through its sources: held.read_heads.ROUTE."""


class HeadReading(np.void):
    """What the read heads pass over in one frame: held.read_heads.READING."""


class Track(np.void):
    """A held note's pitch, level and times, in frames: gesture.frame_by_frame.TRACK."""


class Stroke(np.void):
    """A struck note's pitch, colour and damper: struck.strokes.STROKE."""


class Mode(np.void):
    """One resonance of a struck note, as recorded or as it sounds."""


class Voice(np.void):
    """One sounding note, as a back end takes it: that back end's VOICE."""


class Control(np.void):
    """One frame of a voice: its back end's CONTROL."""


class Fingerprint(np.void):
    """When a note can be heard, and a hash of all that shapes it: fingerprints.FINGERPRINT."""


Cues = NDArray[Cue]
Sources = NDArray[Source]
Landmarks = NDArray[Landmark]
NoteEdges = NDArray[NoteEdge]
Lives = NDArray[Life]
Borrowings = NDArray[Borrowing]
Spans = NDArray[Span]
Routes = NDArray[Route]
HeadReadings = NDArray[HeadReading]
Tracks = NDArray[Track]
Strokes = NDArray[Stroke]
Modes = NDArray[Mode]
Voices = NDArray[Voice]
Controls = NDArray[Control]
Fingerprints = NDArray[Fingerprint]
