"""The learned rules, the pedal and the pace, through the public functions."""

import mido
import numpy as np
import pytest
from score_files import backup, direction, dynamic, musicxml, note, notes, words

import phrase

FIGURE = direction(
    "<metronome><beat-unit>quarter</beat-unit><per-minute>90</per-minute></metronome>"
)
BROKEN = ("C3 G3 E4 G3", "F2 C3 A3 C3", "G2 D3 B3 D3", "C3 G3 E4 G3")
TUNE = ("E5 G5", "A5 F5", "D5 B4", "C5 C5")
DOT = "<articulations><staccato/></articulations>"
LEARNED = ("pianist-timing", "pianist-dynamics", "pianist-voicing", "pianist-articulation")


def bars(opening=FIGURE, count=16, **options):
    music = [
        notes(TUNE[at % 4], 2, **options) + backup(4) + notes(BROKEN[at % 4], voice=2, **options)
        for at in range(count)
    ]
    return [opening + music[0], *music[1:]]


@pytest.fixture
def saved(tmp_path):
    def saved(*parts, names=("Piano",)):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.musicxml"
        path.write_text(musicxml(*parts, names=names))
        return path

    return saved


def table(path, **options):
    phrase.perform(path, path.with_suffix(".csv"), **options)
    found = np.genfromtxt(path.with_suffix(".csv"), delimiter=",", names=True)
    return np.sort(found, order=["onset_quarter", "pitch"])


def ringing(path, **options):
    found = table(path, **options)
    return found["damped_s"] > found["offset_s"] + 0.2


def freedom(path):
    found = table(path, style="exact", rules={"pianist-timing": 1})
    first = np.unique(found["onset_quarter"], return_index=True)[1]
    return np.log(np.diff(found["onset_s"][first])).std()


@pytest.mark.parametrize(
    ("rule", "column"),
    [*zip(LEARNED, ("onset_s", "level_db", "level_db", "offset_s"), strict=True)],
)
def test_each_learned_rule_moves_its_own_column_in_proportion(saved, rule, column):
    path = saved([FIGURE + notes("C4 E4 G4 E4 " * 2, 0.5) + backup(4) + note("C3", 4, voice=2)] * 8)
    plain, half, whole = (
        table(path, style="exact", rules={rule: k})[column] for k in (0, 0.25, 0.5)
    )
    assert np.abs(whole - plain).max() > 0.005
    assert np.abs(half - plain).sum() == pytest.approx(np.abs(whole - plain).sum() / 2, rel=0.2)


def test_the_tune_is_brought_out_over_its_accompaniment(saved):
    found = table(saved(bars()))
    tune = found["pitch"] > 70
    assert found["level_db"][tune].mean() > found["level_db"][~tune].mean() + 3


def test_written_dynamics_outrank_the_rules(saved):
    music = bars(count=20)
    for at, letters in enumerate(("pp", "f", "p", "ff", "mp")):
        music[4 * at] = dynamic(letters) + music[4 * at]
    levels_db = table(saved(music))["level_db"].reshape(5, -1).mean(1)
    assert np.diff(levels_db[[0, 2, 4, 1, 3]]).min() > 1


def test_an_ensemble_takes_less_freedom_and_drums_keep_the_beat(saved):
    quartet = saved(*[bars()] * 4, names=("Violin", "Violin", "Viola", "Cello"))
    beat = "<note><unpitched/><duration>48</duration></note>" * 4
    band = saved(bars(), [beat] * 16, names=("Piano", "Drums"))
    assert freedom(band) < 1e-3 < freedom(quartet) < 0.7 * freedom(saved(bars()))


def test_the_pedal_holds_a_broken_chord_until_the_harmony_changes(saved):
    found = table(saved(bars()), style="exact", rules={"pedal": 1})
    basses = found[(found["onset_quarter"] % 4 == 0) & (found["pitch"] < 50)]
    assert basses["damped_s"][:-1] == pytest.approx(basses["onset_s"][1:], abs=0.01)


def test_the_pedal_leaves_dots_scales_and_other_instruments_dry(saved):
    scale = [FIGURE + notes("C3 D3 E3 F3 G3 F3 E3 D3 " * 2, 0.25)] * 4
    assert not ringing(saved(bars(notations=DOT))).any()
    assert ringing(saved(scale)).sum() <= 1  # the pedal catches one note near the end
    assert not ringing(saved(bars(), names=("Harpsichord",))).any()
    assert not ringing(saved(bars()), style="exact").any()


def test_senza_pedale_and_written_pedalling_win(saved):
    music = bars(FIGURE + words("senza ped."))
    music[8] = words("con ped.") + music[8]
    assert ringing(saved(music)).reshape(2, -1).any(1).tolist() == [False, True]
    music = bars(FIGURE + direction('<pedal type="start"/>'), count=4)
    music[2] = direction('<pedal type="stop"/>') + music[2]
    found = table(saved(music), style="exact", rules={"pedal": 1})
    assert found["damped_s"][0] == pytest.approx(8 * 60 / 90, abs=0.01)
    assert (found["damped_s"] == found["offset_s"])[12:].all()


def test_the_pedal_is_in_the_plan_and_the_midi_file(saved, tmp_path):
    path = saved(bars())
    phrase.plan(path, tmp_path / "plan.json")
    assert table(tmp_path / "plan.json")["damped_s"] == pytest.approx(table(path)["damped_s"])
    phrase.perform(path, tmp_path / "out.mid")
    moves = [m.value for m in mido.MidiFile(tmp_path / "out.mid") if m.is_cc(64)]
    assert moves.count(127) >= 16


def test_the_pace_follows_the_note_values_and_is_said(saved):
    quick = saved([notes("C4 E4 G4 E4 D4 F4 A4 F4 " * 4, 0.125)] * 8)
    slow = saved([notes("C4 E4 G4 F4")] * 16)
    played = [phrase.perform(path) for path in (quick, slow)]
    assert played[0].duration_s / 8 > 1.5 * played[1].duration_s / 16
    beats = int(played[0].notices[0].partition("played at ")[2].split()[0])
    assert 32 * 60 / beats == pytest.approx(played[0].duration_s, rel=0.15)
    exact = phrase.perform(quick, style="exact")
    assert (exact.duration_s, exact.notices) == (pytest.approx(16), ())
    assert not phrase.perform(saved(bars())).notices


@pytest.mark.parametrize(("tempo", "qpm"), [(0.5, 45), ("200%", 180), (60, 60), ("72 bpm", 72)])
def test_a_tempo_is_a_factor_or_beats_a_minute(saved, tempo, qpm):
    played = phrase.perform(saved(bars()), style="exact", tempo=tempo)
    assert played.duration_s == pytest.approx(64 * 60 / qpm)


@pytest.mark.parametrize("tempo", [0, -1, "fast", 9, 1e9, float("nan")])
def test_a_senseless_tempo_is_refused(saved, tempo):
    with pytest.raises(phrase.PhraseError, match="the tempo must be"):
        phrase.perform(saved(bars()), tempo=tempo)
