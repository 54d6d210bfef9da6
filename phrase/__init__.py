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
    from phrase._api.collection import Collection, render_collection
    from phrase._api.instruments import Instrument, instruments
    from phrase._api.perform import Note, Performance, perform
    from phrase._api.plan import PlanFile, plan
    from phrase._api.recordings import Addition, add_recordings
    from phrase._api.render import Rendering, render
    from phrase._api.rules import Change, WrittenNote, register_rule

__version__ = "0.1.0"

__all__ = [
    "Addition",
    "Change",
    "Collection",
    "Instrument",
    "Note",
    "Performance",
    "PhraseError",
    "PlanFile",
    "Rendering",
    "WrittenNote",
    "add_recordings",
    "instruments",
    "perform",
    "plan",
    "register_rule",
    "render",
    "render_collection",
]

_HOMES = {
    "collection": ("Collection", "render_collection"),
    "instruments": ("Instrument", "instruments"),
    "perform": ("Note", "Performance", "perform"),
    "plan": ("PlanFile", "plan"),
    "recordings": ("Addition", "add_recordings"),
    "render": ("Rendering", "render"),
    "rules": ("Change", "WrittenNote", "register_rule"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"phrase._api.{module}"), name)
    raise AttributeError(f"module 'phrase' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
