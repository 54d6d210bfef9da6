"""A compact corpus keeps wavetables and noise alone, and still plays."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
import soundfile
from hearing import RATE, cents_off, level_db, span, spectrum
from playing import play

import phrase
from phrase._cli import run

TUNE = [(pitch, 0.7 * n, 0.7 * n + 0.68) for n, pitch in enumerate([60, 62, 64, 65, 63, 61] * 2)]


@pytest.fixture(scope="module")
def corpora(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compact")
    for name in ("oboe", "clarinet", "viola"):
        soundfile.write(take := folder / f"{name}.wav", play(name, TUNE).mean(1), RATE)
        rows = "\n".join(f"{start},{end},{pitch}" for pitch, start, end in TUNE)
        take.with_suffix(".csv").write_text(f"onset_s,offset_s,pitch\n{rows}")
        phrase.add_recordings(folder / "whole.db", take, instrument=name, jobs=1)
    assert run(["corpus", "compact", str(folder / "whole.db"), "-o", str(folder / "small.db")]) == 0
    return folder / "whole.db", folder / "small.db"


def test_it_is_small_and_related_instruments_share_a_bank(corpora):
    whole, small = corpora
    assert small.stat().st_size < 0.07 * whole.stat().st_size  # half of it is SQLite's own pages
    with closing(sqlite3.connect(small)) as db:
        query = "SELECT instrument, bank_id FROM streams JOIN notes ON notes.id = note_id"
        banks = dict(db.execute(f"{query} JOIN recordings ON recordings.id = recording_id"))
        assert db.execute("SELECT count(*) FROM audio, harmonics").fetchone() == (0,)
    assert banks["oboe"] == banks["clarinet"] != banks["viola"]
    assert run(["corpus", "check", str(small)]) == 0


@pytest.mark.parametrize("name", ["oboe", "clarinet"])
def test_it_plays_in_tune_with_the_level_and_colour_of_its_source(corpora, name):
    notes = [(62, 0, 0.8), (64, 0.8, 1.6)]
    whole, small = (play(name, notes, corpora=db, backend="additive") for db in corpora)
    for pitch, start_s, _ in notes:
        both = [span(audio, start_s + 0.2, start_s + 0.7) for audio in (whole, small)]
        assert abs(cents_off(both[1], pitch)[0]) < 10
        assert level_db(both[1]) == pytest.approx(level_db(both[0]), abs=0.5)
        hz = spectrum(both[0])[0]
        number = np.rint(hz / (440 * 2 ** ((pitch - 69) / 12))).astype(int)
        old, new = (10 * np.log10(np.bincount(number, spectrum(x)[1])[1:11]) for x in both)
        assert np.abs(new - old).mean() < 1.5


def test_the_oscillators_can_be_chosen_and_the_source_is_never_overwritten(corpora):
    def colour(**options):
        power = spectrum(span(play("violin", [(60, 0, 1)], **options), 0.1, 0.9))[1]
        return np.add.reduceat(power, np.arange(0, 40000, 500))

    assert not np.allclose(colour(oscillators=2), colour(oscillators=5))
    assert np.array_equal(colour(oscillators=4), colour(backend="wavetable"))
    assert run(["corpus", "compact", str(corpora[0]), "-o", str(corpora[0])]) == 1
