"""Audio files carry the title and the composer. FFmpeg, which wrote none of it, reads them."""

import av
import mido
import numpy as np
import pytest
import score_files as sf
import soundfile

import phrase
from phrase._cli import run
from phrase._output import tags
from phrase._output.audio_files import audio_file
from phrase._output.stretch import Sounded
from phrase._output.tags import Tags
from phrase._read import read_score

TITLE, COMPOSER = 'Píseň "月" = 𝄞', "Antonín Dvořák"
SUFFIXES = [".mp3", ".flac", ".ogg"]
TUNE = sf.musicxml([sf.note("C5")], names=["Flute"])


def headed(heading):
    return TUNE.replace("<part-list>", f"{heading}<part-list>")


def tags_of(path):
    with av.open(str(path)) as file:
        found = file.metadata | file.streams.audio[0].metadata
        assert sum(frame.samples for frame in file.decode())
    return {name.lower(): text for name, text in found.items() if name.lower() != "encoder"}


def named(title=TITLE):
    return {"title": title, "artist": COMPOSER, "composer": COMPOSER}


@pytest.fixture
def score(tmp_path):
    heading = f"<movement-title>{TITLE}</movement-title>"
    heading += f'<identification><creator type="composer">{COMPOSER}</creator></identification>'
    (path := tmp_path / "song.musicxml").write_text(headed(heading), encoding="utf-8")
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_render_and_its_stems_are_tagged(score, tmp_path, suffix):
    made = phrase.render(score, score.with_suffix(suffix), stems=tmp_path / "stems")
    assert tags_of(made.path) == named()
    assert tags_of(made.stems[0]) == named(f"{TITLE} (Flute)")


def test_a_plan_s_render_is_tagged(score):
    phrase.plan(score, plan := score.with_suffix(".json"))
    assert tags_of(phrase.render(plan, score.with_suffix(".flac")).path) == named()


def test_a_recording_of_live_play_is_tagged(score):
    take = score.with_suffix(".flac")
    assert (
        run(["play", str(score), "--device", "null", "--room", "none", "--record", str(take)]) == 0
    )
    assert tags_of(take) == named()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("title", [TITLE, "𝄞" * 100_000], ids=["short", "vast"])
def test_tags_leave_every_sample_as_it_was(tmp_path, monkeypatch, suffix, title):
    monkeypatch.setattr(tags, "_MOVED_BYTES", 1000)
    noise = Sounded(np.random.default_rng(0).uniform(-0.1, 0.1, (1, 2, 30_000)).astype("f4"))
    bare, tagged = tmp_path / f"bare{suffix}", tmp_path / f"tagged{suffix}"
    with (
        audio_file(bare) as first,
        audio_file(tagged, tags=lambda: Tags(title, COMPOSER)) as second,
    ):
        first(noise)
        second(noise)
    assert (tags_of(bare), tags_of(tagged)) == ({}, named(title[:500]))
    assert np.array_equal(soundfile.read(tagged)[0], soundfile.read(bare)[0])


CREDIT = "<credit><credit-type>{}</credit-type><credit-words>{}</credit-words></credit>"
HEADINGS = {
    "credits": headed(CREDIT.format("composer", "Fauré") + CREDIT.format("title", "Rêve\n no. 1")),
    "abc": "X:1\nT:Rêve no. 1\nC:Fauré\nK:C\nC|",
    "kern": "!!!COM: Faur&eacute;\n!!!OTL@@FR: Rêve no. 1\n**kern\n4c\n*-\n",
    "mei": "<mei><meiHead><titleStmt><title>Rêve no. 1</title><composer><persName>Fauré</persName>"
    '</composer></titleStmt></meiHead><music><score><scoreDef><staffDef n="1"/></scoreDef><section>'
    '<measure><staff n="1"><layer><note pname="c" oct="4" dur="4"/></layer></staff></measure>'
    "</section></score></music></mei>",
    "ly": '\\version "2.24.0"\n\\header {\n% title = "old"\nsubtitle = "1%" title = "Rêve no. 1"\n'
    'composer = \\markup { \\bold "Fauré" } }\n{ c4 }',
}


@pytest.mark.parametrize("kind", HEADINGS)
def test_every_notation_gives_them(tmp_path, kind):
    if kind == "ly":
        pytest.importorskip("ly")
    (path := tmp_path / "score").write_text(HEADINGS[kind], encoding="utf-8")
    for sheet in (read_score(path).sheet, read_score(path).sheet):  # the second from the cache
        assert (sheet.title, sheet.composer) == ("Rêve no. 1", "Fauré")


@pytest.mark.parametrize(
    ("name", "plays", "title"),
    [
        ("Rêve", False, "Rêve"),
        ("Tempo Track", False, ""),
        ("Piano", False, ""),
        ("Melody", True, ""),
    ],
)
def test_a_midi_file_s_first_track_may_name_the_piece(tmp_path, name, plays, title):
    first = [(0, mido.MetaMessage("track_name", name=name)), *sf.key(60, 0, 1) * plays]
    (path := tmp_path / "song.mid").write_bytes(sf.midi(first, sf.key(48, 0, 1, channel=1)))
    assert read_score(path).sheet.title == title
