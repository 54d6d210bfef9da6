"""`phrase.render`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._errors import PhraseError
from phrase._files import output_folder, safe_name
from phrase._output.audio_files import audio_file, wav_file
from phrase._parts import part_weights
from phrase._pipeline import AnyPath, check_jobs, check_length, open_piece, sound_notices, tell
from phrase._values.performance import Performance
from phrase_synth.grid import RATE
from phrase_synth.sdif.files import is_sdif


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
    reused_s: float = 0.0  # of the audio, that was copied from an earlier render
    _blocks: tuple[NDArray[np.float32], ...] = field(repr=False, compare=False)

    def audio(self) -> NDArray[np.float32]:
        """Return the sound as (samples, 2), from the file if one was written."""
        if self.path is None:
            return np.concatenate([block.T for block in self._blocks])
        import soundfile

        with self.path.open("rb") as stream:
            return np.asarray(soundfile.read(stream, dtype="float32")[0])

    def _repr_html_(self) -> str:
        from phrase._output.notebook import player

        return player(self.path, self._blocks, self.duration_s)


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
    partials: int | None = None,
    prefer: Mapping[str, float] | None = None,
    jobs: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Rendering:
    """Play a score, a plan or an SDIF model into a .wav, .flac, .ogg or .mp3 file, or into memory.

    The options are those of `phrase render`. `instruments` is one name for every part, or maps
    parts' names or numbers to names. `progress` is called with the share done, from 0 to 1.
    Bad input raises PhraseError, and leaves any existing output as it was.
    """
    check_jobs(jobs)
    if partials is not None and partials < 1:
        raise PhraseError(f"partials must be 1 or more, not {partials}")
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
            prefer=prefer,
        )
        return render_model(Path(score), path, room=room, partials=partials, progress=progress)
    kept: list[NDArray[np.float32]] = []
    with ExitStack() as stack:
        folder = None if stems is None else stack.enter_context(output_folder(Path(stems)))
        plain_wav = path and path.suffix.lower() == ".wav" and not folder and not partials
        if path and plain_wav:
            write_bytes = stack.enter_context(wav_file(path))
        else:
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
        performance, weights = plan.performance, part_weights(plan.performance, prefer)
        check_length(performance)
        stem_paths = _stem_paths(performance, folder, path) if folder else {}
        write_stem = {part: stack.enter_context(audio_file(p)) for part, p in stem_paths.items()}

        # These need numba, which bad input should not wait for.
        from phrase._output.blocks import room_response, sound
        from phrase._output.reuse import stretches
        from phrase_synth.engine import Allowance

        response = room_response(piece.draft.room, performance)
        notices = tell([*performance.notices, *sound_notices(plan, library, piece.draft.backend)])
        meter = _Meter(float(performance.notes["damped_s"].max()) * RATE, progress)
        if path and plain_wav:
            for stretch in stack.enter_context(
                closing(stretches(plan, library, response, path, jobs=jobs))
            ):
                write_bytes(stretch.pcm)
                meter.count(stretch.samples, stretch.peak, reused=stretch.reused)
        else:
            allowance = Allowance(partials, weights) if partials else None
            blocks = sound(
                plan, library, response, stems=bool(folder), jobs=jobs, allowance=allowance
            )
            for block in stack.enter_context(closing(blocks)):
                mix = block.sum(0) if folder else block[0]
                write(mix)
                for part, write_part in write_stem.items():
                    write_part(block[part])
                meter.count(mix.shape[1], float(max(mix.max(), -mix.min())))
        if progress:
            progress(1.0)
    return Rendering(
        path=path,
        stems=tuple(stem_paths.values()),
        rate=RATE,
        duration_s=meter.samples / RATE,
        peak_db=float(20 * np.log10(meter.peak)),
        recorded_joins=plan.recorded_joins(),
        notices=notices,
        reused_s=meter.reused / RATE,
        _blocks=tuple(kept),
    )


@dataclass
class _Meter:
    expected: float
    progress: Callable[[float], None] | None
    samples: int = 0
    reused: int = 0
    peak: float = 1e-10

    def count(self, samples: int, peak: float, *, reused: bool = False) -> None:
        self.samples, self.peak = self.samples + samples, max(self.peak, peak)
        self.reused += samples * reused
        if self.progress:
            self.progress(min(self.samples / self.expected, 0.99))


def _stem_paths(performance: Performance, folder: Path, output: Path | None) -> dict[int, Path]:
    suffix = output.suffix if output else ".wav"
    return {
        part: folder / f"{part + 1:02}-{safe_name(performance.parts[part].name) or 'part'}{suffix}"
        for part in np.unique(performance.notes["part"]).tolist()
    }
