from pathlib import Path

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE
from scipy import signal

import phrase
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.listing import list_sources
from phrase_corpus.sources.names import named_drum, named_dynamic
from phrase_corpus.store.reader import Corpus


def write(folder, name, audio):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / name, audio, RATE)


def imported(folder, db):
    added = phrase.add_recordings(db, folder, instrument="thing", jobs=1)
    with Corpus(db) as corpus:
        return corpus.notes("thing"), added.problems


def test_a_folder_gives_its_visible_audio_once(tmp_path):
    for name in ("Flûte.WAV", "in/b.Flac", ".a.wav", ".git/a.wav", "__MACOSX/a.wav"):
        write(tmp_path, name, tones.held(60, 0.2))
    (tmp_path / "in/up").symlink_to(tmp_path)
    (tmp_path / "again").symlink_to(tmp_path / "in")
    (tmp_path / "self.wav").symlink_to("self.wav")
    (tmp_path / "gone.wav").symlink_to("nowhere")
    sources, problems = list_sources([tmp_path], instrument="pipe", preset=None)
    assert [source.name for source in sources] == ["Flûte", "b"]
    assert [Path(line.split(": cannot be read")[0]).stem for line in problems] == ["gone", "self"]


def test_nothing_to_import_is_one_plain_error(tmp_path):
    with pytest.raises(CorpusError, match="holds no audio"):
        list_sources([tmp_path], instrument="pipe", preset=None)
    write(tmp_path, "a.wav", tones.held(60, 0.2))
    with pytest.raises(CorpusError, match="needs an SF2 or SF3"):
        list_sources([tmp_path], instrument="pipe", preset="Harp")


@pytest.mark.parametrize(
    ("name", "level_db"),
    [
        ("FF A0.flac", 9),
        ("C1_mf_d.flac", 0),
        ("C1_f_d.flac", 4.5),
        ("Cl_ff-50-D3.flac", 9),
        ("nor_f_1_3.flac", 4.5),
        ("f/a2.flac", 4.5),
        ("mf/f2.flac", 0),
        ("ff/C4 pp.wav", -13.5),
        ("f2.flac", None),
        ("F.wav", None),
        ("F_4.wav", None),
        ("F#4.wav", None),
        ("Horn in F/C4.wav", None),
        ("Horn in F C4.wav", None),
    ],
)
def test_dynamics_in_names(name, level_db):
    assert named_dynamic(Path(name)) == level_db


def test_drums_in_names(tmp_path):
    keys = {"Kick01": 36, "OpenHiHat": 46, "hh_closed": 42, "40 snare": 40, "snare 60": 38}
    keys |= {"perc-56": 56, "bottom": None, "808 Clap": 39}
    assert {name: named_drum(name) for name in keys} == keys
    for name in ("Snares/1.wav", "what.wav"):
        write(tmp_path, name, tones.bar(60))
    sources, problems = list_sources([tmp_path], instrument="drums", preset=None)
    assert [source.key for source in sources] == [38]
    assert "what.wav: names no drum" in problems[0]


def test_names_settle_a_doubtful_octave_but_never_outvote_the_sound(tmp_path):
    for name, pitch in {"C3": 60, "D3": 62, "E3": 64, "F3": 65, "G3": 70.4}.items():
        write(tmp_path, f"notes/{name}.wav", tones.held(pitch, 0.6))
    write(tmp_path, "notes/A3.wav", tones.held(69, 0.6, levels=(0.08, 1, 0, 0.5, 0, 0.3)))
    notes, _ = imported(tmp_path / "notes", tmp_path / "mine.db")
    np.testing.assert_allclose(np.sort(notes["pitch"]), [60, 62, 64, 65, 69, 70.4], atol=0.03)


def test_samples_that_are_no_note_are_named_and_left_out(tmp_path):
    hiss = np.random.default_rng(0).standard_normal(RATE)
    samples = {
        "good": tones.held(60, 1, vibrato=40, noise=0.1),
        "air": 0.5 * signal.lfilter(*signal.iirpeak(500, 3, RATE), hiss),
        "step": np.append(tones.held(60, 0.5), tones.held(62, 0.5)),
        "fifth": tones.held(60, 1) + tones.held(67, 1),
        "tritone": tones.held(60, 1) + tones.held(66, 1),
    }
    for name, audio in samples.items():
        write(tmp_path, f"{name}.wav", audio)
    (tmp_path / "a.sfz").write_text(" ".join(f"<region> sample={name}.wav" for name in samples))
    notes, problems = imported(tmp_path / "a.sfz", tmp_path / "mine.db")
    assert notes["pitch"] == pytest.approx([60], abs=0.05)
    causes = ("air.wav: ", "C4 and then D4", "fifth.wav: polyphonic", "tritone.wav: polyphonic")
    for problem, cause in zip(problems, causes, strict=True):
        assert cause in problem


def test_real_bars_come_in_whole_at_their_sounding_pitches(data, tmp_path):
    files = [data / "notes/glockenspiel/c6.flac", data / "notes/vibraphone/f2.flac"]
    notes, _ = imported(files, tmp_path / "mine.db")
    assert notes["struck"].all()
    np.testing.assert_allclose(np.sort(notes["pitch"]), [53, 96], atol=0.2)
