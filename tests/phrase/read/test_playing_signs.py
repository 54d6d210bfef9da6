"""Signs that change how notes are played: swing, harmonics, mutes and opening levels."""

import pytest
from score_files import (
    backup,
    close,
    direction,
    dynamic,
    ending,
    musicxml,
    note,
    notes,
    rows,
    words,
)

import phrase
from phrase._casting import cast
from phrase._errors import PhraseError
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS

EIGHTHS = notes("C4 D4", 0.5)


def onsets(score):
    return [row[0] for row in rows(score)]


def middle(way):
    return f'<barline location="middle"><repeat direction="{way}"/></barline>'


def test_swing_lasts_until_straight(solo):
    score = solo(words("Swing") + EIGHTHS + note("r", 3), words("Straight") + EIGHTHS)
    assert rows(score) == [(0, 0.667, 60), (0.667, 0.333, 62), (4, 0.5, 60), (4.5, 0.5, 62)]
    assert score.notices == ()


def test_swing_leaves_triplets_and_sixteenths_and_counts_an_upbeat_back(solo):
    busy = notes("C4 D4 E4", 1 / 3) + notes("C4 D4 E4 F4", 0.25) + note("r", 2)
    score = solo(words("Medium swing") + note("G3", 0.5), busy)
    assert onsets(score) == [0.167, 0.5, 0.833, 1.167, 1.5, 1.75, 2, 2.25]


def test_a_stated_ratio_swings_every_part(read):
    ratio = "<first>3</first><second>2</second><swing-type>16th</swing-type>"
    music = notes("C4 D4", 0.25) + note("r", 3.5)
    score = read(
        musicxml([f"{words('Swing')}<sound><swing>{ratio}</swing></sound>{music}"], [music])
    )
    assert onsets(score) == [0, 0, 0.3, 0.3]


def test_repeat_signs_inside_a_bar_move_every_part(read):
    first = [
        note("C4", 3) + middle("forward") + note("D4"),
        note("E4", 3) + middle("backward") + note("F4"),
    ]
    score = read(musicxml(first, [note("r", 4), notes("r r r C3")]))
    assert rows(score) == [
        (0, 3, 60), (3, 1, 62), (4, 3, 64), (7, 1, 62), (8, 3, 64), (11, 1, 65), (11, 1, 48)
    ]  # fmt: skip


def test_without_repeats_the_last_ending_and_the_da_capo_are_taken(tmp_path):
    bars = [
        note("C4", 4),
        ending(1, "start") + note("D4", 4) + ending(1, "stop") + close(),
        ending(2, "start") + note("E4", 4) + words("Fine") + ending(2, "stop"),
        note("F4", 4) + words("D.C. al Fine"),
    ]
    path = tmp_path / "minuet.xml"
    path.write_text(musicxml(bars))
    for repeats, pitches in ((True, [60, 62, 60, 64, 65, 60, 64]), (False, [60, 64, 65, 60, 64])):
        performance = phrase.perform(path, style="exact", repeats=repeats)
        assert [played.pitch for played in performance.notes()] == pitches
        assert performance.notices == ()


def test_an_artificial_harmonic_sounds_two_octaves_up(solo):
    score = solo(note("A3") + note("+D4", inside="<notehead>diamond</notehead>"))
    assert rows(score) == [(0, 1, 81)]
    assert cast(score, INSTRUMENTS, {"": "violin"}).notices == ()
    assert cast(score, INSTRUMENTS, {"": "harp"}).notices == (
        "Piano from bar 1: harmonics are played with the ordinary tone",
    )


def test_mutes_are_marked_and_reported_where_there_is_none(solo):
    score = solo(
        words("senza sord.") + note("C4", 4), words("con sord.") + note("C4"), names=["Viola"]
    )
    assert [bool(marks & Mark.MUTED) for marks in score.notes["marks"].tolist()] == [False, True]
    assert cast(score, INSTRUMENTS, {}).notices == ()
    assert cast(score, INSTRUMENTS, {"": "oboe"}).notices == (
        "Viola from bar 2: mutes are not played",
    )


def test_a_dynamic_just_after_the_first_note_starts_with_it(solo):
    score = solo(note("C4", 2) + backup(1) + dynamic("p") + note("E4", voice=2))
    assert score.parts[0].dynamics_db.tolist() == [(0, -9)]


def test_a_part_follows_the_marked_one_until_its_own_first_dynamic(read):
    whole = note("C4", 4)
    piano = [dynamic("p") + whole, dynamic("pp") + whole, dynamic("p") + whole]
    score = read(musicxml([whole] * 3, [whole, whole, dynamic("f") + whole], piano))
    unmarked, late, marked = (part.dynamics_db.tolist() for part in score.parts)
    assert unmarked == marked
    assert late == [(0, -9), (4, -9), (4, -13.5), (8, -13.5), (8, 4.5)]


def test_an_octave_line_does_not_shift_the_sounding_pitch_again(solo):
    assert rows(solo(direction('<octave-shift type="down" size="8"/>') + note("C6"))) == [
        (0, 1, 84)
    ]


def test_a_multi_bar_rest_keeps_its_length(solo):
    style = (
        "<attributes><measure-style><multiple-rest>3</multiple-rest></measure-style></attributes>"
    )
    assert onsets(solo(style + note("r", 4), note("r", 4), "", note("C4"))) == [12]


def test_divisi_and_a_transposition_by_an_octave(solo):
    down = "<transpose><chromatic>0</chromatic><octave-change>-1</octave-change></transpose>"
    score = solo(
        f"<attributes>{down}</attributes>{notes('G3 A3')}{backup(2)}{note('C3', 2, voice=2)}"
    )
    assert rows(score) == [(0, 1, 43), (0, 2, 36), (1, 1, 45)]


def test_many_parts_times_many_repeats_are_refused(read):
    with pytest.raises(PhraseError, match="in all the parts together"):
        read(musicxml([note("C4") + close(9000)], *[[note("r")]] * 200))
