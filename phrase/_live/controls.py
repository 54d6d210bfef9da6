"""The names by which OSC and the audition page move a conductor's controls."""

from __future__ import annotations

import math
from collections.abc import Callable

from phrase._errors import PhraseError
from phrase._live.conductor import Conductor

#: Each takes a value, and the name of a rule or a part where it needs one.
_CONTROLS: dict[str, Callable[[Conductor, float, str], None]] = {
    "tempo": lambda conductor, value, _: conductor.set_tempo(value),
    "dynamics": lambda conductor, value, _: conductor.set_dynamics(value),
    "level": lambda conductor, value, part: conductor.set_level(part, value),
    "prefer": lambda conductor, value, part: conductor.set_preference(part, value),
    "rule": lambda conductor, value, rule: conductor.set_rule(rule, value),
    "pause": lambda conductor, value, _: conductor.set_paused(bool(value)),
    "loop": lambda conductor, value, _: conductor.set_looping(bool(value)),
    "bar": lambda conductor, value, _: conductor.go_to_bar(round(value)),
    "step": lambda conductor, value, _: conductor.step(round(value)),
}


def steer(conductor: Conductor, control: str, value: float = 1.0, name: str = "") -> None:
    if not math.isfinite(value):
        raise PhraseError(f"{control} must be a number, not {value}")
    if control not in _CONTROLS:
        raise PhraseError(f"unknown control '{f'{control} {name}'.strip()}'")
    _CONTROLS[control](conductor, value, name)
