"""What a user may choose about how much detail is sounded, and what goes first."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from phrase._errors import PhraseError
from phrase_synth.strategies import STRATEGIES

OSCILLATORS = range(2, 6)

#: For each part, the listener's value for each number of partials a note, or for "all".
Quality = Mapping[str, Mapping[int | str, float]]


@dataclass(frozen=True, kw_only=True)
class Detail:
    partials: int | None = None
    strategy: str | None = None
    prefer: Mapping[str, float] | None = None
    quality: Quality | None = None
    oscillators: int | None = None

    def __post_init__(self) -> None:
        if self.partials is not None and self.partials < 1:
            raise PhraseError(f"partials must be 1 or more, not {self.partials}")
        if self.strategy not in (None, *STRATEGIES):
            raise PhraseError(f"unknown strategy '{self.strategy}': choose {', '.join(STRATEGIES)}")
        if self.oscillators not in (None, *OSCILLATORS):
            fewest, most = OSCILLATORS[0], OSCILLATORS[-1]
            raise PhraseError(
                f"oscillators must be from {fewest} to {most}, not {self.oscillators}"
            )
