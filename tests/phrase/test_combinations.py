"""Features crossed: corpora, ensembles, back ends, styles, bars, plans and stems."""

import json
import sqlite3
from contextlib import closing
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import score_files as sf
import soundfile
import tones
from hearing import RATE, level_db, span

import phrase
from phrase_corpus.pitch_names import pitch_name
from phrase_rules.style import style_names

SCORES = Path(__file__).parents[2] / "scores"
BACKENDS = ["auto", "additive", "resonance", "wavetable", "sample"]
#: The corpora of a case, and the instruments that they hold.
CORPORA = {
    "tiny": ["flute"],
    "phrased": ["cello"],
    "large": ["violin"],
    "struck": ["saucepan", "viola"],  # the viola's own recordings decay, unlike the built-in ones
    "struck+phrased+tiny": ["cello", "flute", "saucepan"],
    "phrased+large": ["cello", "violin"],
}
BUILT_IN = ["piano", "oboe", "strings", "harp"]
BARS = 3
COPIES = 130  # of eight notes: past the thousand at which matching stops looking at them all


def add_phrase(db, instrument, pitches):
    note_s, take = 0.4, db.with_name(f"{db.stem}-take.wav")
    notes = [tones.held(pitch, note_s, vibrato=8) for pitch in pitches]
    soundfile.write(take, tones.padded(np.concatenate(notes), note_s), RATE)
    rows = [
        f"{note_s * n},{note_s * (n + 1)},{pitch},{('articulated', 'slurred')[n % 2]}"
        for n, pitch in enumerate(pitches, 1)
    ]
    take.with_suffix(".csv").write_text("\n".join(["onset_s,offset_s,pitch,join", *rows]))
    assert phrase.add_recordings(db, take, instrument=instrument, jobs=1).notes == len(pitches)


def add_note(db, instrument, audio):
    soundfile.write(take := db.with_name("note.wav"), tones.padded(audio), RATE)
    assert phrase.add_recordings(db, take, instrument=instrument, jobs=1).notes == 1


def multiply(path):
    """Copy the one recording's notes and models, which is quicker than analysing more."""
    shifts = {
        "recordings": "id = id + 100, digest = id",
        "notes": "id = id + 100, recording_id = recording_id + 100",
        "harmonics": "note_id = note_id + 100",
    }
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("DELETE FROM audio")
        for table, shift in shifts.items():
            db.execute(f"CREATE TEMP TABLE copy AS SELECT * FROM {table}")
            for _ in range(COPIES):
                db.execute(f"UPDATE copy SET {shift}")
                db.execute(f"INSERT INTO {table} SELECT * FROM copy")
            db.execute("DROP TABLE copy")


@pytest.fixture(scope="module")
def corpora(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpora")
    add_note(folder / "tiny.db", "flute", tones.held(67, 0.8))
    add_phrase(folder / "phrased.db", "cello", [57, 59, 60, 59, 55])
    add_phrase(folder / "large.db", "violin", [60, 62, 64, 65, 64, 64, 69, 67])
    multiply(folder / "large.db")
    add_note(folder / "struck.db", "saucepan", tones.bar(64))
    add_note(folder / "struck.db", "viola", tones.bar(60))
    return folder


def random_part(rng):
    """Steps, leaps, repeated notes, slurs, chords and rests. Each bar opens with a note."""
    pitch, bars = int(rng.integers(57, 68)), []
    for _ in range(BARS):
        bar = sf.dynamic(rng.choice(["p", "mf", "f"]))
        lengths = [[4], [2, 1, 1], [1, 1, 1, 1], [1, 0.5, 0.5, 2]][rng.integers(4)]
        slurred = len(lengths) > 1 and rng.random() < 0.5
        for place, quarters in enumerate(lengths):
            if place and not slurred and rng.random() < 0.2:
                bar += sf.note("r", quarters)
                continue
            pitch = int(np.clip(pitch + rng.choice([-4, -2, -1, 0, 1, 2, 5]), 55, 72))
            end = {0: "start", len(lengths) - 1: "stop"}.get(place) if slurred else None
            bar += sf.note(
                pitch_name(pitch), quarters, notations=f'<slur type="{end}"/>' * bool(end)
            )
            if rng.random() < 0.1:
                bar += sf.note(f"+{pitch_name(pitch + 4)}", quarters)
        bars.append(bar)
    return [sf.words("Presto") + bars[0], *bars[1:]]


def edit(path, rng):
    """Add a break to each line, slow the opening, and leave some units to be chosen again."""
    plan = json.loads(path.read_text("utf-8"))
    for line in plan["lines"]:
        line["notes"].insert(int(rng.integers(1, len(line["notes"]))), {"phrase": 0})
        for note in line["notes"]:
            if rng.random() < 0.2:
                for key in ("unit", "body", "tail"):
                    note.pop(key, None)
    plan["tempo"][0]["qpm"] *= 0.8
    path.write_text(json.dumps(plan), "utf-8")


def check_heard(audio, notes):
    assert np.isfinite(audio).all()
    assert np.abs(audio).max() < 1
    for note in notes:
        assert level_db(span(audio, note.onset_s, note.onset_s + 0.15)) > -75, note


@pytest.mark.parametrize(("kinds", "backend"), list(product(CORPORA, BACKENDS)))
def test_every_note_sounds_and_plans_and_stems_agree(corpora, tmp_path, kinds, backend):
    rng = np.random.default_rng([list(CORPORA).index(kinds), BACKENDS.index(backend)])
    names = rng.permutation([*CORPORA[kinds], *rng.choice(BUILT_IN, rng.integers(3))]).tolist()
    score = tmp_path / "score.musicxml"
    parts = [f"P{number}" for number in range(len(names))]
    score.write_text(sf.musicxml(*(random_part(rng) for _ in names), names=parts))
    performing = {
        "corpora": [corpora / f"{kind}.db" for kind in kinds.split("+")],
        "instruments": dict(zip(parts, names, strict=True)),
        "style": str(rng.choice(style_names())),
        "seed": int(rng.integers(100)),
        "bars": [None, (1, 2), (2, 2), (2, None)][rng.integers(4)],
    }
    options = performing | {"backend": backend, "room": "none"}

    mix = phrase.render(score, **options).audio()
    check_heard(mix, phrase.perform(score, **performing).notes())
    plan = phrase.plan(score, tmp_path / "plan.json", **options).path
    assert np.array_equal(phrase.render(plan).audio(), mix)

    edit(plan, rng)
    made, notes = phrase.render(plan, stems=tmp_path / "stems"), phrase.perform(plan).notes()
    stems = [soundfile.read(stem)[0] for stem in made.stems]
    assert np.abs(sum(stems) - made.audio()).max() < 1e-5
    for part, stem in zip(parts, stems, strict=True):
        check_heard(stem, [note for note in notes if note.part == part])


@pytest.mark.parametrize("bars", [(1, 4), (3, 6)])
def test_a_few_notes_of_ones_own_play_in_a_quartet(corpora, bars):
    options = {"corpora": corpora / "phrased.db", "bars": bars}
    made = phrase.render(SCORES / "nachtmusik.musicxml", room="none", **options)
    notes = phrase.perform(SCORES / "nachtmusik.musicxml", **options).notes()
    assert {note.instrument for note in notes} == {"violin", "viola", "cello"}
    check_heard(made.audio(), notes)
