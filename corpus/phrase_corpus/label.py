"""The note list of one recording."""

import numpy as np
from numpy.typing import NDArray

#: One note at a time, in order. A note that runs into the next has that one's onset as its offset.
LABEL = np.dtype(
    [
        ("onset_s", "f8"),
        ("offset_s", "f8"),
        ("pitch", "f8"),  # MIDI, within a semitone of the sound; the analyser measures the rest
        ("join", "i1"),  # a Join, or UNKNOWN to let the sound decide
        ("articulation", "u1"),  # an Articulation
    ]
)
UNKNOWN = -1

Labels = NDArray[np.void]
