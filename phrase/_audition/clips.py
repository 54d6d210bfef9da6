"""The sound of a phrase, a unit or a demonstration, as stereo float32 samples."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from types import MappingProxyType

import numpy as np

from phrase._assemble import Assembly
from phrase._audition.snapshot import Snapshot
from phrase._demo.demonstration import demonstration_of
from phrase._demo.sounding import sound
from phrase._errors import PhraseError
from phrase._match import Plan
from phrase._match.library import Library
from phrase._match.matcher import choose_backends
from phrase._output.blocks import room_response
from phrase._perform.curves import Flags
from phrase._values.performance import PLAYED_NOTE, NoteCurves, Performance, PlayedPart
from phrase._values.plan import BUILT, TAKE
from phrase_corpus.tools.units import unit_audio
from phrase_synth import master
from phrase_synth.engine import dry_blocks
from phrase_synth.grid import FRAME_S, HOP, RATE, Audio
from phrase_synth.voices import CHANNELS, LANES, Voices

BLOCK_FRAMES = 32  # 0.19 s: the first block is heard while the rest are made
_EARLIEST_ATTACK_S = 0.2  # before a phrase's first beat
_OVERLAP_S = 0.06  # another part's note belongs to a phrase if they share this much
_MATCHED_LUFS = -24.0  # leaves a piano's peaks under full scale
_UNIT_S = (0.3, 2.5)
#: A passage of more notes than this is assembled a window at a time, while it is heard. At about
#: 0.3 ms a note in a symphony, a smaller one would start no sooner.
_MOST_AT_ONCE = 60
#: The first window is this many seconds, which outlast the assembling of the second.
_FIRST_WINDOW_S, _WINDOW_S = 1.0, 3.0
_WINDOW_LEAD_S = 0.4  # a window starts to sound this early: twice the earliest attack

_Later = Mapping[int, Callable[[], list[Voices]]]  # by the block at which they are needed

_threads = ThreadPoolExecutor(LANES)
_responses: dict[object, Audio | None] = {}


@dataclass(frozen=True)
class Clip:
    start_s: float  # in the performance
    music_s: float  # how long it lasts before the ring of its last note
    blocks: Iterator[Audio]  # (2, samples), made without the caller's holding the lock
    meters: list[list[float]] = field(default_factory=list)  # each part's peak, as blocks are made


def response_of(room: str, performance: Performance) -> Audio | None:
    key = (performance.instruments, len(performance.parts)) if room == "auto" else room
    if key not in _responses:
        _responses[key] = room_response(room, performance)
    return _responses[key]


def phrase_clip(
    snapshot: Snapshot,
    own: Flags,
    *,
    together: bool,
    gains: Sequence[float],
    lock: AbstractContextManager[object] | None = None,
) -> Clip:
    """`lock` is taken whenever the clip's blocks need the library."""
    notes, parts = snapshot.played.notes, len(snapshot.played.parts)
    start_s, end_s = notes["onset_s"][own].min(), notes["offset_s"][own].max()
    wanted = own.copy()
    if together:
        wanted |= (notes["onset_s"] < end_s - _OVERLAP_S) & (
            notes["damped_s"] > start_s + _OVERLAP_S
        )
    assembly = snapshot.assembly_for(wanted)
    # A later window must not be late, as it would be behind the matching of the whole piece, or
    # while wavetables are fitted.
    ready = snapshot.is_matched and snapshot.draft.backend != "wavetable"
    gradual = ready and wanted.sum() > _MOST_AT_ONCE
    windows = np.ceil((notes["onset_s"] - start_s - _FIRST_WINDOW_S) / _WINDOW_S).clip(0) * gradual

    def assembled(window: float) -> list[Voices]:
        chosen = np.zeros(len(notes), bool)
        chosen[snapshot.plan_rows[wanted & (windows == window)]] = True
        with lock or nullcontext():
            return [voices for voices, _ in assembly.voices(chosen)]

    batches = assembled(0)
    starts = np.concatenate([batch.voices["first_frame"] for batch in batches])
    earliest = int((start_s - _EARLIEST_ATTACK_S) / FRAME_S)
    first_frame = int(starts[starts >= earliest].min(initial=int(start_s / FRAME_S)))
    music_s = float(end_s - first_frame * FRAME_S)
    levels = np.array([*gains, *[1.0] * parts][:parts], np.float32)
    response = response_of(snapshot.draft.room, snapshot.played)
    meters: list[list[float]] = []
    later = {}
    for window in np.unique(windows[wanted])[1:].tolist():
        due_s = start_s + _FIRST_WINDOW_S + (window - 1) * _WINDOW_S - _WINDOW_LEAD_S
        later[int(due_s / FRAME_S - first_frame) // BLOCK_FRAMES] = partial(assembled, window)
    blocks = _sound(batches, first_frame, music_s, levels, response, meters, later)
    return Clip(first_frame * FRAME_S, music_s, blocks, meters)


def unit_clip(library: Library, instrument: str, unit: int) -> Clip:
    """The recording itself, or where a corpus keeps only the analysis, that at its own pitch."""
    if instrument not in library.instruments or not 0 <= unit < len(library.notes(instrument)):
        raise PhraseError(f"the {instrument} has no unit {unit}")
    recorded, corpus = library.notes(instrument)[unit], library.corpus(instrument)
    if corpus.recording_of(recorded["id"]).has_audio:
        mono = np.concatenate(list(unit_audio(corpus, recorded["id"], recorded["id"])))
        return Clip(0, len(mono) / RATE, iter([np.stack([mono, mono])]))
    length_s = float(np.clip(recorded["offset_s"] - recorded["onset_s"], *_UNIT_S))
    notes, takes = np.zeros(1, PLAYED_NOTE), np.array([(unit, unit, BUILT, BUILT)], TAKE)
    notes["pitch"], notes["onset_s"] = recorded["pitch"], _EARLIEST_ATTACK_S
    notes["offset_s"] = notes["damped_s"] = _EARLIEST_ATTACK_S + length_s
    flat = NoteCurves(np.zeros(2, np.int64), np.zeros(0, np.float32), np.zeros(0, np.float32))
    played = Performance(instrument, (PlayedPart(instrument, 0),), (instrument,), notes, flat, flat)
    plan = Plan(played, takes, choose_backends(played, takes, library, "auto"), 0)
    batches = list(Assembly(plan, library, stems=False).batches())
    first_frame = int(batches[0].voices["first_frame"].min())
    return Clip(
        0, length_s, _sound(batches, first_frame, length_s, np.ones(1, np.float32), None, [])
    )


def demo_clip(library: Library, instrument: str) -> Clip:
    """The audio that `phrase corpus demo` writes."""
    audio = sound(demonstration_of(library, instrument), library)
    return Clip(0, audio.shape[1] / RATE, iter([audio]))


def _sound(
    batches: list[Voices],
    first_frame: int,
    music_s: float,
    levels: Audio,
    response: Audio | None,
    meters: list[list[float]],
    later: _Later = MappingProxyType({}),
) -> Iterator[Audio]:
    def mixed() -> Iterator[Audio]:
        """Fade in what was already sounding, and fade out what goes on long after."""
        last = round((music_s + 1.5) / (BLOCK_FRAMES * FRAME_S))
        dry = _dry(batches, later, first_frame, len(levels))
        for index, block in zip(range(last + 1), dry, strict=False):
            meters.append((levels * np.abs(block[:, :2]).max((1, 2))).tolist())
            mix = np.einsum("b,bcs->cs", levels, block)[None]
            if index == 0 and any(b.voices["first_frame"].min() < first_frame for b in batches):
                mix[..., :HOP] *= np.linspace(0, 1, HOP, dtype=np.float32)
            if index == last:
                mix *= np.linspace(1, 0, mix.shape[2], dtype=np.float32)
            yield mix

    limited = master.limit(master.reverberate(mixed(), response))
    for block in master.end_with_sound(limited, music_s=music_s, tone=response is not None):
        yield block[0]


def _dry(first: list[Voices], later: _Later, first_frame: int, buses: int) -> Iterator[Audio]:
    def blocks_of(batches: list[Voices], index: int) -> Iterator[Audio]:
        return dry_blocks(
            sorted(batches, key=lambda batch: batch.voices["first_frame"].min()),
            buses=buses,
            block_frames=BLOCK_FRAMES,
            threads=_threads,
            first_frame=first_frame + index * BLOCK_FRAMES,
        )

    windows = [blocks_of(first, 0)]
    for index in count():
        if index in later:
            windows.append(blocks_of(later[index](), index))
        blocks = [block for each in windows if (block := next(each, None)) is not None]
        if blocks:
            yield sum(blocks[1:], blocks[0])
        elif index < max(later, default=0):
            yield np.zeros((buses, CHANNELS, BLOCK_FRAMES * HOP), np.float32)
        else:
            return


def at_matched_loudness(blocks: Iterable[Audio]) -> Iterator[Audio]:
    audio = np.concatenate(list(blocks), axis=1)
    yield audio * np.float32(10 ** (min(_MATCHED_LUFS - _loudness_lufs(audio), 30) / 20))


def _loudness_lufs(audio: Audio) -> float:
    """After ITU-R BS.1770: a treble shelf, a bass cut, and a gate 10 dB under the mean."""
    hz = np.fft.rfftfreq(audio.shape[1], 1 / RATE)
    shelf = (1 + 10**0.4 * (hz / 1682) ** 4) / (1 + (hz / 1682) ** 4)
    weighted = np.fft.irfft(np.fft.rfft(audio) * np.sqrt(shelf) * hz**2 / (hz**2 + 38**2))
    steps = np.arange(0, weighted.shape[1], RATE // 10)
    power = np.add.reduceat(np.square(weighted).sum(0), steps) / (RATE // 10)
    power = np.convolve(power, np.ones(4) / 4) + 1e-12
    return float(10 * np.log10(power[power >= power.mean() / 10].mean()) - 0.691)


def as_bytes(block: Audio) -> bytes:
    return block.T.astype("<f4").tobytes()
