"""After an edit, render only the stretches whose sound has changed.

The rest is copied from an earlier WAV file. The cache holds no audio, only where that file is and,
for each stretch, a fingerprint of all that it was made from and a checksum of its bytes. So a
file that has since been changed or deleted is simply of no use, and the result is always what a
fresh render would be, bit for bit.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress
from functools import cache
from pathlib import Path

import numpy as np

import phrase_corpus
import phrase_synth
from phrase import _cache
from phrase._assemble import Assembly
from phrase._match import Plan
from phrase._match.library import Library
from phrase._output.blocks import BLOCK_FRAMES, music_s, sound_batches
from phrase._output.stretch import Copied, Sounded, Stretch
from phrase_synth.compiling.machine_code import numba_stamp
from phrase_synth.grid import HOP, RATE, Audio
from phrase_synth.pcm import BYTES_A_SAMPLE

_SHORTEST_S = 60.0  # a shorter piece is rendered before the search would pay

_STRETCH = BLOCK_FRAMES * HOP
_STRETCH_S = _STRETCH / RATE
_MEMORY_S = 6.0  # beyond the room's: the limiter recovers 10 dB a second
_WORTH_RESTARTING = 12  # stretches; across a shorter gap the engine just keeps going
_WAV_HEADER_BYTES = 44
_FILES_REMEMBERED = 4


def is_possible(plan: Plan, library: Library, output: Path) -> bool:
    """Waveforms hand their phase from note to note, so there a change reaches any distance."""
    kinds = zip(plan.performance.instruments, plan.backends, strict=True)
    chained = any(
        backend == "sample" and not library.holdings[name].struck for name, backend in kinds
    )
    return (
        output.suffix.lower() == ".wav" and not chained and music_s(plan.performance) >= _SHORTEST_S
    )


def stretches(
    assembly: Assembly,
    plan: Plan,
    library: Library,
    response: Audio | None,
    output: Path,
    *,
    jobs: int | None,
) -> Generator[Stretch, None, None]:
    """Yield the whole piece, for writing to the WAV file `output`, and remember it there."""
    last_s = music_s(plan.performance)
    memory_s = _MEMORY_S + (0 if response is None else response.shape[1] / RATE)
    key = _cache.key_of(_circumstances(plan, library, response))
    prints = _fingerprints(assembly, int(last_s / _STRETCH_S) - 1, memory_s)
    files = json.loads(_cache.load(key) or b"{}")
    known = {
        mark: (name, checksum, peak)
        for name, marks in files.items()
        for mark, checksum, peak in marks
    }

    def fresh(index: int) -> Generator[tuple[int, Audio], None, None]:
        """Yield numbered stretches, of which those from `index` on are true."""
        after_s = max(index * _STRETCH_S - memory_s, 0)
        start_s = min((o.start_s for o in assembly.outlines if o.end_s > after_s), default=0)
        first = max(int(min(start_s, after_s) / _STRETCH_S), 0)
        blocks = sound_batches(
            assembly.batches(after_s),
            response,
            music_s=last_s,
            jobs=jobs,
            first_frame=first * BLOCK_FRAMES,
            backends=assembly.backends,
        )
        with closing(blocks):
            yield from enumerate(_evenly(blocks), first)

    made, index, at = [], 0, -_WORTH_RESTARTING - 1
    with ExitStack() as running:
        while True:
            mark = prints[index] if index < len(prints) else None
            if not (stretch := _copy(index, *known[mark]) if mark in known else None):
                if index - at > _WORTH_RESTARTING:
                    running.close()
                    source = running.enter_context(closing(fresh(index)))
                at, audio = next((item for item in source if item[0] == index), (index, None))
                if audio is None:
                    break
                stretch = Sounded(audio[None])
            if mark:
                made.append([mark, zlib.crc32(stretch.pcm), stretch.peak])
            yield stretch
            index += 1
    files.pop(name := str(output.resolve()), None)
    _cache.store(
        key, json.dumps(dict([*files.items(), (name, made)][-_FILES_REMEMBERED:])).encode()
    )


def _copy(index: int, name: str, checksum: int, peak: float) -> Stretch | None:
    with suppress(OSError):
        if Path(name).is_file():
            with Path(name).open("rb") as file:
                file.seek(_WAV_HEADER_BYTES + index * _STRETCH * BYTES_A_SAMPLE)
                pcm = file.read(_STRETCH * BYTES_A_SAMPLE)
            if zlib.crc32(pcm) == checksum:
                return Copied(pcm, peak, _STRETCH)
    return None


def _evenly(blocks: Iterator[Audio]) -> Iterator[Audio]:
    """Cut one bus into (2, _STRETCH) pieces; the last may be shorter."""
    piece, filled = np.empty((2, _STRETCH), np.float32), 0
    for block in blocks:
        rest = block[0]
        while taken := min(rest.shape[1], _STRETCH - filled):
            piece[:, filled : filled + taken], rest = rest[:, :taken], rest[:, taken:]
            filled = (filled + taken) % _STRETCH
            if not filled:
                yield piece
                piece = np.empty_like(piece)  # the last may still be waiting to be written
    if filled:
        yield piece[:, :filled]


def _fingerprints(assembly: Assembly, count: int, memory_s: float) -> list[str]:
    heard: list[list[bytes]] = [[str(index).encode()] for index in range(count)]
    for outline in assembly.outlines:
        first, last = (
            int(outline.start_s / _STRETCH_S),
            int((outline.end_s + memory_s) / _STRETCH_S),
        )
        for digests in heard[max(first, 0) : last + 1]:
            digests.append(outline.digest)
    return [_cache.key_of(digests)[:32] for digests in heard]


def _circumstances(plan: Plan, library: Library, response: Audio | None) -> Iterator[bytes]:
    yield _code_stamp() + bytes([plan.oscillators])
    yield b"" if response is None else response.tobytes()
    for name, backend in zip(plan.performance.instruments, plan.backends, strict=True):
        path = library.corpus(name).path
        yield repr((name, backend, str(path.resolve()), path.stat().st_mtime_ns)).encode()
        yield library.notes(name).tobytes()


@cache
def _code_stamp() -> bytes:
    folders = (str(Path(__file__).parents[1]), *phrase_corpus.__path__, *phrase_synth.__path__)
    files = sorted(
        file
        for folder in folders
        for file in Path(folder).rglob("*.*")
        if file.suffix in (".py", ".json", ".npz")
    )
    stamps = [(file.stat().st_mtime_ns, file.stat().st_size) for file in files]
    return repr((stamps, np.__version__, numba_stamp())).encode()
