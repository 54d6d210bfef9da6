"""Write practice tracks, for `phrase render --practice` and the page."""

from __future__ import annotations

from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from phrase._checks import check_jobs, check_length
from phrase._errors import PhraseError
from phrase._files import files_together, output_folder
from phrase._notices import sound_notices, tell
from phrase._output.audio_files import audio_file, suffix_of
from phrase._output.destination import Progress
from phrase._output.stretch import Sounded
from phrase._output.tags import Tags
from phrase._patch.description import is_patch
from phrase._pipeline import make_plan, open_piece
from phrase._practice.click import clicks_of
from phrase._practice.singers import singers_of
from phrase._practice.tracks import mixed, tracks_of
from phrase._values.options import ScoreOptions
from phrase_synth.grid import RATE
from phrase_synth.sdif.files import is_sdif

KINDS = {"forward": ("forward",), "without": ("without",), "both": ("forward", "without")}


@dataclass(frozen=True)
class Practice:
    kind: str  # one of KINDS
    count_in: bool = False
    click: bool = False
    format: str = "wav"


def write_practice_tracks(
    path: Path,
    folder: Path,
    options: ScoreOptions,
    practice: Practice,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> list[Path]:
    check_jobs(jobs)
    suffix = suffix_of(practice.format)
    if is_patch(path) or is_sdif(path):
        raise PhraseError(f"{path}: practice tracks are made from a score or a plan")
    with ExitStack() as stack:
        stack.enter_context(files_together())
        stack.enter_context(output_folder(folder))
        piece = stack.enter_context(open_piece(path, options))
        plan, library = make_plan(piece.draft, piece.library), piece.library
        performance = plan.performance
        check_length(performance)
        singers = singers_of(performance, library.instruments)
        tracks, buses = tracks_of(singers, KINDS[practice.kind])
        clicks = clicks_of(performance, click=practice.click, count_in=practice.count_in)
        paths = [folder / f"{track.stem}{suffix}" for track in tracks]
        title, composer = performance.sheet.title or path.stem, performance.sheet.composer
        writers = [
            stack.enter_context(
                audio_file(to, tags=partial(Tags, f"{title} ({track.title})", composer))
            )
            for to, track in zip(paths, tracks, strict=True)
        ]

        # These load kernels, which bad input should not wait for.
        from phrase._assemble import Assembly
        from phrase._output import blocks

        response = blocks.room_response(piece.draft.room, performance)
        alone = [f"{performance.name} has one part, so there is one track"] * (len(singers) == 1)
        tell([*performance.notices, *sound_notices(plan, library, piece.draft.backend), *alone])
        sounded = blocks.sound_batches(
            Assembly(plan, library, stems=False, buses=buses).batches(),
            response,
            music_s=blocks.music_s(performance),
            buses=int(buses.max()) + 1,
            jobs=jobs,
            block_frames=blocks.STEM_BLOCK_FRAMES,
        )
        done, expected = 0, clicks.lead + performance.notes["damped_s"].max() * RATE
        for each in mixed(stack.enter_context(closing(sounded)), tracks, clicks):
            for write, block in zip(writers, each, strict=True):
                write(Sounded(block))
            done += each[0].shape[2]
            if progress:
                progress(min(done / expected, 1.0))
    return paths
