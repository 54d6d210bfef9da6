"""Choose the recorded notes and joins that will play a performance."""

from phrase._match.matcher import match
from phrase._values.plan import Plan

__all__ = ["Plan", "match"]
