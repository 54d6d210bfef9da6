"""A MIDI file's title, keys, markers and lyrics."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from phrase._casting.names import instrument_named
from phrase._read.midi.receiver import Receiver
from phrase._read.sheets import one_line, sheet_of
from phrase._values.sheet import Lyric, Sheet

#: What programs call a first track when the piece has no name.
_NO_TITLE = re.compile(r"(?i)(untitled|tempo|conductor|control|master|track|seq(uence)?|\W|\d)*")
#: A .kar file sings from text events. Those that start with @ are its header.
_KARAOKE, _KARAOKE_TITLE = "@K", "@T"


def midi_sheet(receiver: Receiver, bars: NDArray[np.void], tracks: Sequence[int]) -> Sheet:
    """`tracks` holds the track of each part."""
    counts = Counter(tracks)
    parts = {track: part for part, track in enumerate(tracks) if counts[track] == 1}
    title, words = receiver.names.get((0, "track_name"), ""), receiver.lyrics
    names_a_part = instrument_named(title) or (0 in parts and len(tracks) > 1)
    if names_a_part or _NO_TITLE.fullmatch(one_line(title)):
        title = ""
    if any(text.startswith(_KARAOKE) for _, _, text in receiver.texts):
        headings = (text for _, _, text in receiver.texts if text.startswith(_KARAOKE_TITLE))
        title = next(headings, title).removeprefix(_KARAOKE_TITLE)
        track_counts = Counter(track for _, track, _ in receiver.texts)
        sung = max(track_counts, key=track_counts.__getitem__)
        words = words or [t for t in receiver.texts if t[1] == sung and not t[2].startswith("@")]
    lyrics = (Lyric(quarter, text, parts.get(track)) for quarter, track, text in words)
    return sheet_of(title, "", bars, receiver.keys.values(), receiver.markers, lyrics)
