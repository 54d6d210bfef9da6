"""Fit a period style's quantities to pianists playing its own composers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import torch

from phrase._learning.examples import CHANCE, Example
from phrase._learning.likeness import Excerpt, tensor
from phrase._perform.clock import make_clock
from phrase_rules.interpret import Interpretation, interpret
from phrase_rules.style import load_style

#: The rules that can be fitted to a piano's timing and velocities. The rest are set by hand.
FITTED = (
    *("pianist-timing", "pianist-dynamics", "pianist-voicing"),
    *("phrase-arch", "subphrase-arch", "section-arch", "rubato"),
    *("phrase-ritardando", "final-ritardando", "melody-emphasis", "high-loud", "full-loud"),
    *("metric-accent", "melody-accent", "melodic-charge", "harmonic-charge"),
)
#: The freedom that each style aims at, as a share of the pianists'.
SPREADS = {"baroque": 0.8, "classical": 0.82, "romantic": 1.0}

_STEPS, _RATE, _PIECES_A_STEP = 150, 0.02, 8
_TO_DEFAULT, _TO_SPREAD = 0.03, 2.0  # weights in the loss, where each correlation has 1


def fit_period(name: str, examples: list[Example]) -> dict[str, float]:
    """Each rule is taken to act in proportion to its quantity, around the default's."""
    default = load_style("default").quantities
    start = {rule: default.get(rule, 0.0) for rule in FITTED}
    others = {n: k for n, k in load_style(name).quantities.items() if n not in CHANCE}
    pieces = [_linear(example, others | start) for example in examples]
    least, change = -tensor([*start.values()]), torch.zeros(len(FITTED), requires_grad=True)
    optimiser, chance = torch.optim.Adam([change], _RATE), np.random.default_rng(0)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, _STEPS)
    for _ in range(_STEPS):
        optimiser.zero_grad()
        found = [_likeness(change, *pieces[i]) for i in chance.choice(len(pieces), _PIECES_A_STEP)]
        spread = sum(each.pop("spread") for each in found) / len(found)
        loss = _TO_SPREAD * (spread - SPREADS[name]) ** 2 + _TO_DEFAULT * change.square().sum()
        (loss - sum(sum(each.values()) for each in found) / len(found)).backward()
        optimiser.step()
        schedule.step()
        change.data.clamp_(min=least)
    fitted = zip(FITTED, (change - least).tolist(), strict=True)
    return {rule: round(20 * quantity) / 20 for rule, quantity in fitted}


def _linear(example: Example, quantities: Mapping[str, float]) -> tuple[Excerpt, Any, Any]:
    music = example.analysis.music

    def effect(played: Interpretation) -> Any:
        onset = music.notes["onset_quarter"]
        spans_s = np.diff(make_clock(example.score, played).left_s(example.quarter))
        return spans_s.clip(1e-4), played.dynamics_db(onset) + played.total("level_db")

    base = interpret(music, quantities)
    spans_s, level_db = effect(base)
    moved = [
        effect(interpret(music, {**quantities, rule: quantities[rule] + 0.5}, base))
        for rule in FITTED
    ]
    free_db = np.maximum(example.free_db, base.largest_db(music.notes["onset_quarter"]))
    ours_s = np.append(0, np.cumsum(spans_s))
    excerpt = Excerpt(replace(example, ours_s=ours_s, rules_db=level_db, free_db=free_db))
    stretches = np.array([2 * np.log(each_s / spans_s) for each_s, _ in moved])
    levels_db = np.array([2 * (each_db - level_db) for _, each_db in moved])
    return excerpt, tensor(stretches), tensor(levels_db)


def _likeness(change: Any, excerpt: Excerpt, stretches: Any, levels_db: Any) -> dict[str, Any]:
    spans_s = excerpt.spans_s * (change @ stretches).exp()
    return excerpt.likeness(spans_s, excerpt.levels_db(change @ levels_db))


def write_period(name: str, quantities: Mapping[str, float]) -> None:
    path = Path(str(files("phrase_rules") / "styles" / f"{name}.toml"))
    own = re.sub(rf"(?m)^(?:(?:{'|'.join(FITTED)}) =|# Fitted).*\n", "", path.read_text("utf-8"))
    lines = [f"# Fitted to pianists playing {name} music."]
    lines += [f"{rule} = {quantity}" for rule, quantity in quantities.items()]
    path.write_text(own + "\n".join(lines) + "\n", "utf-8")
