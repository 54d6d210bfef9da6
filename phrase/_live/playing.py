"""Play a plan, or an instrument, through a session."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from phrase._assemble import Assembly
from phrase._casting.cast import playable
from phrase._library import Library
from phrase._live.conductor import Conductor
from phrase._live.keyboard import make_keys
from phrase._live.session import Session
from phrase._match import Plan, match
from phrase._parts import part_weights
from phrase._sound import explaining_waits, room_response
from phrase._stages import AnyPath, open_library, perform_file
from rules.style import load_style
from synth.additive import AdditiveVoices
from synth.live.keys import HeldKeys
from synth.live.process import News, warm_up
from synth.resonance import ResonanceVoices


def play_file(
    session: Session,
    score: Path,
    *,
    controls: Callable[[Conductor], AbstractContextManager[object]],
    show: Callable[[Conductor, News], None],
    corpora: Sequence[Path] = (),
    backend: str = "auto",
    rules: Mapping[str, float] = MappingProxyType({}),
    room: AnyPath = "auto",
    prefer: Mapping[str, float] = MappingProxyType({}),
    loop: bool = False,
    **options: Any,
) -> None:
    """`controls` is entered while the music plays. `options` are those of a performance."""
    with open_library(corpora) as library:

        def replan(quantities: Mapping[str, float]) -> Plan:
            performance = perform_file(score, library, rules=quantities, **options)
            return match(performance, library, backend=backend, seed=options["seed"])

        plan = replan(rules)
        quantities = dict(load_style(options["style"] or "default").adjusted(rules).quantities)
        _play(session, plan, library, replan, quantities, room, prefer, loop, controls, show)


def _play(
    session: Session,
    plan: Plan,
    library: Library,
    replan: Callable[[Mapping[str, float]], Plan],
    quantities: Mapping[str, float],
    room: AnyPath,
    prefer: Mapping[str, float],
    loop: bool,
    controls: Callable[[Conductor], AbstractContextManager[object]],
    show: Callable[[Conductor, News], None],
) -> None:
    performance, opening = plan.performance, list[tuple[Any, ...]]()
    response, weights = room_response(room, performance), part_weights(performance, prefer)
    session.stage.await_device()
    with explaining_waits():
        kinds = kinds_of(plan, library)
        conductor = Conductor(plan, library, lambda *m: opening.append(m), replan, quantities)
        for number, weight in enumerate(weights, 1):
            conductor.steer("prefer", weight, str(number))
        conductor.steer("loop", loop)
        conductor.feed(0.0, 0)

    def on_news(news: News) -> None:
        conductor.feed(news.position_s, news.seeks)
        show(conductor, news)
        if conductor.all_fed and news.silent and news.seeks == conductor.seeks:
            session.stopping.set()

    conductor.send = session.stage.send
    session.stage.prepare(len(performance.parts), response, kinds, opening)
    with controls(conductor):
        session.stage.await_start()
        session.follow(performance, on_news)


def kinds_of(plan: Plan, library: Library) -> list[type]:
    """Return the classes of the plan's voices, with their kernels compiled and on disk."""
    first_notes = np.zeros(len(plan.takes), bool)
    first_notes[np.unique(plan.performance.notes["instrument"], return_index=True)[1]] = True
    kinds = [type(voices) for voices, _ in Assembly(plan, library, stems=True).voices(first_notes)]
    warm_up(kinds)
    return kinds


def play_instrument(
    session: Session,
    instrument: str,
    *,
    corpora: Sequence[Path],
    room: AnyPath,
    show: Callable[[News], None],
) -> None:
    """Sound whatever `session.play_key` is told, until the session is stopped."""
    with open_library(corpora) as library, explaining_waits():
        name = playable(instrument, library.instruments)
        keys, performance = make_keys(name, library)
        kinds: list[type] = [AdditiveVoices if isinstance(keys, HeldKeys) else ResonanceVoices]
        warm_up(kinds)
    response = room_response(room, performance)
    session.stage.await_device()
    session.stage.prepare(1, response, kinds, [("add_keys", keys)])
    session.stage.await_start()
    session.follow(performance, show)
