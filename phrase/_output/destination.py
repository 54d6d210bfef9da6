"""Where a render goes: into a file or into memory, and perhaps into stems as well."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import numpy as np

from phrase._files import files_together, output_folder, safe_name
from phrase._output.audio_files import audio_file
from phrase._output.in_background import in_background
from phrase._output.rendering import Rendering
from phrase._output.stretch import Copied, Sounded, Stretch
from phrase._output.tags import Tags
from phrase._values.performance import Performance
from phrase_synth.grid import RATE, Audio

Progress = Callable[[float], None]

_SILENT_PEAK = 1e-10  # -200 dB, since silence has no logarithm
_ALL_BUT_DONE = 0.99  # the room rings on for a time that is not known beforehand


class Destination:
    """Its files appear when `files` is closed, and not at all if that is after an error."""

    def __init__(self, files: ExitStack, path: Path | None, stems: Path | None = None) -> None:
        """Open the output now, so that a bad one is refused before any work is done."""
        self._files, self._path = files, path
        files.enter_context(files_together())
        self._folder = files.enter_context(output_folder(stems)) if stems else None
        self._tags = Tags()
        self._write = (
            files.enter_context(audio_file(path, tags=lambda: self._tags)) if path else self._keep
        )
        self._kept: list[Audio] = []
        self._stems: dict[int, tuple[Path, Callable[[Stretch], None]]] = {}

    def prepare(self, performance: Performance) -> None:
        """Take the piece's name, and start a file for each part with notes if stems are wanted."""
        title, composer = self._tags = Tags(performance.sheet.title, performance.sheet.composer)
        if self._folder is None:
            return
        suffix = self._path.suffix if self._path else ".wav"
        for part in np.unique(performance.notes["part"]).tolist():
            player = performance.parts[part].name
            name = safe_name(player) or "part"
            path = self._folder / f"{part + 1:02}-{name}{suffix}"
            tags = partial(Tags, f"{title} ({player})" if title else player, composer)
            self._stems[part] = path, self._files.enter_context(audio_file(path, tags=tags))

    def write(
        self,
        stretches: Generator[Stretch, None, None],
        *,
        expected_s: float,
        progress: Progress | None,
        jobs: int | None = 1,
        recorded_joins: float | None = None,
        borrowed_joins: float | None = None,
        own_notes: float | None = None,
        notices: tuple[str, ...] = (),
    ) -> Rendering:
        samples, reused, peak = 0, 0, _SILENT_PEAK
        with closing(stretches), in_background(jobs) as hand_over:
            for stretch in stretches:
                hand_over(partial(self._write_all, stretch))
                samples, peak = samples + stretch.samples, max(peak, stretch.peak)
                reused += stretch.samples if isinstance(stretch, Copied) else 0
                if progress:
                    progress(min(samples / max(expected_s * RATE, 1), _ALL_BUT_DONE))
        if progress:
            progress(1.0)
        return Rendering(
            path=self._path,
            stems=tuple(path for path, _ in self._stems.values()),
            rate=RATE,
            duration_s=samples / RATE,
            peak_db=float(20 * np.log10(peak)),
            recorded_joins=recorded_joins,
            borrowed_joins=borrowed_joins,
            own_notes=own_notes,
            notices=notices,
            reused_s=reused / RATE,
            _blocks=tuple(self._kept),
        )

    def _write_all(self, stretch: Stretch) -> None:
        self._write(stretch)
        for part, (_, write_stem) in self._stems.items():
            write_stem(Sounded(stretch.buses[part : part + 1]))

    def _keep(self, stretch: Stretch) -> None:
        self._kept.append(stretch.mix)
