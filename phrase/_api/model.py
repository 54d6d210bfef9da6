"""`phrase.render` of an SDIF model, and `phrase model`."""

from __future__ import annotations

from contextlib import ExitStack, closing
from pathlib import Path

from phrase._errors import PhraseError, plain_errors
from phrase._output.destination import Destination, Progress
from phrase._output.rendering import Rendering
from phrase._output.stretch import Sounded
from phrase._sdif.changes import Changes, changed_models
from phrase._sdif.files import naming
from phrase._values.detail import Detail
from phrase._values.options import AnyPath
from phrase_corpus.audio import read_channels, strongest_channel
from phrase_synth.grid import RATE
from phrase_synth.sdif.model import Resonances

_LONGEST_EXCITATION_S = 600


def render_model(
    path: Path,
    output: Path | None,
    *,
    changes: Changes | None = None,
    excite: Path | None = None,
    room: AnyPath | None = None,
    detail: Detail | None = None,
    progress: Progress | None = None,
) -> Rendering:
    with plain_errors(), naming(path), ExitStack() as stack:
        destination = Destination(stack, output)
        models, excitation = changed_models(path, changes or Changes()), None
        expected_s = max(model.end_s for model in models)
        if excite:
            if not any(isinstance(model, Resonances) for model in models):
                raise PhraseError(f"{path}: only resonances can be excited, and these are tracks")
            excitation = strongest_channel(read_channels(excite, longest_s=_LONGEST_EXCITATION_S))
            expected_s += len(excitation) / RATE

        from phrase._output.blocks import named_room
        from phrase._sdif.sounding import sound_models  # numba, which bad input need not wait for

        response = None if room is None or room == "auto" else named_room(room)
        blocks = sound_models(models, response, excitation=excitation, detail=detail)
        stretches = (Sounded(block) for block in stack.enter_context(closing(blocks)))
        return destination.write(stretches, expected_s=expected_s, progress=progress)
