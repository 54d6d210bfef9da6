"""Excerpts of the example scores, one after another, for a first hearing."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np

from phrase._api.render import render
from phrase._examples import examples_folder
from phrase._output.destination import Destination, Progress
from phrase._output.rendering import Rendering
from phrase._output.stretch import Sounded
from phrase_synth.grid import RATE, Audio


class _Excerpt(NamedTuple):
    title: str
    file: str
    bars: tuple[int, int]
    instrument: str | None = None


_EXCERPTS = (
    _Excerpt("Solo: English horn, Dvorak's Largo", "largo.musicxml", (1, 2)),
    _Excerpt("Song: voice and piano, Brahms's Lullaby", "lullaby.musicxml", (0, 4)),
    _Excerpt("Quartet: Mozart's Eine kleine Nachtmusik", "nachtmusik.musicxml", (1, 4)),
    _Excerpt("Orchestra: Grieg's Morning Mood", "morning.musicxml", (5, 10)),
    _Excerpt("Lead sheet: saxophone and chords, Greensleeves", "greensleeves.abc", (9, 16)),
    _Excerpt("Infeasible: a drum of three dimensions", "fuer-elise.musicxml", (0, 4), "knot-box"),
)
_LEVEL_DB = -23.0  # RMS. Each is brought to it, so that nobody need reach for the volume.
_HIGHEST_PEAK = 0.8
_SILENCE_DB = -40.0  # re its peak; an excerpt's ring is faded out from here
_FADE_S = 0.3


def write_gallery(
    output: Path, progress: Progress | None
) -> tuple[Rendering, list[tuple[float, str]]]:
    """Return what was made, and the second at which each title starts."""
    contents: list[tuple[float, str]] = []

    def stretches() -> Generator[Sounded, None, None]:
        start_s = 0.0
        for title, file, bars, instrument in _EXCERPTS:
            made = render(
                examples_folder() / file, bars=bars, instruments=instrument, repeats=False
            )
            contents.append((start_s, title))
            yield Sounded((audio := _trimmed(made.audio().T))[None])
            start_s += audio.shape[1] / RATE

    with ExitStack() as stack:
        made = Destination(stack, output).write(stretches(), expected_s=60, progress=progress)
    return made, contents


def _trimmed(audio: Audio) -> Audio:
    size, fade = np.abs(audio).max(axis=0), round(_FADE_S * RATE)
    audio = audio[:, : np.flatnonzero(size > size.max() * 10 ** (_SILENCE_DB / 20))[-1] + fade]
    gain = min(10 ** (_LEVEL_DB / 20) / audio.std(), _HIGHEST_PEAK / size.max())
    fading = np.minimum(np.arange(audio.shape[1])[::-1] / fade, 1)
    return np.ascontiguousarray(audio * gain * fading, np.float32)
