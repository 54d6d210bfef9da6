"""MIDI files with missing or misplaced releases, and keys that are not meant to sound."""

from collections import Counter

import mido
import numpy as np
import pytest
from score_files import control, key, midi, rows

from phrase._read import read_score
from phrase._read.midi import read_midi

UNRELEASED = "notes that are never released are ended (Piano, bar 1)"


def down(pitch, quarter):
    return key(pitch, quarter, quarter)[:1]


def up(pitch, quarter):
    return key(pitch, quarter, quarter)[1:]


def played(*notes):
    return [event for note in notes for event in key(*note)]


def program(number):
    return [(0, mido.Message("program_change", program=number))]


def test_a_missing_release_ends_its_note_at_the_next_strike_and_moves_no_other():
    score = read_midi(midi(down(60, 0) + played((60, 1, 2), (62, 2, 3), (60, 5, 6), (60, 9, 9.5))))
    assert rows(score) == [(0, 1, 60), (1, 1, 60), (2, 1, 62), (5, 1, 60), (9, 0.5, 60)]
    assert score.notices == (UNRELEASED,)


@pytest.mark.parametrize("later", [(), (5,), (5, 9, 13)])
def test_a_release_added_at_the_end_stretches_no_note(later):
    notes = [(60, onset, onset + 1) for onset in (1, *later)] + [(64, 3, 4), (64, 19, 20)]
    score = read_midi(midi(down(60, 0) + played(*notes) + up(60, 20)))
    assert set(score.notes["duration_quarter"]) == {1}
    assert score.notices == (UNRELEASED,)


def test_a_stray_release_far_away_does_not_make_up_for_a_missing_one():
    notes = [
        (pitch, at + pitch - 60, at + pitch - 59) for at in range(1, 40, 6) for pitch in (60, 62)
    ]
    score = read_midi(midi(down(60, 0) + played(*notes, (64, 50, 51)) + up(60, 45)))
    assert set(score.notes["duration_quarter"]) == {1}


def test_a_note_that_is_never_struck_again_does_not_hang_to_the_end():
    score = read_midi(midi(down(40, 0) + played((60, 0, 1), (60, 400, 401))))
    assert (0, 8, 40) in rows(score)


def test_a_doubled_strike_ends_with_its_one_release():
    score = read_midi(midi(down(60, 0) + played((60, 0, 1), (62, 6, 7))))
    assert rows(score) == [(0, 1, 60), (0, 1, 60), (6, 1, 62)]


def test_a_release_before_its_strike_is_a_grace_note():
    graced = up(62, 0) + down(62, 0) + played((60, 0, 1), (62, 2, 3))
    repeated = up(62, 3) + down(62, 3) + played((64, 3, 4), (62, 5, 6), (62, 6, 7))
    score = read_midi(midi(graced + repeated))
    lengths = score.notes["duration_quarter"][score.notes["pitch"] == 62]
    assert lengths.tolist() == [1 / 16, 1, 1 / 16, 1, 1]
    assert len(score.notices) == 1 and "grace notes (Piano, bar 1)" in score.notices[0]


@pytest.mark.parametrize(
    ("step", "length"), [(1, 1.05), (8, 8.025), (8, 8.5), (0.5, 1.25), (1, 1), (0.25, 0.5)]
)
def test_real_overlaps_of_one_pitch_are_kept(step, length):
    notes = [(60, step * at, step * at + length) for at in range(24)]
    score = read_midi(midi(played(*notes[::-1])))  # on a shared tick, the strike comes first
    assert rows(score) == [(step * at, length, 60) for at in range(24)]
    assert score.notices == ()


def test_a_long_last_note_may_be_overlapped_by_the_one_before():
    score = read_midi(midi(played((62, 0, 1), (60, 1, 2.05), (60, 2, 14))))
    assert (rows(score)[1:], score.notices) == ([(1, 1.05, 60), (2, 12, 60)], ())


def test_tracks_that_share_a_channel_release_their_own_notes():
    score = read_midi(midi(key(60, 0, 4) + down(64, 0), key(60, 1, 2) + up(64, 3)))
    assert (sorted(rows(score)), score.notices) == ([(0, 3, 64), (0, 4, 60), (1, 1, 60)], ())


def test_all_notes_off_is_a_release():
    score = read_midi(midi(down(60, 0) + control(2, 123, 0) + key(60, 3, 4)))
    assert (rows(score), score.notices) == ([(0, 2, 60), (3, 1, 60)], ())


def tune(random):
    """Few pitches, so many repeats: detached, touching and slightly overlapping, with rests."""
    events, now = [], 0.0
    for _ in range(40):
        step = random.choice([0.5, 1, 2])
        length = random.choice([step / 2, step, step + 0.05])
        events += key(int(random.integers(60, 63)), now, now + length)
        now += step + random.choice([0, 0, 0, 3])
    return events


def spoiled(events, at):
    """The release at `at`: dropped, put before its strike, and swapped with the next event."""
    (onset, strike), (offset, release) = events[at - 1 : at + 1]
    before, after = events[: at - 1], events[at + 1 :]
    yield [*before, (onset, strike), *after]
    yield [*before, (onset, release), (onset, strike), *after]
    if after:
        yield [*before, (onset, strike), (offset, after[0][1]), (after[0][0], release), *after[1:]]


@pytest.mark.parametrize("seed", range(4))
def test_dropping_or_swapping_any_one_release_changes_at_most_two_notes(seed):
    events = tune(np.random.default_rng(seed))
    whole = Counter(rows(read_midi(midi(events))))
    for at in range(1, len(events), 2):
        for damaged in spoiled(events, at):
            notes = Counter(rows(read_midi(midi(damaged))))
            assert notes.total() == whole.total()
            assert (whole - notes).total() <= 2, (at, whole - notes, notes - whole)


def test_real_files_need_no_mending(data):
    for path in (data / "phrases" / "chorales").glob("*.mid"):
        assert read_score(path).notices == ()


MELODY = played((76, 0, 1), (77, 1, 2), (79, 2, 3))


@pytest.mark.parametrize(("number", "low"), [(40, 24), (73, 30), (42, 12), (0, 2)])
def test_keyswitches_are_silent(number, low):
    switches = played((low, 0, 0.05), (low - 2, 1.95, 2))
    score = read_midi(midi(program(number) + MELODY + switches))
    assert score.notes["pitch"].tolist() == [76, 77, 79]
    assert len(score.notices) == 1 and "keyswitches" in score.notices[0]


@pytest.mark.parametrize(
    ("number", "notes"),
    [
        (0, MELODY + played((24, 0, 0.05))),
        (40, MELODY + played((24, 0, 2))),
        (40, MELODY + played((31, 0, 0.1), (38, 1, 1.1))),
        (40, played((24, 0, 0.1), (26, 1, 1.1))),
    ],
    ids=["in range", "long", "a bass line", "the whole part"],
)
def test_other_low_notes_sound(number, notes):
    score = read_midi(midi(program(number) + notes))
    assert (len(score.notes), score.notices) == (len(notes) // 2, ())
