"""LilyPond, ABC, kern, MEI and MIDI as people write them, and other programs' files."""

# ruff: noqa: E501

import mido
import pytest
from music21 import converter
from score_files import control, key, midi, rows

import phrase
from phrase._casting.identify import Label, identify
from phrase._read import foreign, read_score

XG_ON, GS_ON = (0x43, 16, 0x4C, 0, 0, 0x7E, 0), (0x41, 16, 0x42, 0x12, 0x40, 0, 0x7F, 0, 0x41)
MEI = "<mei><music><score><section>{}</section></score></music></mei>"
G4 = '<note pname="g" oct="4" dur="4" xml:id="a"/>'


def heard(score):
    return " ".join(
        f"{q:g}:{p:g}" for q, p in sorted(score.notes[["onset_quarter", "pitch"]].tolist())
    )


def players(score):
    return [score.instruments[each] for each in score.notes["instrument"]]


def ly(music):
    return '\\version "2.24.0"\n' + music


def abc(music, header=""):
    return f"X:1\nM:2/4\nL:1/4\n{header}K:C\n{music}"


def layer(content):
    return f'<measure><staff n="1"><layer>{content}</layer></staff></measure>'


def sysex(data, quarter=0):
    return [(quarter, mido.Message("sysex", data=data))]


def program(number, quarter=0):
    return [(quarter, mido.Message("program_change", program=number))]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ly(r'''{ \tempo "Lento" \tempo 4 = 50 \transpose c d { c'4 } }'''), "0:62"),
        (ly(r'''{ \tempo 4 = 50-60 \repeat "volta" 2 { c'1 } }'''), "0:60 4:60"),
        (ly(r"{ c'2 \ottava 1 d' \barNumberCheck 2 e'4 4 }"), "0:60 2:62 4:64 5:64"),
        (ly(r"fn = #(define-music-function (n m) (number? ly:music?) m) { \fn 2 { c'4 } }"), "0:60"),
        (ly(r"x = \partCombine { e'2 } { c'2 } { \x \x }"), "0:60 0:64 2:60 2:64"),
        (ly(r"\parallelMusic a,b { c'1 | e'1 | d'1 | f'1 | } << \a \b >>"), "0:60 0:64 4:62 4:65"),
        (ly(r"\repeat volta 3 { c'2 \alternative { \volta 1,3 { d' } \volta 2 { e' } } }"), "0:60 2:62 4:60 6:64 8:60 10:62"),
        (ly(r"\repeat unfold 2 { c'4 \volta 2 { d' } }"), "0:60 1:60 2:62"),
        (ly(r'\addQuote "x" { g1 } { \cueDuring "x" #UP { r1 } c'"'1 }"), "4:60"),
        (ly(r"\keepWithTag a { \tag a \tag b c'4 \tag b d' }"), "0:60"),
        (ly(r"<< \new Staff { e2 } \new TabStaff { e2 } >>"), "0:52"),
        (ly(r"\new Staff \chordmode { a2:m7 c/g }"), "0:69 0:72 0:76 0:79 2:55 2:60 2:64"),
        (ly('\\language "français" { ré\'4 sib }'), "0:62 1:58"),
        (ly('\\language "english" { f-sharp4 b-flat }'), "0:54 1:58"),
        (ly(r"\paper { a = \b } \score { { c'4 } \midi { \transposition c } }"), "0:48"),
        (abc("P:A\nC2|\nP:B\n|:D2:|", "P:(AB)2A\n"), "0:60 2:62 4:62 6:60 8:62 10:62 12:60"),
        (abc("C[1D:|[2E|F[1G:|[2A|]"), "0:60 1:62 2:60 3:64 4:65 5:67 6:65 7:69"),
        (abc("[K:D exp _b]FB|"), "0:65 1:70"),
        (abc("[K:treble-8]C[K:treble]C|"), "0:48 1:60"),
        (abc("TC2|", "U:T=!tenuto!\n%%MIDI transpose 2\n"), "0:62"),
        (abc("%%MIDI channel 10\n%%MIDI drummap c 38\ncC,,|"), "0:38 1:36"),
        ("T:No number\nL:1/4\nK:G\nF|", "0:66"),
        ("**kern\n*>[A,B,A]\n*>A\n2cP\n*>B\n2dp\n*-", "0:60 2:62 4:60"),
        (MEI.format(layer(G4 + '<beatRpt/><halfmRpt/>') + layer('<note copyof="#a"/>')), "0:67 1:67 2:67 3:67 4:67"),
        (MEI.format(layer(G4).replace("<staff", "<ossia><oStaff/><staff").replace("</staff>", "</staff></ossia>")), "0:67"),
        (midi(sysex(GS_ON) + sysex((0x41, 16, 0x42, 0x12, 0x40, 0x11, 0x16, 0x34, 0)) + key(60, 0, 1)), "0:48"),
        (midi(sysex((0x43, 16, 0x4C, 0, 0, 6, 0x42)) + key(60, 0, 1)), "0:62"),
        (bytes(128) + midi(key(60, 0, 1)) + bytes(40), "0:60"),
        (midi(key(60, 0, 1))[:-4], "0:60"),
        (midi(key(60, 0, 1))[:-1], "0:60"),
    ],
    ids=lambda value: ascii(value)[20:60],
)  # fmt: skip
def test_notes(read, text, expected):
    assert heard(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ly(r'\new Staff { \tempo 4 = 90 \set Staff.midiInstrument = "oboe" c1 \set Staff.midiInstrument = "flute" c1 }'), "oboe flute"),
        (ly(r'\new StaffGroup \with { midiInstrument = "cello" } << \new Staff { c1 } \new Staff { e1 } >>'), "cello cello"),
        (ly(r'\score { { c1 } \midi { \context { \Staff midiInstrument = "tuba" } } }'), "tuba"),
        (abc('V:1 name="Harp"\nc2|\nV:2\nC2|', "%%score {1|2}\n"), "harp harp"),
        (abc("[I:MIDI program 73]c[I:MIDI=program 68]d|"), "flute oboe"),
        ("**kern\t**text\n4c\tla\n*-\t*-", "voice"),
        (midi([(0, mido.MetaMessage("track_name", name="Bass")), *program(0), *key(40, 0, 1)]), "piano"),
        (midi([(0, mido.MetaMessage("track_name", name="Jingle Bells")), *key(60, 0, 1)]), "piano"),
        (midi(sysex(GS_ON) + control(0, 0, 127) + program(48) + key(60, 0, 1)), "strings"),
        (midi(sysex(XG_ON) + sysex((0x43, 16, 0x4C, 8, 0, 7, 2)) + key(38, 0, 1) + program(8, 1) + key(38, 1, 2)), "drums drums"),
        (midi(program(73) + key(60, 0, 1) + sysex((0x7E, 127, 9, 1), 1) + key(60, 2, 3)), "flute piano"),
        (midi(*([(0, mido.MetaMessage("device_name", name=str(n))), *program(n), *key(60, 1, 2)] for n in (73, 58))), "flute tuba"),
    ],
    ids=lambda value: ascii(value)[20:60],
)  # fmt: skip
def test_instruments(read, text, expected):
    assert players(read(text)) == expected.split()


@pytest.mark.parametrize(
    ("music", "block", "qpm"),
    [("", r"\tempo 4. = 50", 75), (r"\tempo 4 = 90", r"\tempo 4 = 50", 90), ("", "", 60)],
)
def test_the_tempo_of_a_midi_block(read, music, block, qpm):
    assert read(ly(rf"\score {{ {{ {music} c1 }} \midi {{ {block} }} }}")).tempo_qpm["value"] == [
        qpm
    ]


def test_master_volume_adds_to_the_channels(read):
    score = read(midi(control(0, 7, 50) + key(60, 0, 2) + sysex((0x7F, 127, 4, 1, 0, 64), 1)))
    assert score.parts[0].volume_db["value"][[0, -1]] == pytest.approx([-12, -24], abs=0.1)


def test_a_tune_is_chosen_by_number_or_title(tmp_path):
    book = tmp_path / "book.abc"
    book.write_text("X:7\nT:The Rose\nK:C\nC|\n\nX:8\nT:The Réel\nK:C\nD|\n")
    assert [heard(read_score(book, tune=t)) for t in (None, 8, "reel")] == ["0:60", "0:62", "0:62"]
    for tune, cause in ((1, "no tune"), ("the", "several")):
        with pytest.raises(phrase.PhraseError, match=f"{cause}.*7 The Rose; 8"):
            phrase.perform(book, tune=tune)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("Violonchelo, Violão, Altviool 2, Skrzypce I, Obój", "cello guitar viola violin oboe"),
        ("Гобой, Скрипка 1, Альт, Бас-кларнет", "oboe violin viola bass-clarinet"),
        ("第1ヴァイオリン, バスクラリネット, ピアノ, 第二小提琴, 低音提琴, 長笛", "violin bass-clarinet piano violin double-bass flute"),
        ("S/A, T/B", "choir choir"),
        ("Women, Men", "choir choir"),
        ("Tpt., Tb.", "trumpet tuba"),
    ],
)  # fmt: skip
def test_part_names(names, expected):
    assert identify([Label(name) for name in names.split(", ")]) == expected.split()


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"%PDF-1.4 ...", "PDF.*MusicXML"), (b"\x0fSIBELIUS\0", "Sibelius.*Export"),
        (b"ENIGMA BINARY FILE", "Finale.*Export"), (b"\x18FICHIER GUITAR PRO v5.00", "Guitar Pro.*install MuseScore"),
    ],
)  # fmt: skip
def test_other_programs_files_are_named(read, monkeypatch, content, said):
    monkeypatch.setattr(foreign.musescore, "installed", list)
    with pytest.raises(phrase.PhraseError, match=said):
        read(content)


def test_scores_made_in_python(tmp_path):
    made = converter.parse("tinyNotation: 4/4 c4 e g2")
    assert [each.pitch for each in phrase.perform(made).notes()] == [60, 64, 67]
    phrase.perform(made, tmp_path / "a.mid")
    assert phrase.plan(mido.MidiFile(tmp_path / "a.mid"), tmp_path / "a.json").notes == 3
    with pytest.raises(phrase.PhraseError, match="not int"):
        phrase.render(3)


@pytest.mark.parametrize("duration", [64, 1], ids=["in those divisions", "in quarters"])
def test_notes_before_the_first_divisions_keep_their_drawn_length(read, duration):
    pitch = "<pitch><step>C</step><octave>4</octave></pitch>"
    early, late = (
        f"<note>{pitch}<duration>{each}</duration><type>quarter</type></note>"
        for each in (duration, 64)
    )
    bar = f"{early}{early}<attributes><divisions>64</divisions></attributes>{late}"
    score = read(
        f'<score-partwise><part><measure number="1">{bar}</measure></part></score-partwise>'
    )
    assert rows(score) == [(0, 1, 60), (1, 1, 60), (2, 1, 60)]
