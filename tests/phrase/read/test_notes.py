import numpy as np
import pytest
from score_files import backup, grace, marked, note, notes, rows, words

from phrase._values.score import Mark

START, STOP = '<slur type="start"/>', '<slur type="stop"/>'


def ornament(sign):
    return f"<ornaments>{sign}</ornaments>"


def in_key(fifths):
    return f"<attributes><key><fifths>{fifths}</fifths></key></attributes>"


def test_chords_voices_and_staves_make_one_part(solo):
    left = notes("C3 G3", 2, voice=5, inside="<staff>2</staff>")
    score = solo(notes("E4 +G4", 4) + backup(4) + left)
    assert len(score.parts) == 1
    assert rows(score) == [(0, 4, 64), (0, 4, 67), (0, 2, 48), (2, 2, 55)]
    assert score.notes["voice"].tolist() == [0, 0, 1, 1]


def test_triplets_land_exactly_on_the_beat(solo):
    score = solo(notes("C4 D4 E4 " * 3, 1 / 3) + note("F4"))
    assert score.notes["onset_quarter"][::3].tolist() == [0, 1, 2, 3]


def test_only_the_tied_note_of_a_chord_is_held(solo):
    assert rows(solo(notes("C4~ +E4 ~C4 +E4", 2))) == [(0, 4, 60), (0, 2, 64), (2, 2, 64)]


def test_a_tie_crosses_voices_and_bars(solo):
    score = solo(note("C4~", 4), note("~C4~", 4, voice=2), note("~C4", 4))
    assert rows(score) == [(0, 12, 60)]


def test_a_transposing_instrument_sounds_at_pitch_and_in_key(solo):
    bass_clarinet = (
        "<attributes><transpose><diatonic>-1</diatonic><chromatic>-2</chromatic>"
        "<octave-change>-1</octave-change></transpose></attributes>"
    )
    score = solo(in_key(2) + bass_clarinet + note("D5", 4))
    assert (rows(score), score.bars["fifths"][0]) == ([(0, 4, 60)], 0)


def test_microtones_sound_and_cue_notes_do_not(solo):
    sharp = note("C#4").replace("<alter>1", "<alter>0.25")
    assert rows(solo(note("G4", inside="<cue/>") + sharp)) == [(1, 1, 60.25)]


def test_a_slur_marks_all_but_its_last_note(solo):
    score = solo(note("C4", notations=START) + note("D4") + note("E4", notations=STOP) + note("F4"))
    assert marked(score, Mark.SLURRED) == [True, True, False, False]
    assert marked(score, Mark.SLUR_END) == [False, False, True, False]


def test_a_slur_keeps_to_its_voice_and_breaks_at_a_rest(solo):
    upper = note("C5", notations=START) + notes("D5 r") + note("E5", notations=STOP)
    score = solo(upper + backup(4) + notes("C4 D4", 2, voice=2))
    assert score.notes["pitch"][marked(score, Mark.SLURRED)].tolist() == [72]


@pytest.mark.parametrize(
    ("sign", "mark"),
    [
        ("staccato", Mark.STACCATO),
        ("staccatissimo", Mark.STACCATISSIMO),
        ("tenuto", Mark.TENUTO),
        ("accent", Mark.ACCENT),
        ("strong-accent", Mark.MARCATO),
        ("detached-legato", Mark.TENUTO | Mark.STACCATO),
        ("breath-mark", Mark.BREATH),
    ],
)
def test_an_articulation_marks_its_whole_chord_and_shortens_nothing(solo, sign, mark):
    score = solo(note("C4", notations=f"<articulations><{sign}/></articulations>") + note("+E4"))
    assert score.notes[["duration_quarter", "marks"]].tolist() == [(1, mark)] * 2


def test_pizzicato_lasts_until_arco(solo):
    score = solo(
        note("C4", 2) + words("pizz.") + note("D4", 2), note("E4") + words("arco") + note("F4")
    )
    assert marked(score, Mark.PIZZICATO) == [False, True, True, False]


def test_a_slashed_grace_note_comes_before_the_beat(solo):
    score = solo(note("C4") + grace("E4") + note("D4"))
    assert rows(score) == [(0, 0.86, 60), (0.86, 0.14, 64), (1, 1, 62)]
    assert marked(score, Mark.ORNAMENT) == [False, True, False]


def test_an_appoggiatura_leans_on_the_beat(solo):
    score = solo(note("C4") + grace("E4", slash=False) + note("D4", 2))
    assert rows(score) == [(0, 1, 60), (1, 0.5, 64), (1.5, 1.5, 62)]


def test_grace_notes_at_either_end_stay_inside_the_piece(solo):
    score = solo(grace("D4") + note("C4", 4) + grace("B3"))
    assert rows(score) == [(0, 0.14, 62), (0.14, 3.72, 60), (3.86, 0.14, 59)]


@pytest.mark.parametrize(
    ("sign", "pitches"),
    [
        ("<mordent/>", [64, 62, 64]),
        ("<inverted-mordent/>", [64, 66, 64]),
        ("<inverted-mordent/><accidental-mark>natural</accidental-mark>", [64, 65, 64]),
        ("<turn/>", [66, 64, 62, 64]),
        ("<inverted-turn/>", [62, 64, 66, 64]),
        ("<delayed-turn/>", [64, 66, 64, 62, 64]),
        ("<trill-mark/>", [64, 66, 64, 66, 64, 66, 64]),
        ('<tremolo type="single">2</tremolo>', [64] * 4),
    ],
)
def test_ornaments_fill_their_note_in_the_key(solo, sign, pitches):
    played = solo(in_key(1) + note("E4", notations=ornament(sign))).notes
    assert played["pitch"].tolist() == pitches
    ends = played["onset_quarter"] + played["duration_quarter"]
    assert ends == pytest.approx([*played["onset_quarter"][1:], 1], abs=1e-6)


def test_a_trill_obeys_the_bars_accidentals_and_runs_through_a_tie(solo):
    score = solo(
        note("F#4", 2) + note("E4~", 2, notations=ornament("<trill-mark/>")), note("~E4", 4)
    )
    assert set(score.notes["pitch"]) == {64, 66}
    assert score.notes["duration_quarter"][1:] == pytest.approx(0.15, abs=0.01)


def test_a_tremolo_alternates_between_two_notes(solo):
    first, second = (ornament(f'<tremolo type="{end}">1</tremolo>') for end in ("start", "stop"))
    score = solo(note("C4", notations=first) + note("G4", notations=second))
    assert rows(score) == [(0, 0.5, 60), (0.5, 0.5, 67), (1, 0.5, 60), (1.5, 0.5, 67)]


def test_an_arpeggio_rolls_upwards_and_ends_together(solo):
    played = solo(notes("G4 +C4 +E4", 2, notations="<arpeggiate/>")).notes
    assert played["pitch"].tolist() == [60, 64, 67]
    assert np.all(np.diff(played["onset_quarter"]) > 0.05)
    assert played["onset_quarter"] + played["duration_quarter"] == pytest.approx(2, abs=1e-6)


def test_a_glissando_passes_through_the_notes_between(solo):
    score = solo(note("C4", 2, notations='<glissando type="start"/>') + note("E4", 2))
    assert score.notes["pitch"].tolist() == [60, 61, 62, 63, 64]


def test_unpitched_notes_take_the_key_of_their_drum(solo):
    hit = "<note><unpitched/><duration>48</duration></note>"
    entry = '<score-instrument id="I"/><midi-instrument id="I"><midi-unpitched>57</midi-unpitched>'
    score = solo(hit, entry=entry + "</midi-instrument>")
    assert (score.instruments, rows(score)) == (("drums",), [(0, 1, 56)])
    assert rows(solo(hit, names=["Triangle"])) == [(0, 1, 81)]


def test_a_singer_called_tom_is_no_drum(solo):
    score = solo(note("C4", inside="<lyric><text>la</text></lyric>"), names=["Tom"])
    assert (score.instruments, rows(score)) == (("voice",), [(0, 1, 60)])


def test_a_player_changes_instrument(solo):
    entry = "".join(
        f'<score-instrument id="{id_}"><instrument-name>{id_}</instrument-name></score-instrument>'
        for id_ in ("Flute", "Piccolo")
    )
    score = solo(note("C5") + note("C6", inside='<instrument id="Piccolo"/>'), entry=entry)
    assert [score.instruments[index] for index in score.notes["instrument"]] == ["flute", "piccolo"]


def test_what_cannot_be_played_is_reported_once_with_its_places(solo):
    score = solo(*[note("C4") + note("D4").replace(">D<", ">X<")] * 5, names=["Oboe"])
    (notice,) = score.notices
    assert "left out (Oboe, bar 1; Oboe, bar 2; Oboe, bar 3; and 2 more)" in notice
