"""Score files to `Score`."""

from phrase._read.read import read_score

__all__ = ["read_score"]
