"""Run a user's transform: give it plain values, and check what it gives back."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from phrase_synth.models import MODE
from phrase_synth.patching.transform import (
    PARTIAL,
    Activation,
    Kind,
    Moment,
    Transform,
    Values,
    activations_of,
    ports,
)

_FED = ("audio", "notes", "partials", "modes")  # a node with none of these makes its own sound


class Own(Kind):
    def __init__(self, transform: Transform) -> None:
        self._transform, self._muted = transform, False
        self._inlets, self._outlets = ports(transform.inlets), ports(transform.outlets)
        self.inlets, self.outlets = self._inlets, self._outlets
        self.sounding = bool(transform.sounding)
        watched = {name for names, _ in activations_of(transform) for name in names}
        prompts = [n for n, port in self._inlets.items() if n in watched and port.type != "number"]
        self.needs = () if self.sounding else tuple(prompts)
        if hasattr(transform, "limit"):
            self.limit = self._limit

    def activations(self) -> list[Activation]:
        found = activations_of(self._transform)
        return [(names, partial(self._activate, method)) for names, method in found]

    def is_endless(self, inlets: Values) -> bool:
        sounds = any(port.type in ("audio", "partials", "notes") for port in self._outlets.values())
        fed = any(port.type in _FED and inlets[name] is None for name, port in self._inlets.items())
        triggers = any(port.type == "trigger" for port in self._outlets.values())
        return (sounds or triggers) and not fed

    def _limit(self, count: int) -> None:
        self._guarded(lambda: getattr(self._transform, "limit")(count))  # noqa: B009

    def _activate(self, method: Callable[[Values], Any], inlets: Values) -> Values | None:
        given = {name: self._plain(name, value) for name, value in inlets.items()}
        return self._guarded(lambda: self._checked(method(given)))

    def _guarded(self, work: Callable[[], Any]) -> Values | None:
        if self._muted:
            return None
        try:
            result: Values | None = work()
            self.sounding = bool(self._transform.sounding)
        except Exception as error:
            self._muted, self.sounding = True, False
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            self.clock.failures.append(f"{self.path}: {cause}")
            silenced = (name for name, port in self._outlets.items() if port.type == "partials")
            return dict.fromkeys(silenced, np.zeros(0, PARTIAL))
        return result

    def _plain(self, name: str, value: Any) -> Any:
        if self._inlets[name].type == "audio":
            silence = np.zeros((1, self.clock.samples), np.float32)
            return silence if value is None else value[:2].copy()
        return value.copy() if isinstance(value, np.ndarray) else value

    def _checked(self, outlets: Any) -> Values:
        if outlets is None:
            return {}
        if not isinstance(outlets, dict):
            raise TypeError(f"it must return a dict of outlets, not {type(outlets).__name__}")
        if unknown := outlets.keys() - self._outlets.keys():
            raise KeyError(f"it has no outlet {unknown.pop()}")
        return {name: self._value(name, value) for name, value in outlets.items()}

    def _value(self, name: str, value: Any) -> Any:
        kind = self._outlets[name].type
        if kind == "trigger":
            return bool(value)
        if kind == "audio":
            return _audio(name, value, self.clock.samples)
        if kind in ("partials", "modes"):
            return _records(name, value, PARTIAL if kind == "partials" else MODE)
        if kind == "notes":
            return tuple((_byte(key), _byte(velocity)) for key, velocity in value)
        if kind == "time" and isinstance(value, Moment):
            return value
        if not (isinstance(value, Real) and math.isfinite(value)):
            raise TypeError(f"its outlet {name} must be a finite number, not {value!r:.40}")
        return float(value) if kind == "number" else Moment(float(value), float(value), self.clock)


def _audio(name: str, value: Any, samples: int) -> Any:
    audio = np.array(value, np.float32, ndmin=2, order="C")
    if audio.shape not in ((1, samples), (2, samples)):
        raise TypeError(f"its outlet {name} must be 1 or 2 channels of {samples} samples")
    if not np.isfinite(audio).all():
        raise ValueError(f"its outlet {name} has samples that are not numbers")
    return audio if audio.any() else None


def _records(name: str, value: Any, dtype: np.dtype[np.void]) -> Any:
    """Take a record array, or a dict of columns. Ids and phases may be left out."""
    given = value if isinstance(value, dict) else {n: value[n] for n in value.dtype.names}
    records = np.zeros(len(given["hz"]), dtype)
    for column in dtype.names or ():
        usual = {"id": np.arange(len(records)), "turns": 0}
        records[column] = given[column] if column in given else usual[column]
        if not np.isfinite(records[column]).all():
            raise ValueError(f"its outlet {name} has a value of {column} that is not a number")
    return np.sort(records, order="id") if dtype == PARTIAL else records


def _byte(value: Any) -> int:
    return min(max(int(value), 0), 127)
