"""Physical models as instruments: in a render, a plan, a corpus and under the fingers."""

import re
from pathlib import Path

import numpy as np
import pytest
from hearing import centroid_hz, clicks, hertz, level_db, span
from modelling import cents, partial
from playing import play

import phrase
from phrase._casting import instrument_named
from phrase._live.keyboard import make_keys
from phrase._match.library import Library
from phrase_synth.grid import HOP
from phrase_synth.physical.design import NAMED
from phrase_synth.voices import ALL_LANES

SCORES = Path(__file__).parents[2] / "scores"
NAMES = sorted(path.stem for path in NAMED.glob("*.toml"))
DETUNED = ("wah-string", "squaring-membrane", "wobbling-membrane")
SMALL = 'model = "membrane"\nsides = [1, 1.3]\ncells = 400\ndecay_s = 1\n'


def model(folder, text, name="mine.toml", encoding="utf-8"):
    (folder / name).write_text(f"version = 1\n{text}\n", encoding)
    return folder / name


@pytest.mark.parametrize("name", NAMES)
def test_a_named_model_sounds_on_time_at_the_usual_level_and_in_tune(name):
    audio = play(name, [(57, 0.3, 1.3, 80)])
    assert level_db(span(audio, 0, 0.15)) < -70
    assert level_db(span(audio, 0.29, 0.42)) == pytest.approx(-24, abs=5)
    ringing = span(audio, 0.5, 3)
    assert clicks(ringing * np.minimum(np.arange(len(ringing)) / 2000, 1)) == 0
    assert instrument_named(name) is None  # or it would take over that instrument's parts
    if name not in DETUNED and name != "tangle-box":
        assert abs(cents(partial(span(audio, 0.4, 1.2), 220)[0], 220)) < 5


@pytest.mark.parametrize("backend", ["auto", "sample"])
def test_a_file_plays_each_key_and_a_damper_stops_it(tmp_path, backend):
    notes = [(40, 0, 0.6), (76, 1, 1.6)]
    free = play(model(tmp_path, SMALL), notes, backend=backend)
    damped = play(model(tmp_path, SMALL + "damper_s = 0.05"), notes, backend=backend)
    for pitch, start_s, end_s in notes:
        hz, decay_s = partial(span(free, start_s + 0.02, end_s), hertz(pitch), 0.3)
        assert abs(cents(hz, hertz(pitch))) < 1
        assert decay_s == pytest.approx(1, rel=0.03)
    assert level_db(span(damped, 0.7, 0.75)) < level_db(span(free, 0.7, 0.75)) - 30


def test_a_harder_hammer_is_brighter():
    soft, loud = (play("hammered-string", [(57, 0, 0.5, velocity)]) for velocity in (30, 120))
    assert centroid_hz(span(loud, 0, 0.3)) > 1.15 * centroid_hz(span(soft, 0, 0.3))


def test_a_model_plays_only_its_part_and_a_plan_finds_it_again(tmp_path):
    path = model(tmp_path, SMALL, "violin.toml", "utf-16")
    score, options = SCORES / "nachtmusik.musicxml", {"instruments": {"1": path}, "bars": (1, 1)}
    played = {note.instrument for note in phrase.perform(score, **options).notes()}
    assert played == {"violin.toml", "violin", "viola", "cello"}
    plan = phrase.plan(score, tmp_path / "plan.json", **options).path
    assert np.array_equal(phrase.render(plan).audio(), phrase.render(score, **options).audio())


def test_a_collection_is_rendered_again_when_its_model_has_changed(tmp_path):
    def done(text):
        options = {"instruments": model(tmp_path, text), "bars": (1, 1), "jobs": 1}
        return phrase.render_collection(SCORES / "largo.musicxml", tmp_path / "out", **options)

    assert [done(text).already_done for text in (SMALL, SMALL, SMALL + "semitones = 1")] == [
        0,
        1,
        0,
    ]


def test_a_model_is_stored_in_a_corpus(tmp_path):
    path = model(tmp_path, 'model = "string"\ndecay_s = 0.4', "short.toml")
    assert phrase.add_recordings(tmp_path / "mine.db", path, jobs=1).notes == 30
    audio = play("short", [(61, 0, 0.5)], corpora=tmp_path / "mine.db")
    assert abs(cents(partial(span(audio, 0.01, 0.25), hertz(61), 0.1)[0], hertz(61))) < 3


def test_a_controller_steers_a_sounding_note(tmp_path):
    path = model(
        tmp_path, 'model = "string"\nsemitones = { from = 0, to = 2, cc = 1 }\ndamper_s = 0.1'
    )
    with Library([path]) as library:
        keys, _ = make_keys("mine.toml", library)

    def sound(frames):
        out = np.zeros((frames, 1, 3, HOP), np.float32)
        for frame in out:
            keys.render(ALL_LANES, 0, frame)
        return out[:, 0, 0].ravel()

    keys.press(57, 80)
    before = sound(60)
    keys.turn(1, 127)
    after = sound(60)
    assert level_db(before[:5000]) == pytest.approx(-24, abs=1)
    assert abs(cents(partial(before, 220)[0], 220)) < 1
    assert abs(cents(partial(after[HOP:], hertz(59))[0], hertz(59))) < 1
    keys.lift(57)
    sound(30)
    assert keys.sounding() is None


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('model = "drum"', "model: 'drum' is unknown"),
        ('model = "string"\ninharmonicty = 1', "inharmonicty: unknown key; did you mean inh"),
        ('model = "string"\ninharmonicity = nan', "inharmonicity: must be a number from 0 to 2"),
        ('model = "string"\ndecay_s = [[100, 2], [50, 1]]', "decay_s.2: must be a number"),
        ('model = "string"\nexcite = { kind = "bow", mass = 1 }', "excite.mass: unknown key"),
        ('model = "string"\nlisten = 3', "listen: must be a table"),
        ('model = "membrane"\nsides = [1]', "sides: must be a list of 2 to 6"),
        ('model = "membrane"\nsides = [1, { from = 1, hz = 2 }]', "sides.2.to: is missing"),
        ('model = "membrane"\nexcite = { kind = "bow" }', "excite.kind: 'bow' is unknown"),
        ('model = "membrane"\nedges = ["ring"]', "edges: must be a list of 2"),
        ('model = "membrane"\nedges = "one-way"\nmask = "ball"', "edges: a one-way edge"),
        ('model = "membrane"\nedges = ["twisted", "one-way"]', "edges: a twist mirrors"),
        ('model = "membrane"\nsides = [1, 2]\nedges = "corner"', 'edges: "corner" must'),
        ('model = "membrane"\ncells = 3000000', "cells: must be a whole number"),
        ('model = "membrane"\ncells = 2000000\ndecay_s = 10', "cells: times decay_s"),
        ("model = ", "not a TOML file"),
    ],
)
def test_a_bad_file_gets_one_line_that_names_the_key(tmp_path, text, words):
    with pytest.raises(phrase.PhraseError, match=f"mine.toml: {re.escape(words)}[^\n]*$"):
        play(model(tmp_path, text), [(60, 0, 1)])


def test_a_newer_or_missing_file_is_refused(tmp_path):
    (tmp_path / "new.toml").write_text('version = 2\nmodel = "tube"')
    with pytest.raises(phrase.PhraseError, match="version: 2 is newer"):
        play(tmp_path / "new.toml", [(60, 0, 1)])
    with pytest.raises(phrase.PhraseError, match=r"none\.toml: no such file"):
        play(tmp_path / "none.toml", [(60, 0, 1)])
