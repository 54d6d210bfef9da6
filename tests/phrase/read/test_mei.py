import re
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from score_files import marked, rows

from phrase._errors import PhraseError
from phrase._values.score import Mark

OBOE = '<staffDef n="1"><label>Oboe</label></staffDef>'


def note(name, dur=4, more=""):
    return f'<note pname="{name[0]}" oct="{name[1]}" dur="{dur}" {more}/>'


def bar(*staves, signs="", more=""):
    music = "".join(f'<staff n="{n}"><layer>{s}</layer></staff>' for n, s in enumerate(staves, 1))
    return f"<measure {more}>{music}{signs}</measure>"


def mei(*movements, staves=OBOE):
    opening = f'<scoreDef meter.count="2" meter.unit="4" keysig="1s"><staffGrp>{staves}</staffGrp>'
    body = "".join(
        f"<mdiv><score>{opening}</scoreDef><section>{bars}</section></score></mdiv>"
        for bars in movements
    )
    return f'<mei xmlns="http://www.music-encoding.org/ns/mei"><music><body>{body}</body></music></mei>'


PIECE = mei(
    bar(
        note("f4", 4, 'xml:id="a"') + note("c5", 4, 'xml:id="b" accid="s" artic="acc"'),
        signs='<tempo tstamp="1" mm="40" mm.unit="2"/><dynam staff="1" tstamp="1">p</dynam>'
        '<slur startid="#a" endid="#b"/><tie startid="#b" endid="#c"/>'
        '<hairpin form="cres" staff="1" tstamp="1" tstamp2="1m+1"/>',
    )
    + '<ending n="1">'
    + bar(note("c5", 2, 'xml:id="c"'), signs='<dynam tstamp="1">f</dynam>', more='right="rptend"')
    + '</ending><ending n="2">'
    + bar(note("g4", 2, 'xml:id="d"'), signs='<fermata startid="#d"/>')
    + "</ending>"
)


def test_keys_ties_slurs_dynamics_tempo_and_endings(read):
    score = read(PIECE)
    assert (score.instruments, score.notices) == (("oboe",), ())
    assert rows(score) == [(0, 1, 66), (1, 3, 73), (4, 1, 66), (5, 1, 73), (6, 2, 67)]
    assert marked(score, Mark.SLURRED)[:2] == [True, False] and marked(score, Mark.ACCENT)[1]
    assert score.parts[0].dynamics_db[:2].tolist() == [(0, -9), (2, 4.5)]
    assert (score.tempo_qpm["value"][0], score.pauses["quarter"].tolist()) == (80, [8])


@pytest.mark.parametrize(
    ("music", "signs", "expected"),
    [
        (
            f'<tuplet num="3" numbase="2"><beam>{note("c4", 8) * 3}</beam></tuplet>',
            "",
            [(0, 0.333, 60), (0.333, 0.333, 60), (0.667, 0.333, 60)],
        ),
        (
            '<chord dur="4" dots="1"><note pname="c" oct="4"/><note pname="e" oct="4"/></chord>',
            "",
            [(0, 1.5, 60), (0, 1.5, 64)],
        ),
        (f"<choice><sic>{note('c4')}</sic><corr>{note('d4')}</corr></choice>", "", [(0, 1, 62)]),
        (f'<bTrem unitdur="8">{note("c4")}</bTrem>', "", [(0, 0.5, 60), (0.5, 0.5, 60)]),
        (note("d4", 8, 'grace="acc"') + note("c4"), "", [(0, 0.5, 62), (0.5, 0.5, 60)]),
        (note("g4"), '<mordent tstamp="1"/>', [(0, 0.15, 67), (0.15, 0.15, 66), (0.3, 0.7, 67)]),
        (
            note("c5") + note("c5", 4, 'oct.ges="6"'),
            '<octave dis="8" dis.place="above" tstamp="1" tstamp2="0m+2"/>',
            [(0, 1, 84), (1, 1, 84)],
        ),
    ],
    ids=["tuplet", "chord", "correction", "tremolo", "grace", "mordent", "octave line"],
)
def test_notes(read, music, signs, expected):
    assert rows(read(mei(bar(music, signs=signs)))) == expected


def test_a_brace_is_one_player_and_every_movement_is_played(read):
    staves = (
        '<staffDef n="1" label="Clarinet" trans.semi="-2"/>'
        '<staffGrp symbol="brace"><label>Piano</label><staffDef n="2"/><staffDef n="3"/></staffGrp>'
    )
    music = bar(note("d4", 2), note("e4", 2), note("c3", 2))
    score = read(mei(music + bar("<mRest/>"), music, staves=staves))
    assert score.instruments == ("clarinet", "piano")
    assert rows(score) == [(onset, 2, pitch) for onset in (0, 4) for pitch in (60, 64, 48)]
    assert score.pauses["quarter"].tolist() == [4]


@settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.tuples(st.integers(0, 999), st.sampled_from(["", "0", "-1", "nan", "#a", "99999"])),
        min_size=1,
        max_size=5,
    )
)
def test_wrong_attributes_give_a_score_or_an_error(read, changes):
    pieces = re.split('"', PIECE)
    for place, value in changes:
        pieces[place % (len(pieces) // 2) * 2 + 1] = value
    with suppress(PhraseError):
        assert read('"'.join(pieces)).notes["duration_quarter"].min() > 0
