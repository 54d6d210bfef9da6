"""MEI. music21 reads each distinct symbol, and a walk over the tree places them in time.

music21's own walk loses endings, dynamics, tempo marks, ornaments and all movements but the first.
"""

from phrase._read.mei.document import read_mei

__all__ = ["read_mei"]
