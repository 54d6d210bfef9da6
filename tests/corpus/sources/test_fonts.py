import pickle
from contextlib import suppress

import numpy as np
import pytest
import tones
from font_files import Sample, font
from hearing import RATE, cents_off, level_db, span
from hypothesis import given, settings
from hypothesis import strategies as st
from playing import play

import phrase
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.listing import list_sources

CYCLES = (0.4 * np.sin(2 * np.pi * np.arange(4000) / 100)).astype("f4")  # 441 Hz
SAMPLES = [
    Sample("loop", CYCLES, 69, (1000, 3000)),
    Sample("left", tones.held(60, 0.4), 60, side=4),
    Sample("right", tones.held(60, 0.4, seed=1, noise=0.01), 60, side=2),
    Sample("loud", tones.held(60.1, 0.4), 60),
]
HELD = {"looped": 1, "sample": 0}
PRESETS = [
    (0, 73, "Silver Pipe", [HELD]),
    (0, 46, "Harp", [{"decay": 2400, "sustain": 1000} | HELD]),
    (
        1,
        46,
        "Wide Pipe",
        [
            {"velocities": (0, 60), "sample": 1},
            {"velocities": (0, 60), "sample": 2},
            {"velocities": (61, 127), "keys": (0, 60), "sample": 3},
            {"velocities": (61, 127), "keys": (61, 127), "sample": 3},
        ],
    ),
    (128, 0, "Kit", [{"keys": (36, 36), "sample": 1}, {"keys": (72, 73), "sample": 3}]),
]


@pytest.fixture(params=["sf2", "SF3"])
def path(request, tmp_path):
    path = tmp_path / f"tiny.{request.param}"
    path.write_bytes(font(SAMPLES, PRESETS, compressed=request.param == "SF3"))
    return path


def sources(path, instrument="thing", preset=None):
    found, problems = list_sources([path], instrument=instrument, preset=preset)
    assert not problems
    return found


def test_a_preset_is_chosen_by_name_number_or_instrument(path):
    for instrument, preset, name in [
        ("thing", "silver pipe", "Silver Pipe"),
        ("thing", "wide", "Wide Pipe"),
        ("thing", "46", "Harp"),
        ("thing", "1:46", "Wide Pipe"),
        ("harp", None, "Harp"),
        ("flute", None, "Silver Pipe"),
        ("drums", None, "Kit"),
    ]:
        assert f": {name}: " in sources(path, instrument, preset)[0].where


def test_a_preset_that_cannot_be_chosen_is_refused_with_the_choices(path):
    for preset, cause in [
        (None, "no preset matches 'thing'.*0:46 Harp"),
        ("pipe", "several presets match 'pipe'.*0:73 Silver Pipe, 1:46 Wide Pipe$"),
        ("2:46", "no preset matches"),
        ("Kit", "is a drum kit"),
    ]:
        with pytest.raises(CorpusError, match=cause):
            sources(path, preset=preset)


def test_the_only_preset_needs_no_name_and_pans_mark_a_stereo_pair(tmp_path):
    zones = [{"pan": 500, "sample": 3}, {"pan": -500, "start": 1000, "sample": 1}]
    (tmp_path / "one.sf2").write_bytes(font(SAMPLES, [(5, 5, "One", zones)]))
    (source,) = sources(tmp_path)
    assert (source.name, source.open().samples) == ("left", len(SAMPLES[1].audio) - 1000)


def test_each_sample_comes_once_from_one_side_with_its_dynamic(path):
    soft, loud = sources(path, preset="Wide Pipe")
    assert (soft.name, loud.name) == ("left", "loud")
    assert soft.dynamic_db < -6 < 3 < loud.dynamic_db
    assert len(pickle.dumps(loud.open)) < 1000


def test_a_short_loop_is_held_or_decays_as_its_envelope_says(path):
    held, plucked = (sources(path, preset=name)[0].open().audio for name in ("73", "Harp"))
    assert level_db(span(held, 1.7, 1.9)) == pytest.approx(level_db(CYCLES), abs=0.5)
    assert cents_off(span(held, 0, 1.9), 69)[0] == pytest.approx(3.9, abs=0.5)
    fall_db = level_db(span(plucked, 0.1, 0.2)) - level_db(span(plucked, 1.1, 1.2))
    assert fall_db == pytest.approx(25, abs=0.5)


def test_a_drum_kit_comes_by_key_at_each_key_s_speed(path):
    kit = sources(path, "drums")
    assert [source.key for source in kit] == [36, 72, 73]
    assert kit[1].open().samples == pytest.approx(0.2 * RATE, abs=2)
    assert len({source.digest for source in kit}) == 3


@pytest.mark.parametrize(("preset", "sustains"), [("73", True), ("46", False)])
def test_a_preset_plays_in_tune_as_its_own_kind(tmp_path, preset, sustains):
    (tmp_path / "tiny.sf2").write_bytes(font(SAMPLES, PRESETS))
    db = tmp_path / "mine.db"
    phrase.add_recordings(db, tmp_path / "tiny.sf2", instrument="thing", preset=preset, jobs=1)
    assert phrase.instruments(db)[0].sustains == sustains
    assert abs(cents_off(span(play("thing", [(67, 0, 1)], corpora=db), 0.1, 0.8), 67)[0]) < 3


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.integers(1, 620), st.integers(0, 255)), max_size=6), st.integers(0, 60)
)
def test_a_damaged_font_gives_only_plain_errors(tmp_path_factory, changes, cut):
    data = bytearray(font(SAMPLES, PRESETS))
    for from_end, value in changes:
        data[-from_end] = value
    path = tmp_path_factory.getbasetemp() / "damaged.sf2"
    path.write_bytes(data[: len(data) - cut * (cut > 50)])
    for instrument in ("harp", "wide pipe", "drums"):
        with suppress(CorpusError):
            for source in list_sources([path], instrument=instrument, preset=None)[0][:4]:
                assert np.isfinite(source.open().audio).all()


@pytest.mark.parametrize(("cents_a_key", "pitch"), [(0, 57), (50, 59), (100, 61)])
def test_a_drum_is_tuned_in_full_however_keys_are_scaled(tmp_path, cents_a_key, pitch):
    zone = {"keys": (64, 64), "semitones": -3, "cents_a_key": cents_a_key, "sample": 1}
    (tmp_path / "kit.sf2").write_bytes(font(SAMPLES, [(128, 0, "Kit", [zone])]))
    audio = sources(tmp_path / "kit.sf2", "drums")[0].open().audio
    assert cents_off(audio, pitch) == pytest.approx((0, 1), abs=0.5)
