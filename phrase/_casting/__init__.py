"""Finding the instrument that each part asks for, and the one that will play it."""

from phrase._casting.cast import cast
from phrase._casting.names import instrument_named

__all__ = ["cast", "instrument_named"]
