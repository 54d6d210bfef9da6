"""`phrase.render`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray

from phrase._audio_files import audio_file
from phrase._files import output_folder, safe_name
from phrase._performance import Performance
from phrase._stages import AnyPath, check_jobs, check_length, open_piece, sound_notices, tell
from synth.general.sdif import is_sdif
from synth.grid import RATE


@dataclass(frozen=True, kw_only=True)
class Rendering:
    """What `render` made."""

    path: Path | None
    stems: tuple[Path, ...]
    rate: int
    duration_s: float
    peak_db: float  # re full scale
    recorded_joins: float | None  # their share of all joins; None where there is no join
    notices: tuple[str, ...]
    _blocks: tuple[NDArray[np.float32], ...] = field(repr=False, compare=False)

    def audio(self) -> NDArray[np.float32]:
        """Return the sound as (samples, 2), from the file if one was written."""
        if self.path is None:
            return np.concatenate([block.T for block in self._blocks])
        with self.path.open("rb") as stream:
            return np.asarray(soundfile.read(stream, dtype="float32")[0])


def render(
    score: AnyPath,
    output: AnyPath | None = None,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    backend: str | None = None,
    instruments: str | Mapping[str, str] | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int | None = None,
    room: AnyPath | None = None,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
    stems: AnyPath | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Rendering:
    """Play a score, a plan or an SDIF model into a .wav, .flac, .ogg or .mp3 file, or into memory.

    The options are those of `phrase render`. `instruments` is one name for every part, or maps
    parts' names or numbers to names. `progress` is called with the share done, from 0 to 1.
    Bad input raises PhraseError, and leaves any existing output as it was.
    """
    check_jobs(jobs)
    path = None if output is None else Path(output)
    if is_sdif(Path(score)):
        from phrase._api.model import refuse_score_options, render_model

        refuse_score_options(
            Path(score),
            corpus=corpora,
            backend=backend not in (None, "auto"),
            instrument=instruments,
            style=style,
            rule=rules,
            bars=bars,
            stems=stems,
        )
        return render_model(Path(score), path, room=room, progress=progress)
    kept: list[NDArray[np.float32]] = []
    with ExitStack() as stack:
        folder = None if stems is None else stack.enter_context(output_folder(Path(stems)))
        write = stack.enter_context(audio_file(path)) if path else kept.append
        opening = open_piece(
            Path(score),
            corpora=corpora,
            backend=backend,
            instruments=instruments,
            style=style,
            rules=rules,
            seed=seed,
            room=room,
            bars=bars,
            repeats=repeats,
        )
        piece = stack.enter_context(opening)
        plan, library = piece.plan(), piece.library
        performance = plan.performance
        check_length(performance)
        stem_paths = _stem_paths(performance, folder, path) if folder else {}
        write_stem = {part: stack.enter_context(audio_file(p)) for part, p in stem_paths.items()}

        from phrase._sound import room_response, sound  # numba, which bad input need not wait for

        response = room_response(piece.draft.room, performance)
        notices = tell([*performance.notices, *sound_notices(plan, library, piece.draft.backend)])
        blocks = sound(plan, library, response, stems=bool(folder), jobs=jobs)
        expected = float(performance.notes["damped_s"].max()) * RATE
        samples, peak = 0, 1e-10
        for block in stack.enter_context(closing(blocks)):
            mix = block.sum(0) if folder else block[0]
            write(mix)
            for part, write_part in write_stem.items():
                write_part(block[part])
            samples, peak = samples + mix.shape[1], max(peak, mix.max(), -mix.min())
            if progress:
                progress(min(samples / expected, 0.99))
        if progress:
            progress(1.0)
    return Rendering(
        path=path,
        stems=tuple(stem_paths.values()),
        rate=RATE,
        duration_s=samples / RATE,
        peak_db=float(20 * np.log10(peak)),
        recorded_joins=plan.recorded_joins(),
        notices=notices,
        _blocks=tuple(kept),
    )


def _stem_paths(performance: Performance, folder: Path, output: Path | None) -> dict[int, Path]:
    suffix = output.suffix if output else ".wav"
    return {
        part: folder / f"{part + 1:02}-{safe_name(performance.parts[part].name) or 'part'}{suffix}"
        for part in np.unique(performance.notes["part"]).tolist()
    }
