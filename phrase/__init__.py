"""A sequencer that plays a score as a musician would.

    import phrase
    phrase.render("quartet.musicxml", "quartet.wav")

The names in `__all__` are the whole public API. Each is imported on first use, so that
`import phrase` costs nothing.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from phrase._errors import PhraseError
from phrase._version import __version__ as __version__

if _TYPE_CHECKING:
    from phrase._api.instruments import Instrument, instruments
    from phrase._api.patch import Audio, Number, Patch, Time, Transform, on, register_transform
    from phrase._api.perform import Note, Performance, perform
    from phrase._api.plan import PlanFile, plan
    from phrase._api.recordings import Addition, add_recordings
    from phrase._api.render import render
    from phrase._api.rules import Change, WrittenNote, register_rule
    from phrase._collection.render import Collection, render_collection
    from phrase._output.rendering import Rendering

__all__ = [
    "Addition",
    "Audio",
    "Change",
    "Collection",
    "Instrument",
    "Note",
    "Number",
    "Patch",
    "Performance",
    "PhraseError",
    "PlanFile",
    "Rendering",
    "Time",
    "Transform",
    "WrittenNote",
    "add_recordings",
    "instruments",
    "on",
    "perform",
    "plan",
    "register_rule",
    "register_transform",
    "render",
    "render_collection",
]

_HOMES = {
    "_api.instruments": ("Instrument", "instruments"),
    "_api.patch": ("Audio", "Number", "Patch", "Time", "Transform", "on", "register_transform"),
    "_api.perform": ("Note", "Performance", "perform"),
    "_api.plan": ("PlanFile", "plan"),
    "_api.recordings": ("Addition", "add_recordings"),
    "_api.render": ("render",),
    "_api.rules": ("Change", "WrittenNote", "register_rule"),
    "_collection.render": ("Collection", "render_collection"),
    "_output.rendering": ("Rendering",),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f"phrase.{module}"), name)
    raise AttributeError(f"module 'phrase' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
