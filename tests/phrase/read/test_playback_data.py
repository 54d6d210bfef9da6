"""Form and tempo in words, and what MusicXML says only for playback."""

# ruff: noqa: E501

import pytest
from score_files import OPEN, backup, close, direction, ending, musicxml, note, notes, rows, words

from phrase._read import read_score
from phrase._values.score import Mark

C, D, E, F = (note(name, 4) for name in ("C4", "D4", "E4", "F4"))


def steps(score):
    return "".join("C D EF G"[int(pitch) % 12] for pitch in score.notes["pitch"])


def having(attributes, written):
    return written.replace("<note>", f"<note {attributes}>")


def bracket(numbers, bar):
    return ending(numbers, "start") + bar + ending(numbers, "stop")


@pytest.mark.parametrize(
    ("bars", "expected"),
    [
        ((OPEN + words("3x") + C, D + close(), E), "CDCDCDE"),
        ((C + words("Play four times") + close(), E), "CCCCE"),
        ((C + close(), D + words("Fine"), E + words("D.C. al Fine con rip.")), "CCDECCD"),
        ((C + words("Fine") + close(), E + words("D.C. with repeats")), "CCECC"),
        ((C + close(), E + words("D.C. senza repetizione")), "CCECE"),
        ((C + close().replace("times", 'after-jump="yes" times'), E + words("D.C.")), "CCECCE"),
        (
            (C, bracket("1,3", D + close()), bracket("2", E + words("D.C.")), bracket("4", F)),
            "CDCECDCF",
        ),
        (
            (C, bracket("1", D + close()), bracket("2", E + words("D.C.")), bracket("3", F)),
            "CDCECF",
        ),
        ((words("2nd time only") + C, D + close(), E), "CDE"),
        ((C, words("tacet 2nd time") + D + close(), E), "CDCE"),
        ((words("rit. 2nd time only") + C + close(),), "CC"),
        ((having('time-only="2"', C), D + close()), "DCD"),
        ((C, '<sound forward-repeat="yes"/>' + D, E + close()), "CDEDE"),
        (
            ('<sound segno="a"/>' + C, '<sound segno="b"/>' + D, E + '<sound dalsegno="a"/>'),
            "CDECDE",
        ),
    ],
)
def test_form(solo, bars, expected):
    assert steps(solo(*bars)) == expected


def test_without_repeats_the_last_time_is_played(tmp_path):
    bars = [having('time-only="1"', C), having('time-only="2"', D) + close()]
    (tmp_path / "a").write_text(musicxml(bars))
    assert steps(read_score(tmp_path / "a", repeats=False)) == "D"


@pytest.mark.parametrize(
    ("text", "qpm"),
    [
        ("60 bpm", 60), ("Allegro (M.M. 72)", 72), ("M.M. = 60-64", 62), ("Tempo: 90", 90),
        ("\U0001d15e = 40", 80), ("\U0001d160 = c. 100", 50), ("♩. = 60", 90), ("h = 50", 100),
        ("dotted quarter = 40", 60), ("♩ = ♩.", 180), ("see mm. 12-16", 120), ("E = 440 Hz", 120),
    ],
)  # fmt: skip
def test_typed_tempos(solo, text, qpm):
    assert solo(C, words(text) + D).tempo_qpm["value"][-1] == qpm


def test_metronome_marks_with_ties_and_tuplets(solo):
    tied = (
        "<beat-unit>quarter</beat-unit><beat-unit-tied><beat-unit>16th</beat-unit></beat-unit-tied>"
    )
    eighth = "<metronome-note><metronome-type>eighth</metronome-type>{}</metronome-note>"
    triplet = "<metronome-tuplet><actual-notes>3</actual-notes><normal-notes>2</normal-notes></metronome-tuplet>"
    change = eighth.format(triplet) + "<metronome-relation/>" + eighth.format("")
    score = solo(
        direction(f"<metronome>{tied}<per-minute>48</per-minute></metronome>") + C,
        direction(f"<metronome>{change}</metronome>") + D,
    )
    assert score.tempo_qpm["value"].tolist() == pytest.approx([60, 60, 90])


def test_a_notes_own_dynamic_replaces_the_parts(solo):
    forte = direction("<dynamics><f/></dynamics>")
    score = solo(
        forte
        + having('dynamics="44.44"', note("C4"))
        + note("D4")
        + having('dynamics="0"', note("E4"))
    )
    assert score.notes["level_db"] + 4.5 == pytest.approx([-12, 4.5], abs=0.1)


def test_attack_release_and_pizzicato(solo):
    score = solo(having('attack="12" release="-24" pizzicato="yes"', C))
    assert (rows(score), score.notes["marks"][0]) == ([(0.25, 3.25, 60)], Mark.PIZZICATO)


def test_instrument_volume_and_pan(solo):
    midi = '<midi-instrument id="I">{}</midi-instrument>'.format
    entry = midi("<midi-program>74</midi-program><volume>39.37</volume><pan>-30</pan>")
    score = solo(C, f"<sound>{midi('<midi-program>69</midi-program>')}</sound>" + D, entry=entry)
    assert [score.instruments[each] for each in score.notes["instrument"]] == ["flute", "oboe"]
    assert (score.parts[0].volume_db["value"][0], score.parts[0].pan) == pytest.approx(
        (-12, -0.5), abs=0.1
    )


def test_doubling_ossias_and_one_staffs_bar_repeat(solo):
    lower = notes("C3 E3", 2, voice=5, inside="<staff>2</staff>")
    doubled = "<attributes><transpose><chromatic>0</chromatic><double/></transpose></attributes>"
    ossia = '<attributes><staff-details number="2"><staff-type>ossia</staff-type></staff-details></attributes>'
    again = '<attributes><measure-style number="2"><measure-repeat type="start">1</measure-repeat></measure-style></attributes>'
    assert sorted(solo(doubled + C).notes["pitch"]) == [48, 60]
    assert steps(solo(ossia + D + backup(4) + lower)) == "D"
    assert steps(solo(D + backup(4) + lower, again + F)) == "DCEFCE"


def test_the_sostenuto_pedal_holds_its_own_notes_and_leaves_the_dampers(solo):
    def pedal(kind, line):
        return direction(f'<pedal type="{kind}" number="{line}"/>')

    score = solo(
        pedal("start", 1) + pedal("sostenuto", 2) + C,
        D,
        pedal("stop", 2) + E,
        pedal("discontinue", 1) + F,
    )
    assert score.notes["duration_quarter"].tolist() == [8, 4, 4, 4]
    assert score.parts[0].pedal.tolist() == [(0, 12)]


def test_a_hidden_trill_replaces_the_printed_one(solo):
    hidden = having('print-object="no"', notes("D4 C4 " * 4, 0.125, voice=2))
    score = solo(note("C4", notations="<ornaments><trill-mark/></ornaments>") + backup(1) + hidden)
    assert steps(score) == "DC" * 4
