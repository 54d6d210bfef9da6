"""Eight seconds of a dense orchestra, sounded by the engine alone with some partials shed.

Cost is the processor time of the engine, with the reducer's own work and without assembly or room.
"""

import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from made_scores import DENSE_FROM_S, write_orchestra

import phrase
from phrase._assemble import Assembly
from phrase._match import match
from phrase._output.blocks import BLOCK_FRAMES
from phrase._pipeline import open_library
from phrase_synth.engine import Allowance, dry_blocks
from phrase_synth.grid import HOP, RATE
from phrase_synth.quality import Wishes

SECONDS, ROUNDS = 8, 7


class Counting(Allowance):
    """Sheds nothing, and notes how many partials sound in each epoch."""

    def __init__(self, wishes):
        super().__init__(np.inf, wishes)
        self.counts = []

    def apply(self, batches, frame):
        super().apply(batches, frame)
        self.counts.append(self.survey.entries["sounding"] @ self.survey.entries["presence"])


class Stealing(Allowance):
    """New notes sound whole, and the oldest are faded out to make room, as in a sampler."""

    def apply(self, batches, frame):
        batches = list(batches)
        self.survey.take([(batch, frame, 1, 0) for batch in batches])
        self.survey.reduce(np.inf, self._weights)
        voices = [
            (batch, batch.voices[entry["index"]], entry["sounding"] * entry["presence"])
            for batch, first, end in self.survey._owners
            for entry in self.survey.entries[first:end]
        ]
        room = self._partials
        for batch, voice, cost in sorted(voices, key=lambda item: -item[1]["first_frame"]):
            room -= cost
            if room < 0 and voice["first_frame"] < frame + self.survey.epoch_frames:
                voice["end_frame"] = min(voice["end_frame"], frame + 4 * voice["started"])
                if hasattr(batch, "controls") and voice["started"]:
                    at = voice["first_control"] + frame - voice["first_frame"]
                    fading = batch.controls[at : at + voice["end_frame"] - frame + 1]
                    for name in ("amplitude", "noise"):
                        fading[name] *= np.linspace(1, 0, len(fading))


def sounded(plan, library, allowance):
    """Return mono audio and its cost. Stealing is not charged for choosing, which is slow here."""
    batches, choosing_s = list(Assembly(plan, library, stems=False).batches()), [0.0]
    if isinstance(allowance, Stealing):
        inner = allowance

        class Uncharged:
            survey = inner.survey

            def apply(self, *arguments):
                start = time.thread_time()
                inner.apply(*arguments)
                choosing_s[0] += time.thread_time() - start

        allowance = Uncharged()
    start = time.process_time()
    blocks = list(
        dry_blocks(
            batches,
            buses=1,
            block_frames=BLOCK_FRAMES,
            threads=None,
            allowance=allowance,
        )
    )
    cost_s = time.process_time() - start - choosing_s[0]
    return np.concatenate(blocks, axis=2)[0, :2, : SECONDS * RATE].mean(0), cost_s


@contextmanager
def dense_passage():
    """Yield its mean number of partials, and `reduced` for it."""
    with tempfile.TemporaryDirectory() as folder, open_library(()) as library:
        write_orchestra(Path(folder, "dense.mid"), DENSE_FROM_S, SECONDS)
        plan = match(phrase.perform(Path(folder, "dense.mid"))._played, library, seed=0)
        sounded(plan, library, counting := Counting(Wishes(np.ones(len(plan.performance.parts)))))
        partials = np.mean(
            counting.counts[: SECONDS * RATE // (HOP * counting.survey.epoch_frames)]
        )
        yield partials, partial(reduced, plan, library)


def reduced(plan, library, partials, strategy="masking"):
    """Return the full audio, the reduced audio, and its cost re the full one's, taken in turns."""
    kind, ranking = (Stealing, "amplitude") if strategy == "stealing" else (Allowance, strategy)
    wishes, costs_s = Wishes(np.ones(len(plan.performance.parts)), ranking), []
    for _ in range(ROUNDS):
        full, full_s = sounded(plan, library, None)
        audio, cost_s = sounded(plan, library, kind(partials, wishes))
        costs_s.append((cost_s, full_s))
    return full, audio, np.divide(*np.min(costs_s, axis=0))
