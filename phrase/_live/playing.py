"""Play a score, or an instrument, through a session."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np

from phrase._assemble import Assembly
from phrase._casting.cast import playable
from phrase._edit.drafting import draft_of
from phrase._live.channels import CHANNELS, Channels
from phrase._live.conductor import Conductor
from phrase._live.session import Session
from phrase._match import Plan
from phrase._match.library import Library
from phrase._notices import sound_notices, tell
from phrase._output.blocks import explaining_waits, room_response
from phrase._output.tags import Tags
from phrase._parts import wishes_of
from phrase._perform.styles import read_style, usual_style
from phrase._pipeline import Piece, make_plan, open_library, open_piece, perform_file, read_file
from phrase._values.detail import Detail
from phrase._values.options import AnyPath, ScoreOptions
from phrase._values.performance import PlayedPart
from phrase_rules.registry import rule_names
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.backends.resonance import ResonanceVoices
from phrase_synth.grid import FRAME_S
from phrase_synth.live.costs import cost_of
from phrase_synth.live.keys import HeldKeys
from phrase_synth.live.orders import Order, order
from phrase_synth.live.process import USUAL_BUDGET, News, warm_up
from phrase_synth.live.stage import Stage

_USUAL_HARMONICS = 60
_IN_PLAY = 3.0  # real cost over timed cost: voices overlap at joins, and caches are colder


def play_file(
    session: Session,
    score: Path,
    options: ScoreOptions,
    *,
    controls: Callable[[Conductor], AbstractContextManager[object]],
    show: Callable[[Conductor, News], None],
    detail: Detail | None = None,
    loop: bool = False,
) -> None:
    """Play a score or a plan file. The context that `controls` returns is open while it plays."""
    detail = detail or Detail()
    options = options.with_models().sounding(detail)
    with open_piece(score, options) as piece:
        library = piece.library
        plan = make_plan(piece.draft, library, detail.oscillators)
        performance = plan.performance
        wishes = wishes_of(performance, detail)
        opening = [order(Stage.set_wishes, wishes)]
        response = room_response(piece.draft.room, performance)
        session.tags = Tags(performance.sheet.title, performance.sheet.composer)
        session.stage.await_device()
        tell([*performance.notices, *sound_notices(plan, library, piece.draft.backend)])
        with explaining_waits():
            cheap_tier = session.options.reduce and _overloads(plan, session.options.budget)
            kinds = get_ready(plan, library, cheap_tier)
            replan, quantities = rules_of(piece, score, options, plan.oscillators)
            conductor = Conductor(
                plan, library, opening.append, replan, quantities, cheap_tier=cheap_tier
            )
            for number, weight in enumerate(wishes.weights, 1):
                conductor.set_preference(str(number), weight)
            conductor.set_looping(loop)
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
            session.follow([part.name for part in performance.parts], on_news)


def rules_of(
    piece: Piece, score: Path, options: ScoreOptions, oscillators: int
) -> tuple[Callable[[Mapping[str, float]], Plan], dict[str, float]]:
    """Return a function that plans the piece with other rule quantities, and the current ones.

    A plan file has no rules, so its quantities are empty.
    """
    old, library = piece.draft, piece.library

    def replan(quantities: Mapping[str, float]) -> Plan:
        played = perform_file(score, library, replace(options, rules=quantities))
        draft = replace(draft_of(played, old.seed), backend=old.backend, bars=old.bars, mix=old.mix)
        return make_plan(draft, library, oscillators)

    if piece.from_plan:
        return replan, {}
    style = options.style_source or usual_style(read_file(score, options))
    chosen = read_style(style).adjusted(options.rules or {}).quantities
    return replan, dict(chosen) | {name: 0.0 for name in rule_names() if name not in chosen}


def _overloads(plan: Plan, budget: float | None) -> bool:
    """Whether the fullest chord of held notes might overrun, and so need wavetables."""
    notes = plan.performance.notes
    held = notes[(np.array(plan.backends) == "additive")[notes["instrument"]]]
    if not len(held):
        return False
    sounding = np.arange(len(held)) - np.searchsorted(
        np.sort(held["offset_s"]), held["onset_s"], "right"
    )
    cost = cost_of(AdditiveVoices)
    fullest_s = _IN_PLAY * (sounding.max() + 1) * (cost.voice_s + _USUAL_HARMONICS * cost.partial_s)
    return bool(fullest_s > (budget or USUAL_BUDGET) * FRAME_S)


def get_ready(plan: Plan, library: Library, cheap_tier: bool) -> list[type]:
    """Compile the kernels and fit any wavetables now. Return the classes of the voices to come."""
    notes = plan.performance.notes
    sorts = [
        notes["instrument"],
        np.rint(notes["pitch"]),
        *(plan.takes[n] for n in ("head", "body")),
    ]
    firsts = np.unique(
        np.column_stack(sorts if cheap_tier else sorts[:1]), axis=0, return_index=True
    )[1]
    assembly, kinds = Assembly(plan, library, stems=True), set[type]()
    for some in np.array_split(firsts, len(firsts) // 200 + 1):
        for pair in assembly.voices(np.isin(np.arange(len(notes)), some), cheap_tier=cheap_tier):
            kinds |= {type(voices) for voices in pair if voices}
    warm_up(list(kinds))
    return list(kinds)


def play_instrument(
    session: Session,
    instrument: str,
    *,
    corpora: Sequence[Path],
    room: AnyPath,
    show: Callable[[News], None],
    prefer: Mapping[str, float] | None = None,
) -> None:
    """Play the MIDI messages that are given to `session.hear`, until the session is stopped."""
    options = ScoreOptions(corpora=corpora, instruments=instrument).with_models()
    with open_library(options.corpora) as library:
        name = playable(options.casting[""], library.instruments)
        opening: list[Order] = []
        with explaining_waits():
            channels = Channels(name, library, opening.append)
            kinds: list[type] = [AdditiveVoices, ResonanceVoices, HeldKeys, *channels.kinds]
            warm_up(kinds)
        response = room_response(room, channels.performance)
        others = (PlayedPart(f"channel {number}", None) for number in range(2, CHANNELS + 1))
        performance = replace(channels.performance, parts=(*channels.performance.parts, *others))
        opening.append(order(Stage.set_wishes, wishes_of(performance, Detail(prefer=prefer))))
        session.stage.await_device()
        session.stage.prepare(CHANNELS, response, kinds, opening)
        channels.send, session.on_message = session.stage.send, channels.hear
        session.stage.await_start()

        def on_news(news: News) -> None:
            while session.early:
                channels.hear(session.early.popleft())
            channels.load()
            show(news)

        session.follow([part.name for part in performance.parts], on_news)
