"""Stereo, key switches, releases, true legato and whole fonts, from the library to the sound."""

import font_files
import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, cents_off, hertz, span, spectrum
from own_corpus import articulations, corpus_of
from playing import play

import phrase


def tone(pitch, seconds, levels=(1, 0.5, 0.3)):
    phase = 2 * np.pi * np.cumsum(hertz(pitch) * np.ones(round(seconds * RATE))) / RATE
    return 0.2 * sum(level * np.sin(k * phase) for k, level in enumerate(levels, 1))


def third_over_second_db(audio, pitch):
    hz, power = spectrum(audio)
    second, third = (power[np.abs(hz / hertz(pitch) - k) < 0.2].sum() for k in (2, 3))
    return 10 * np.log10(third / second)


LEFT, RIGHT = (1, 0.6, 0.06), (1.2, 0.06, 0.6)


@pytest.mark.parametrize("saved", ["file", "pair", "font"])
@pytest.mark.parametrize("struck", [False, True])
def test_a_stereo_library_is_played_in_stereo(tmp_path, saved, struck):
    fall = np.geomspace(1, 0.001 if struck else 1, 3 * RATE // 2)
    left, right = (tones.held(60, levels=levels) * fall for levels in (LEFT, RIGHT))
    sounds = {"C4": np.column_stack([left, right])}
    if saved == "pair":
        sounds = {"l": left, "r": right}
        (tmp_path / "a.sfz").write_text(
            "<region> sample=l.wav pan=-100 <region> sample=r.wav pan=100"
        )
    if saved == "font":
        sounds, samples = {}, [font_files.Sample("l", left, 60), font_files.Sample("r", right, 60)]
        zones = [{"pan": -500, "sample": 0}, {"pan": 500, "sample": 1}]
        (tmp_path / "a.sf2").write_bytes(font_files.font(samples, [(0, 0, "pipe", zones)]))
    db, notes, _ = corpus_of(tmp_path, "pipe", sounds, kind="struck" if struck else "sustained")
    audio = play("pipe", [(62, 0, 3)], corpora=db)
    at_s = (0.1, 0.4) if struck else (2, 2.5)
    sides_db = [third_over_second_db(span(side, *at_s), 62) for side in audio.T]
    assert len(notes) == 1 and sides_db == pytest.approx([-20, 20], abs=4)


def test_one_sound_in_two_channels_is_kept_once(tmp_path):
    audio = np.outer(tones.held(60), [1, 0.7])
    assert corpus_of(tmp_path, "pipe", {"C4": audio})[1]["side"].tolist() == [0]


def test_key_switches_become_articulations(tmp_path):
    (tmp_path / "a.sfz").write_text(
        """<global> sw_default=24 <group> sw_last=24 <region> sample=a.wav
        <group> sw_last=25 sw_label=Con sordino <region> sample=b.wav
        <group> sw_last=26 sw_label=Tremolo <region> sample=c.wav
        <group> sw_last=27 sw_label=Col legno <region> sample=d.wav"""
    )
    sounds = {name: tones.held(60, 1 + n / 10) for n, name in enumerate("abcd")}
    assert articulations(corpus_of(tmp_path, "viola", sounds)[1]) == [
        "sustained",
        "muted",
        "tremolo",
    ]


def test_a_looped_note_ends_with_its_release_sample(tmp_path):
    (tmp_path / "a.sfz").write_text(
        """<region> sample=held.wav key=69 loop_mode=loop_continuous loop_start=4410 loop_end=13229
        <region> sample=end.wav key=69 trigger=release"""
    )
    end = tone(69, 0.4, (1, 0, 0, 0, 0.8)) * np.geomspace(1, 0.003, round(0.4 * RATE))
    db, notes, done = corpus_of(tmp_path, "pipe", {"held": tones.held(69, 0.5), "end": end})
    assert notes["released"].tolist() == [True] and not done.notices
    hz, power = spectrum(span(play("pipe", [(69, 0, 1)], corpora=db), 1, 1.1))
    assert power[np.abs(hz - 2200) < 50].sum() > 10 * power[np.abs(hz - 880) < 50].sum()


def test_true_legato_samples_play_the_slurs(tmp_path):
    (tmp_path / "a.sfz").write_text(
        """<region> sample=c.wav key=60 <region> sample=e.wav key=64
        <group> trigger=legato offset=3000 <region> sample=ce.wav sw_previous=60 key=64"""
    )
    glide = np.interp(np.arange(RATE) / RATE, (0.15, 0.2), (60, 64))
    sounds = {"c": tones.held(60), "e": tones.held(64), "ce": tone(glide, 1)}
    db, notes, _ = corpus_of(tmp_path, "voice", sounds)
    assert notes["pitch"] == pytest.approx([60, 64, 60, 64], abs=0.15)
    assert notes["join"].tolist() == [0, 0, 0, 2] and notes["cut"].tolist() == [0, 0, 1, 0]
    (tmp_path / "t.abc").write_text("X:1\nL:1/4\nQ:60\nK:C\n(CE)|]\n")
    made = phrase.render(
        tmp_path / "t.abc", corpora=db, instruments="voice", style="exact", room="none"
    )
    assert (made.recorded_joins, made.borrowed_joins) == (1, 0)
    for at_s, pitch in ((0.3, 60), (1.3, 64)):
        assert abs(cents_off(span(made.audio(), at_s, at_s + 0.5), pitch)[0]) < 15


def test_a_general_midi_font_is_added_whole(tmp_path):
    samples = [font_files.Sample("held", tones.held(84, 0.2), 84)]
    presets = [(0, program, f"p{program}", [{"sample": 0}]) for program in range(128)]
    presets += [(128, 0, "kit", [{"keys": (38, 38), "sample": 0}])]
    (tmp_path / "gm.sf2").write_bytes(font_files.font(samples, presets))
    phrase.add_recordings(tmp_path / "gm.db", tmp_path / "gm.sf2", jobs=1)
    own = {each.name for each in phrase.instruments(tmp_path / "gm.db") if each.corpus}
    assert len(own) > 50 and {"piano", "violin", "horn", "sitar", "drums"} < own


def test_anything_else_needs_a_name(tmp_path):
    soundfile.write(tmp_path / "a.wav", tones.held(60), RATE)
    with pytest.raises(phrase.PhraseError, match="--instrument"):
        phrase.add_recordings(tmp_path / "a.db", tmp_path / "a.wav")
