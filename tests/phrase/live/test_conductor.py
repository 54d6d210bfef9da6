"""The stage and its conductor, stepped frame by frame with no clock."""

from contextlib import ExitStack
from functools import partial

import mido
import numpy as np
import pytest
import score_files as sf
import soundfile
import tones
from hearing import RATE, centroid_hz, cents_off, clicks, envelope_db, level_db, span, spectrum

import phrase
from phrase._live.conductor import Conductor
from phrase._live.controls import steer
from phrase._live.midi import conducting
from phrase._live.typing_keys import KeyControls
from phrase._match import match
from phrase._output.blocks import room_response
from phrase._pipeline import open_library
from phrase_synth.grid import FRAME_S
from phrase_synth.live import scheduler
from phrase_synth.live.costs import Cost
from phrase_synth.live.inbox import Inbox
from phrase_synth.live.stage import Stage

BARS = [sf.notes("C5 D5 E5 F5"), sf.note("G5", 4), sf.note("A5", 4), sf.note("C6", 4)]


class Run:
    def __init__(self, path, library, room="none", budget=1.0, **options):
        def plan(rules):
            settings = {"style": "exact", "rules": rules} | options
            return match(phrase.perform(path, **settings)._played, library, seed=0)

        played = plan({}).performance
        schedule = scheduler.Scheduler(len(played.parts), budget, reduce=budget < 1)
        self.stage = Stage(len(played.parts), room_response(room, played), schedule)
        self.frames, self._inbox = [], Inbox()
        rules = {"final-ritardando": 0}
        self.conductor = Conductor(plan({}), library, self._inbox.send, plan, rules)
        self.steer = partial(steer, self.conductor)

    def play(self, seconds):
        """Return what is heard in the next so many seconds."""
        first = len(self.frames)
        for frame in range(first, first + round(seconds / FRAME_S)):
            if frame % 8 == 0:
                self.conductor.feed(self.stage.position_s, self._inbox.seeks)
            self._inbox.deliver(self.stage)
            self.frames.append(self.stage.next_frame())
        return np.concatenate(self.frames[first:], axis=1).T

    def heard(self):
        return np.concatenate(self.frames, axis=1).T


@pytest.fixture
def start(tmp_path):
    def begin(content=None, *, name="Flute", **options):
        path = tmp_path / "score"
        content = content or sf.musicxml(BARS, names=[name]).encode()
        path.write_bytes(content)
        return Run(path, stack.enter_context(open_library(options.get("corpora", ()))), **options)

    with ExitStack() as stack:
        yield begin


def sounds(audio, pitch):
    cents, share = cents_off(span(audio, 0, 99), pitch)
    return abs(cents) < 12 and share > 0.85


@pytest.mark.parametrize("name", ["Flute", "Piano"])
def test_what_is_played_is_what_is_rendered(start, tmp_path, name):
    live = start(name=name, room="hall").play(8)
    rendered = phrase.render(tmp_path / "score", style="exact", room="hall").audio()
    assert level_db(span(live, 0.1, 7.9) - span(rendered, 0.1, 7.9)) < level_db(rendered) - 55


def test_dynamics_answer_in_the_next_frame_and_later_change_the_colour(start):
    run, plain = start(name="Trumpet"), start(name="Trumpet").play(5.9)
    run.play(1.1)
    run.steer("dynamics", -12)
    run.play(4.8)
    at_s = round(1.1 / FRAME_S + 1) * FRAME_S
    soft, usual = (span(audio, at_s, at_s + 0.01) for audio in (run.heard(), plain))
    assert level_db(soft) - level_db(usual) == pytest.approx(-12, abs=0.1)
    soft, usual = (span(audio, 4.3, 5.7) for audio in (run.heard(), plain))
    assert level_db(soft) - level_db(usual) == pytest.approx(-12, abs=1)
    assert centroid_hz(soft) < 0.9 * centroid_hz(usual)


@pytest.mark.parametrize("tempo", [0.6, 1.7])
@pytest.mark.parametrize("name", ["Flute", "Vibraphone", "pipe"])
def test_tempo_moves_sounding_and_coming_notes_and_no_pitch(start, tmp_path, name, tempo):
    corpora = [tmp_path / "own.db"] * (name == "pipe")
    if corpora:
        soundfile.write(tmp_path / "a.wav", tones.padded(tones.held(79, 3)), RATE)
        soundfile.write(tmp_path / "b.wav", tones.padded(tones.held(74, 3)), RATE)
        phrase.add_recordings(
            corpora[0], [tmp_path / "a.wav", tmp_path / "b.wav"], instrument=name, jobs=1
        )
    run = start(sf.musicxml(BARS[:3], names=[name]).encode(), corpora=corpora)
    run.play(2.5)
    run.steer("tempo", tempo)
    after, change_s = run.play(3.6 / tempo), 1.5 / tempo
    assert sounds(span(after, 0, change_s - 0.06), 79)
    assert sounds(span(after, change_s + 0.3, change_s + 0.9), 81)
    assert cents_off(span(after, change_s, change_s + 0.1), 81)[1] > 0.5
    assert (
        clicks(
            span(run.heard(), 2.2, 2.45 + change_s)
            * np.hanning(round((2.45 + change_s) * RATE) - round(2.2 * RATE))
        )
        == 0
    )
    assert not run.stage.dropped.any()


def test_a_rule_can_be_changed_while_the_music_plays(start):
    plain, slowed = start(), start()
    slowed.play(0.5)
    slowed.steer("rule", 1, "final-ritardando")
    slowed.play(11.5)
    ends = [np.flatnonzero(envelope_db(a) > -50)[-1] for a in (plain.play(12), slowed.heard())]
    assert ends[1] > ends[0] + 500


def test_pause_falls_silent_and_goes_on_from_the_same_place(start):
    run = start()
    run.play(3.5)
    run.steer("pause", 1)
    assert not span(run.play(2), 0.01, 2).any()
    run.steer("pause", 0)
    after = run.play(1.5)
    assert sounds(span(after, 0.02, 0.4), 79)
    assert sounds(span(after, 0.65, 1.4), 81)
    assert (
        clicks(
            run.heard()[: -RATE // 10] * np.linspace(1, 0, len(run.heard()) - RATE // 10)[:, None]
        )
        == 0
    )


def test_a_seek_takes_up_the_notes_that_are_held_over(start):
    held = sf.musicxml(
        [sf.note("G5~", 4), sf.note("~G5~", 4), sf.note("~G5", 4), sf.note("C5", 4)], names=["Oboe"]
    )
    run = start(held.encode())
    run.play(0.5)
    run.steer("bar", 3)
    after = run.play(3.5)
    assert run.conductor.bar == 4
    assert sounds(span(after, 0.2, 1.9), 79)
    assert sounds(span(after, 2.2, 3.4), 72)


def test_a_loop_comes_round_on_time(start):
    run = start(bars=(1, 1))
    run.steer("loop", 1)
    audio = run.play(6.5)
    for lap in range(3):
        assert sounds(span(audio, 2 * lap + 0.08, 2 * lap + 0.45), 72)
        assert sounds(span(audio, 2 * lap + 1.55, 2 * lap + 1.9), 77)
    run.steer("loop", 0)
    run.play(3)
    assert run.conductor.all_fed
    assert run.stage.silent


def test_under_a_budget_detail_goes_before_a_tutti_and_comes_back_and_no_note_is_lost(
    start, monkeypatch
):
    """A machine on which a partial takes a microsecond, and nothing else takes any time."""
    monkeypatch.setattr(scheduler, "cost_of", lambda _kind: Cost(0, 0, 1e-6))
    monkeypatch.setattr(scheduler, "_LEARNING", (0, 0))
    monkeypatch.setattr(scheduler, "work_s", lambda: 0.0)
    tutti = [sf.key(pitch, 2, 4) for pitch in (38, 45, 50, 54, 57)]
    run = start(sf.midi(sf.key(43, 0, 10), *tutti), budget=0.035, instruments="cello")
    run.steer("prefer", 30, "2")
    kept = []
    for _ in range(90):
        run.play(8 * FRAME_S)
        kept.append(run.stage.scheduler.kept)
    assert kept[10] == kept[-1] == 1
    assert kept[20] < 1  # 30 ms early
    assert kept[30] < 0.5
    lost = run.stage.scheduler.tally[1] / run.stage.scheduler.tally[0]
    assert lost[1] < 0.5 * lost[2:].min()
    assert not run.stage.dropped.any()


def test_keys_steer_the_conductor(start):
    run, stopped = start(), []
    keys = KeyControls(run.conductor, lambda: stopped.append(True))
    for key in ["+", "down", "\t", ".", "\t", ".", "right", "l", "x", "q"]:
        keys.press(key)
    run.play(0.3)
    conductor = run.conductor
    assert (conductor.tempo, conductor.dynamics_db, conductor.bar) == (1.05, -1.5, 2)
    assert (conductor.quantities["final-ritardando"], keys.chosen()) == (0.25, "prefer Flute 2")
    assert conductor.looping
    assert stopped


def test_controllers_conduct(start):
    conductor = start().conductor
    controls = {1: "tempo", 7: "dynamics", 21: "final-ritardando", 22: "prefer:1"}
    on_message = conducting(conductor, controls)
    for control, value in ((1, 0), (7, 32), (21, 64), (22, 0), (5, 9)):
        on_message(mido.Message("control_change", control=control, value=value))
    on_message(mido.Message("stop"))
    assert (conductor.tempo, conductor.dynamics_db, conductor.paused) == (0.5, -9, True)
    assert (conductor.quantities, list(conductor.weights)) == ({"final-ritardando": 1}, [0.1])


def test_notes_that_would_be_cut_hard_start_on_the_wavetable(start, monkeypatch):
    costs = {"AdditiveVoices": Cost(0, 0, 1e-6), "WavetableVoices": Cost(0, 5e-6, 0)}
    monkeypatch.setattr(scheduler, "cost_of", lambda kind: costs[kind.__name__])
    monkeypatch.setattr(scheduler, "_LEARNING", (0, 0))
    monkeypatch.setattr(scheduler, "work_s", lambda: 0.0)  # always faster than foreseen
    score, trebles = sf.midi(sf.key(43, 0.5, 3)), []
    for budget, cheap_tier in ((1, False), (0.0045, False), (0.0045, True)):
        run = start(score, budget=budget, instruments="cello")
        run.conductor._cheap_tier = cheap_tier
        note = span(run.play(2.5), 0.5, 1.4)
        hz, power = spectrum(note)
        trebles.append(10 * np.log10(power[hz > 2000].sum()))
        assert abs(cents_off(note, 43)[0]) < 10
        assert not run.stage.dropped.any()
    assert trebles[2] == pytest.approx(trebles[0], abs=5)
    assert trebles[1] < trebles[0] - 12


@pytest.mark.parametrize("name", ["Flute", "Piano"])
def test_frames_sounded_in_pairs_are_the_same_through_a_pause(start, name):
    heard = []
    for pairs_frames in (False, True):
        run = start(name=name)
        run.stage.scheduler.pairs_frames = pairs_frames
        run.play(1.3)
        run.steer("pause")
        assert not run.play(0.2)[-1000:].any()
        heard.append(run.heard())
        run.steer("pause", 0)
        assert sounds(span(run.play(3), 1.2, 2), 79)
    assert level_db(heard[1] - heard[0]) < level_db(heard[0]) - 60


@pytest.mark.parametrize("name", ["Flute", "Xylophone"])
def test_with_no_time_at_all_tails_are_cut_cleanly_and_every_note_sounds(start, name):
    pitches, ends = (72, 76, 79), []
    score = sf.midi(*(sf.key(pitch, 2 * n, 2 * n + 0.5) for n, pitch in enumerate(pitches)))
    for budget in (1, 1e-6):
        run = start(score, budget=budget, instruments=name)
        audio = run.play(4.5)
        ends.append(np.flatnonzero(span(audio, 0, 0.9))[-1])
    assert ends[1] < ends[0] - 0.02 * RATE
    assert not run.stage.dropped.any()
    tail = span(audio, 0.1, 0.9)
    assert not clicks(tail * np.minimum(np.arange(len(tail)) / 2000, 1))
    for n, pitch in enumerate(pitches):
        assert abs(cents_off(span(audio, n + 0.03, n + 0.2), pitch)[0]) < 20
