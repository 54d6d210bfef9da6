"""From notation in any format to the notes that it means."""

from phrase._read.notation.to_score import score_of

__all__ = ["score_of"]
