"""Each part's own level, pan and dynamics."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from phrase._edit.envelopes import with_dynamics
from phrase._errors import PhraseError
from phrase._parts import parts_named
from phrase._perform.curves import Flags
from phrase._perform.measures import pulse_of
from phrase._values.draft import LEVEL, PAN, Draft, Strip
from phrase._values.performance import Performance
from phrase_rules.envelope import Envelope

_FLAT = Envelope(np.zeros(1), np.zeros(1))


def with_strip(draft: Draft, part: int, strip: Strip) -> Draft:
    if not 0 <= part < len(draft.performance.parts):
        raise PhraseError(f"{draft.performance.name}: there is no part {part + 1}")
    return replace(draft, mix={**draft.mix, part: strip})


def mixed(draft: Draft, levels_db: Mapping[str, float], pans: Mapping[str, float]) -> Draft:
    """Set the levels and pans of parts, given by name or number."""
    for what, kind, values in (("level", LEVEL, levels_db), ("pan", PAN, pans)):
        for name, value in values.items():
            if not kind.least <= value <= kind.most:
                raise PhraseError(
                    f"the {what} of '{name}' must be from {kind.least:g} to {kind.most:g},"
                    f" not {value:g}"
                )
            for part in parts_named(draft.performance, name):
                old = draft.strip(part)
                new = replace(old, pan=value) if what == "pan" else replace(old, level_db=value)
                draft = with_strip(draft, part, new)
    return draft


def with_mix(performance: Performance, draft: Draft, held: Flags) -> Performance:
    parts = list(performance.parts)
    for part, strip in draft.mix.items():
        own = performance.notes["part"] == part
        if strip.dynamics:
            pulse = pulse_of(draft.performance)
            performance = with_dynamics(performance, pulse, _FLAT, strip.dynamics, held, own)
        notes = performance.notes.copy()
        notes["volume_db"][own] += strip.level_db
        if strip.pan is not None:
            parts[part] = replace(parts[part], pan=strip.pan)
        performance = replace(performance, notes=notes, parts=tuple(parts))
    return performance
