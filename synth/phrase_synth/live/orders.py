"""What a conductor or a player asks of the stage. All of it can be pickled."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Concatenate, ParamSpec, TypeVar

from phrase_synth.live.stage import Stage

_Arguments = ParamSpec("_Arguments")
_Stage = TypeVar("_Stage", bound=Stage)


@dataclass(frozen=True)
class Order:
    """A call of one of the stage's methods, to be made between two frames."""

    method: Callable[..., None]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    def obey(self, stage: Stage) -> None:
        self.method(stage, *self.arguments, **self.keywords)


def order(
    method: Callable[Concatenate[_Stage, _Arguments], None],
    *arguments: _Arguments.args,
    **keywords: _Arguments.kwargs,
) -> Order:
    """Make an order, as in `order(Stage.set_tempo, 1.5)`. Its arguments are type-checked."""
    return Order(method, arguments, keywords)


@dataclass(frozen=True)
class LatencyProbe:
    """Asks how long after `at_s`, by `time.perf_counter`, the next frame is heard."""

    at_s: float


@dataclass(frozen=True)
class Stop:
    """End after the next frame."""


@dataclass(frozen=True)
class WarmUp:
    """Load these classes' kernels before the next message is read. The sound goes on meanwhile."""

    kinds: list[type]


Message = Order | LatencyProbe | Stop | WarmUp
