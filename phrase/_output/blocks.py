"""From assembled voices to finished blocks of audio."""

from __future__ import annotations

import logging
import os
from collections.abc import Collection, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from os import PathLike
from pathlib import Path

import numpy as np

from phrase._assemble import Assembly
from phrase._casting.bands import Band, band_of
from phrase._errors import PhraseError
from phrase._output.stretch import Sounded
from phrase._values.performance import Performance
from phrase_corpus.instruments import INSTRUMENTS
from phrase_synth import convolution, master, pcm
from phrase_synth.compiling.ahead import expecting
from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HOP, Audio
from phrase_synth.room import ROOM_NAMES, ROOMS, adopt_response, build_response
from phrase_synth.simd import on_compile
from phrase_synth.voices import LANES, Voices

BLOCK_FRAMES = 512  # 3 s: for a file, longer blocks spend less on Python and on the room
STEM_BLOCK_FRAMES = 128  # every stem needs a block of its own
LONGEST_ROOM_S = 20
_COMPILED_AHEAD = ("additive", "resonance", "sample")
_LARGEST_CHAMBER_GROUP = 6
#: A rhythm section needs a short decay to stay clear.
_BAND_ROOMS = {Band.COMBO: "studio", Band.BIG: "chamber", Band.CONCERT: "hall", Band.BRASS: "hall"}

_log = logging.getLogger("phrase")


def room_response(room: str | PathLike[str], performance: Performance) -> Audio | None:
    if room == "auto":
        if band := band_of(performance):
            room = _BAND_ROOMS[band]
        elif "organ" in performance.instruments:
            room = "church"
        elif any(n in INSTRUMENTS and INSTRUMENTS[n].section for n in performance.instruments):
            room = "hall"
        else:
            room = "hall" if len(performance.parts) > _LARGEST_CHAMBER_GROUP else "chamber"
    return named_room(room)


def named_room(room: str | PathLike[str]) -> Audio | None:
    if room == "none":
        return None
    if isinstance(room, str) and room in ROOMS:
        return build_response(ROOMS[room])
    if not Path(room).suffix and not Path(room).exists():
        known = ", ".join(ROOM_NAMES)
        raise PhraseError(f"unknown room '{room}': choose {known}, or give an audio file")
    from phrase_corpus.audio import read_channels  # soundfile and soxr

    return adopt_response(read_channels(Path(room), longest_s=LONGEST_ROOM_S))


def stretches(
    assembly: Assembly,
    performance: Performance,
    response: Audio | None,
    *,
    stems: bool = False,
    jobs: int | None = None,
    block_frames: int | None = None,
    allowance: Allowance | None = None,
) -> Generator[Sounded, None, None]:
    """Yield the whole piece on one bus, or with `stems`, on one for each part."""
    block_frames = block_frames or (STEM_BLOCK_FRAMES if stems else BLOCK_FRAMES)
    blocks = sound_batches(
        assembly.batches(),
        response,
        music_s=music_s(performance),
        buses=len(performance.parts) if stems else 1,
        jobs=jobs,
        block_frames=block_frames,
        allowance=allowance,
        backends=assembly.backends,
    )
    with closing(blocks):
        yield from map(Sounded, blocks)


def sound_batches(
    batches: Iterable[Voices],
    response: Audio | None,
    *,
    music_s: float,
    buses: int = 1,
    jobs: int | None = None,
    block_frames: int = BLOCK_FRAMES,
    allowance: Allowance | None = None,
    first_frame: int = 0,
    backends: Collection[str] = (),
) -> Generator[Audio, None, None]:
    helpers = min((jobs or cores()) - 1, LANES)  # this thread works too
    modules = [f"phrase_synth.backends.{name}" for name in _COMPILED_AHEAD if name in backends]
    modules += [convolution.__name__] * (response is not None) + [pcm.__name__]
    with (
        explaining_waits(),
        expecting(modules, helpers),
        ThreadPoolExecutor(helpers or 1) as threads,
    ):
        dry = dry_blocks(
            batches,
            buses=buses,
            block_frames=block_frames,
            threads=threads if helpers else None,
            allowance=allowance,
            first_frame=first_frame,
        )
        blocks = master.limit(master.reverberate(dry, response))
        tone, start = response is not None, first_frame * HOP
        yield from master.end_with_sound(blocks, music_s=music_s, tone=tone, start=start)


def music_s(performance: Performance) -> float:
    """Return a time that the audio must reach, however quiet it is: a second into the last note."""
    notes = performance.notes
    return float(np.max(np.minimum(notes["offset_s"], notes["onset_s"] + 1)))


def explaining_waits() -> AbstractContextManager[None]:
    return on_compile(_explain_wait)


def _explain_wait() -> None:
    _log.info(
        "Compiling sound kernels for this machine. This takes up to half a minute, only once."
    )


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
