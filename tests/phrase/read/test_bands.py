"""Lead sheets, slashes, tablature and drum staves."""

from itertools import pairwise

import pytest
from music21 import converter, corpus, harmony
from score_files import backup, close, musicxml, note, notes, rows

import phrase

SLASH = "<notehead>slash</notehead>"
TAB = '<attributes><clef number="{}"><sign>TAB</sign></clef></attributes>'


def symbol(root, kind="major", more=""):
    return f"<harmony><root><root-step>{root}</root-step></root><kind>{kind}</kind>{more}</harmony>"


def chords(score):
    return score.notes[score.notes["part"] == [p.name for p in score.parts].index("Chords")]


def sounding(own, quarter):
    ends = own["onset_quarter"] + own["duration_quarter"]
    return sorted(own["pitch"][(own["onset_quarter"] < quarter + 0.01) & (ends > quarter + 0.01)])


def classes(own, quarter):
    return {int(pitch) % 12 for pitch in sounding(own, quarter)}


def test_a_chart_with_no_notes_plays_its_chords_through_a_repeat(solo):
    over_e = "<bass><bass-step>E</bass-step></bass>"
    own = chords(
        solo(
            symbol("C", more=over_e) + note("r", 3) + symbol("G", "dominant") + note("r"),
            note("r", 2) + symbol("C", "none") + note("r", 2) + close(),
        )
    )
    once = [{0, 4, 7}] * 3 + [{7, 11, 2, 5}] * 3 + [set()] * 2
    assert [classes(own, beat) for beat in range(16)] == once * 2
    assert sounding(own, 0)[0] % 12 == 4


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Bb", {10, 2, 5}), ("F#m7b5", {6, 9, 0, 4}), ("Ebmaj7", {3, 7, 10, 2}),
        ("Amin", {9, 0, 4}),
        ("D7/f#", {2, 6, 9, 0}), ("Csus4", {0, 5, 7}), ("Bdim", {11, 2, 5}), ("G(Em)", {7, 11, 2}),
        ("C+", {0, 4, 8}), ("E7(b9)", {4, 8, 11, 2, 5}), ("D5", {2, 9}), ("C6", {0, 4, 7, 9}),
    ],
)  # fmt: skip
def test_abc_chords_as_people_spell_them(read, name, expected):
    own = chords(read(f'X:1\nM:3/4\nL:1/4\nK:C\n"{name}"c3|'))
    assert [classes(own, beat) for beat in range(3)] == [expected] * 3


def test_voices_move_smoothly(read):
    own = chords(read('X:1\nM:4/4\nL:1/1\nK:C\n"C"z|"F"z|"G7"z|"Am"z|"Dm"z|"E"z|"C"z|'))
    tops = [sounding(own, 4 * bar)[-1] for bar in range(7)]
    assert max(abs(a - b) for a, b in pairwise(tops)) <= 4


def test_a_written_accompaniment_silences_symbols_unless_they_are_asked_for(tmp_path):
    tune, path = [symbol("C") + note("E5", 4)], tmp_path / "song.musicxml"

    def heard(**options):
        return "Chords" in {each.part for each in phrase.perform(path, **options).notes()}

    path.write_text(musicxml(tune, [notes("C3 +G3", 4)], names=("Voice", "Piano")))
    assert (heard(), heard(chords=True)) == (False, True)
    assert "--chords" in phrase.perform(path).notices[0]
    path.write_text(musicxml(tune))
    assert (heard(), heard(chords=False)) == (True, False)


def test_slashes_give_the_chords_their_rhythm_and_no_pitch(solo):
    hits = note("B4", 1.5, inside=SLASH) + note("r") + note("B4", 1.5, inside=SLASH)
    score = solo(symbol("F") + hits, notes("B4 " * 4, inside="<stem>none</stem>" + SLASH))
    assert len(chords(score)) == len(score.notes)
    assert sorted(set(score.notes["onset_quarter"])) == [0, 2.5, 4, 5, 6, 7]


@pytest.mark.parametrize("work", ["berlinAlexandersRagtime", "fosterBrownHair"])
def test_real_lead_sheets_have_the_right_chord_on_every_beat(read, work):
    path = corpus.getWork(f"leadSheet/{work}")
    own, wrong, count = chords(score := read(path.read_bytes())), [], 0
    now, by_bar = None, {}
    for bar in converter.parse(path, forceSource=True).parts[0].getElementsByClass("Measure"):
        for beat in range(int(bar.quarterLength)):
            now = ([now] + [c for c in bar[harmony.ChordSymbol] if c.offset <= beat])[-1]
            by_bar[bar.number, beat] = {p.pitchClass for p in now.pitches} if now else set()
    for bar in score.bars:
        for beat in range(int(bar["duration_quarter"])):
            count += 1
            if classes(own, bar["onset_quarter"] + beat) != by_bar[bar["number"], beat]:
                wrong.append((bar["number"], beat))
    assert count > 100
    assert not wrong


def test_a_staff_and_its_tablature_sound_once(read, solo):
    tab = notes("E3 G3", 2, voice=5, inside="<staff>2</staff>")
    assert len(solo(TAB.format(2) + notes("E3 G3", 2) + backup(4) + tab).notes) == 2
    apart = [notes("E3 G3", 2)], [TAB.format(1) + notes("E3 G3", 2)]
    assert (len(read(musicxml(*apart)).notes), read(musicxml(*apart)).instruments) == (
        2,
        ("guitar",),
    )
    assert len(read(musicxml(*apart, names=("Flute", "Guitar"))).notes) == 4
    assert len(solo(TAB.format(1) + notes("E3 G3", 2)).notes) == 2


def test_a_drum_staff_is_read_by_its_lines_and_low_pitches_as_midi_keys(solo):
    bar = note("F4") + note("G5", inside="<notehead>circle-x</notehead>") + notes("C5 D2")
    assert [pitch for *_, pitch in rows(solo(bar, names=("Drum Set",)))] == [36, 46, 38, 38]
