"""Strokes, silences, roles and words, measured in rendered audio in the default style and room."""

import numpy as np
import pytest
from hearing import RATE, centroid_hz, envelope_db, hertz, level_db, span, spectrum
from scipy import signal
from score_files import dynamic, musicxml, note, notes, wedge, words

import phrase

FERMATA = "<fermata/>"


@pytest.fixture
def played(tmp_path):
    """Return the audio and the notes of a score, or with `stem`, one part's audio."""

    def play(*parts, names, composer="", stem=None, **options):
        text = musicxml(*parts, names=names)
        credit = f'<identification><creator type="composer">{composer}</creator></identification>'
        path = tmp_path / "score.musicxml"
        path.write_text(text.replace("<part-list>", credit + "<part-list>"), "utf-8")
        performed = phrase.perform(path, **{k: v for k, v in options.items() if k != "room"})
        if stem:
            options["level"] = {name: -60 for name in names if name != stem}
        return phrase.render(path, **options).audio(), performed.notes()

    return play


def swing_cents(audio, sounding):
    """A vibrato's peak depth, from the width of a note's harmonics, which a room leaves alone."""
    hz, power = spectrum(span(audio, sounding.onset_s + 0.1, sounding.offset_s))
    widths = []
    for number in (2, 3, 4, 5):
        cents = 1200 * np.log2(np.maximum(hz, 1) / (number * hertz(sounding.pitch)))
        near = np.abs(cents) < 70
        widths.append(np.cov(cents[near], aweights=power[near], bias=True))
    return np.sqrt(2 * np.mean(widths))


def dips_db(audio, sounding):
    """How far each note's peak stands above the low point between it and the note before."""
    level = envelope_db(audio, 0.04)
    onsets = [round(1000 * each.onset_s) for each in sounding]
    return np.array(
        [level[at : at + 110].max() - level[at - 45 : at + 15].min() for at in onsets[1:]]
    )


def middle_db(audio, sounding):
    return level_db(span(audio, sounding.onset_s + 0.03, sounding.offset_s))


BANDS = {
    "sections": {"Violins": "G4", "Violas": "G3", "Cellos": "G3", "Basses": "G2"},
    "brass": {"Trumpet": "G4", "Horn": "G3", "Trombone": "G3", "Tuba": "G2"},
    "woodwind": {"Flute": "G5", "Oboe": "G4", "Clarinet": "G4", "Bassoon": "G3"},
}


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("seed", [0, 1])
def test_repeated_loud_eighths_can_be_counted(played, band, seed):
    parts = [
        [dynamic("ff") + notes(f"r {p} {p} {p} {p} {p} {p} {p}", 0.5), note(p, 4)]
        for p in BANDS[band].values()
    ]
    names = list(BANDS[band])
    audio, sounding = played(*parts, names=names, tempo=214, seed=seed)
    first = [each for each in sounding if each.part == names[0]][:7]
    assert np.median(np.diff([each.onset_s for each in first])) == pytest.approx(0.14, abs=0.01)
    # The ear takes each octave apart, and a room can cancel one of them at any one note.
    octaves = (
        signal.butter(4, [hz, 2 * hz], "band", fs=RATE, output="sos")
        for hz in (300, 600, 1200, 2400)
    )
    dips = np.mean([dips_db(signal.sosfilt(each, audio, axis=0), first) for each in octaves], 0)
    assert dips.min() > 4
    assert np.median(dips_db(audio, first)) > 5


@pytest.mark.parametrize("band", BANDS)
def test_a_fermata_is_followed_by_silence_in_which_the_room_clears(played, band):
    parts = [
        [dynamic("ff") + note(p, 4, notations=FERMATA), dynamic("p") + notes(f"{p} {p}", 2)]
        for p in BANDS[band].values()
    ]
    audio, sounding = played(*parts, names=list(BANDS[band]))
    end_s = max(each.offset_s for each in sounding if each.bar == 1)
    entry_s = min(each.onset_s for each in sounding if each.bar == 2)
    assert entry_s - end_s > 0.5
    quiet_db = level_db(span(audio, entry_s - 0.15, entry_s - 0.05))
    assert quiet_db < level_db(span(audio, 0.5, end_s - 0.5)) - 20
    assert level_db(span(audio, entry_s + 0.1, entry_s + 0.5)) > quiet_db + 6


def test_the_same_note_is_sung_as_a_melody_and_held_back_as_an_accompaniment(played):
    tune = [notes("G4 A4 B4 C5"), notes("A4", 4), notes("B4 A4 G4 F#4"), note("G4", 4)]
    under = [note("D4", 4)] * 4
    over = [notes("B5 C6 D6 E6"), notes("D6 C6 B5 A5"), notes("D6 C6 B5 A5"), note("B5", 4)]
    heard = {}
    for other, line in ((under, tune), (over, [note("A4", 4)] * 4)):
        audio, sounding = played(
            line, other, [note("G2", 4)] * 4, names=["Violin", "Viola", "Cello"], stem="Violin"
        )
        (held,) = (each for each in sounding if each.part == "Violin" and each.bar == 2)
        heard[held.role] = middle_db(audio, held), swing_cents(audio, held)
    assert heard["melody"][0] > heard["inner"][0] + 2
    assert heard["melody"][1] > heard["inner"][1] * 1.1


def test_quick_notes_are_bounced_in_an_accompaniment_and_stay_on_the_string_in_a_tune(played):
    tune = [notes("E5 F5 G5 A5 G5 F5 E5 D5", 0.5)] * 4
    figure = [notes("C4 G4 E4 G4 C4 G4 E4 G4", 0.5)] * 4
    parts, names = (tune, figure, [note("C3", 4)] * 4), ["Violin", "Viola", "Cello"]
    dips = {}
    for name in names[:2]:
        audio, sounding = played(*parts, names=names, stem=name, tempo=180, room="none")
        own = [each for each in sounding if each.part == name][8:24]
        dips[own[0].role] = np.median(dips_db(audio, own))
    assert dips["figure"] > dips["melody"] + 4


def test_baroque_music_is_lifted_more_and_vibrates_less_than_romantic(played):
    line = [notes("A4 C5 E5 C5 A4 D5 F5 D5", 0.5)] * 2 + [note("E5", 4)]
    heard = []
    for composer in ("A. Corelli", "Johannes Brahms"):
        audio, sounding = played(line, names=["Violin"], composer=composer, room="none")
        heard.append((np.median(dips_db(audio, sounding[:12])), swing_cents(audio, sounding[-1])))
    assert heard[0][0] > heard[1][0] + 1
    assert heard[1][1] > heard[0][1] * 1.3
    assert 18 < heard[1][1] < 40  # over the whole note, which dies away


def test_a_violins_chord_is_broken_and_its_top_goes_on(played):
    audio, _ = played([dynamic("f") + notes("G3 +D4 +B4 +F5", 4)], names=["Violin"], room="none")

    def share_db(pitch, start_s, end_s):
        hz, power = spectrum(span(audio, start_s, end_s))
        return 10 * np.log10(power[np.abs(hz - hertz(pitch)) < 15].sum() / power.sum())

    assert share_db(62, 0.6, 1.2) < share_db(62, 0.02, 0.14) - 15
    assert share_db(71, 0.6, 1.2) > -15


def test_a_written_swell_is_played_deeper_than_the_notation_alone(played):
    line = [note("A4", 4), wedge("crescendo") + note("A4", 2) + wedge("stop")]
    line[1] += wedge("diminuendo") + note("~A4", 2) + wedge("stop")
    rises = []
    for quantity in (0, 1):
        options = {"style": "exact", "rules": {"hairpins": quantity}, "room": "none"}
        audio, _ = played([*line, note("A4", 4)], names=["Clarinet"], **options)
        rises.append(level_db(span(audio, 2.8, 3.2)) - level_db(span(audio, 2.1, 2.3)))
    assert rises[1] > rises[0] + 1.5


SLOW = [notes("A4 C5", 2), notes("E5 D5", 2), notes("C5 B4", 2), note("A4", 4)]
QUICK = [notes("A4 C5 E5 C5 D5 B4 G4 B4", 0.5)] * 4


def measures(audio, sounding):
    inner = sounding[1:-1]
    level = envelope_db(audio, 0.25)
    ranges = [level[round(1000 * n.onset_s) + 130 : round(1000 * n.offset_s) - 130] for n in inner]
    found = {"level": np.mean([middle_db(audio, each) for each in inner])}
    found["dip"] = np.mean(dips_db(audio, sounding[:-1]))
    found["brightness"] = 12 * np.log2(centroid_hz(span(audio, 0, sounding[-1].onset_s)))
    if len(sounding) < 10:  # the slow line
        found["swing"] = np.mean([swing_cents(audio, each) for each in inner])
        found["swell"] = np.mean([np.ptp(each) for each in ranges])
    return found


@pytest.mark.parametrize(
    ("word", "line", "changes"),
    [
        ("dolce", SLOW, {"level": -1, "brightness": -0.3}),
        ("espressivo", SLOW, {"swing": 4, "swell": 0.7}),
        ("cantabile", QUICK, {"dip": -2, "level": 1}),
        ("marcato", QUICK, {"dip": 3}),
        ("marcato", SLOW, {"dip": 3}),
        ("pesante", QUICK, {"level": 2, "dip": -1}),
        ("leggiero", QUICK, {"level": -2, "dip": 3}),
        ("non vibrato", SLOW, {"swing": -10}),
        ("molto vib.", SLOW, {"swing": 7}),
    ],
)
def test_a_word_does_what_it_says(played, word, line, changes):
    plain, worded = (
        measures(*played([mark + line[0], *line[1:]], names=["Violin"]))
        for mark in ("", words(word))
    )
    for name, least in changes.items():
        assert (worded[name] - plain[name]) / least > 1, (name, worded[name], plain[name])


def test_brass_crowns_an_orchestras_fortissimo_and_blends_in_its_piano(played):
    names, pitches = ["Violins", "Violas", "Cellos", "Trumpet"], ("E5", "C4", "C3", "G4")
    parts = [[dynamic(mark) + notes(f"{p} {p}", 2) for mark in ("p", "ff")] for p in pitches]
    rises = {}
    for name in ("Trumpet", "Violas"):
        audio, _ = played(*parts, names=names, stem=name)
        rises[name] = level_db(span(audio, 2.3, 3.8)) - level_db(span(audio, 0.3, 1.8))
    assert rises["Trumpet"] > rises["Violas"] + 4


def test_a_baritone_rings_near_three_kilohertz_and_has_little_above(played):
    audio, _ = played(
        [notes("C3 E3 G3 A3")] * 2, names=["Baritone"], room="none", instruments="voice"
    )
    hz, power = spectrum(span(audio, 0, 4))
    below, ring, above = (
        10 * np.log10(power[(hz > low) & (hz < low + 600)].sum()) for low in (1600, 2400, 4000)
    )
    assert ring > below + 6
    assert ring > above + 25


def test_con_sordina_is_a_pianos_soft_pedal(played):
    plain, muted = (
        span(played([mark + notes("C4 E4 G4 C5")], names=["Piano"])[0], 0, 2)
        for mark in ("", words("con sordina"))
    )
    assert level_db(muted) < level_db(plain) - 2
    assert centroid_hz(muted) < 0.93 * centroid_hz(plain)
