import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.errors import CorpusError
from phrase_corpus.label import LABEL, UNKNOWN
from phrase_corpus.labels.aligning import align
from phrase_corpus.labels.files import read_labels
from phrase_corpus.long_audio import open_long_audio

A = [60, 62, 64, 65, 67, 67, 69, 71, 72, 67]
B = [76, 74, 72, 71, 69, 66, 67, 62, 59, 60]


def score(notes, join=UNKNOWN):
    return np.array([(start, end, pitch, join, 0) for pitch, start, end in notes], LABEL)


def assert_placed(labels, notes):
    pitch, onset_s, _ = np.transpose(notes)
    assert labels["pitch"] == pytest.approx(pitch, abs=0.2)
    assert labels["onset_s"] == pytest.approx(onset_s, abs=0.04)
    assert (labels["offset_s"] > labels["onset_s"]).all()
    assert (labels["offset_s"][:-1] <= labels["onset_s"][1:]).all()


@settings(max_examples=8)
@given(st.floats(0.15, 0.5), st.floats(-24, 14), st.floats(0, 3), st.integers(0, 99))
def test_any_tempo_rubato_and_transposition(studio, beat_s, shift, silence_s, seed):
    seconds = beat_s * np.random.default_rng(seed).uniform(0.75, 1.3, 20)
    played = studio.in_turn(np.add(A + B, shift + 8), seconds, silence_s)
    assert_placed(align(studio.tape(studio.line(played)), score(studio.in_turn(A + B))), played)


@pytest.mark.parametrize("form", [A + B, A + A + B, A + B + B, A + A + B + B, A + A + A + B, A])
def test_any_repeat_may_be_taken_or_skipped(studio, form):
    played = studio.in_turn(form, 0.2)
    written = score(studio.in_turn(A + A + B + B))
    assert_placed(align(studio.tape(studio.line(played)), written), played)


def test_a_study_of_figures_and_rests_keeps_its_joins(studio):
    figures = [[60, 62], [62, 62], [62, 74], [65], [65, 64, 65]]

    def notes(beat_s, starts_s):
        pairs = zip(figures, starts_s, strict=True)
        return [note for figure, at in pairs for note in studio.in_turn(figure, beat_s, at)]

    played, written = notes(0.4, [1, 2.2, 6, 7.5, 8.5]), score(notes(0.5, range(0, 10, 2)))
    written["join"] = [0, 2, 0, 1, 0, 2, 0, 0, 2, 1]
    labels = align(studio.tape(studio.line(played)), written)
    assert_placed(labels, played)
    assert labels["offset_s"] == pytest.approx([end for _, _, end in played], abs=0.06)
    assert labels["join"].tolist() == written["join"].tolist()


def test_double_stops_are_followed_and_left_out(studio):
    line = studio.in_turn(B)
    both = [*line, (64, *line[2][1:]), (59, line[5][1], line[6][2])]
    labels = align(studio.tape(studio.line(both)), score(both, join=2))
    assert_placed(labels, line[:2] + line[3:5] + line[7:])
    assert labels["join"][1:3].tolist() == [2, UNKNOWN]


def test_a_wrong_note_is_left_out(studio):
    played = studio.in_turn([*B[:4], 63, *B[5:]])
    labels = align(studio.tape(studio.line(played)), score(studio.in_turn(B)))
    assert_placed(labels, played[:4] + played[5:])


def test_one_note(studio):
    played = [(57, 0.5, 1.5)]
    assert_placed(align(studio.tape(studio.line(played)), score([(57, 0, 2)])), played)


@pytest.mark.parametrize("gain", [0, 1])
def test_another_piece_or_silence_is_refused(studio, gain):
    audio = gain * studio.line(studio.in_turn([60, 66, 61, 70, 63, 58, 69, 62, 73, 64, 57, 68]))
    with pytest.raises(CorpusError, match="does not match its score"):
        align(studio.tape(audio), score(studio.in_turn(A + B)))


def test_a_real_chorale_from_a_score_without_rhythm(data, studio):
    path = data / "phrases/chorales/01-bassoon.flac"
    listed = read_labels(path.with_suffix(".csv"))
    labels = align(open_long_audio(path), score(studio.in_turn(listed["pitch"] + 12)))
    assert labels["pitch"] == pytest.approx(listed["pitch"], abs=0.4)
    assert np.mean(np.abs(labels["onset_s"] - listed["onset_s"]) < 0.05) > 0.85
