import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from io import BytesIO

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from score_files import (
    OPEN,
    close,
    control,
    dynamic,
    ending,
    grace,
    key,
    marked,
    midi,
    musicxml,
    note,
    notes,
    rows,
    wedge,
    words,
)

import phrase
from phrase._errors import PhraseError
from phrase._read import limits, read_score
from phrase._values.score import Mark

XML = musicxml([notes("C4 D4")], names=["Flûte"])
MIDI = midi(key(60, 0, 1) + control(0, 64, 127) + key(62, 1, 2), key(38, 0, 1, channel=9))
KERN = """**kern\t**dynam
*Ioboe\t*
*>[A,A1,A,A2]\t*>[A,A1,A,A2]
*>A\t*>A
*M2/4\t*
=1\t=1
(4c\tp
4d)\t<
=2\t=2
*>A1\t*>A1
2e\tf
=3:|!\t=3:|!
*>A2\t*>A2
2f;\t.
==\t==
*-\t*-
"""
TRILL = "<ornaments><trill-mark/><tremolo>2</tremolo></ornaments><fermata/>"
BUSY_XML = musicxml(
    [
        OPEN + '<sound tempo="90"/>' + dynamic("p") + grace("D4") + notes("C4~ ~C4 +E4 r D4"),
        ending(1, "start") + wedge("crescendo") + note("G4", 4) + wedge("stop") + close(),
        ending(2, "start") + words("rit.") + note("C5", 4, notations=TRILL) + words("D.C."),
    ]
)


def zipped(**members):
    content = BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.xml", text)
    return content.getvalue()


def assert_valid(score):
    notes = score.notes
    assert np.all(np.diff(notes["onset_quarter"]) >= 0) and notes["onset_quarter"][0] >= 0
    assert np.all(notes["duration_quarter"] > 0) and np.all(np.isfinite(notes["pitch"]))
    assert np.all(score.tempo_qpm["value"] > 0) and np.all(score.bars["duration_quarter"] > 0)
    for curve in (score.tempo_qpm, score.pauses, *(part.dynamics_db for part in score.parts)):
        assert np.all(np.diff(curve["quarter"]) >= 0)


@pytest.mark.parametrize(
    "content",
    [
        XML.encode("utf-8-sig"),
        XML.encode("utf-16"),
        XML.encode("latin-1"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + XML).encode(),
        zipped(score=XML),
        ('<!DOCTYPE score-partwise SYSTEM "absent.dtd">' + XML).encode(),
        re.sub(r'(<part id="P0">)(<measure.*?>)(.*)(</measure>)\n(</part>)', r"\2\1\3\5\4", XML)
        .replace("partwise", "timewise")
        .encode(),
    ],
    ids=["BOM", "UTF-16", "Latin-1", "wrongly declared", "zipped", "DTD", "timewise"],
)
def test_the_kind_is_told_by_content(read, content):
    score = read(content, "wrong é.MID")
    assert (score.name, score.parts[0].name, score.instruments) == (
        "wrong é.MID",
        "Flûte",
        ("flute",),
    )
    assert rows(score) == [(0, 1, 60), (1, 1, 62)]


def test_kern_keeps_its_slurs_hairpins_and_endings(read):
    score = read(KERN)
    assert score.instruments == ("oboe",)
    assert score.notes["pitch"].tolist() == [60, 62, 64, 60, 62, 65]
    assert marked(score, Mark.SLURRED)[:3] == [True, False, False]
    assert score.parts[0].dynamics_db[:3].tolist() == [(0, -9), (1, -9), (2, 4.5)]
    assert score.pauses["quarter"].tolist() == [8]


def test_a_kern_keyboard_is_one_part_whose_spines_split_and_join(read):
    lines = ["**kern **kern", "* *^", "2C 4e 8c", ". . 4d", ". 4f .", ". . 8B", "* *v *v"]
    lines += ["=2 =2", ". 8qa", "4D 4g", "*- *-"]
    score = read("\n".join(lines).replace(" ", "\t"))
    assert len(score.parts) == 1
    assert score.notes["pitch"].tolist() == [64, 60, 48, 62, 65, 59, 69, 67, 50]
    assert score.notes["onset_quarter"] == pytest.approx([0, 0, 0, 0.5, 1, 1.5, 1.86, 2, 2])


def test_abc(read):
    score = read("X:1\nM:2/4\nL:1/4\nQ:1/4=90\nK:G\n|: G F | E2- | E D :|\n")
    assert rows(score)[:5] == [(0, 1, 67), (1, 1, 66), (2, 3, 64), (5, 1, 62), (6, 1, 67)]
    assert score.tempo_qpm.tolist() == [(0, 90)]


BAD_FILES = {
    "is empty": b"",
    "XML is truncated": XML[:-30],
    "MIDI file is truncated": MIDI[:-5],
    "archive is truncated": zipped(score=XML)[:-30],
    "kern text is truncated": KERN[:-12],
    "damaged at line 1": XML.replace("</step>", "</stop>"),
    "not a score: expected": b"RIFF\0\0\0\0WAVEfmt ",
    "not a score: the XML": "<html></html>",
    "no notes": musicxml([note("r", 4)]),
    "has no notes": midi([]),
    "declares entities": '<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]>' + XML,
    "hours": musicxml([note("C4", 10**6)]),
}


@pytest.mark.parametrize(("cause", "content"), BAD_FILES.items(), ids=BAD_FILES)
def test_a_bad_file_gives_one_line(read, capfd, cause, content):
    with pytest.raises(PhraseError, match=rf"^[^\n]*bad\.xml: [^\n]*{cause}[^\n]*$"):
        read(content, "bad.xml")
    assert capfd.readouterr() == ("", "")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(PhraseError, match=r"absent\.mid: no such file"):
        read_score(tmp_path / "absent.mid")
    with pytest.raises(PhraseError, match="folder"):
        read_score(tmp_path)


def test_an_archive_is_refused_by_its_unzipped_size(read, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    with pytest.raises(PhraseError, match="when unzipped"):
        read(zipped(score=XML + " " * 100_000))


damaging = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@damaging
@given(
    st.sampled_from([MIDI, zipped(score=XML), KERN.encode()]),
    st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), min_size=1, max_size=4),
)
def test_damaged_bytes_give_a_score_or_an_error(read, original, changes):
    content = bytearray(original)
    for place, value in changes:
        content[place % len(content)] = value
    with suppress(PhraseError):
        assert_valid(read(bytes(content)))


@damaging
@given(
    st.lists(
        st.tuples(st.integers(0, 999), st.sampled_from(["", "0", "-1", "x", "nan", "1e-9", "999"])),
        min_size=1,
        max_size=5,
    )
)
def test_wrong_numbers_give_a_score_or_an_error(read, changes):
    pieces = re.split(r'(?<=[>"])(\d+)(?=[<"])', BUSY_XML)
    for place, value in changes:
        pieces[place % (len(pieces) // 2) * 2 + 1] = value
    with suppress(PhraseError):
        assert_valid(read("".join(pieces)))


def test_midi_and_cached_reads_do_not_import_music21(read, tmp_path):
    read(XML, "cached.xml")
    (tmp_path / "new.mid").write_bytes(midi(key(71, 0, 7)))
    code = (
        "import sys, pathlib; from phrase._read import read_score\n"
        "for name in sys.argv[1:]: read_score(pathlib.Path(name))\n"
        "assert 'music21' not in sys.modules"
    )
    paths = [tmp_path / "cached.xml", tmp_path / "new.mid"]
    subprocess.run([sys.executable, "-c", code, *paths], check=True)


def test_the_public_suites_are_read_or_have_no_notes(data, capfd):
    for path in (data / "scores").glob("*-suite/*.*"):
        if path.stem != "LICENSE":
            try:
                assert_valid(read_score(path))
            except PhraseError as error:
                assert "no notes" in str(error)
                assert not re.search(rb"<(pitch|unpitched)\b", path.read_bytes())
    assert capfd.readouterr() == ("", "")


@settings(damaging, max_examples=25)
@given(st.sampled_from([MIDI, KERN.encode()]), st.integers(0, 999), st.integers(0, 127))
def test_a_damaged_file_that_is_read_also_sounds(tmp_path, original, place, value):
    content = bytearray(original)
    content[place % len(content)] = value
    path = tmp_path / "damaged"
    path.write_bytes(content)
    with suppress(PhraseError):
        if phrase.perform(path).duration_s < 30:
            assert np.isfinite(phrase.render(path, room="none", jobs=1).audio()).all()
