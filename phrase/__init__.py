"""A sequencer that plays a score as a musician would.

    import phrase
    phrase.render("quartet.musicxml", "quartet.wav")

The names in `__all__` are the whole public API. Each is imported on first use, so that
`import phrase` costs nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from phrase._errors import PhraseError

if _TYPE_CHECKING:
    from phrase._api.instruments import Instrument, instruments
    from phrase._api.perform import Note, Performance, perform
    from phrase._api.recordings import Addition, add_recordings
    from phrase._api.render import Rendering, render

__version__ = "0.1.0"

__all__ = [
    "Addition",
    "Instrument",
    "Note",
    "Performance",
    "PhraseError",
    "Rendering",
    "add_recordings",
    "instruments",
    "perform",
    "render",
]

_HOMES = {
    "instruments": ("Instrument", "instruments"),
    "perform": ("Note", "Performance", "perform"),
    "recordings": ("Addition", "add_recordings"),
    "render": ("Rendering", "render"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"phrase._api.{module}"), name)
    raise AttributeError(f"module 'phrase' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
