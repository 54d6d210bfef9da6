"""ABC. music21 reads the keys and meters, and a walk along the lines places the notes.

music21's own walk loses dynamics, ornaments, inline fields, hidden rests and interleaved voices.
"""

from phrase._read.abc.tune import read_abc

__all__ = ["read_abc"]
