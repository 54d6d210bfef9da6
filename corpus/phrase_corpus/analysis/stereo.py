"""Find the side on which each partial of a struck stereo note is heard."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from phrase_corpus.analysis.frames import decibels
from phrase_corpus.recording import PARTIALS, Note
from phrase_synth.grid import RATE, Audio, hertz
from phrase_synth.models import ModalModel

_HEARD_S = 0.7
_BRIEF_PER_S = 20.0  # faster modes are the blow itself, and keep their levels
_MOST_LIFT_DB = 7.0


def with_sides(note: Note, channels: Audio) -> Note:
    """Rescale each partial of the louder channel's model to its mean power in both channels.

    `partials_db` is set to each partial's level on the right, relative to the left.
    """
    louder = int(np.argmax(np.square(channels).sum(1)))
    assert isinstance(note.model, ModalModel)
    heard = channels[:, round(note.start_s * RATE) :][:, : int(_HEARD_S * RATE)]
    spectra = np.abs(np.fft.rfft(heard * np.hanning(2 * heard.shape[1])[heard.shape[1] :])) ** 2
    number = np.rint(np.fft.rfftfreq(heard.shape[1], 1 / RATE) / hertz(note.pitch)).astype(int)
    power = np.array([np.bincount(number, side, PARTIALS + 1) for side in spectra]) + 1e-20

    modes = note.model.modes.copy()
    lift_db = np.minimum(decibels(power.mean(0) / power[louder]), _MOST_LIFT_DB)
    partial = np.rint(modes["hz"] / hertz(note.pitch)).astype(int)
    modes["amplitude"] *= 10 ** (lift_db[partial] * (modes["decay_per_s"] < _BRIEF_PER_S) / 20)
    sides_db = np.clip(decibels(power[1] / power[0])[1 : PARTIALS + 1], -30, 30)
    return replace(
        note,
        model=replace(note.model, modes=modes),
        partials_db=np.rint(sides_db).astype(np.int8).tobytes(),
    )
