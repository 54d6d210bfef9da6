"""What the analysers make and the store keeps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phrase_corpus.articulations import Articulation
from phrase_corpus.waveform import Chunk
from phrase_synth.models import HarmonicModel, ModalModel

PARTIALS = 48


@dataclass(frozen=True)
class Note:
    """Times are seconds into the recording, and rise in the order given."""

    start_s: float  # the model's first frame
    onset_s: float  # when the note is heard
    sustain_s: float  # the attack is over
    release_s: float  # the sustain is over
    offset_s: float
    pitch: float  # as measured; for drums, the General MIDI key
    level_db: float  # relative to full scale, as recorded
    colour_db: NDArray[np.int8]  # (BANDS,) the spectral envelope, relative to the note's level
    model: HarmonicModel | ModalModel
    dynamic_db: float | None = None  # relative to mf; None estimates it from the level
    join: str = "attack"
    vibrato_cents: float = 0.0  # RMS
    released: bool = False  # the model goes on until the sound has died away by itself
    label_onset_s: float | None = None  # from the note list; the times above are measured
    label_offset_s: float | None = None
    dip_db: float = 0.0  # how far the level falls at the join
    knock_db: float = 0.0  # how far the sharpest click, of a key or a stand, stands out
    partials_db: bytes | None = None  # PARTIALS signed bytes: harmonic levels within the note
    articulation: Articulation = Articulation.SUSTAINED
    vibrato: bool | None = None  # None leaves it to vibrato_cents
    cut: bool = False  # the recording starts in mid-note, so there is no attack
    doubted: bool = False  # by phrase_corpus.analysis.doubts


@dataclass(frozen=True)
class Recording:
    name: str
    instrument: str
    digest: str  # of the source, so that it is analysed once
    duration_s: float
    notes: Iterable[Note]  # of a long recording, these are made as they are stored
    audio: Iterable[Chunk] = ()
    side: int = 0  # of a stereo recording, which `audio` is: -1 for left, 1 for right
    other_audio: Iterable[Chunk] = ()
