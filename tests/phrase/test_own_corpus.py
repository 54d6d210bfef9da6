import pytest
import soundfile
import tones
from hearing import RATE, cents_off, level_db, span, spectrum
from playing import play

import phrase
from phrase._cli import run

HOLLOW = (1, 0, 0.7, 0, 0.4)


@pytest.fixture
def takes(tmp_path):
    folder = tmp_path / "takes"
    folder.mkdir()
    for name, pitch in (("C2.wav", 60.3), ("two.FLAC", 64.8), ("three.aiff", 69.4)):
        soundfile.write(folder / name, tones.padded(tones.held(pitch, levels=HOLLOW)), RATE)
    return folder


def test_own_notes_play_in_tune_and_in_their_own_colour_before_the_built_in_ones(takes, tmp_path):
    db = tmp_path / "mine.db"
    assert run(["corpus", "add", str(db), str(takes), "--instrument", "oboe"]) == 0
    pitches = range(59, 72, 2)
    audio = play("oboe", [(p, n + 0.1, n + 0.9) for n, p in enumerate(pitches)], corpora=db)
    for n, pitch in enumerate(pitches):
        assert abs(cents_off(span(audio, n + 0.2, n + 0.8), pitch)[0]) < 5
    hz, power = spectrum(span(audio, 5.2, 5.8))
    assert power[abs(hz - 880) < 50].sum() < 1e-3 * power.sum()
    own = phrase.instruments(db)[0]
    assert (own.name, own.lowest, own.highest, own.corpus) == ("oboe", 60, 69, db)


def test_a_struck_instrument_with_a_new_name_is_found_to_decay(tmp_path):
    soundfile.write(tmp_path / "bar.wav", tones.padded(tones.bar(70.4)), RATE)
    phrase.add_recordings(tmp_path / "mine.db", tmp_path / "bar.wav", instrument="saucepan", jobs=1)
    audio = play("saucepan", [(72, 0, 2)], corpora=tmp_path / "mine.db")
    assert abs(cents_off(span(audio, 0.05, 0.8), 72)[0]) < 5
    assert level_db(span(audio, 0.1, 0.2)) - level_db(span(audio, 1.1, 1.2)) == pytest.approx(
        27, abs=3
    )


def test_bad_files_are_named_and_known_ones_skipped(takes, tmp_path):
    (takes / "broken.wav").write_bytes(b"RIFF nothing")
    soundfile.write(takes / "silence.wav", [0.0] * RATE, RATE)
    first, again = (
        phrase.add_recordings(tmp_path / "mine.db", takes, instrument="pipe", jobs=1)
        for _ in range(2)
    )
    assert (first.recordings, again.recordings, again.already_there) == (3, 0, 3)
    assert "broken.wav: not an audio file" in first.problems[0]
    assert "silence.wav: silent" in first.problems[1]
