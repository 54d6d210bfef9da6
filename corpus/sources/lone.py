"""Analyse a source that holds one note."""

from __future__ import annotations

from corpus.analysis.lone_note import analyse_struck, analyse_sustained
from corpus.recording import Note
from corpus.sources.source import Source
from synth.grid import Audio


def analyse_lone(audio: Audio, source: Source, *, struck: bool) -> Note:
    return analyse_struck(audio, key=source.key) if struck else analyse_sustained(audio)
