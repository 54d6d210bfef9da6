"""Metres, keys, markers and lyrics reach an exported MIDI file. mido reads them back."""

import json

import mido
import pytest
import score_files as sf

import phrase
from phrase._read import read_score
from phrase._values.score import Mark


def signature(fifths, mode="major", metre=""):
    time = "<time><beats>{}</beats><beat-type>{}</beat-type></time>"
    key = f"<key><fifths>{fifths}</fifths><mode>{mode}</mode></key>"
    return f"<attributes>{key}{time.format(*metre.split('/')) if metre else ''}</attributes>"


def sung(name, quarters, *verses, **options):
    """A hyphen after a syllable says that its word goes on."""
    lyrics = "".join(
        f'<lyric number="part1verse{number}">'
        f"<syllabic>{'begin' if text.endswith('-') else 'end'}</syllabic>"
        f"<text>{text.rstrip('-')}</text></lyric>"
        for number, text in enumerate(verses, 1)
        if text
    )
    return sf.note(name, quarters, inside=lyrics, **options)


def letter(text):
    return sf.direction(f"<rehearsal>{text}</rehearsal>")


def meta(quarter, kind, **values):
    return [(quarter, mido.MetaMessage(kind, **values))]


TRILL = "<ornaments><trill-mark/></ornaments>"
VOICE = [
    signature(-3, "minor", "6/8") + sung("G4", 1, "O"),
    sf.OPEN + letter("A") + sung("C5", 1.5, "schö-", "夜") + sung("D5", 1.5, "ne", ""),
    sung("Eb5", 3, "la", notations=TRILL) + sf.close(),
    signature(2, "major", "2/2") + sf.note("r", 2) + letter("Ende") + sung("D5", 2, "ja"),
]
PIANO = [
    signature(-3, "minor", "6/8") + sf.note("r", 1),
    letter("A") + sf.note("C3", 3),
    sf.note("C3", 3),
    signature(2, "major", "2/2") + sf.note("D3", 4),
]
SONG = sf.musicxml(VOICE, PIANO, names=["Voice", "Piano"]).encode()
WHOLE = {
    "time_signature": [(0, "2/8"), (1, "6/8"), (13, "2/2")],
    "key_signature": [(0, "Cm"), (13, "D")],
    "marker": [(1, "A"), (7, "A"), (15, "Ende")],
    "lyrics": [
        (0, "O "),
        (1, "schö"),
        (2.5, "ne "),
        (4, "la "),
        (7, "夜 "),
        (10, "la "),
        (15, "ja "),
    ],
}


@pytest.fixture
def export(tmp_path):
    def export(content, style="exact", **options):
        (score := tmp_path / "score").write_bytes(content)
        phrase.perform(score, tmp_path / "out.mid", style=style, **options)
        return tmp_path / "out.mid"

    return export


def events(path):
    """The track's name, the quarter and the message of each."""
    file = mido.MidiFile(path, charset="utf-8")
    for track in file.tracks:
        tick = 0
        for message in track:
            tick += message.time
            yield track.name, tick / file.ticks_per_beat, message


def sheet(path):
    found = {}
    for _, quarter, message in events(path):
        if message.type in WHOLE:
            values = vars(message)
            said = values.get("text") or values.get("key")
            said = said or "{numerator}/{denominator}".format(**values)
            found.setdefault(message.type, []).append((round(quarter, 2), said))
    return found


def test_all_is_kept_and_a_repeat_takes_the_next_verse(export):
    path = export(SONG)
    assert sheet(path) == WHOLE
    clicks = [m.clocks_per_click for _, _, m in events(path) if m.type == "time_signature"]
    assert clicks[1:] == [36, 48]  # a dotted quarter and a half note


def test_without_repeats_the_first_verse_is_sung(export):
    found = sheet(export(SONG, repeats=False))
    assert "".join(text for _, text in found["lyrics"]) == "O schöne la ja "
    assert found["marker"] == [(1, "A"), (9, "Ende")]


@pytest.mark.parametrize("through_midi", [False, True])
def test_an_excerpt_opens_with_the_signatures_in_force(export, through_midi):
    content = export(SONG).read_bytes() if through_midi else SONG
    assert sheet(export(content, bars=(3, 3))) == {
        "time_signature": [(0, "6/8")],
        "key_signature": [(0, "Cm")],
        "lyrics": [(0, "la ")],
    }


def test_syllables_go_with_their_notes_however_those_are_timed(export):
    found = list(events(export(SONG, style="romantic", seed=3)))
    words = [(name, quarter) for name, quarter, m in found if m.type == "lyrics"]
    assert len(words) == len(WHOLE["lyrics"])
    assert set(words) <= {
        ("Voice", at) for name, at, m in found if m.type == "note_on" and name == "Voice"
    }
    assert any(quarter % 0.5 for _, quarter in words)


def test_a_midi_file_keeps_them_too(export):
    assert sheet(export(export(SONG).read_bytes())) == WHOLE


def test_a_plan_keeps_them_and_needs_none(export, tmp_path):
    direct = export(SONG).read_bytes()
    phrase.plan(tmp_path / "score", plan := tmp_path / "plan.json", style="exact")
    phrase.perform(plan, out := tmp_path / "planned.mid")
    assert out.read_bytes() == direct
    document = json.loads(plan.read_bytes())
    document["sheet"]["keys"][0]["fifths"] = 8
    plan.write_text(json.dumps(document))
    with pytest.raises(phrase.PhraseError, match=r"sheet.keys\[0\].fifths: must be .* -7 to 7"):
        phrase.perform(plan)
    del document["sheet"]
    plan.write_text(json.dumps(document))
    phrase.perform(plan, out)
    assert sheet(out) == {"time_signature": [(0, "1/4"), (1, "3/4")]}


def test_every_key_keeps_its_name(export):
    names = (
        "Cb Gb Db Ab Eb Bb F C G D A E B F# C# Abm Ebm Bbm Fm Cm Gm Dm Am Em Bm F#m C#m G#m D#m A#m"
    )
    keys = [(4 * bar, name) for bar, name in enumerate(names.split())]
    track = [
        e for at, name in keys for e in meta(at, "key_signature", key=name) + sf.key(60, at, at + 4)
    ]
    assert sheet(export(sf.midi(track)))["key_signature"] == keys


def test_a_metre_that_midi_lacks_is_written_by_its_length(export):
    bars = [signature(0, metre="3/3") + sf.note("C4", 4), sf.note("C4", 4)]
    assert sheet(export(sf.musicxml(bars).encode()))["time_signature"] == [(0, "4/4")]


def test_karaoke_words_become_lyrics_and_no_key_is_made_up(export):
    texts = [(0, "@TMy Song"), (0, "@LENGL"), (0, "\\Hel"), (1, "lo")]
    words = [event for quarter, text in texts for event in meta(quarter, "text", text=text)]
    header = meta(0, "text", text="@KMIDI KARAOKE FILE")
    path = export(sf.midi(header, words, sf.key(60, 0, 1) + sf.key(62, 1, 2)))
    assert sheet(path) == {"time_signature": [(0, "4/4")], "lyrics": [(0, "\\Hel"), (1, "lo")]}
    assert mido.MidiFile(path).tracks[0].name == "My Song"


def test_each_singer_reads_back_with_their_own_words(export):
    duet = sf.musicxml([sung("C5", 4, "la")], [sung("C4", 4, "mi")], names=["Soprano", "Tenor"])
    score = read_score(export(duet.encode()))
    assert sf.marked(score, Mark.VOWEL_A) == [True, False]
    assert sf.marked(score, Mark.VOWEL_I) == [False, True]


MEI = """<mei><music><score><scoreDef meter.count="6" meter.unit="8" key.sig="1f">
<staffGrp><staffDef n="1"/></staffGrp></scoreDef><section><measure n="1"><staff n="1"><layer>
<note pname="d" oct="4" dur="4" dots="1"><verse n="1"><syl wordpos="i">Ky</syl></verse></note>
<note pname="e" oct="4" dur="4" dots="1"><verse n="1"><syl wordpos="t">rie</syl></verse></note>
</layer></staff></measure></section></score></music></mei>"""


@pytest.mark.parametrize(
    ("content", "key", "worded"),
    [
        (MEI, "F", True),
        ("**kern\t**text\n*k[b-]\t*\n*M6/8\t*\n4.d\tKy-\n4.e\t-rie\n*-\t*-\n", "F", True),
        ("X:1\nM:6/8\nL:1/8\nK:Dm\nD3E3|", "Dm", False),
        (
            r'\version "2.24.0" { \key d \minor \time 6/8 d4. e }',
            "Dm",
            False,
        ),
    ],
    ids=["mei", "kern", "abc", "lilypond"],
)
def test_other_notations(export, content, key, worded):
    if "version" in content:
        pytest.importorskip("ly")
    expected = {"time_signature": [(0, "6/8")], "key_signature": [(0, key)]}
    words = {"lyrics": [(0, "Ky"), (1.5, "rie ")]} if worded else {}
    assert sheet(export(content.encode())) == expected | words
