"""A patch's score: planned as any other, and fed to the stage by a conductor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from phrase._checks import check_length
from phrase._errors import PhraseError
from phrase._live.conductor import Conductor, length_s
from phrase._live.controls import steer
from phrase._live.playing import get_ready, rules_of
from phrase._notices import sound_notices
from phrase._patch.flattening import Written
from phrase._pipeline import make_plan, open_piece
from phrase._values.options import BACKENDS, ScoreOptions
from phrase._values.performance import Performance
from phrase_rules.style import LARGEST_QUANTITY
from phrase_synth.live.orders import Order
from phrase_synth.patching.blueprint import Blueprint, Setting
from phrase_synth.patching.score import KEY_EVENT, Score
from phrase_synth.patching.transform import Number
from phrase_synth.toml_table import Table, number

_MOST_CORPORA = 32


class PatchScore:
    def __init__(self, node: Written, opened: ExitStack) -> None:
        self.path, file = node.path, node.scope.folder / node.table.text("file")
        options = _options(node.table, node.scope.folder)
        piece = opened.enter_context(open_piece(file, options))
        self.plan, self._library = make_plan(piece.draft, piece.library), piece.library
        played = self.plan.performance
        check_length(played)
        self.notices = [
            *played.notices,
            *sound_notices(self.plan, piece.library, piece.draft.backend),
        ]
        self._replan, self._quantities = rules_of(piece, file, options, self.plan.oscillators)
        rules = {
            n: Number(k, -LARGEST_QUANTITY, LARGEST_QUANTITY) for n, k in self._quantities.items()
        }
        self._sought = False
        self.parts = [part.name for part in played.parts]
        self.transform = Score(self.parts, _key_events(played), length_s(played), rules)

    def kinds(self) -> list[type]:
        return get_ready(self.plan, self._library, False)

    def start(self, blueprint: Blueprint, send: Callable[[Order], None]) -> Conductor:
        """Send the first notes, using the values that the node's inlets have in the first frame."""
        self.conductor = Conductor(self.plan, self._library, send, self._replan, self._quantities)
        self.rewire(blueprint)
        own = f"/{self.path}/"
        first = {
            event.address.removeprefix(own): event.value
            for event in blueprint.events
            if isinstance(event, Setting) and event.address.startswith(own)
            if not (event.frame or event.over_s)
        }
        constants = next(plan.constants for plan in blueprint.nodes if plan.path == self.path)
        if problems := self.follow(constants | first):
            raise PhraseError(problems[0])
        self.conductor.feed(0.0, 0)
        self._sought = bool(self.conductor.seeks)
        return self.conductor

    def rewire(self, blueprint: Blueprint) -> None:
        outlets = [wire.outlet for wire in blueprint.wires if wire.source == self.path]
        self.conductor.voiceless = not any(o == "out" or o.startswith("part/") for o in outlets)

    def follow(self, controls: Mapping[str, float]) -> list[str]:
        """Tell the conductor of changed inlets, so that it assembles the coming notes to suit.

        The stage has already applied them. Return a message for each value that is refused.
        """
        conductor, problems = self.conductor, []
        conductor.tempo = controls.get("tempo", conductor.tempo)
        conductor.dynamics_db = controls.get("dynamics", conductor.dynamics_db)
        for inlet, value in controls.items():
            control, _, name = inlet.partition("/")
            if control == "bar" and self._sought:  # `start` has made this seek already
                self._sought = False
            elif control in ("rule", "loop") or (control == "bar" and value):
                try:
                    steer(conductor, control, value, name)
                except PhraseError as error:
                    problems.append(f"{self.path}: {error}")
        return problems


def name_or_file(text: str, folder: Path) -> str | Path:
    return folder / text if Path(text).suffix else text


def corpora_of(table: Table, folder: Path) -> list[Path]:
    listed = Table(
        {str(n): name for n, name in enumerate(table.listed("corpora", [], 0, _MOST_CORPORA), 1)},
        f"{table.where}corpora.",
    )
    return [folder / listed.text(key) for key in listed.items]


def _options(table: Table, folder: Path) -> ScoreOptions:
    rules, casting = table.table("rules"), table.get("instruments", {})
    cast = Table(
        {"": casting} if isinstance(casting, str) else casting, f"{table.where}instruments."
    )
    bars = table.listed("bars", None, 2, 2) if "bars" in table else []
    ends = [round(number(bar, f"{table.where}bars", 0, 1e9)) for bar in bars]
    return ScoreOptions(
        corpora=corpora_of(table, folder),
        backend=table.choice("backend", None, BACKENDS) if "backend" in table else None,
        instruments={part: name_or_file(cast.text(part), folder) for part in cast.items},
        style=name_or_file(table.text("style"), folder) if "style" in table else None,
        rules={n: rules.number(n, None, -LARGEST_QUANTITY, LARGEST_QUANTITY) for n in rules.items},
        seed=table.whole("seed", None, 0, 2**32) if "seed" in table else None,
        bars=(ends[0], ends[1]) if ends else None,
        repeats=table.flag("repeats", True),
    ).with_models()


def _key_events(played: Performance) -> NDArray[np.void]:
    notes = played.notes
    events = np.zeros((2, len(notes)), KEY_EVENT)
    events["key"], events["part"] = np.rint(notes["pitch"]).clip(0, 127), notes["part"]
    events["time_s"] = (
        notes["onset_s"].clip(0),
        np.minimum(notes["offset_s"], length_s(played) - 1e-6),
    )
    events["velocity"][0] = np.rint(80 * 10 ** (notes["level_db"] / 40)).clip(1, 127)
    return np.sort(events.ravel(), order=["time_s", "velocity"])
