"""Mutes, vowels, slides, rolls, pedals and numbers of players, measured in rendered audio."""

import json

import mido
import numpy as np
import pytest
from hearing import RATE, centroid_hz, cents_off, envelope_db, hertz, level_db, span, spectrum
from playing import play, render
from scipy import signal
from score_files import control, dynamic, key, midi, musicxml, note, notes, words

import phrase

TREMOLO = '<ornaments><tremolo type="single">3</tremolo></ornaments>'


def part(name, *bars, **options):
    return render(musicxml(list(bars), names=[name]), **options)


def band_db(audio, low_hz, high_hz):
    hz, power = spectrum(audio)
    return 10 * np.log10(power[(hz > low_hz) & (hz < high_hz)].sum() / power.sum())


def pitch_track(audio, low, high):
    """The MIDI pitch of a fundamental that stays between two pitches, each millisecond."""
    band = signal.butter(3, [hertz(low - 1), hertz(high + 1)], "band", fs=RATE, output="sos")
    phase = np.unwrap(np.angle(signal.hilbert(signal.sosfiltfilt(band, span(audio, 0, 99)))))
    hz = (phase[882:] - phase[:-882]) * RATE / 882 / (2 * np.pi)
    at = np.arange(0, len(hz) - 1, RATE / 1000).astype(int)
    return np.pad(69 + 12 * np.log2(np.maximum(hz[at], 1) / 440), (10, 0), "edge")


@pytest.mark.parametrize(("name", "pitch", "change"), [("Violin", "A4", -1), ("Trumpet", "G4", 1)])
def test_a_mute_dulls_a_string_and_thins_brass_until_it_is_taken_off(name, pitch, change):
    bar = notes(f"{pitch} r", 2)
    audio = part(name, bar, words("con sord.") + bar, words("senza sord.") + bar)
    before, muted, after = (span(audio, at + 0.2, at + 0.9) for at in (0, 2, 4))
    for plain in (before, after):
        assert level_db(muted) < level_db(plain) - 2
        assert change * np.log2(centroid_hz(muted) / centroid_hz(plain)) > 0.25


def test_a_string_harmonic_is_pure():
    harmonic = "<technical><harmonic><natural/></harmonic></technical>"
    plain, touched = (part("Violin", note("A5", 4, notations=n)) for n in ("", harmonic))
    assert (
        band_db(span(touched, 0.3, 1.7), 2000, 9000)
        < band_db(span(plain, 0.3, 1.7), 2000, 9000) - 5
    )


@pytest.mark.parametrize("name", ["Voice", "Choir"])
def test_singers_change_vowel_with_their_words(name):
    def sung(text):
        return span(
            part(name, note("A3", 4, inside=f"<lyric><text>{text}</text></lyric>")), 0.3, 1.7
        )

    ah, ee, oo = sung("la"), sung("mi"), sung("lu")
    assert band_db(ah, 600, 1300) > band_db(ee, 600, 1300) + 7
    assert band_db(ee, 1800, 2900) > band_db(oo, 1800, 2900) + 8


@pytest.mark.parametrize("name", ["Trombone", "Cello", "Voice"])
def test_a_glissando_passes_through_every_pitch_without_steps(name):
    bar = note("C4", 3, notations='<glissando type="start"/>') + note("F4", 1)
    pitch = pitch_track(part(name, bar), 60, 65)
    assert np.median(pitch[200:700]) == pytest.approx(60, abs=0.3)
    moving = signal.savgol_filter(pitch, 171, 1)[950:1300]
    assert np.ptp(moving) > 2.5
    assert np.diff(moving[::25]).min() > 0.05


def test_a_pianos_glissando_is_its_keys():
    bar = note("C4", 3, notations='<glissando type="start"/>') + note("F4", 1)
    assert abs(cents_off(span(part("Piano", bar), 0.98, 1.11), 62)[0]) < 15


def test_portamento_glides_into_the_next_key_and_the_wheel_adds_vibrato():
    def clarinet(*events):
        return pitch_track(
            render(midi([e for some in events for e in some]), instruments="clarinet"), 67, 71
        )

    keys = key(67, 0, 2.05) + key(71, 2, 4)
    assert clarinet(keys)[930] == pytest.approx(67, abs=0.5)
    assert 68 < clarinet(control(0, 65, 127), keys)[930] < 70.5
    pitch = clarinet(key(69, 0, 6), control(3, 1, 127))
    assert pitch[300:1300].std() < 0.1 < 0.25 < pitch[1700:2700].std() < 0.45


def test_a_sections_tremolo_trembles_and_its_short_notes_die_away():
    def flutter_db(notations):
        level = envelope_db(part("Violins", note("A4", 4, notations=notations)))[300:1700]
        return np.std(level - signal.savgol_filter(level, 151, 1))

    assert flutter_db(TREMOLO) > 1.2 * flutter_db("")
    level = envelope_db(play("basses", [(36, 0.2 + 0.3 * n, 0.32 + 0.3 * n) for n in range(5)]))
    for at in range(200, 1400, 300):
        assert level[at : at + 120].max() > level[at + 180 : at + 280].min() + 15


@pytest.mark.parametrize("name", ["violin", "oboe", "violins"])
def test_two_parts_in_unison_are_two_players(name):
    bar = [notes("A4 C5", 2)]
    both = render(musicxml(bar, bar), instruments=name)
    left, right = (span(both[:, side], 0.1, 1.9) for side in (0, 1))
    assert np.corrcoef(left, right)[0, 1] < 0.95  # one sound from two seats would give 1
    alone = level_db(span(render(musicxml(bar), instruments=name), 0.1, 1.9))
    assert -1 < level_db(span(both, 0.1, 1.9)) - alone < 5.5


def test_a_2_is_two_players_and_divisi_is_half_a_section():
    scale = notes("C5 D5 E5 F5")
    one, two = (level_db(span(part("Flutes", w + scale, scale), 0, 4)) for w in ("", words("a 2")))
    assert two - one == pytest.approx(3, abs=2)
    chord = dynamic("p") + notes("C4 +G4", 4)  # too soft for the mix to be turned down
    whole, half = (part("Violas", w + chord) for w in ("", words("div.")))
    assert level_db(whole) - level_db(half) == pytest.approx(3, abs=0.6)


@pytest.mark.parametrize("drum", ["Timpani", "Cymbal"])
def test_a_roll_is_one_steady_sound_near_the_level_of_a_blow(drum):
    def written(notations):
        head = note("A2", 4, notations=notations)
        return (
            head
            if drum == "Timpani"
            else head.replace("<pitch>", "<unpitched/><!--").replace("</pitch>", "-->")
        )

    roll, blow = (envelope_db(part(drum, written(n)), 0.05) for n in (TREMOLO, ""))
    assert np.ptp(np.quantile(roll[600:1900], [0.05, 0.95])) < 8
    assert np.median(roll[600:1900]) == pytest.approx(blow.max(), abs=7)


def test_the_piano_is_stereo_and_has_a_layer_for_each_dynamic(tmp_path):
    chord = play("piano", [(pitch, 0, 1.5) for pitch in (57, 64, 69)])
    assert 0.1 < np.corrcoef(chord.T)[0, 1] < 0.8
    velocities = enumerate((30, 55, 80, 105, 127))
    events = [event for n, velocity in velocities for event in key(60, n, n + 0.5, velocity)]
    (tmp_path / "a.mid").write_bytes(midi(events))
    plan = phrase.plan(tmp_path / "a.mid", tmp_path / "a.json", style="exact").path
    lines = json.loads(plan.read_text("utf-8"))["lines"]
    assert len({each["unit"] for line in lines for each in line["notes"] if "unit" in each}) >= 4


def piano(*events):
    return render(
        midi([(0, mido.Message("program_change")), *(e for some in events for e in some)])
    )


def test_the_pedal_lets_other_strings_ring_and_the_soft_pedal_dulls():
    plain = span(piano(key(84, 0, 4)), 0.6, 1.6)
    pedalled = span(piano(control(0, 64, 127), key(84, 0, 4), control(4.5, 64, 0)), 0.6, 1.6)
    assert band_db(pedalled, 300, 950) > band_db(plain, 300, 950) + 3
    usual, soft = (span(piano(c, key(60, 0, 2)), 0, 0.5) for c in ([], control(0, 67, 127)))
    assert level_db(soft) < level_db(usual) - 2
    assert centroid_hz(soft) < 0.95 * centroid_hz(usual)


def test_a_key_is_heard_coming_up():
    held, lifted = (
        span(piano(control(0, 64, 127), key(100, 0, end), control(6, 64, 0)), 2, 2.1)
        for end in (5, 4)
    )
    assert -85 < level_db(lifted - held) < -50
