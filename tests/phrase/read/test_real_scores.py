from pathlib import Path

import music21
import pytest

from phrase._read import read_score

CORPUS = Path(music21.__file__).parent / "corpus"
QUARTET = ("violin", "viola", "cello")


@pytest.mark.parametrize(
    ("name", "instruments", "parts", "bars"),
    [
        ("bach/bwv66.6.mxl", ("choir",), 4, 10),
        ("mozart/k458/movement1.mxl", QUARTET, 4, 516),
        ("beethoven/opus18no1/movement1.mxl", QUARTET, 4, 427),
        ("beethoven/opus18no1/movement1.krn", QUARTET, 4, 427),
        ("weber/concertino_clarinet.mxl", ("clarinet", "piano"), 2, 241),
    ],
)
def test_whole_works_are_read_quietly(capfd, name, instruments, parts, bars):
    score = read_score(CORPUS / name)
    assert (score.instruments, len(score.parts), len(score.bars)) == (instruments, parts, bars)
    # Words of mood, such as Weber's "risoluto", are rightly listed as not followed.
    assert [n for n in score.notices if not n.startswith("these directions are not")] == []
    assert capfd.readouterr() == ("", "")


def test_a_chorale_agrees_with_music21s_own_streams():
    path = CORPUS / "bach/bwv66.6.mxl"
    parsed = music21.converter.parse(path, forceSource=True, storePickle=False)
    expected = [
        (note.offset, index, note.quarterLength, note.pitch.midi)
        for index, part in enumerate(parsed.parts)
        for note in part.stripTies().flatten().notes
    ]
    notes = read_score(path).notes
    assert notes[["onset_quarter", "part", "duration_quarter", "pitch"]].tolist() == sorted(
        expected
    )
