"""What kernels are written with: decorators, and a vector of float32.

numba vectorises only innermost loops over memory, which makes a sum of partials wait on loads and
stores. With an explicit vector the running values stay in registers. LLVM splits it into whatever
the processor has (AVX2, AVX-512, NEON), so nothing here is tied to one machine.
"""

from __future__ import annotations

import math
from typing import Any

from phrase_synth.compiling.lazy import direct as direct
from phrase_synth.compiling.lazy import inline as inline
from phrase_synth.compiling.lazy import inline_sum as inline_sum
from phrase_synth.compiling.lazy import kernel as kernel
from phrase_synth.compiling.lazy import lean as lean
from phrase_synth.compiling.lazy import on_compile as on_compile
from phrase_synth.compiling.lazy import primitive
from phrase_synth.grid import WIDTH as WIDTH

# `compiling/vectors.py` says what each does.
load, load_bytes, load_shorts, store = map(
    primitive, ("load", "load_bytes", "load_shorts", "store")
)
lanes, spread, total, clip = map(primitive, ("lanes", "spread", "total", "clip"))
nearest, two_to, lows, highs = map(primitive, ("nearest", "two_to", "lows", "highs"))
fold_phase, look_up, load_bands = map(primitive, ("fold_phase", "look_up", "load_bands"))
across_1, across_2, across_4, across_8, across_16 = (
    primitive(f"across_{1 << n}") for n in range(5)
)


@inline
def cos_sin(turns: Any) -> tuple[Any, Any]:
    """Cosine and sine of whole turns, to about 2e-7: Taylor series of the half angle, doubled."""
    x = (turns - nearest(turns)) * math.pi
    y = x * x
    sine = y * (-1 / 39916800) + 1 / 362880
    sine = x * ((((sine * y - 1 / 5040) * y + 1 / 120) * y - 1 / 6) * y + 1.0)
    cosine = (y * (1 / 479001600) - 1 / 3628800) * y + 1 / 40320
    cosine = (((cosine * y - 1 / 720) * y + 1 / 24) * y - 0.5) * y + 1.0
    return cosine * cosine - sine * sine, sine * cosine * 2.0


@inline
def from_decibels(level_db: Any) -> Any:
    """Amplitudes, to about 5e-5. Levels are held within 180 dB, so no square turns denormal."""
    octaves = clip(level_db, -180.0, 180.0) * (math.log2(10) / 20)
    whole = nearest(octaves)
    x = (octaves - whole) * math.log(2)
    return two_to(whole) * ((((x * (1 / 24) + 1 / 6) * x + 0.5) * x + 1.0) * x + 1.0)
