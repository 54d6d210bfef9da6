"""The stage, with a patch between its score and its output. One scheduler serves both."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phrase_synth.grid import FRAME_S, HOP, Audio, Floats
from phrase_synth.live.clock import work_s
from phrase_synth.live.scheduler import Batch, Scheduler
from phrase_synth.live.stage import Stage
from phrase_synth.patching.blueprint import Blueprint, Event
from phrase_synth.patching.effects import Room
from phrase_synth.patching.graph import Graph, Node
from phrase_synth.patching.score import Score
from phrase_synth.patching.signals import ramp, widened
from phrase_synth.patching.synthesisers import Oscillators, Synthesiser
from phrase_synth.quality import Wishes
from phrase_synth.reduction import EPOCH_FRAMES
from phrase_synth.room import room_tone
from phrase_synth.sdif.model import LONGEST_RING_S

_FADE_FRAMES = 8  # at the end
_BY_EPOCH_BELOW = 0.6  # if a smaller share of partials is kept, the graph runs only once an epoch
#: So it does if anything is shed, while nodes that cannot shed take this share of the budget.
_COSTLY_OVERHEAD = 0.3
#: Between the scheduler's decisions meanwhile, to save time.
_BY_EPOCH_PLAN_FRAMES = 6 * EPOCH_FRAMES


@dataclass
class Remarks:
    """Messages from the audio process, for whoever feeds the stage."""

    notices: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    controls: dict[str, float] = field(default_factory=dict)  # the score's inlets that have changed


@dataclass(frozen=True)
class Account:
    frames: int
    played: list[Event]  # the events from OSC or MIDI, each with the frame at which it took effect
    nodes: dict[str, tuple[float, float | None]]  # by path: seconds spent, share of partials shed


class PatchStage(Stage):
    def __init__(self, parts: int, response: Audio | None, scheduler: Scheduler) -> None:
        """It is silent until it is given a patch."""
        super().__init__(parts, response, scheduler)
        self.fixed_s = 0.0  # seconds a frame, in the nodes that cannot shed
        self._graph: Graph | None = None
        self._blueprint: Blueprint | None = None
        self._score: Node | None = None
        self._synthesisers: list[tuple[Node, Synthesiser]] = []
        self._rooms: list[Node] = []
        self._played: list[Event] = []
        self._controls: dict[str, float] = {}
        self._ready = np.zeros((2, 0), np.float32)  # frames that were run ahead
        self._run_frames, self._by_epoch, self._can_run_by_epoch = 1, False, False
        self._held = self._was_held = self._overflowed = False
        self._last_due, self._unplanned, self._end_frame = 0, 0, math.inf
        self._graph_s = self._shedding_s = 0.0
        self._gains_before = self._heard

    def set_patch(self, blueprint: Blueprint) -> None:
        if self._graph:
            self._graph.replace(blueprint)
        else:
            self._graph = Graph(blueprint)
            self._index_nodes(self._graph)

    def play_event(self, event: Event) -> None:
        assert self._graph
        self._played.append(event := event._replace(frame=self._graph.clock.frame))
        self._graph.apply(event)

    def hold(self, held: bool) -> None:
        """Pause the whole patch."""
        self._held = held

    @property
    def sounds(self) -> bool:
        return not self._held

    @property
    def reduced(self) -> bool:
        return self._by_epoch or super().reduced

    @property
    def sounded_frames(self) -> int:
        return max(self._run_frames, super().sounded_frames)

    @property
    def over(self) -> bool:
        return self._heard_frames >= self._end_frame

    @property
    def _heard_frames(self) -> int:
        return self._graph.clock.frame - self._ready.shape[1] // HOP if self._graph else 0

    def remarks(self) -> Remarks:
        assert self._graph
        clock = self._graph.clock
        remarks = Remarks(clock.notices, clock.failures, self._controls)
        clock.notices, clock.failures, self._controls = [], [], {}
        return remarks

    def account(self) -> Account:
        assert self._graph
        whole, shed = self.scheduler.tally
        own = {node: slice(kind.part, kind.part + 1) for node, kind in self._synthesisers}
        own |= {self._score: slice(len(self.dry))} if self._score else {}
        shares = {node: shed[at].sum() / max(whole[at].sum(), 1) for node, at in own.items()}
        nodes = {p: (node.spent_s, shares.get(node)) for p, node in self._graph.nodes.items() if p}
        return Account(self._heard_frames, self._played, nodes)

    def _index_nodes(self, graph: Graph) -> None:
        self._blueprint, nodes = graph.blueprint, list(graph.nodes.values())
        self._synthesisers = [
            (n, n.transform) for n in nodes if isinstance(n.transform, Synthesiser)
        ]
        parts = len(self.scheduler.preferences)
        for _, synthesiser in self._synthesisers:
            if synthesiser.part < 0:  # part numbers are not reused, as old voices still hold theirs
                synthesiser.seat(parts)
                parts += 1
        self.scheduler.wish(Wishes(np.ones(parts), graph.blueprint.strategy))
        self._rooms = [
            n for n in nodes if isinstance(n.transform, Room) and n.transform.reverberator
        ]
        self._score = next((node for node in nodes if isinstance(node.transform, Score)), None)
        audible = False
        if self._score and isinstance(score := self._score.transform, Score):
            score.connect(self._score.links)
            audible = any(link[2] == "audio" for own in self._score.links.values() for link in own)
        self._can_run_by_epoch = not (audible or any(node.plan.looped for node in nodes))
        self._by_epoch &= self._can_run_by_epoch
        self._end_frame = graph.blueprint.frames or math.inf

    def next_frame(self, *, hurried: bool = False) -> Audio:
        if not self._graph or self.over:
            return np.zeros((2, HOP), np.float32)
        if not (self._ready.shape[1] or self._was_held):
            self._run_frames = EPOCH_FRAMES if self._by_epoch else 1
            self._graph.apply_due(self._run_frames)
        self._follow_score_inlets()
        self._gains_before = self._heard
        return super().next_frame(hurried=hurried)

    def _follow_score_inlets(self) -> None:
        if not (self._score and isinstance(score := self._score.transform, Score)):
            return
        values = self._score.values
        self._paused = self._was_held or values["pause"] >= 0.5
        if self._score.changed:
            self._controls |= {name: values[name] for name in self._score.changed}
            levels = np.array([values[f"level/{name}"] for name in score.names])
            self.set_gains(levels * 10 ** (values["dynamics"] / 20))
            self.set_tempo(values["tempo"])
            self._score.changed.clear()

    def _idle(self, hurried: bool) -> None:
        if self._frames % EPOCH_FRAMES == 0 and not self._was_held:
            self._plan([], hurried)

    def _plan(self, due: list[tuple[Batch, int]], hurried: bool) -> None:
        scheduler, weights = self.scheduler, self.scheduler.preferences
        self._unplanned += EPOCH_FRAMES
        if self._by_epoch and self._unplanned < _BY_EPOCH_PLAN_FRAMES:
            return
        frames, self._unplanned = self._unplanned, 0
        if self._score and isinstance(score := self._score.transform, Score):
            values = self._score.values
            weights[: len(self.dry)] = [
                values["prefer"] * values[f"prefer/{n}"] for n in score.names
            ]
            for batch, _ in due:
                batch.reducible &= self._score.plan.reduce
        batches, shedding_s = list(due), 0.0
        for node, synthesiser in self._synthesisers:
            weights[synthesiser.part], shedding_s = node.values["prefer"], shedding_s + node.spent_s
            if sounding := synthesiser.batch():
                sounding[0].reducible &= node.plan.reduce
                batches.append(sounding)
        shedding_s, self._shedding_s = shedding_s - self._shedding_s, shedding_s
        shedding_s = min(max(shedding_s, 0), self._graph_s)
        self.fixed_s = (self._graph_s - shedding_s) / frames
        taken_s = (self._epoch_s + shedding_s) / frames
        scheduler.plan(batches, taken_s, hurried=hurried, patch=self)
        for _, synthesiser in self._synthesisers:
            if isinstance(synthesiser, Oscillators):
                synthesiser.pass_on_limit()
        if self._can_run_by_epoch and scheduler.timed and scheduler.reduces:
            at_ease = EPOCH_FRAMES * (taken_s + self.fixed_s) < scheduler.budget_s
            overheads = scheduler.kept < 1 and self.fixed_s > _COSTLY_OVERHEAD * scheduler.budget_s
            short = scheduler.kept < _BY_EPOCH_BELOW or overheads or scheduler.pressed or hurried
            self._by_epoch = not at_ease and (self._by_epoch or short)
        self._epoch_s = self._graph_s = 0.0

    def routes(self) -> tuple[Floats, NDArray[np.bool_]]:
        """Return each part's gain to the output, and whether it is heard only through effects."""
        assert self._graph
        routes, found = self._graph.routes(), np.zeros((len(self.scheduler.preferences), 2))
        for node, synthesiser in self._synthesisers:
            found[synthesiser.part] = routes.get((node.plan.path, "out"), 0)
        if self._score and isinstance(score := self._score.transform, Score):
            found[: len(self.dry)] = routes.get((self._score.plan.path, "out"), 0)
            for label, part in score.parts.items():
                found[part] += routes.get((self._score.plan.path, f"part/{label}"), 0)
        apart = (found[:, 0] == 0) & (found[:, 1] > 0)
        return np.where(apart, 1, found[:, 0]), apart

    def _finish(self, mixed: Audio) -> Audio:
        if self._held and self._was_held:
            return np.zeros((2, HOP), np.float32)
        if not self._ready.shape[1]:
            self._ready = self._run(mixed)
        frame, out, self._ready = self._heard_frames, self._ready[:, :HOP], self._ready[:, HOP:]
        if self._rooms:
            out = out + room_tone(frame * HOP, HOP)
        if self._held != self._was_held:
            out, self._was_held = out * (1 - ramp(HOP) if self._held else ramp(HOP)), self._held
        if (left := self._end_frame - frame) <= _FADE_FRAMES:
            out = out * ((left - ramp(HOP)) / _FADE_FRAMES)
        return super()._finish(out)

    def _run(self, mixed: Audio) -> Audio:
        graph = self._graph
        assert graph
        start, rooms_s = work_s(), sum(node.spent_s for node in self._rooms)
        if self._score and isinstance(score := self._score.transform, Score):
            if not self._can_run_by_epoch:
                score.hear(mixed, self.dry, (self._gains_before, self._heard))
            score.move_to(self.position_s, self._score_end_s(score))
        # Feedback or gain can overflow. `_finite` reports that, so NumPy need not.
        with np.errstate(all="ignore"):
            out = self._finite(graph.run(self._run_frames), graph)
        rooms_s = sum(node.spent_s for node in self._rooms) - rooms_s
        spent_s = max(work_s() - start - rooms_s, 0)  # rooms are outside the budget
        self._graph_s, self.synthesis_s = self._graph_s + spent_s, self.synthesis_s + spent_s
        if graph.blueprint is not self._blueprint:
            self._index_nodes(graph)
        if graph.clock.frame % EPOCH_FRAMES < self._run_frames and math.isinf(self._end_frame):
            self._look_for_end(graph)
        return out

    def _finite(self, audio: Any, graph: Graph) -> Audio:
        if audio is not None and math.isfinite(audio.sum()):
            return widened(audio, 2)[:2].astype(np.float32, copy=False)
        if audio is not None and not self._overflowed:
            graph.clock.failures.append("out: the sound is too loud to compute")
        self._overflowed |= audio is not None
        return np.zeros((2, graph.clock.samples), np.float32)

    def _score_end_s(self, score: Score) -> float:
        """Return where the last lap ends, or infinity until the conductor has sent everything."""
        if not math.isinf(self._fed_s):
            return math.inf
        return self._timelines[max(self._timelines)].starts_s + score.length_s

    def _look_for_end(self, graph: Graph) -> None:
        nodes, frame = graph.nodes.values(), graph.clock.frame
        due = graph.pending or graph.blueprint.endless or not self.silent
        if due or any(node.transform.due for node in nodes):
            self._last_due = frame
        elif (frame - self._last_due) * FRAME_S > LONGEST_RING_S or not any(
            node.transform.sounding for node in nodes if node is not self._score
        ):
            self._end_frame = frame + _FADE_FRAMES
