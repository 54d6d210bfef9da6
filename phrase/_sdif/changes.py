"""The transformations that `phrase model` offers, in the order in which it makes them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from phrase._errors import PhraseError
from phrase._sdif.files import naming, read_models
from phrase_synth.sdif import transform
from phrase_synth.sdif.model import LONGEST_S, Model, Resonances
from phrase_synth.sdif.morph import morph


@dataclass(frozen=True, kw_only=True)
class Changes:
    morph: tuple[Path, float] | None = None
    inharmonicity: float = 0.0
    transpose: float = 0.0
    brightness: float = 0.0
    stretch: float = 1.0

    def __post_init__(self) -> None:
        for name, (low, high, unit) in transform.RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise PhraseError(f"{name} must be from {low} to {high}{unit}, not {value:g}")
        if self.morph and not 0 <= self.morph[1] <= 1:
            raise PhraseError(f"the amount of a morph must be from 0 to 1, not {self.morph[1]:g}")


def changed_models(path: Path, changes: Changes) -> list[Model]:
    models = read_models(path)
    if changes.morph:
        others, amount = read_models(changes.morph[0]), changes.morph[1]
        with naming(path):
            models = [morph(m, others[n % len(others)], amount) for n, m in enumerate(models)]
    for change, value, neutral in (
        (transform.widen_octaves, changes.inharmonicity, 0),
        (transform.transpose, changes.transpose, 0),
        (transform.brighten, changes.brightness, 0),
        (transform.stretch, changes.stretch, 1),
    ):
        if value != neutral:
            models = [change(model, value) for model in models]
    last_s = max(m.time_s if isinstance(m, Resonances) else m.times_s[-1] for m in models)
    if last_s > LONGEST_S:
        raise PhraseError(f"{path}: would last {last_s:.0f} s, and the limit is {LONGEST_S:g} s")
    return models
