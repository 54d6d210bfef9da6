"""A few seconds of finished audio, which gives itself in the form that a destination needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phrase_synth.grid import Audio


@dataclass(frozen=True)
class Sounded:
    """Fresh from the engine."""

    buses: Audio  # (buses, 2, samples): one bus, or one for each part

    @cached_property
    def mix(self) -> Audio:
        return np.asarray(self.buses[0] if len(self.buses) == 1 else self.buses.sum(0))

    @cached_property
    def pcm(self) -> memoryview:
        """Several times faster than libsndfile, whose conversion takes a fifth of a render."""
        from phrase_synth.pcm import pack_24_bits

        return pack_24_bits(self.mix).data

    @cached_property
    def peak(self) -> float:
        return float(max(self.mix.max(), -self.mix.min()))

    @property
    def samples(self) -> int:
        return int(self.buses.shape[2])


@dataclass(frozen=True)
class Copied:
    """From an earlier WAV file. It goes into another without being unpacked."""

    pcm: bytes
    peak: float
    samples: int

    @property
    def mix(self) -> Audio:
        from phrase_synth.pcm import unpack_24_bits

        return unpack_24_bits(self.pcm)

    @property
    def buses(self) -> Audio:
        return self.mix[None]


Stretch = Sounded | Copied
