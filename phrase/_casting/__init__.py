"""Finding the instrument that each part asks for, and the one that will play it."""

from phrase._casting.cast import cast, nearest_of
from phrase._casting.names import instrument_named

__all__ = ["cast", "instrument_named", "nearest_of"]
