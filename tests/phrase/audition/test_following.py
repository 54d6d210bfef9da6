"""Edits follow their music from one save of a score to the next. No browser is needed."""

import json
import os
import subprocess
import time
from collections import Counter
from contextlib import closing
from dataclasses import replace
from random import Random

import numpy as np
import pytest
import score_files as sf
from composing import PLAYERS, Sketch, Staff

import phrase
from phrase._audition import exporting, saves, watching, workspace
from phrase._audition.editing import Break, Mix, Node, Playing, Take
from phrase._audition.snapshot import Passage, Place
from phrase._audition.streaming import Stream
from phrase._audition.workspace import Workspace
from phrase._edit.edits import alternatives
from phrase._edit.names import unit_names
from phrase._pipeline import open_piece
from phrase._read import musescore
from phrase._values.draft import UNCHOSEN
from phrase._values.options import ScoreOptions

TRIO = Sketch.of(["Violin", "Viola", "Oboe"], range(1, 11))


class Desk:
    """A watched score and its workspace."""

    def __init__(self, path):
        self.path, self.workspace = path, None

    def start(self, content=None):
        self.close()
        if content is not None:
            self.write(content)
        self.workspace = Workspace([])
        self.workspace.open(self.path, watched=True)
        return self

    def close(self):
        if self.workspace:
            self.workspace.close()

    def write(self, content):
        content = content.text() if isinstance(content, Sketch) else content
        self.path.write_bytes(content.encode() if isinstance(content, str) else content)

    def save(self, content):
        self.write(content)
        self.workspace.reload_if_saved()

    @property
    def draft(self):
        return self.workspace.snapshot.draft

    def set(self, **settings):
        self.workspace.change(self.workspace.settings.model_copy(update=settings))

    def make(self, edit):
        self.workspace.edit(edit.apply)

    def mix(self, part, level_db):
        self.make(Mix(kind="mix", part=part, level_db=level_db, pan=None))

    def split(self, part, quarter):
        self.make(Break(kind="split", place=place(part, quarter)))

    def stroke(self, part, quarter, taper_db=17):
        self.make(
            Playing(kind="playing", place=place(part, quarter), what="taper_db", value=taper_db)
        )

    def take(self, part, quarter):
        snapshot = self.workspace.snapshot
        row = snapshot.row_at(place(part, quarter))
        others = alternatives(snapshot.draft, snapshot.library, row, 3)
        unit = next(unit for unit in others if unit != snapshot.matched.takes["head"][row])
        self.make(Take(kind="take", place=place(part, quarter), unit=unit))

    def slow(self, quarter, by=0.5):
        qpm = by * float(self.draft.planned.tempo(np.array(quarter)))
        self.make(Node(kind="node", curve="tempo", quarter=quarter, value=qpm))

    def slowed(self):
        return [quarter for quarter, _ in tempo_edits(self.draft)]

    def stroked(self):
        edited = self.draft.shape.playing != self.draft.planned.playing
        return self.draft.performance.notes[edited][["part", "onset_quarter", "pitch"]].tolist()


@pytest.fixture
def desk(tmp_path, monkeypatch):
    class NoEngraving:
        def __init__(self, *_):
            pass

        def stop(self):
            pass

    monkeypatch.setenv("PHRASE_WORK_DIR", str(tmp_path / "work"))
    monkeypatch.setattr(workspace, "Engraving", NoEngraving)
    monkeypatch.setattr(watching, "_STILL_S", 0.005)
    with closing(Desk(tmp_path / "score.musicxml")) as own:
        yield own


def place(part, quarter):
    return Place(part=part, quarter=quarter, pitch=70)


def tempo_edits(draft):
    nodes = draft.shape.tempo
    ratios = (nodes.value / draft.planned.tempo(nodes.quarter)).round(2)
    return [
        pair for pair in zip(nodes.quarter.tolist(), ratios.tolist(), strict=True) if pair[1] != 1
    ]


def edit_at_random(desk, sketch, chance):
    def somewhere():
        return chance.randrange(len(sketch.staves)), 4 * chance.randrange(len(sketch.bars)) + 1

    desk.set(style="exact", instruments={str(somewhere()[0] + 1): "clarinet"})
    for part in range(len(sketch.staves)):
        desk.mix(part, -1 - part)
    for number in range(4):
        desk.split(*somewhere())
        desk.stroke(*somewhere(), 10 + number)
        desk.slow(somewhere()[1] - number % 2, 0.5 + number / 10)
    desk.take(*somewhere())
    part, quarter = somewhere()
    level_db = float(desk.draft.shape.dynamics(np.array(quarter))) - 7
    desk.make(Node(kind="node", curve="dynamics", quarter=quarter, value=level_db, part=part))


def edits_in(draft, library, sketch, instruments=()):
    """Each edit as (player, row of the bar, quarters into it, what), read from the draft alone."""
    players, notes, found = [staff.player for staff in sketch.staves], draft.performance.notes, []

    def add(part, quarter, what):
        found.append((None if part is None else players[part], *divmod(quarter, 4), what))

    for row, (part, quarter) in enumerate(notes[["part", "onset_quarter"]].tolist()):
        if draft.shape.starts[row] != draft.planned.starts[row]:
            add(part, quarter, "split")
        if draft.shape.playing[row] != draft.planned.playing[row]:
            add(part, quarter, f"taper {draft.shape.playing['taper_db'][row]}")
        if draft.takes["head"][row] != UNCHOSEN and library:
            instrument = draft.performance.instruments[notes["instrument"][row]]
            add(part, quarter, unit_names(library, instrument).names[draft.takes["head"][row]])
    for quarter, ratio in tempo_edits(draft):
        add(None, quarter, f"tempo {ratio}")
    for part, strip in draft.mix.items():
        found += [(players[part], None, None, f"level {strip.level_db}")] * bool(strip.level_db)
        if own := strip.dynamics:
            for quarter, level_db in zip(own.quarter, own.value, strict=True):
                if level_db:
                    add(part, quarter, f"dynamics {level_db:.1f}")
    found += [(players[int(n) - 1], None, None, instruments[n]) for n in instruments]
    return Counter(found)


def check_followed(before, after, old, new, aside):
    """Each edit is on the same music or set aside, and only those whose music is gone are."""

    def by_music(edits, sketch):
        return Counter(
            (player, None if row is None else sketch.bars[int(row)], *rest)
            for player, row, *rest in edits.elements()
        )

    was, now = by_music(before, old), by_music(after, new)
    assert not now - was
    waiting = sum(len(batch.items) for batch in aside.waiting)
    assert (was - now).total() == waiting + len(aside.agreed)
    players = {None, *(staff.player for staff in new.staves)}
    for player, bar, _, what in was - now:
        fewer = bar is not None and new.bars.count(bar) < old.bars.count(bar)
        assert fewer or player not in players or what == "split", what


def random_case(seed):
    chance = Random(seed)
    old = Sketch.of(PLAYERS[:4], [chance.randrange(14) for _ in range(14)])
    new = old
    for _ in range(chance.randint(1, 4)):
        new = new.revised(chance)
    return chance, old, new


@pytest.mark.parametrize("seed", range(16))
def test_after_any_revision_each_edit_is_on_its_music_or_listed_and_undoing_restores_all(
    desk, seed
):
    def present(sketch):
        own = desk.workspace
        return edits_in(desk.draft, own.library, sketch, own.settings.instruments)

    chance, old, new = random_case(seed)
    edit_at_random(desk.start(old), old, chance)
    before = present(old)
    desk.save(new)
    after, waiting = present(new), desk.workspace.waiting
    check_followed(before, after, old, new, desk.draft.aside)
    assert bool(waiting) == bool(desk.draft.aside.waiting)
    if seed % 2:  # nothing is then remembered but what is kept on disk
        desk.start()
        assert (present(new), desk.workspace.waiting) == (after, waiting)
    desk.save(old)
    assert (present(old), desk.workspace.waiting) == (before, [])


@pytest.mark.parametrize("seed", range(100, 104))
def test_a_plans_edits_follow_any_revision_and_come_back(desk, tmp_path, seed):
    def present(sketch):
        with open_piece(plan, ScoreOptions()) as piece:
            return edits_in(piece.draft, None, sketch), piece.draft.aside

    def replan(sketch):
        desk.write(sketch)
        return phrase.plan(desk.path, plan, style="exact", edits=plan).notices

    chance, old, new = random_case(seed)
    desk.start(old).set(style="exact")
    for bar in range(len(old.bars)):
        desk.stroke(bar % 4, 4 * bar + 1, bar + 1)
        desk.slow(4 * bar, 0.5 + bar / 50)
        desk.mix(bar % 4, chance.randint(-20, -1))
    (plan := tmp_path / "plan.json").write_bytes(
        exporting.export(desk.workspace, "json").read_bytes()
    )
    before, _ = present(old)
    notices = replan(new)
    after, aside = present(new)
    check_followed(before, after, old, new, aside)
    assert any("has no place" in notice for notice in notices) == bool(aside.waiting)
    assert not any("has no place" in notice for notice in replan(old))
    assert present(old)[0] == before


def test_the_command_lists_an_edit_with_its_bar_and_refuses_a_damaged_list(desk, tmp_path):
    desk.start(TRIO).stroke(1, 21)
    desk.slow(20)
    desk.write(replace(TRIO, bars=(1, 2, 3, 4, 5, 7, 8, 9, 10)))
    plan = tmp_path / "plan.json"
    made = phrase.plan(desk.path, plan, edits=exporting.export(desk.workspace, "json"))
    listed = [notice.rpartition("until it has: ")[2] for notice in made.notices[-2:]]
    assert listed == ["Viola, bar 6: taper", "Bar 6: tempo"]
    written = json.loads(plan.read_text("utf-8"))
    written["aside"]["waiting"][0]["music"]["notes"] = "AAAA"
    plan.write_text(json.dumps(written))
    with pytest.raises(phrase.PhraseError, match=r"aside.waiting\[0\].music.notes: it is damaged"):
        phrase.perform(plan)


def test_undo_and_redo_go_back_through_saves(desk):
    desk.start(TRIO).slow(20)
    desk.mix(2, -12)
    desk.stroke(0, 5)
    desk.workspace.step(-1)
    desk.save(replace(TRIO, bars=(21, 22, *TRIO.bars)))
    desk.save(Sketch((Staff(9, "Flute"), *TRIO.staves), (21, 22, *TRIO.bars)))
    desk.workspace.step(1)
    assert [note[:2] for note in desk.stroked()] == [(1, 13)]
    desk.workspace.step(-1)
    assert (desk.slowed(), desk.draft.strip(3).level_db, desk.stroked()) == ([28], -12, [])
    desk.workspace.step(-1)
    assert (desk.slowed(), desk.draft.mix) == ([28], {})
    desk.workspace.step(-1)
    assert desk.slowed() == []


def tune(*bars):
    return sf.musicxml([bar if "<" in bar else sf.notes(bar) for bar in bars], names=["Flute"])


FIRST, LAST = "C5 E5 G5 E5", "B4 G4 D5 C5"


@pytest.mark.parametrize(
    ("bar", "stroked", "slowed"),
    [
        ("D5 F5 A5 B5", [(0, 5, 77)], [4]),  # another note is corrected
        ("D5 F#5 A5 G5", [(0, 5, 78)], [4]),  # the edited note is
        ("E5 G5 B5 A5", [(0, 5, 79)], [4]),  # the bar is transposed
        (sf.note("D5", 2) + sf.note("F5") + sf.notes("A5 G5", 0.5), [], []),
        (sf.note("D5", 1.5) + sf.note("F5", 0.5) + sf.notes("A5 G5"), [(0, 5.5, 77)], [4]),
        (sf.note("D5", 2) + sf.notes("A5 G5"), [], [4]),  # the note is deleted
        ("A4 Bb4 E4 F4", [], []),  # other music
    ],
    ids=range(7),
)
def test_an_edit_in_a_bar_that_changes_stays_or_is_listed(desk, bar, stroked, slowed):
    desk.start(tune(FIRST, "D5 F5 A5 G5", LAST)).stroke(0, 5)
    desk.slow(4)
    desk.save(tune(FIRST, bar, LAST))
    assert (desk.stroked(), desk.slowed()) == (stroked, slowed)
    listed = ["Flute, bar 2: taper"] * (not stroked) + ["Bar 2: tempo"] * (not slowed)
    assert desk.workspace.waiting == listed
    assert desk.workspace.save["changed"] == [(1, 1)]


def test_a_bar_returns_among_other_changes_and_waiting_edits_can_be_forgotten(desk):
    desk.start(TRIO).slow(20)
    desk.save(replace(TRIO, bars=(1, 2, 3, 4, 5, 7, 8, 9, 10)))
    assert desk.workspace.save["changed"] == [(4, 5)]
    desk.workspace.forget_waiting()
    assert desk.workspace.waiting == []
    desk.workspace.step(-1)
    desk.save(replace(TRIO, bars=(1, 6, 2, 3, 30, 5, 7, 8, 9, 10)))
    assert (desk.slowed(), desk.workspace.waiting) == ([4], [])


def test_a_split_that_the_rules_make_for_a_while_is_not_forgotten(desk):
    slurred = ["C5 D5 E5 F5", "G5 F5 E5 D5"]
    desk.start(tune(*slurred)).set(style="exact")
    desk.split(0, 4)
    assert not desk.draft.planned.starts[4]
    desk.save(tune(slurred[0], sf.note("r", 4), slurred[1]))
    assert desk.draft.planned.starts[4] and not desk.workspace.waiting
    desk.start().save(tune(*slurred))
    assert desk.draft.shape.starts[4]


def test_edits_keep_to_their_pass_of_a_repeat_and_a_change_is_offered_once(desk):
    bars = [sf.notes(names) for names in (FIRST, "D5 F5 A5 G5", LAST, "A4 A5 F5 C5")]
    bars[2] += sf.close()
    desk.start(tune(*bars)).slow(16)
    desk.save(tune(bars[0], "G4 A4 B4 G5", *bars[1:]))
    assert (desk.slowed(), desk.workspace.save["changed"]) == ([24], [(1, 1)])
    desk.set(repeats=False)
    assert (desk.slowed(), desk.workspace.waiting) == ([], ["Bar 3: tempo"])
    desk.set(repeats=True)
    assert desk.slowed() == [24]


def test_a_longer_pickup_and_a_later_ending_move_nothing_onto_other_music(desk):
    desk.start(tune("G4", FIRST, LAST)).stroke(0, 0)
    desk.slow(5)
    desk.slow(end := float(desk.draft.planned.tempo.quarter[-1]))
    desk.save(tune("E4 G4", FIRST, LAST))
    assert (desk.stroked(), desk.slowed()) == ([(0, 1, 67)], [6, end + 1])
    desk.save(tune("E4 G4", FIRST, LAST, "A4 A5 F5 C5"))
    assert (desk.slowed(), desk.workspace.waiting) == ([6], ["Bar 3: tempo at the end"])


def test_parts_are_known_by_their_music_before_their_names(desk):
    first, second = Staff(0, "Violin 1"), Staff(1, "Violin 2")
    desk.start(Sketch((first, second), TRIO.bars)).mix(0, -5)
    renumbered = (Staff(7, "Violin 1"), replace(first, name="Violin 2"), Staff(1, "Violin 3"))
    desk.save(Sketch(renumbered, TRIO.bars))
    assert [desk.draft.strip(part).level_db for part in range(3)] == [0, -5, 0]
    rewritten = (renumbered[0], renumbered[2], Staff(8, "Violin 2"))
    desk.save(Sketch(rewritten, TRIO.bars))
    assert [desk.draft.strip(part).level_db for part in range(3)] == [0, 0, -5]


def test_a_melodys_edits_outlast_a_new_accompaniment(desk):
    def song(chord):
        melody = [sf.note(name, 4) for name in ("C5", "E5", "D5")]
        return sf.musicxml(melody, [sf.notes(chord, 0.5) * 2] * 3, names=["Flute", "Piano"])

    desk.start(song("C3 G3 E3 G3")).stroke(0, 4)
    desk.save(song("A2 A3 C4 F3"))
    assert desk.stroked() == [(0, 4, 76)]


def test_a_take_waits_for_its_instrument(desk):
    desk.start(TRIO).take(2, 1)
    chosen = desk.draft.takes[desk.draft.takes["head"] != UNCHOSEN]
    desk.set(instruments={"3": "flute"})
    assert desk.workspace.waiting == ["Oboe, bar 1: oboe take"]
    desk.set(instruments={})
    assert np.array_equal(desk.draft.takes[desk.draft.takes["head"] != UNCHOSEN], chosen)


def test_a_half_written_file_is_waited_for_and_a_broken_one_is_reported_once(desk, monkeypatch):
    monkeypatch.setattr(watching, "PATIENCE_S", 0.05)
    desk.start(TRIO).slow(20)
    longer = replace(TRIO, bars=(21, *TRIO.bars)).text()
    for written in (0, len(longer) // 2, len(longer)):
        desk.save(longer[:written])
    desk.path.rename(away := desk.path.with_suffix(".bak"))
    time.sleep(0.06)
    desk.workspace.reload_if_saved()
    away.rename(desk.path)
    desk.save(longer[:-200])
    desk.set(instruments={"1": "flute"})  # from the last score that could be read
    time.sleep(0.06)
    with pytest.raises(phrase.PhraseError, match=r"score\.musicxml"):
        desk.workspace.reload_if_saved()
    desk.workspace.reload_if_saved()
    assert desk.slowed() == [24]


def test_a_file_that_can_be_read_when_half_written_loses_nothing(desk):
    whole = "X:1\nL:1/4\nK:C\nCEGE|DFAG|BGdc|AafC|]\n"
    desk.start(whole).slow(12)
    desk.save(whole[:-14])
    desk.save(whole.replace("K:C\n", "K:C\nGGAB|"))
    assert (desk.slowed(), desk.workspace.waiting) == ([16], [])


def test_a_chosen_file_is_known_by_its_name_and_music_after_a_restart(desk, tmp_path):
    def choose(sketch):
        desk.close()
        desk.workspace = Workspace([])
        desk.path = desk.workspace.new_folder() / "score.musicxml"
        desk.write(sketch)
        desk.workspace.take_score(desk.path)

    other = Sketch.of(["Violin", "Viola", "Oboe"], range(31, 41))
    for sketch, quarter in ((TRIO, 20), (other, 8)):
        choose(sketch)
        assert (desk.slowed(), desk.workspace.waiting) == ([], [])
        desk.slow(quarter)
    for sketch, quarter in ((TRIO, 24), (other, 12)):
        choose(replace(sketch, bars=(21, *sketch.bars)))
        assert desk.slowed() == [quarter]


def test_damaged_work_is_not_written_over_by_a_save(desk, tmp_path):
    desk.start(TRIO).slow(20)
    for kept in (tmp_path / "work").iterdir():
        kept.write_text("{")
    assert "is damaged" in desk.start().workspace.remark
    desk.save(replace(TRIO, bars=(21, *TRIO.bars)))
    assert {kept.read_text() for kept in (tmp_path / "work").iterdir()} == {"{"}


def test_the_a_of_a_comparison_plays_the_same_music_after_a_save(desk):
    kept = desk.start(TRIO).workspace.snapshot
    desk.save(Sketch((Staff(9, "Flute"), *TRIO.staves), (21, 22, *TRIO.bars)))
    now = desk.workspace.snapshot
    passage, gains = saves.as_kept(kept, now, Passage(start=13, end=20, parts=[2]), [1, 2, 3, 4])
    assert (passage, gains) == (Passage(start=5, end=12, parts=[1]), [2, 3, 4])
    with pytest.raises(phrase.PhraseError, match="written after A"):
        saves.as_kept(kept, now, Passage(start=0, end=8, parts=[2]), [])


def test_a_looped_stream_keeps_to_its_bars(desk):
    desk.start(TRIO).set(style="exact", room="none", tempo="480")
    stream, positions_s = Stream(desk.workspace.snapshot, 7, 1, (2, 3)), []
    stream.conductor.set_looping(True)
    for _ in range(40):
        stream.feed()
        positions_s.append(np.frombuffer(stream.chunk(), "<f4")[0])
    assert 1 <= min(positions_s) < 1.1 and 1.9 < max(positions_s) <= 2.01
    assert np.count_nonzero(np.diff(positions_s) < -0.5) == 2


def test_a_musescore_file_is_watched(desk, tmp_path):
    if not (programs := musescore.installed()):
        assert os.environ.get("PHRASE_NEEDS_MUSESCORE") != "1", "MuseScore is not installed"
        pytest.skip("MuseScore is not installed")

    def saved_by_musescore(sketch):
        (given := tmp_path / "given.musicxml").write_text(sketch.text())
        command = [programs[0], "-o", tmp_path / "made.mscz", given]
        subprocess.run(
            command, env=os.environ | musescore._SCREENLESS, capture_output=True, timeout=120
        )
        return (tmp_path / "made.mscz").read_bytes()

    desk.path = tmp_path / "score.mscz"
    desk.start(saved_by_musescore(TRIO)).slow(20)
    desk.mix(1, -12)
    later = saved_by_musescore(Sketch((Staff(9, "Flute"), *TRIO.staves), (21, 22, *TRIO.bars)))
    desk.save(later[: len(later) // 2])
    desk.save(later)
    assert (desk.slowed(), desk.draft.strip(2).level_db) == ([28], -12)
