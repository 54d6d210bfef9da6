"""Words that ask for another instrument."""

import pytest
from hearing import centroid_hz, cents_off, span
from playing import render
from score_files import OPEN, close, musicxml, note, notes, words

from phrase._read.notation.instrument_changes import is_instrument_change

BAR, REST = note("G5", 4), note("r", 4)


def transpose(semitones):
    return f"<attributes><transpose><chromatic>{semitones}</chromatic></transpose></attributes>"


def playing(score):
    return " ".join(score.instruments[index] for index in score.notes["instrument"])


@pytest.mark.parametrize(
    ("text", "instrument"),
    {
        "muta in Flauto piccolo": "piccolo",
        "Muta in Corno inglese": "english-horn",
        "(muta in Fl. gr.)": "flute",
        "Ob. 2 muta in Cl. in A": "clarinet",
        "To Picc.": "piccolo",
        "to B♭ Cl.": "clarinet",
        "to Bass Clarinet": "bass-clarinet",
        "take flute": "flute",
        "Change to Cor Anglais": "english-horn",
        "switch back to the flute": "flute",
        "prenez la petite flûte": "piccolo",
        "reprendre la grande flûte": "flute",
        "nimmt Englischhorn": "english-horn",
        "kleine Flöte nehmen": "piccolo",
        "take Flute (quickly)": "flute",
        "to Flugel": "flugelhorn",
    }.items(),
)
def test_words_change_the_instrument(solo, text, instrument):
    assert is_instrument_change(text)
    assert playing(solo(BAR, words(text) + REST, BAR, names=["Oboe 2"])) == f"oboe {instrument}"


@pytest.mark.parametrize(
    "text",
    [
        *("To Coda", "muta in A", "to pizz.", "take mute", "Reprenez le mouvement", "Flute"),
        *("dim. to piano", "listen to the flute", "to the horn call", "string.", "to Snare", ""),
    ],
)
def test_other_words_do_not(solo, text):
    assert not is_instrument_change(text)
    assert playing(solo(BAR, REST, words(text) + BAR, names=["Oboe"])) == "oboe oboe"


def test_the_pitch_follows_the_files_transposition_which_also_tells_of_the_change_back(solo):
    bars = BAR, words("to Picc.") + REST, transpose(12) + BAR, REST, transpose(0) + BAR
    score = solo(*bars, names=["Flute"])
    assert playing(score) == "flute piccolo flute"
    assert (score.notes["pitch"].tolist(), score.notices) == ([79, 91, 79], ())


def test_a_transposition_that_stays_is_kept_and_reported(solo):
    score = solo(BAR, words("to Picc.") + REST, BAR, names=["Flute"])
    assert score.notes["pitch"].tolist() == [79, 79]
    assert score.notices == (
        "the instrument changes, but the file's transposition does not (Flute, bar 3)",
    )


def test_words_over_the_last_notes_wait_for_the_rest(solo):
    last = note("G5", 2) + words("to Clarinet") + notes("A5 r")
    assert playing(solo(last, BAR, names=["Flute"])) == "flute flute clarinet"
    at_once = solo(BAR, words("to Organ") + BAR, BAR, names=["Keyboard"])
    assert playing(at_once) == "piano organ organ"


def test_a_name_alone_counts_for_an_instrument_that_the_player_has(solo):
    bars = [words(name) + BAR for name in ("Clarinet", "Horn", "Flute")]
    score = solo(BAR, *(bar for each in bars for bar in (REST, each)), names=["Flute/Clarinet"])
    assert playing(score) == "flute clarinet clarinet flute"


def test_a_repeat_goes_back_to_the_instrument_of_its_place(solo):
    score = solo(OPEN + BAR, words("to Oboe") + REST, BAR + close(), names=["Flute"])
    assert playing(score) == "flute oboe flute oboe"


def test_a_percussionist_takes_a_pitched_instrument(solo):
    score = solo(note("C5", 4), words("to Marimba") + REST, BAR, names=["Percussion"])
    assert (playing(score), score.notes["pitch"][1]) == ("drums marimba", 79)


def test_one_player_of_two_on_a_staff_is_reported(solo):
    score = solo(BAR, words("2. muta in Picc.") + REST, BAR, names=["Flauti"])
    assert playing(score) == "flute flute"
    assert "one of the players on a staff is not played (Flauti, bar 2)" in score.notices[0]


def test_words_that_change_nothing_are_listed(solo):
    (notice,) = solo(BAR, words("muta in Heckelphon") + REST, BAR, names=["Oboe"]).notices
    assert '"muta in Heckelphon" (Oboe, bar 2)' in notice


def test_a_singer_keeps_singing(solo):
    assert (
        playing(solo(BAR, words("takes the guitar") + REST, BAR, names=["Tenor"])) == "voice voice"
    )


def test_lilypond_and_abc_have_such_words_too(read):
    staff = r'\new Staff \with { instrumentName = "Oboe" } { g1 r1^"to Flute" g1 }'
    assert playing(read(r'\version "2.24.0" \score { ' + staff + " }")) == "oboe flute"
    assert playing(read('X:1\nL:1/1\nV:1 name="Oboe"\nK:C\nG|"^to Flute"z|G|\n')) == "oboe flute"


def test_the_new_instrument_is_heard():
    def last_note(name, *bars):
        return span(render(musicxml([note("G4", 4), *bars], names=[name])), 4.3, 5.7)

    written = note("A4", 4)
    changed = last_note("Flute", words("to Trumpet") + REST, transpose(-2) + written)
    flute, trumpet = (last_note(name, REST, note("G4", 4)) for name in ("Flute", "Trumpet"))
    assert abs(cents_off(changed, 67)[0]) < 10
    apart_hz = abs(centroid_hz(flute) - centroid_hz(trumpet))
    assert abs(centroid_hz(changed) - centroid_hz(trumpet)) < apart_hz / 4
