"""`phrase.render` of an SDIF model, and `phrase model`."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from phrase._api.render import Rendering
from phrase._errors import PhraseError, plain_errors
from phrase._output.audio_files import audio_file
from phrase._pipeline import AnyPath
from phrase._sdif.changes import Changes, changed_models
from phrase._sdif.files import naming
from phrase_corpus.audio import read_channels, strongest_channel
from phrase_synth.grid import RATE, Audio
from phrase_synth.sdif.model import Resonances

_LONGEST_EXCITATION_S = 600


def refuse_score_options(path: Path, **options: object) -> None:
    if given := [name.replace("_", "-") for name, value in options.items() if value]:
        raise PhraseError(f"{path}: an SDIF model is no score, so it takes no --{given[0]}")


def render_model(
    path: Path,
    output: Path | None,
    *,
    changes: Changes | None = None,
    excite: Path | None = None,
    room: AnyPath | None = None,
    partials: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Rendering:
    kept: list[Audio] = []
    with plain_errors(), naming(path), ExitStack() as stack:
        write = stack.enter_context(audio_file(output)) if output else kept.append
        models, excitation = changed_models(path, changes or Changes()), None
        expected = max(model.end_s for model in models) * RATE
        if excite:
            if not any(isinstance(model, Resonances) for model in models):
                raise PhraseError(f"{path}: only resonances can be excited, and these are tracks")
            excitation = strongest_channel(read_channels(excite, longest_s=_LONGEST_EXCITATION_S))
            expected += len(excitation)

        from phrase._output.blocks import named_room
        from phrase._sdif.sounding import sound_models  # numba, which bad input need not wait for

        response = None if room is None or room == "auto" else named_room(room)
        blocks = sound_models(models, response, excitation=excitation, partials=partials)
        samples, peak = 0, 1e-10
        for (mix,) in stack.enter_context(closing(blocks)):
            write(mix)
            samples, peak = samples + mix.shape[1], max(peak, np.abs(mix).max())
            if progress:
                progress(min(samples / max(expected, 1), 0.99))
        if progress:
            progress(1.0)
    return Rendering(
        path=output,
        stems=(),
        rate=RATE,
        duration_s=samples / RATE,
        peak_db=float(20 * np.log10(peak)),
        recorded_joins=None,
        notices=(),
        _blocks=tuple(kept),
    )
