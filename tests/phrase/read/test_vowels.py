import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st
from score_files import key, midi, musicxml, note

from phrase._read import read_score
from phrase._read.vowels import vowel_marks
from phrase._values.score import VOWELS


def spelled(marks):
    names = {mark: name for name, mark in VOWELS.items()}
    return " ".join(names.get(mark & sum(names), "-") for mark in marks)


@pytest.mark.parametrize(
    ("text", "vowels"),
    [
        ("Glo ri a in ex cel sis", "o i a i e e i"),
        ("cie lo e cuor", "e o e o"),
        ("Ich weiß nicht, die Lie be und Treu", "i a i i i schwa u o"),
        ("The night you see my day", "schwa a u i a e"),
        ("Au clair de la lu ne pour moi", "o e schwa a i schwa u a"),
        ("1. ... la", "- - a"),
    ],
)
def test_a_syllable_is_sung_as_its_language_spells_it(text, vowels):
    assert spelled(vowel_marks(text.split())) == vowels


@given(st.lists(st.text(max_size=8), max_size=8))
def test_any_text_gives_each_syllable_one_vowel_or_none(syllables):
    marks = vowel_marks(syllables)
    assert len(marks) == len(syllables)
    assert set(marks) <= {0, *VOWELS.values()}


def test_a_melisma_keeps_its_vowel_in_notation_and_in_midi(tmp_path):
    lyrics = [f"<lyric><text>{text}</text></lyric>" if text else "" for text in ("mi", "", "so")]
    bar = "".join(note("C4", inside=lyric) for lyric in lyrics)
    (tmp_path / "a.xml").write_text(musicxml([bar], names=["Voice"]), "utf-8")
    events = [(0, mido.Message("program_change", program=53))]
    events += [(at, mido.MetaMessage("lyrics", text=text)) for at, text in ((0, "mi"), (2, "so"))]
    (tmp_path / "a.mid").write_bytes(midi(events + key(60, 0, 1) + key(62, 1, 2) + key(64, 2, 3)))
    for name in ("a.xml", "a.mid"):
        assert spelled(read_score(tmp_path / name).notes["marks"].tolist()) == "i i o"
