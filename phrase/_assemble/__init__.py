"""From a plan to voices that the engine can sound."""

from phrase._assemble.batches import Assembly

__all__ = ["Assembly"]
