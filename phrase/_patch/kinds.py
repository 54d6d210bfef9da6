"""The kinds of node by name: built in, registered by a program, or installed by a package."""

from __future__ import annotations

import re
from collections.abc import Mapping
from importlib.metadata import entry_points
from typing import Any

from phrase._errors import PhraseError
from phrase_synth.patching.transform import TYPES, Number, Port, Transform

ENTRY_POINT_GROUP = "phrase.transforms"

#: Users' patches hold these names: add, never rename. Each has its module and class.
_BUILT_IN = {
    "time-machine": "controls.TimeMachine",
    "envelope": "controls.Envelope",
    "lfo": "controls.Lfo",
    "scale": "controls.Scale",
    "midi": "controls.Midi",
    "last-note": "controls.LastNote",
    "score": "score.Score",
    "instrument": "synthesisers.Instrument",
    "audio": "synthesisers.Recording",
    "tracks": "spectra.Tracks",
    "resonances": "spectra.Modes",
    "saw": "spectra.Saw",
    "cluster": "spectra.Cluster",
    "transpose": "spectra.Transpose",
    "inharmonicity": "spectra.Inharmonicity",
    "brightness": "spectra.Brightness",
    "drop": "spectra.Drop",
    "morph": "spectra.Morph",
    "decay": "spectra.Decay",
    "oscillators": "synthesisers.Oscillators",
    "resonators": "synthesisers.Resonators",
    "filter": "effects.Filter",
    "mix": "effects.Mix",
    "delay": "effects.Delay",
    "room": "effects.Room",
    "patch": "controls.Inlets",
}

_own: dict[str, type[Transform]] = {}


def register(name: str, kind: Any) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise PhraseError(f"a kind's name must be lower-case words joined by hyphens, not {name!r}")
    if name in _BUILT_IN:
        raise PhraseError(f"{name} is a built-in kind; choose another name")
    if not (isinstance(kind, type) and issubclass(kind, Transform)):
        raise PhraseError(f"the kind {name} must be a subclass of phrase.Transform")
    for side, declared in (("inlet", kind.inlets), ("outlet", kind.outlets)):
        if not isinstance(declared, Mapping):
            raise PhraseError(f"the {side}s of {name} must be a dict")
        for key, port in declared.items():
            if key == "kind" or not (isinstance(key, str) and re.fullmatch(r"[\w-]+", key)):
                raise PhraseError(f"{name} cannot have an {side} named {key!r}")
            if not (isinstance(port, Port) or port in TYPES):
                raise PhraseError(f"the {side} {key} of {name} must be one of {', '.join(TYPES)}")
            if isinstance(port, Number) and not port.low <= port.default <= port.high:
                raise PhraseError(f"the {side} {key} of {name} starts outside its range")
    for member in (getattr(kind, each) for each in dir(kind)):
        if unknown := set(getattr(member, "_activated_by", ())) - set(kind.inlets):
            raise PhraseError(f"{name} has no inlet {unknown.pop()!r} for `on` to name")
    _own[name] = kind


def kind_names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *_own, *entry_points(group=ENTRY_POINT_GROUP).names]))


def kind_named(name: str) -> type[Transform] | None:
    """An installed one is imported only now."""
    if name in _BUILT_IN:
        from pkgutil import resolve_name

        kind: type[Transform] = resolve_name(
            f"phrase_synth.patching.{_BUILT_IN[name].replace('.', ':')}"
        )
        return kind
    for entry in () if name in _own else entry_points(group=ENTRY_POINT_GROUP, name=name):
        try:
            loaded = entry.load()
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise PhraseError(f"cannot load the kind {name} from {entry.value}: {cause}") from error
        register(name, loaded)
    return _own.get(name)
