"""Standard MIDI files. Times are kept exactly."""

from phrase._read.midi.score import read_midi

__all__ = ["read_midi"]
