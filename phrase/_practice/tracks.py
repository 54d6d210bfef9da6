"""Mix one rendering into a track for each singer."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import tee

import numpy as np

from phrase._files import safe_name
from phrase._practice.click import Clicks
from phrase._practice.singers import Singer
from phrase_synth.grid import Audio, Indices

#: 12 dB apart: a singer's own line is plain, and the others can still be followed.
_FORWARD_GAIN, _BEHIND_GAIN = 1.4, 0.35


@dataclass(frozen=True)
class Track:
    stem: str  # of its file
    title: str
    gains: Audio  # for each bus


def tracks_of(singers: list[Singer], kinds: tuple[str, ...]) -> tuple[list[Track], Indices]:
    """Return the tracks, and each note's bus. Notes share a bus if the same singers have them."""
    owners, buses = np.unique([singer.notes for singer in singers], axis=1, return_inverse=True)
    tracks = [Track("00-all", "all parts", np.ones(owners.shape[1], np.float32))]
    for number, (singer, own) in enumerate(zip(singers, owners, strict=True), 1):
        stem = f"{number:02}-{safe_name(singer.name) or 'part'}"
        others = owners.sum(0) > own
        if "forward" in kinds and len(singers) > 1:
            gains = np.where(own, _FORWARD_GAIN, _BEHIND_GAIN).astype(np.float32)
            tracks.append(Track(f"{stem}-forward", f"{singer.name} forward", gains))
        if "without" in kinds and len(singers) > 1:
            tracks.append(Track(f"{stem}-left-out", f"without {singer.name}", others.astype("f4")))
    return tracks, buses.ravel()


def mixed(
    blocks: Iterable[Audio], tracks: list[Track], clicks: Clicks
) -> Iterator[tuple[Audio, ...]]:
    """Turn blocks of buses into a block for each track."""
    from phrase_synth import master  # numba, which bad input should not wait for

    def clicked() -> Iterator[tuple[Audio, Audio]]:
        if clicks.lead:
            yield (
                np.zeros((len(tracks[0].gains), 2, clicks.lead), "f4"),
                clicks.sound(0, clicks.lead),
            )
        start = clicks.lead
        for block in blocks:
            yield block, clicks.sound(start, block.shape[2])
            start += block.shape[2]

    def mix(track: Track, pairs: Iterator[tuple[Audio, Audio]]) -> Iterator[Audio]:
        return master.limit(
            np.tensordot(track.gains, buses, 1)[None] + click for buses, click in pairs
        )

    return zip(*map(mix, tracks, tee(clicked(), len(tracks))), strict=True)
