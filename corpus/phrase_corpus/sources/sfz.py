"""List the samples of SFZ libraries, and of presets that have been read as such."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from phrase_corpus.analysis.pitch import Hint
from phrase_corpus.articulations import Articulation
from phrase_corpus.audio import read_frames
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.files import file_digest
from phrase_corpus.sources.layers import layer_dynamic, one_side, right_of
from phrase_corpus.sources.names import named_articulation, named_dynamic, named_vibrato, printable
from phrase_corpus.sources.playback import Playback, as_tape, paired, with_release
from phrase_corpus.sources.sfz_regions import Region, note_regions, playable_regions
from phrase_corpus.sources.sfz_text import Sfz, find_file
from phrase_corpus.sources.source import Source
from phrase_synth.grid import Audio

_LONGEST_S = 60  # of a sample that is read
_DECAY_RANGE_DB = 78.0  # that an envelope falls in `ampeg_decay` seconds: nine time constants
_DIES_AWAY = 1.0  # per cent: a lower `ampeg_sustain` is silence
_MOST_OCTAVES = 5.0


def sfz_sources(sfz: Sfz, *, drums: bool) -> tuple[list[Source], list[str], list[Path]]:
    """Return the sources, the problems, and the sample files that the sources play."""
    playable = playable_regions(sfz)
    both_sides = note_regions(playable, drums=drums)
    regions = one_side(both_sides)
    if not regions:
        cause = (
            sfz.problems[0] if sfz.problems else f"{sfz.path}: has no regions that play a sample"
        )
        raise CorpusError(cause)
    files = {name: find_file(sfz.path.parent, name) for name in {r.sample for r in regions}}
    missing = sorted(name for name, file in files.items() if file is None)
    if len(missing) == len(files):
        raise CorpusError(f"{sfz.path}: none of its samples is there, such as {missing[0]}")
    problems = sfz.problems + [f"{sfz.path}: the sample {name} is missing" for name in missing]

    # Regions that end in different places cut different notes from one file.
    uses: dict[tuple[Path, float, int | None], list[Region]] = defaultdict(list)
    for region in regions:
        if file := files[region.sample]:
            for key in region.keys if drums else [None]:
                uses[file, region.number("end"), key].append(region)
    releases = [r for r in playable if r.trigger == "release" and not drums]
    rights = [region for region in both_sides if region.pan > 0]
    player, sources = _Player(sfz.path.parent, rights, releases), []
    for (file, _, key), played in uses.items():
        try:
            sources.append(_source(file, played, key, player))
        except CorpusError as error:
            problems.append(f"{file}: {error}")
    return sources, problems, [*(file for file in files.values() if file), *player.files]


@dataclass
class _Player:
    """Puts a region together with its right half and its release."""

    folder: Path
    rights: list[Region]
    releases: list[Region]
    files: list[Path] = field(default_factory=list)  # the files that those partners play

    def play(self, file: Path, region: Region, playback: Playback) -> Callable[[], Audio]:
        play: Callable[[], Audio] = partial(_play, file, playback)
        if right := self._partner(right_of(region, self.rights), playback.speed):
            play = partial(paired, play, right)
        ends = (r for r in self.releases if _ends(r, region) and not region.slur)
        if release := self._partner(next(ends, None), playback.speed):
            play = partial(_released, play, release)
        return play

    def _partner(self, region: Region | None, speed: float) -> Callable[[], Audio] | None:
        if region is None or (file := find_file(self.folder, region.sample)) is None:
            return None
        self.files.append(file)
        return partial(_play, file, replace(_playback(file, region), speed=speed))


def _ends(release: Region, region: Region) -> bool:
    return (
        release.root is not None
        and region.root is not None
        and abs(release.root - region.root) < 0.5
        and region.velocities[-1] in release.velocities
        and release.opcodes.get("sw_last") in (None, region.opcodes.get("sw_last"))
    )


def _released(note: Callable[[], Audio], release: Callable[[], Audio]) -> Audio:
    audio = note()
    with suppress(CorpusError):  # a silent or damaged release leaves the note as it was
        return with_release(audio, release())
    return audio


def _source(file: Path, uses: Sequence[Region], key: int | None, player: _Player) -> Source:
    region = min(uses, key=lambda use: (not use.by_default, use.number("offset")))
    # A sampler skips a slur's start, and fades it into a sustain. All of it is wanted here.
    playback = Playback() if region.slur else _playback(file, region)
    if key is not None:
        playback = replace(playback, speed=2 ** min(region.semitones(key) / 12, _MOST_OCTAVES))
    dynamic_db, articulation = layer_dynamic(uses), named_articulation(*region.names)
    hinted = key is None and region.root is not None
    return Source(
        printable(file.stem),
        str(file),
        playback.digest(file_digest(file) + ("" if key is None else f"{key:02x}")),
        partial(as_tape, player.play(file, region, playback)),
        lone=key is not None or articulation != Articulation.TRILL,
        dynamic_db=named_dynamic(file) if dynamic_db is None else dynamic_db,
        hint=Hint(region.root or 0, octave_known=True) if hinted else None,
        key=key,
        articulation=articulation,
        vibrato=named_vibrato(*region.names),
        slur=region.slur,
    )


def _playback(file: Path, region: Region) -> Playback:
    """SFZ counts the last frame of a sample or a loop as part of it."""
    mode, loop = region.opcodes.get("loop_mode"), None
    if mode not in ("no_loop", "one_shot"):
        stored = _stored_loop(file)
        given = int(region.number("loop_end"))  # editors write 0 for none
        if stored or mode or given > 0:
            first, last = stored or (0, np.iinfo(np.int32).max)
            if given > 0 or "loop_end" not in region.opcodes:
                first = int(region.number("loop_start", first))
            loop = first, (given if given > 0 else last) + 1
    decay_s = region.number("ampeg_decay")
    dies_away = decay_s > 0 and region.number("ampeg_sustain", 100) < _DIES_AWAY
    return Playback(
        start=max(int(region.number("offset")), 0),
        end=int(region.number("end")) + 1 if region.number("end") else None,
        loop=loop,
        hold_s=max(region.number("ampeg_hold"), 0) if dies_away else 0.0,
        decay_db_per_s=_DECAY_RANGE_DB / decay_s if dies_away else 0.0,
    )


def _stored_loop(file: Path) -> tuple[int, int] | None:
    """Return the first loop of a WAV file's sampler chunk."""
    try:
        with file.open("rb") as stream:
            if stream.read(12)[8:] != b"WAVE":
                return None
            while len(header := stream.read(8)) == 8:
                size = int.from_bytes(header[4:], "little")
                if header[:4] == b"smpl":
                    data = stream.read(min(size, 60))
                    fields = np.frombuffer(data.ljust(60, b"\0"), "<u4")
                    return (int(fields[11]), int(fields[12])) if fields[7] and fields[12] else None
                stream.seek(size + size % 2, io.SEEK_CUR)
    except OSError as error:
        raise CorpusError(f"cannot be read: {error.strerror}") from error
    return None


def _play(file: Path, playback: Playback) -> Audio:
    first = max(min(playback.start, playback.loop[0]) if playback.loop else playback.start, 0)
    audio, rate = read_frames(file, first, _LONGEST_S)
    moved = replace(
        playback,
        start=playback.start - first,
        end=playback.end and max(playback.end - first, 0),
        loop=playback.loop and (playback.loop[0] - first, playback.loop[1] - first),
    )
    return moved.play(audio, rate)
