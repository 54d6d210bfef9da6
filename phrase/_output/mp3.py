"""Encode MP3 with the LAME that comes with PyAV. libsndfile's copy of it is three times slower."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from phrase_synth.grid import RATE, Audio

#: At this constant rate, LAME's quick search (level 7) leaves less noise in a string quartet's
#: bands than its variable rate V1 does, and takes 0.6 of the time.
_ENCODER = {"b": "224000", "compression_level": "7"}


@contextmanager
def mp3_file(path: Path) -> Iterator[Callable[[Audio], None]]:
    """Yield a function that appends (2, samples). The file tells players the encoder's delay."""
    import av

    samples = 0

    def append(block: Audio) -> None:
        nonlocal samples
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block), "fltp", "stereo")
        frame.sample_rate, frame.pts = RATE, samples
        samples += block.shape[1]
        container.mux(stream.encode(frame))

    with (
        path.open("wb") as file,
        av.open(file, "w", format="mp3", options={"id3v2_version": "0"}) as container,
    ):
        stream = container.add_stream("libmp3lame", RATE, _ENCODER, layout="stereo", format="fltp")
        yield append
        if samples:
            container.mux(stream.encode(None))
