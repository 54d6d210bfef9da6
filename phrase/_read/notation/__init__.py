"""From notation in any format to the notes that it means."""

from phrase._read.notation.to_score import realise

__all__ = ["realise"]
