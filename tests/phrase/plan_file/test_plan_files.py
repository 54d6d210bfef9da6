import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import score_files as sf
from hearing import cents_off, span
from hypothesis import given, settings
from hypothesis import strategies as st
from plan_files import DUET, Planned

import phrase
from phrase._cli import run
from phrase._pipeline import make_plan, open_piece
from phrase._values.options import ScoreOptions
from phrase_corpus.store.reader import BUILT_IN

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 5, "rules": {"noise": 3}, "instruments": {"Flute": "violin"}, "room": "studio"},
        {"bars": (2, 2), "backend": "additive"},
    ],
)
def test_an_unedited_plan_renders_as_its_score_did_after_the_score_has_gone(tmp_path, options):
    options = {"style": "default", "room": "none"} | options
    plan = Planned(tmp_path, DUET, **options)
    audio, notes = (
        phrase.render(plan.score, **options).audio(),
        phrase.perform(
            plan.score, **{k: v for k, v in options.items() if k not in ("room", "backend")}
        ).notes(),
    )
    plan.score.unlink()
    assert np.array_equal(phrase.render(plan.path).audio(), audio)
    assert phrase.perform(plan.path).notes() == notes


@pytest.mark.parametrize("score", sorted((HERE.parents[2] / "scores").glob("*.musicxml")))
def test_nothing_is_lost_in_the_file_and_writing_it_again_changes_nothing(tmp_path, score):
    first, second = tmp_path / "first.json", tmp_path / "second.json"
    result = phrase.plan(score, first)
    phrase.plan(first, second)
    assert first.read_bytes() == second.read_bytes()
    lines = first.read_text(encoding="utf-8").splitlines()
    assert sum('"pitch"' in line for line in lines) == result.notes
    assert sum('{"phrase"' in line for line in lines) == result.phrases
    with open_piece(score, ScoreOptions()) as one, open_piece(first, ScoreOptions()) as other:
        a, b = make_plan(one.draft, one.library), make_plan(other.draft, other.library)
    assert np.array_equal(a.takes, b.takes)
    assert np.array_equal(a.performance.notes, b.performance.notes)
    for curves in ("swell_db", "bend_cents"):
        for name, column in vars(getattr(a.performance, curves)).items():
            assert np.array_equal(column, getattr(getattr(b.performance, curves), name))


def test_options_apply_to_a_plan_or_say_that_they_cannot(tmp_path, capsys):
    plan = Planned(tmp_path, DUET, seed=2)
    options = {"bars": (2, 2), "room": "studio"}
    result = phrase.render(plan.path, stems=tmp_path / "stems", **options)
    expected = phrase.render(plan.score, stems=tmp_path / "more", style="exact", seed=2, **options)
    assert np.array_equal(result.audio(), expected.audio())
    assert (len(result.stems), result.notices) == (2, ())
    perform = ["perform", str(plan.path), "-o", str(tmp_path / "notes.csv")]
    assert run(perform) == 0
    assert "cannot" not in capsys.readouterr().err
    assert run([*perform, "--style", "default", "--seed", "0"]) == 0
    assert "--style, --seed cannot change a plan" in capsys.readouterr().err


def test_a_version_1_plan_still_plays_its_edits():
    """The sample and its notes are frozen. If this fails, mend the code."""
    notes = phrase.perform(HERE / "version-1.json").notes()
    rows = list(csv.DictReader((HERE / "version-1.csv").read_text().splitlines()))
    for note, row in zip(notes, rows, strict=True):
        assert (note.part, note.join, note.phrase) == (row["part"], row["join"], int(row["phrase"]))
        for name in ("onset_s", "offset_s", "pitch", "level_db"):
            assert getattr(note, name) == pytest.approx(float(row[name]), abs=0.006)
    audio = phrase.render(HERE / "version-1.json").audio()
    assert cents_off(span(audio, notes[-1].onset_s + 0.2, notes[-1].onset_s + 1), 48)[1] > 0.3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
def test_a_plan_is_known_by_its_content_in_an_editors_encoding(tmp_path, encoding):
    plan = Planned(tmp_path)
    text = plan.path.read_text().replace("Flute", "Flûte").replace("\n", "\r\n")
    (tmp_path / "plan.txt").write_bytes(text.encode(encoding))
    assert phrase.perform(tmp_path / "plan.txt").notes()[0].part == "Flûte"


def test_units_outlast_row_numbers_and_lost_recordings(tmp_path, monkeypatch):
    plan, rebuilt = Planned(tmp_path), tmp_path / "rebuilt.db"

    def pitches_of_units():
        with open_piece(plan.path, ScoreOptions()) as piece:
            heads = make_plan(piece.draft, piece.library).takes["head"]
            notices = piece.draft.performance.notices
            return heads.tolist(), piece.library.notes("flute")["pitch"][heads].tolist(), notices

    def change(*statements):
        with closing(sqlite3.connect(rebuilt)) as db, db:
            for statement in statements:
                db.execute(statement)

    rows, pitches, _ = pitches_of_units()
    shutil.copy(BUILT_IN, rebuilt)
    for module in ("phrase_corpus.store.reader", "phrase._match.library"):
        monkeypatch.setattr(f"{module}.BUILT_IN", rebuilt)
    flutes = "IN (SELECT id FROM recordings WHERE instrument = 'flute')"
    change(
        f"UPDATE notes SET recording_id = 99999 - recording_id WHERE recording_id {flutes}",
        "UPDATE recordings SET id = 99999 - id WHERE instrument = 'flute'",
    )
    new_rows, new_pitches, notices = pitches_of_units()
    assert (new_pitches, notices) == (pitches, ())
    assert new_rows != rows
    used = plan.notes[0]["unit"].rpartition(":")[0]
    change(f"UPDATE recordings SET name = 'renamed' WHERE name = '{used}'")
    assert "take new units" in pitches_of_units()[2][0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"pitch": 74', '"pitch": "D"', "lines[0].notes[2].pitch (Flute, bar 1): must be a number"),
        ('"pitch": 74', '"pitch": NaN', "must be a number from -24 to 160, not NaN"),
        ('"pitch": 74', '"pitch": 74, "pitch": 75', '"pitch" is given twice'),
        ('"pitch": 74', '"pich": 74', 'unknown key; did you mean "pitch"?'),
        ('"pitch": 74, ', "", '(Flute, bar 1): "pitch" is missing'),
        ('"pitch": 74', '"pitch": 96', "is too far from the note's C7"),
        ('"pitch": 74,', '"pitch": 74', "a comma is missing"),
        ('"onset_s": 0.5', '"onset_s": 0', "must be later than the note before it"),
        ('"join": "slurred"', '"join": "slured"', 'did you mean "slurred"?'),
        (':1"', ':7"', "has notes 1 to 1"),
        ('"unit": "', '"unit": "Q', "the flute has no recording"),
        ('"qpm": 120', '"qpm": 0', "tempo[0].qpm (bar 1): must be a number from 12 to 1,200"),
        ('"bar": 2, "quarter": 4, "qpm"', '"bar": 1, "qpm"', "another node is at quarter 0"),
        ('"quarter": 4, "qpm"', '"quarter": 9, "qpm"', "quarter 9 is in bar 3, not bar 2"),
        ('"pan": null}', '"pan": null},', "remove the comma"),
        ('"name": "flute"', '"name": "fife"', "no corpus has a fife"),
        ('"corpora": []', '"corpora": [{"path": "gone.db"}]', "give it with --corpus"),
    ],
)
def test_a_mistake_is_named_by_its_place(tmp_path, old, new, cause):
    path = Planned(tmp_path).path
    text = path.read_text()
    path.write_text(text.replace(old, new, 1))
    with pytest.raises(phrase.PhraseError) as caught:
        phrase.render(path, tmp_path / "out.wav")
    line = text.count("\n", 0, text.index(old)) + 1
    assert str(caught.value).startswith(f"{path}: line {line}")
    assert cause in str(caught.value)
    assert not (tmp_path / "out.wav").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (b'{"format": "phrase plan", ', "cut short"),
        (b'{"format": "phrase plan", "version": 5, "new": 1}', "version 5 is newer"),
        (b'{"blocks": 3}', "not a plan"),
        (b"\x80\x04\x95", "not text"),
        (b"[" * 100_000, "nests too deep"),
        (b" " * 200_001, "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr("phrase._plan_file.document.LARGEST_BYTES", 200_000)
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(phrase.PhraseError, match=cause):
        phrase.perform(tmp_path / "plan.json")


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.fixture(scope="module")
def brief(tmp_path_factory):
    content = sf.musicxml([sf.notes("C5 D5", 0.5)], [sf.note("C3")], names=["Flute", "Piano"])
    return Planned(tmp_path_factory.mktemp("brief"), content, style="default")


@settings(max_examples=120)
@given(st.randoms(use_true_random=False))
def test_a_damaged_plan_gives_one_line_or_sound(brief, chance):
    document = json.loads(json.dumps(brief.json))
    owner, key = chance.choice(list(places(document)))
    wrong = [None, True, "", "a\nb", [], {}, [[]], -1, 0, 1, 2, 0.001, 0.3, 1e30, 10**30, "remove"]
    owner[key] = chance.choice(wrong)
    if owner[key] == "remove":
        del owner[key]
    brief.path.write_text(json.dumps(document))
    try:
        phrase.perform(brief.path, brief.path.with_suffix(".mid"))
        audio = phrase.render(brief.path, room="none", jobs=1).audio()
    except phrase.PhraseError as error:
        assert str(error).startswith(str(brief.path))
        assert "\n" not in str(error)
    else:
        assert np.abs(audio).max() <= 1
