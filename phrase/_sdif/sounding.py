"""From general models to finished blocks of audio."""

from __future__ import annotations

import math
import platform
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial

import numpy as np

from phrase import _cache
from phrase._output.blocks import BLOCK_FRAMES, explaining_waits
from phrase._values.detail import Detail
from phrase_synth import master
from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HIGHEST_HZ, RATE, Audio
from phrase_synth.quality import Wishes
from phrase_synth.reduction import EPOCH_FRAMES
from phrase_synth.sdif import choice
from phrase_synth.sdif.model import Model, ModelError, Resonances, Tracks
from phrase_synth.sdif.resonators import ExcitedVoices, struck
from phrase_synth.sdif.segments import lay_out
from phrase_synth.voices import Voices

_PEAK = 10 ** (-6 / 20)  # of the dry sound: leaves the room 4 dB under the limiter's ceiling
_MOST_PARTIAL_SECONDS = 2e7  # several minutes of computing


def sound_models(
    models: Sequence[Model],
    response: Audio | None,
    *,
    excitation: Audio | None = None,
    detail: Detail | None = None,
    block_frames: int = BLOCK_FRAMES,
) -> Generator[Audio, None, None]:
    """Yield (1, 2, samples).

    A model keeps its own level unless it is too loud. What resonators make of a recording could be
    at any level, so that is always brought to the same peak.
    """
    _check_work(models, 0 if excitation is None else len(excitation) / RATE)
    with explaining_waits():
        makers = [_maker(model, excitation) for model in sorted(models, key=_start_s)]
        gain = _gain(makers, always=excitation is not None)
        allowance = None
        if detail and detail.partials:
            wishes = Wishes(np.ones(1), detail.strategy or "masking")
            allowance = Allowance(detail.partials, wishes, EPOCH_FRAMES)  # tracks come and go fast
        dry = dry_blocks(
            _batches(makers, gain),
            buses=1,
            threads=None,
            block_frames=block_frames,
            allowance=allowance,
        )
        blocks = master.limit(master.reverberate(dry, response))
        music_s = max(
            m.end_s if isinstance(m, Tracks) else min(m.end_s, m.time_s + 1) for m in models
        )
        yield from master.end_with_sound(blocks, music_s=music_s, tone=response is not None)


def natural_gain(models: Sequence[Model]) -> float:
    """Return the gain at which `sound_models` plays them."""
    _check_work(models, 0)
    return _gain([_maker(m, None) for m in sorted(models, key=_start_s)], always=False)


def _gain(makers: Sequence[Callable[[], Voices]], *, always: bool) -> float:
    trial = dry_blocks(_batches(makers, 1), buses=1, threads=None, block_frames=BLOCK_FRAMES)
    peak = max(float(np.abs(block[0, 0]).max()) for block in trial)
    if not peak > 1e-18:
        raise ModelError(f"silent: nothing sounds under {HIGHEST_HZ:g} Hz after second 0")
    if math.isinf(peak):
        raise ModelError("too loud to compute")
    return _PEAK / peak if peak > _PEAK or always else 1.0


def crossover() -> float:
    """Measure once and remember, so that a model goes on sounding the same, to the last bit."""
    key = _cache.key_of([b"inverse FFT crossover 1", platform.machine().encode()])
    if _cache.load(key) is None:
        _cache.store(key, str(choice.measure_crossover()).encode())
    # With nowhere to remember it, a measurement could choose differently each time.
    return float(_cache.load(key) or math.inf)


def _maker(model: Model, excitation: Audio | None) -> Callable[[], Voices]:
    if isinstance(model, Tracks):
        segments = lay_out(model)
        return partial(choice.choose(segments, crossover), segments)
    if excitation is None:
        return partial(struck, model)
    return partial(ExcitedVoices, model, excitation)


def _batches(makers: Sequence[Callable[[], Voices]], gain: float) -> Iterator[Voices]:
    for make in makers:
        batch = make()
        voices = batch.voices
        voices["left"] = voices["right"] = voices["send"] = voices["left"] * gain
        yield batch


def _start_s(model: Model) -> float:
    return model.time_s if isinstance(model, Resonances) else float(model.times_s[0])


def _check_work(models: Sequence[Model], excited_s: float) -> None:
    work = sum(
        len(model.modes) * (model.ring_s + excited_s)
        if isinstance(model, Resonances)
        else np.gradient(np.append(model.times_s, model.end_s))[model.points["frame"]].sum()
        for model in models
    )
    if work > _MOST_PARTIAL_SECONDS:
        raise ModelError(
            f"its partials last {work:,.0f} s in all, and the limit is {_MOST_PARTIAL_SECONDS:,.0f}"
        )
