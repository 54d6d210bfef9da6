"""Telling a part's instrument from all the clues together."""

import pytest
from part_lists import CLUES, asked_for, band_score, is_right, miscast, part_lists

from phrase._casting.catalogue import CATALOGUE
from phrase._casting.general_midi import PROGRAMS
from phrase._casting.identify import Label, identify
from phrase._read import read_score

#: With no program, some names cannot be told: "Keyboard 2", "Guitar 1", "WW 1".
LEAST_SHARE = {"long": 0.96, "short": 0.91}
LEAST_SHARE_WITH_PROGRAMS = 0.99


@pytest.mark.parametrize("clues", CLUES)
@pytest.mark.parametrize("length", ["long", "short"])
def test_bands_are_cast_from_their_part_lists(tmp_path, length, clues):
    lists = part_lists()
    misses = [miss for title in lists for miss in miscast(title, length, clues, tmp_path)]
    least = LEAST_SHARE_WITH_PROGRAMS if "program" in clues else LEAST_SHARE[length]
    assert 1 - len(misses) / sum(map(len, lists.values())) >= least, misses
    assert not [miss for miss in misses if miss[2] in ("voice", "choir")]


@pytest.mark.parametrize(
    ("name", "programs"),
    [
        ("Guitar", range(24, 32)),
        ("Rhythm Gtr. 2", range(24, 32)),
        ("Bass", range(32, 40)),
        ("Organ", range(16, 20)),
        ("Keyboard 2", range(1, 104)),
        ("Bells", (9, 14)),
        ("Percussion", (9, 11, 12, 13, 14, 47)),
        ("Reed 1", range(64, 74)),
    ],
)
def test_a_general_name_takes_the_sound_of_its_program(name, programs):
    for program in programs:
        assert identify([Label(name, name, name, program=program)]) == [PROGRAMS[program]]


@pytest.mark.parametrize(
    ("label", "instrument"),
    [
        (Label("Keyboard", "", "Keyboard", "keyboard.piano.electric"), "electric-piano"),
        (Label("Organ", sound="keyboard.organ.drawbar"), "drawbar-organ"),
        (Label("Guitar", sound="pluck.guitar.acoustic"), "steel-guitar"),
        (Label("Guitar", sound="pluck.guitar.acoustic", program=24), "guitar"),
        (Label("Solo", sound="pluck.guitar.nylon-string"), "guitar"),
        (Label("Classical Guitar", program=27), "guitar"),
        (Label("Guitar", program=73), "guitar"),
        (Label("Church Organ", program=16), "organ"),
        (Label("Electric Bass", program=32), "bass-guitar"),
        (Label("5-string Bass Guitar"), "bass-guitar"),
        (Label("5-string Banjo"), "banjo"),
        (Label("String Bass"), "double-bass"),
        (Label("Contrabass Trombone"), "trombone"),
        (Label("B♭ Cl."), "clarinet"),
        (Label("B. Cl."), "bass-clarinet"),
        (Label("E♭ Bass"), "tuba"),
        (Label("Horn in E♭", transposition=-9), "horn"),
        (Label("Cor. in A", transposition=-3), "horn"),
        (Label("Flute/Piccolo", program=72), "piccolo"),
        (Label("Snare Drum", program=48), "drums"),
        (Label("Tenor", transposition=-12), "voice"),
        (Label("Tenor", transposition=-14), "saxophone"),
        (Label("Baritone", transposition=-14), "euphonium"),
        (Label("Baritone", transposition=-21), "saxophone"),
        (Label("Bass", compass=(43, 60)), "voice"),
        (Label("Bass", compass=(28, 48)), "double-bass"),
        (Label("Bass", clef="TAB"), "bass-guitar"),
        (Label("Carmen", program=68, has_lyrics=True), "voice"),
        (Label("Acc."), None),
    ],
)
def test_clues_are_weighed_together(label, instrument):
    assert identify([label]) == [instrument]


def test_a_choir_without_words_stays_a_choir_beside_brass():
    names = ("Trumpet", "Trombone", "Tuba", "Soprano", "Alto", "Tenor", "Bass")
    assert identify([Label(name) for name in names])[3:] == ["choir"] * 4


@pytest.mark.parametrize("brass", ["Horn", "Trombone"])
def test_so_does_a_mens_choir(brass):
    names = ("Tenor 1", "Tenor 2", "Bass", brass, brass)
    assert identify([Label(name) for name in names])[:3] == ["choir"] * 3


def test_the_bass_under_the_cellos_is_not_the_singer():
    singers = [Label(name, has_lyrics=True) for name in ("Tenor", "Bass")]
    found = identify([*singers, Label("Violin"), Label("Cello"), Label("Bass")])
    assert (found[1], found[-1]) == ("voice", "double-bass")


@pytest.mark.parametrize("clues", CLUES)
def test_altos_and_tenors_beside_brass_are_saxophones(tmp_path, clues):
    parts = [("Alto 1", "alto-sax"), ("Tenor 1", "tenor-sax"), ("Trumpet", "trumpet")]
    asked = asked_for(band_score(parts, clues), tmp_path)
    assert all(is_right(name, player) for name, (_, player) in zip(asked, parts, strict=True))


def test_a_guess_at_an_abbreviation_is_reported(tmp_path):
    path = tmp_path / "band.xml"
    path.write_text(band_score([("Trpt.", "trumpet"), ("Tpt.", "trumpet")]))
    score = read_score(path)
    assert score.instruments == ("trumpet",)
    assert score.notices == ("an unknown abbreviation is taken for trumpet (Trpt.)",)


def test_any_name_and_program_give_a_known_instrument():
    for name in ("", "Bass", "Keys", "/", "(", "Mel.", "é" * 500, "1", "Flute/", "x.y.z."):
        for program in (None, *range(-1, 130)):
            assert identify([Label(name, program=program)])[0] in (None, *CATALOGUE)
