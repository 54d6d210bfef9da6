import csv
import io
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, cents_off
from hypothesis import given, settings
from hypothesis import strategies as st

import phrase
from phrase._cli import run
from phrase._etude.etude import write_etude
from phrase._score_labels import score_labels
from phrase_corpus.store.reader import BUILT_IN, Corpus
from phrase_corpus.tools.coverage import coverage_of, join_share

NAME = r"=my $\pipe{$ <&> 笛"


def corpus(*arguments):
    return run(["corpus", *map(str, arguments)])


@pytest.fixture(scope="module")
def _original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")
    tune = np.concatenate([tones.held(pitch, 0.5) for pitch in (60, 64, 67)])
    soundfile.write(folder / "tune.wav", tones.padded(tune), RATE)
    (folder / "tune.csv").write_text("onset_s,offset_s,pitch\n.2,.7,60\n.7,1.2,64\n1.2,1.7,67\n")
    soundfile.write(folder / "one, two.wav", tones.padded(tones.held(72)), RATE)
    phrase.add_recordings(folder / "mine.db", folder, instrument=NAME, kind="sustained", jobs=1)
    return folder / "mine.db"


@pytest.fixture
def db(_original, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copy(_original, tmp_path / "mine.db")


def test_notes_are_csv_in_which_names_stay_text(db, capsys):
    assert corpus("notes", db) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["recording"] for row in rows] == ["one, two", "tune", "tune", "tune"]
    assert rows[0]["instrument"] == f"'{NAME}"
    assert [float(row["pitch"]) for row in rows] == pytest.approx([72, 60, 64, 67], abs=0.03)
    assert [float(row["onset_s"]) for row in rows[1:]] == [0.2, 0.7, 1.2]
    assert [row["join"] for row in rows[1:]] == ["attack", "articulated", "articulated"]


def test_a_closed_pipe_is_quiet(db):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "phrase", "corpus", "notes", db]
    assert subprocess.run(command, stdout=writing, stderr=subprocess.PIPE).stderr == b""
    os.close(writing)


@pytest.mark.filterwarnings("error")
def test_info_draws_any_name(db, capsys):
    assert corpus("info", db, "-o", "picture.png") == 0
    assert "C4 to C5" in capsys.readouterr().out
    assert db.with_name("picture.png").read_bytes().startswith(b"\x89PNG")


def test_check_fails_only_for_damage(db, capsys):
    assert corpus("check", db) == 0
    db.write_bytes(db.read_bytes()[:-20000])
    assert corpus("check", db) == 1
    assert "mine.db" in capsys.readouterr().err.splitlines()[-1]


def test_export_gives_the_notes_as_recorded(db):
    assert corpus("export", db, "3-4", "-o", "unit.flac") == 0
    audio = soundfile.read("unit.flac")[0]
    assert abs(cents_off(audio[RATE // 10 : RATE * 4 // 10], 64)[0]) < 3
    assert abs(cents_off(audio[RATE * 6 // 10 : RATE * 9 // 10], 67)[0]) < 3
    assert 1 < len(audio) / RATE < 1.3
    assert audio[0] == audio[-1] == 0


def test_edit_goes_through_audacity_files_and_overwrites_none(db, capsys):
    assert corpus("edit", db, "tune", "-o", "fix") == 0
    assert soundfile.info("fix/tune.wav").duration == pytest.approx(1.9)
    labels = db.parent / "fix" / "tune.txt"
    text = labels.read_text().replace("E4 articulated", "E4 slurred")
    labels.write_text(text)
    assert corpus("edit", db, "tune", "-o", "fix") == 1
    assert labels.read_text() == text
    assert corpus("edit", db, "tune", "--labels", labels) == corpus("notes", db) == 0
    assert "slurred" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("remove mine.db", "name either"),
        ("remove mine.db tune --instrument oboe", "name either"),
        ("remove mine.db --instrument=", "no instrument is named"),
        ("remove other.db tune", "other.db: no such corpus"),
        ("edit mine.db tune", "give either"),
        ("edit mine.db tune --labels none.txt", "none.txt"),
        ("edit mine.db song -o fix", "no recording is named 'song'"),
        ("export mine.db 1-2 -o unit.wav", "different recordings"),
        ("export mine.db 99 -o unit.wav", "no note has the id 99"),
        ("export mine.db 1 -o mine.db", "must end in"),
        ("info mine.db -o picture.gif", "must end in"),
        ("etude mine.db --instrument hose -o a.musicxml", "--range"),
        ("etude mine.db --instrument drums -o a.musicxml", "needs pitches"),
        ("etude mine.db --instrument oboe -o a.musicxml --range C5-C4", "rising range"),
        ("etude mine.db --instrument oboe -o a.musicxml --minutes nan", "0.25 to 20"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(db, capsys, line, words):
    before = db.read_bytes()
    assert corpus(*line.split()) != 0
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message
    assert (list(db.parent.iterdir()), db.read_bytes()) == ([db], before)


def test_the_built_in_corpus_is_not_changed(db, monkeypatch, capsys):
    monkeypatch.setattr("phrase_corpus.store.writer.BUILT_IN", db)
    before = db.read_bytes()
    assert corpus("remove", "mine.db", "tune") == 1
    assert "built-in corpus cannot be changed" in capsys.readouterr().err
    assert db.read_bytes() == before


def test_a_corpus_without_audio_has_none_to_export(tmp_path, capsys):
    assert corpus("export", BUILT_IN, 1, "-o", tmp_path / "unit.wav") == 1
    assert "holds no audio" in capsys.readouterr().err


def etude(path, instrument, pitches=None, minutes=0.5):
    db = path.with_name("study.db")
    return write_etude(db, path, instrument=instrument, pitches=pitches, minutes=minutes, kind=None)


@settings(max_examples=20)
@given(
    st.sampled_from(["cello", "tenor sax", "horn", "piccolo", "double bass", "marimba", NAME]),
    st.integers(30, 80),
    st.integers(1, 36),
)
def test_a_study_reads_back_as_composed(tmp_path_factory, instrument, lowest, span):
    path = tmp_path_factory.mktemp("study") / "study.musicxml"
    study = etude(path, instrument, (lowest, lowest + span)).study
    labels = score_labels(path)
    assert list(labels["pitch"]) == [p for figure in study.figures for p in figure.pitches]
    assert list(labels["join"] == 2) == [s for figure in study.figures for s in figure.slurred]
    assert lowest <= labels["pitch"].min() <= labels["pitch"].max() <= lowest + span
    assert labels["offset_s"][-1] == pytest.approx(30, abs=5)
    for bar in ElementTree.parse(path).iter("measure"):
        assert sum(int(duration.text) for duration in bar.iter("duration")) == 16


def test_a_first_study_covers_most_joins_and_is_at_written_pitch(tmp_path):
    path = tmp_path / "study.musicxml"
    done = etude(path, "clarinet", minutes=2.5)
    assert done.join_shares()[1] > 0.8
    assert {figure.dynamic for figure in done.study.figures} == {0, 1, 2}
    assert ElementTree.parse(path).findtext(".//transpose/chromatic") == "-2"


def test_a_study_asks_for_short_and_fast_notes_until_the_corpus_has_them(tmp_path):
    score = tmp_path / "first.musicxml"
    assert {min(f.beats) for f in etude(score, "oboe", (62, 69)).study.figures} == {1, 0.5, 0.25}
    phrase.render(score, score.with_suffix(".wav"), room="none", jobs=1)
    phrase.add_recordings(tmp_path / "study.db", tmp_path, instrument="oboe", jobs=1)
    second = etude(tmp_path / "second.musicxml", "oboe", (62, 69))
    assert second.coverage.short_notes.sum() >= 4 and second.coverage.fast_notes.sum() >= 6
    assert min(min(figure.beats) for figure in second.study.figures) == 1


def test_a_struck_study_has_single_notes_across_the_range_at_each_dynamic(tmp_path):
    figures = etude(tmp_path / "study.musicxml", "vibraphone", minutes=2).study.figures
    for dynamic in range(3):
        pitches = np.array([figure.pitches for figure in figures if figure.dynamic == dynamic])
        assert np.abs(pitches - np.arange(53, 90)).min(0).max() <= 3


def test_a_recorded_study_fills_the_corpus_and_the_next_asks_for_the_rest(tmp_path):
    score = tmp_path / "first.musicxml"
    first = etude(score, "oboe", (62, 74))
    phrase.render(score, score.with_suffix(".wav"), room="none", jobs=1)
    phrase.add_recordings(tmp_path / "study.db", tmp_path, instrument="oboe", jobs=1)
    with Corpus(tmp_path / "study.db") as recorded:
        joins = coverage_of(recorded, "oboe").joins
    assert join_share(joins, 62, 74) > 0.7 * first.join_shares()[1] > 0.3
    second = etude(tmp_path / "second.musicxml", "oboe", (62, 74))
    figures = [figure for figure in second.study.figures if min(figure.beats) >= 1]
    asked = [join for figure in figures for join in figure.joins()]
    assert np.mean([joins[join] == 0 for join in asked]) > 0.9
    before, after = second.join_shares()
    assert after > before + 0.15
    with pytest.raises(phrase.PhraseError, match="score of a recording"):
        etude(score, "oboe")
