"""DecentSampler presets, bundles and zipped libraries."""

import shutil
import zipfile

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, level_db

import phrase
from phrase_corpus.articulations import Articulation
from phrase_corpus.sources.listing import list_sources
from phrase_corpus.store.reader import Corpus

PLAIN = """<group><sample path="Samples/a.wav" rootNote="60"/>
<sample path="Samples/b.wav" rootNote="64"/></group>"""


@pytest.fixture
def folder(tmp_path):
    (samples := tmp_path / "Pipe.dsbundle" / "Samples").mkdir(parents=True)
    for name, pitch in {"a": 60, "b": 64, "c & d": 60}.items():
        soundfile.write(samples / f"{name}.wav", tones.held(pitch, 0.8), RATE)
    return samples.parent


def preset(folder, groups, settings=""):
    text = f"<DecentSampler><ui/><groups {settings}>{groups}</groups></DecentSampler>"
    (path := folder / "pipe.dspreset").write_text(text)
    return path


def listed(path):
    return list_sources([path], instrument="pipe", preset=None)


def sound(source):
    tape = source.open()
    return tape.read(0, tape.samples)


def test_tunings_add_up_and_other_settings_are_inherited(folder):
    groups = """<group groupTuning="-1" hiVel="40" name="Staccato" rootNote="C3">
        <sample path="samples\\A.wav" tuning="0.25"/>
        <sample path="Samples/b.wav" rootNote="64" loVel="100" hiVel="127"/></group>"""
    (soft, loud), problems = listed(preset(folder, groups, 'globalTuning="12"'))
    assert (soft.hint.pitch, loud.hint.pitch) == (48.75, 53) and not problems
    assert soft.dynamic_db < -10 and loud.dynamic_db > 3
    assert soft.articulation == Articulation.STACCATO


def test_every_round_robin_is_added_but_no_release_or_pedal_noise(folder):
    groups = """<!-- typed -- by hand --><group seqMode="round_robin" rootNote="1" rootNote="60">
        <sample path="Samples/a.wav"seqPosition="1" onLoCC64="-1"/>
        <sample path="Samples/c & d.wav" seqPosition="2"/></group>
        <group trigger="release"><sample path="Samples/b.wav" rootNote="60"/></group>
        <group onLoCC64="64" onHiCC64="127"><sample path="Samples/b.wav"/></group>"""
    sources, _ = listed(preset(folder, groups))
    assert [(s.name, s.hint.pitch) for s in sources] == [("a", 60), ("c & d", 60)]


@pytest.mark.parametrize(
    ("settings", "opcodes"),
    [
        ('start="1000" end="20999"', "offset=1000 end=20999"),
        ('loopEnabled="true" loopStart="9000" loopEnd="19999"', "loop_start=9000 loop_end=19999"),
        ('loopEnabled="false" loopStart="9000" loopEnd="19999"', ""),
        ('decay="1" sustain="0"', "ampeg_decay=1 ampeg_sustain=0"),
        ('decay="1" sustain="0" ampEnvEnabled="false"', ""),
    ],
)
def test_a_sample_is_played_as_its_sfz_region_is(folder, settings, opcodes):
    (folder / "same.sfz").write_text(f"<region> sample=Samples/a.wav {opcodes}")
    path = preset(folder, '<group><sample path="Samples/a.wav" rootNote="60"/></group>', settings)
    (ours,), (same,) = listed(path)[0], listed(folder / "same.sfz")[0]
    assert np.array_equal(sound(ours), sound(same))


def test_a_release_ends_a_looped_note(folder):
    note = """<group loopEnabled="true" loopStart="9000" loopEnd="19999">
        <sample path="Samples/a.wav" rootNote="60"/></group>"""
    release = (
        '<group trigger="release"><sample path="Samples/c &amp; d.wav" rootNote="60"/></group>'
    )
    cut, ended = (sound(listed(preset(folder, text))[0][0]) for text in (note, note + release))
    assert len(ended) > len(cut) + RATE // 2
    assert level_db(ended[-100:]) < level_db(cut[-100:]) - 10


@pytest.mark.parametrize("setting", ['previousNotes="62"', 'legatoInterval="-2"'])
def test_a_legato_sample_is_a_slur(folder, setting):
    groups = (
        f'<group trigger="legato"><sample path="Samples/a.wav" rootNote="60" {setting}/></group>'
    )
    assert listed(preset(folder, groups))[0][0].slur == -2


@pytest.mark.parametrize("form", ["dspreset", "dsbundle", "dslibrary"])
def test_each_form_is_added_at_its_pitches(folder, tmp_path, form):
    path = preset(folder, PLAIN) if form == "dspreset" else preset(folder, PLAIN).parent
    if form == "dslibrary":
        path = tmp_path / "Pipe.dslibrary"
        shutil.move(shutil.make_archive(tmp_path / "zipped", "zip", tmp_path, folder.name), path)
        shutil.rmtree(folder)
        assert listed(path)[0][0].where.startswith(str(path))
    phrase.add_recordings(tmp_path / "own.db", path, instrument="pipe", jobs=1)
    with Corpus(tmp_path / "own.db") as corpus:
        assert sorted(corpus.notes("pipe")["pitch"]) == pytest.approx([60, 64], abs=0.05)


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("a.dspreset", "<DecentSampler>\n<groups>", "truncated at line 2"),
        ("a.dspreset", '<!DOCTYPE a [<!ENTITY b "c">]><DecentSampler/>', "declares entities"),
        ("a.dspreset", "<score/>", "not a DecentSampler preset"),
        ("a.dspreset", f"<DecentSampler><groups>{PLAIN}</groups></DecentSampler>", "none of its"),
        ("a.dslibrary", "words", "not a zip archive"),
        ("a.nki", "words", "Kontakt"),
    ],
)
def test_a_bad_library_is_named_with_its_cause(tmp_path, name, text, complaint):
    (tmp_path / name).write_text(text)
    sources, (problem,) = listed(tmp_path / name)
    assert not sources and name in problem and complaint in problem


def test_an_archive_is_unpacked_only_inside_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with zipfile.ZipFile(path := tmp_path / "a.dslibrary", "w") as archive:
        archive.writestr("../out.wav", "sound")
    assert "holds no .dspreset" in listed(path)[1][0]
    assert not (tmp_path / "out.wav").exists()
