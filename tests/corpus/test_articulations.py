"""Articulations and slurs, as measured and as named."""

import numpy as np
import pytest
import tones
from hearing import RATE, hertz
from hypothesis import given, settings
from hypothesis import strategies as st
from own_corpus import articulations, corpus_of

from phrase_corpus.analysis.played_notes import analyse_played
from phrase_corpus.label import LABEL, UNKNOWN
from phrase_corpus.sources.names import named_articulation, named_vibrato


def shaped(*levels_db, seconds=1.5, **options):
    tone = tones.held(64, seconds, **options)
    gain_db = np.interp(np.linspace(0, 1, len(tone)), np.linspace(0, 1, len(levels_db)), levels_db)
    return tones.padded(tone * 10 ** (gain_db / 20))


SOUNDS = {
    "sustained": shaped(0, -2, 0),
    "staccato": shaped(0, 0, -20, -25, -30, seconds=0.5),
    "accented": shaped(0, *[-9] * 8),
    "swelling": shaped(-16, 0),
    "fading": shaped(0, -18),
    "tremolo": shaped(*[0, -12] * 18),
}


@pytest.mark.parametrize("name", SOUNDS)
def test_an_articulation_is_measured(tmp_path, name):
    notes = corpus_of(tmp_path, "viola", {"E4": SOUNDS[name]}, kind="sustained")[1]
    assert articulations(notes) == [name]


def test_vibrato_is_measured_unless_a_name_says(tmp_path):
    sounds = {"a": shaped(0, 0, vibrato=25), "b": shaped(0, -1), "c vib": shaped(-1, 0)}
    assert corpus_of(tmp_path, "viola", sounds)[1]["vibrato"].tolist() == [True, False, True]


def test_a_trill_is_a_run_of_notes(tmp_path):
    pitch = np.repeat([64] * 5 + [66, 64] * 5 + [64] * 4, RATE // 9)
    tone = sum(np.sin(2 * np.pi * k * np.cumsum(hertz(pitch)) / RATE) / k for k in (1, 2, 3))
    found = articulations(corpus_of(tmp_path, "flute", {"take": tones.padded(0.2 * tone)})[1])
    assert found[0] == found[-1] == "sustained" and found.count("trill") >= 7


@pytest.mark.parametrize(
    ("name", "word", "vibrato"),
    [
        ("Vla_pizz_C3", "pizzicato", None),
        ("tpt-mute-staccato", "muted", None),
        ("celloSpicc_v2", "staccato", None),
        ("senza sord NV", "unsaid", False),
        ("flute.nonvib.cresc", "swelling", False),
        ("vibraphone dimple", "unsaid", None),
    ],
)
def test_what_a_name_says(name, word, vibrato):
    assert (named_articulation(name).word, named_vibrato(name)) == (word, vibrato)


def line(*pitches):
    return tones.padded(np.concatenate([tones.held(pitch, 0.6) for pitch in pitches]), 0.5)


def test_labels_outrank_the_sound(tmp_path):
    (tmp_path / "take.txt").write_text("0.5\t1.1\tC4 muted\n1.1\t1.7\tD4 slurred Accented\n")
    notes = corpus_of(tmp_path, "viola", {"take": line(60, 62)})[1]
    assert articulations(notes) == ["muted", "accented"] and notes["join"].tolist() == [0, 2]


def test_a_score_gives_its_marks_and_its_slurs(tmp_path):
    (tmp_path / "take.abc").write_text("X:1\nL:1/4\nQ:100\nK:C\n(CD) !>!E F|]\n")
    notes = corpus_of(tmp_path, "viola", {"take": line(60, 62, 64, 65)})[1]
    assert notes["join"].tolist() == [0, 2, 1, 1]
    assert articulations(notes) == ["sustained", "sustained", "accented", "sustained"]


@settings(max_examples=10)
@given(st.integers(50, 75), st.sampled_from([-4, -2, 1, 3]), st.booleans())
def test_the_same_dip_is_a_slur_only_if_the_upper_partials_go_on(pitch, step, tongued):
    time = np.arange(2 * RATE) / RATE
    phase = 2 * np.pi * np.cumsum(hertz(pitch + step * (time > 1))) / RATE
    near = np.exp(-(((time - 1) / 0.035) ** 2))
    upper = sum(np.sin(k * phase) / k for k in range(2, 12)) * 10 ** (
        -(20 if tongued else 3) * near / 20
    )
    tone = (np.sin(phase) * 10 ** (-12 * near / 20) + 0.2 * upper) * (np.abs(time - 1) < 0.6)
    labels = np.array([(0.4, 1, pitch, UNKNOWN, 0), (1, 1.6, pitch + step, UNKNOWN, 0)], LABEL)
    note = analyse_played(0.2 * tone.astype("f4"), 0, labels)[1]
    assert note.dip_db > 8.5 and note.join == ("articulated" if tongued else "slurred")
