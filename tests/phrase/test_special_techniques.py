"""Bowing, blowing and damping techniques of band and modern scores, measured in rendered audio."""

import numpy as np
import pytest
from hearing import RATE, centroid_hz, cents_off, envelope_db, hertz, level_db, span, spectrum
from playing import render
from score_files import direction, musicxml, note, notes, words

import phrase
from phrase._read.read import read_score
from phrase._values.score import Mark

SLASHES = '<ornaments><tremolo type="single">3</tremolo></ornaments>'
REST = note("r", 2)


def each_way(name, pitch, *texts):
    """Play a note of one second under each of the words. Return the two seconds from each onset."""
    bars = [words(text) + note(pitch, 2) + REST for text in texts]
    audio = np.pad(render(musicxml(bars, names=[name])), ((0, 2 * RATE), (0, 0)))
    return [span(audio, 2 * bar, 2 * bar + 1.9) for bar in range(len(texts))]


def share_db(audio, low_hz, high_hz):
    hz, power = spectrum(span(audio, 0.2, 0.9))
    return 10 * np.log10(power[(hz > low_hz) & (hz < high_hz)].sum() / power.sum())


def octaves_brighter(audio, plain):
    return np.log2(centroid_hz(span(audio, 0.1, 0.9)) / centroid_hz(span(plain, 0.1, 0.9)))


def fall_db(audio, after_s):
    return level_db(span(audio, 0, 0.1)) - level_db(span(audio, after_s, after_s + 0.1))


def flutter_db(audio):
    """The RMS of the level's swing at 20 to 33 Hz."""
    levels = envelope_db(span(audio, 0.15, 0.85), 0.012)[10:-10]
    hz, swing = np.fft.rfftfreq(len(levels), 0.001), np.abs(np.fft.rfft(levels)) / len(levels)
    return np.sqrt(2 * np.sum(swing[(hz > 20) & (hz < 33)] ** 2))


def read(tmp_path, name, *bars):
    (path := tmp_path / "score.musicxml").write_text(musicxml(list(bars), names=[name]), "utf-8")
    return read_score(path)


def marked(score, mark):
    return (score.notes["marks"] & mark != 0).astype(int).tolist()


@pytest.mark.parametrize(("name", "pitch"), [("Violin", "D4"), ("Cello", "D3"), ("Violins", "A4")])
def test_the_bridge_thins_a_string_and_the_fingerboard_veils_it(name, pitch):
    plain, bridge, board, again = each_way(name, pitch, "", "sul pont.", "sul tasto", "ord.")
    midi = {"D4": 62, "D3": 50, "A4": 69}[pitch]
    fundamental = (0.9 * hertz(midi), 1.1 * hertz(midi))
    for usual in (plain, again):
        assert share_db(bridge, *fundamental) < share_db(usual, *fundamental) - 6
        assert octaves_brighter(bridge, usual) > 0.25
        assert octaves_brighter(board, usual) < -0.25
    assert abs(cents_off(span(bridge, 0.2, 0.9), midi)[0]) < 12


def test_col_legno_is_a_quiet_dry_tap_at_its_pitch_until_arco():
    plucked, tap, bowed = each_way("Viola", "D4", "pizz.", "col legno", "arco")
    assert level_db(span(tap, 0, 0.3)) < level_db(span(plucked, 0, 0.3)) - 4
    assert fall_db(tap, 0.3) > fall_db(plucked, 0.3) + 15
    assert centroid_hz(span(tap, 0, 0.2)) > 1.3 * centroid_hz(span(plucked, 0, 0.2))
    assert abs(cents_off(span(tap, 0.03, 0.3), 62)[0]) < 25
    assert fall_db(bowed, 0.7) < 6


@pytest.mark.parametrize(
    "snapped",
    [
        note("D3", 2, notations="<technical><snap-pizzicato/></technical>"),
        words("Bartók pizz.") + note("D3", 2),
    ],
)
def test_a_snap_cracks_before_its_note_rings(snapped):
    def crack_db(audio):
        power = np.abs(np.fft.rfft(span(audio, 0, 0.03))) ** 2
        return 10 * np.log10(power[60:].sum())  # over 2 kHz

    audio = render(musicxml([words("pizz.") + note("D3", 2) + REST, snapped], names=["Cello"]))
    plain, snap = span(audio, 0, 1), span(audio, 1.995, 3)
    assert crack_db(snap) > crack_db(plain) + 15
    assert abs(cents_off(span(snap, 0.1, 0.6), 50)[0]) < 15
    assert np.abs(snap).max() < 0.7


@pytest.mark.parametrize(("name", "pitch"), [("Flute", "A5"), ("Trumpet", "G4")])
def test_flutter_tongue_rattles_until_it_is_cancelled(name, pitch):
    plain, fluttered, again = each_way(name, pitch, "", "flz.", "ord.")
    assert flutter_db(fluttered) > 3 > 1 > max(flutter_db(plain), flutter_db(again))


def test_three_slashes_on_a_wind_instrument_are_one_fluttered_note(tmp_path):
    score = musicxml([note("A5", 2, notations=SLASHES)], names=["Flute"])
    assert flutter_db(render(score)) > 3
    (path := tmp_path / "score.musicxml").write_text(score)
    assert len(list(phrase.perform(path).notes())) == 1


def test_cuivre_makes_a_horn_blare():
    plain, brassy, again = each_way("Horn", "D4", "", "cuivré", "nat.")
    for usual in (plain, again):
        assert share_db(brassy, 2000, 8000) > share_db(usual, 2000, 8000) + 10


@pytest.mark.parametrize(("name", "pitch"), [("Trumpet", "G4"), ("Trombone", "G3")])
def test_a_cup_is_darker_than_open_brass_and_a_harmon_thinner_than_a_straight_mute(name, pitch):
    texts = ("straight mute", "cup mute", "harmon (stem out)", "open")
    straight, cup, harmon, opened = each_way(name, pitch, *texts)
    assert share_db(cup, 3000, 9000) < share_db(opened, 3000, 9000) - 5
    assert octaves_brighter(harmon, straight) > 0.25
    assert max(level_db(cup), level_db(harmon)) < level_db(opened) - 3


@pytest.mark.parametrize("name", ["Electric Guitar", "Distortion Guitar", "Bass Guitar"])
def test_a_palm_mute_chokes_a_string(name):
    plain, palmed, opened = each_way(name, "A2", "", "P.M.", "open")
    for usual in (plain, opened):
        assert fall_db(palmed, 0.4) > fall_db(usual, 0.4) + 15
        assert level_db(span(palmed, 0, 0.1)) > level_db(span(usual, 0, 0.1)) - 6


def test_strings_that_are_let_ring_sound_under_later_notes_until_the_passage_ends():
    def lowest_db(text, start_s):
        line = f'<words>{text}</words></direction-type><direction-type><dashes type="start"/>'
        bar = direction(line) + notes("A2 D3 F#3 C4") + direction('<dashes type="stop"/>')
        audio = render(musicxml([bar, notes("G4 G4 G4 G4")], names=["Guitar"]))
        hz, power = spectrum(span(audio, start_s, start_s + 0.4))
        return 10 * np.log10(power[np.abs(hz - hertz(45)) < 4].sum())

    assert lowest_db("let ring", 1.5) > lowest_db("", 1.5) + 20
    assert lowest_db("let ring", 2.8) < lowest_db("", 2.8) + 1


def test_an_open_tie_lets_a_vibraphone_ring_over_its_rest():
    def later_db(notations):
        audio = render(musicxml([note("A4", 1, notations=notations)], names=["Vibraphone"]))
        return level_db(span(np.pad(audio, ((0, 3 * RATE), (0, 0))), 1.5, 2))

    assert later_db('<tied type="let-ring"/>') > max(later_db("") + 30, -60)


def test_how_long_a_palm_mute_holds(tmp_path):
    def held(*bars):
        return marked(read(tmp_path, "Guitar", *bars), Mark.PALM_MUTE)

    pm, two = words("P.M."), notes("E2 E2")
    line, end = (direction(f'<bracket type="{kind}"/>') for kind in ("start", "stop"))
    assert held(pm + line + two + end + two) == [1, 1, 0, 0]
    assert held(pm + two + note("r") + note("E2")) == [1, 1, 0]
    assert held(pm + two + REST, two + words("open") + two) == [1, 1, 1, 1, 0, 0]
    assert held(pm + two + pm + two) == [1, 0, 1, 0]
    assert held(note("E2", inside="<play><mute>palm</mute></play>") + two) == [1, 0, 0]


@pytest.mark.parametrize(
    ("text", "marks"),
    [
        ("am Steg", Mark.PONTICELLO),
        ("s.p.", Mark.PONTICELLO),
        ("sur la touche", Mark.TASTO),
        ("pizz. sul pont.", Mark.PIZZICATO | Mark.PONTICELLO),
        ("col legno battuto", Mark.COL_LEGNO),
        ("col legno tratto", Mark.TASTO),
        ("Flatterzunge", Mark.FLUTTER),
        ("frull.", Mark.FLUTTER),
        ("open, flutter-tongue", Mark.FLUTTER),
        ("st. mute", Mark.MUTED),
        ("Cup", Mark.MUTED | Mark.CUP),
        ("palm muted", Mark.PALM_MUTE),
        ("laissez vibrer", Mark.LET_RING),
        ("tasto solo", 0),
        ("non flz.", 0),
        ("senza sord.", 0),
        ("non pizz.", 0),
    ],
)
def test_the_words_are_known_in_four_languages(tmp_path, text, marks):
    assert read(tmp_path, "Violin", words(text) + note("A4", 4)).notes["marks"][0] == marks


def test_one_notice_lists_the_directions_that_are_not_followed(tmp_path):
    texts = ("jeté", "sul pont., ricochet", "Jeté", "Verse 2", "rit.", "III", "Oboe", "W.A. Mozart")
    score = read(tmp_path, "Violin", *(words(text) + note("A4", 4) for text in texts))
    assert score.notices == (
        'these directions are not followed: "jeté" (Violin, bar 1), "ricochet" (Violin, bar 2)',
    )


def test_a_technique_that_the_instrument_lacks_gets_a_notice(tmp_path):
    (path := tmp_path / "score.musicxml").write_text(
        musicxml([words("col legno") + note("A4", 4)], names=["Oboe"])
    )
    assert "Oboe from bar 1: col legno is not played" in "".join(phrase.perform(path).notices)


@pytest.mark.parametrize(
    ("text", "level"),
    [("ff con fuoco", 9), ("pp sub.", -13.5), ("sempre pianissimo", -13.5), ("f major", 0)],
)
def test_a_dynamic_among_words_is_followed(tmp_path, text, level):
    score = read(tmp_path, "Violin", note("A4", 4), words(text) + note("A4", 4))
    assert np.append(0, score.parts[0].dynamics_db["value"])[-1] == level
