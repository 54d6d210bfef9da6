"""MusicXML. music21 reads each distinct symbol, and a walk over the tree places them in time."""

from phrase._read.musicxml.document import read_musicxml

__all__ = ["read_musicxml"]
