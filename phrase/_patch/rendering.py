"""Render a patch to a file, on the same stage that plays it live but without a deadline."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from phrase._checks import LONGEST_S
from phrase._errors import PhraseError, plain_errors
from phrase._notices import tell
from phrase._output.blocks import explaining_waits
from phrase._output.destination import Destination, Progress
from phrase._output.rendering import Rendering
from phrase._output.stretch import Sounded, Stretch
from phrase._patch.building import Builder, Built
from phrase._patch.description import Description
from phrase._patch.scores import PatchScore
from phrase._values.detail import Detail
from phrase_synth.grid import FRAME_S, RATE
from phrase_synth.live.inbox import Inbox
from phrase_synth.live.scheduler import Rationer
from phrase_synth.patching.stage import PatchStage

_FEED_FRAMES = 8  # between calls of the conductor, as in live play
_STRETCH_FRAMES = 256
_GUESSED_S = 30.0  # for the progress of a patch whose length is not known
_SILENT_DB = -100.0


def render_patch(
    description: Description, destination: Destination, detail: Detail, progress: Progress | None
) -> Rendering:
    with plain_errors(), explaining_waits(), ExitStack() as opened:
        builder = Builder(opened, detail.strategy)
        built, score = builder.build(description), builder.loader.score
        if built.endless_node and not built.length_s:
            raise PhraseError(
                f"{description.name}: {built.endless_node}: may never end; give a length_s"
            )
        notices = list(tell(builder.loader.notices))
        stretches = _stretches(description.name, built, score, detail.partials, notices)
        expected_s = built.length_s or (score.transform.length_s if score else _GUESSED_S)
        made = destination.write(stretches, expected_s=expected_s, progress=progress)
    if made.peak_db < _SILENT_DB:
        notices += tell([f"{description.name}: no sound reached its out"])
    return replace(made, notices=tuple(notices))


def _stretches(
    name: str, built: Built, score: PatchScore | None, partials: int | None, notices: list[str]
) -> Generator[Stretch, None, None]:
    parts, inbox = len(score.parts) if score else 1, Inbox()
    stage, frames, done = PatchStage(parts, None, Rationer(parts, partials)), [], 0
    stage.set_patch(built.blueprint)
    conductor = score.start(built.blueprint, inbox.send) if score else None
    left = round((built.length_s or LONGEST_S) * RATE)
    while not stage.over:
        inbox.deliver(stage)
        frames.append(stage.next_frame())
        if (done := done + 1) % _FEED_FRAMES == 0 or stage.over:
            remarks = stage.remarks()
            if problems := remarks.failures + (score.follow(remarks.controls) if score else []):
                raise PhraseError(f"{name}: {problems[0]}")
            notices += tell(remarks.notices)
            if conductor:
                conductor.feed(stage.position_s, inbox.seeks)
        if len(frames) == _STRETCH_FRAMES or stage.over:
            block, frames = np.concatenate(frames, axis=1)[:, :left], []
            left -= block.shape[1]
            yield Sounded(block[None].astype(np.float32))
        if done * FRAME_S > LONGEST_S + 1:
            raise PhraseError(f"{name}: lasts over {LONGEST_S // 3600} hours; give it a length_s")
