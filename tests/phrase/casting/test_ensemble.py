"""Who plays: soloists or sections, as a conductor would have it."""

import mido
import pytest
from score_files import key, midi, musicxml, note, notes, words

import phrase
from phrase._casting import cast
from phrase._read import read_score
from phrase._values.score import Mark
from phrase_corpus.instruments import INSTRUMENTS

QUARTET = ["Violin I", "Violin II", "Viola", "Violoncello"]
SOLOISTS, SECTIONS = (
    ["violin", "violin", "viola", "cello"],
    ["violins", "violins", "violas", "cellos"],
)
WINDS = ["Oboe 1", "Oboe 2", "Horn 1", "Horn 2"]
SUNG = "<lyric><text>la</text></lyric>"


@pytest.fixture
def casting(tmp_path):
    def casting(parts, title="", users=(), choices=None):
        """`parts` is names, or maps them to their bars."""
        parts = parts if isinstance(parts, dict) else {name: [note("C4", 4)] for name in parts}
        text = musicxml(*parts.values(), names=list(parts))
        text = text.replace("<part-list>", f"<movement-title>{title}</movement-title><part-list>")
        (tmp_path / "score.xml").write_text(text, "utf-8")
        return cast(read_score(tmp_path / "score.xml"), INSTRUMENTS, choices or {}, users)

    return casting


def playing(score, part=None):
    own = score.notes if part is None else score.notes[score.notes["part"] == part]
    return [score.instruments[index] for index in own["instrument"]]


def marked(score, mark, part):
    return [
        bool(marks & mark) for marks in score.notes["marks"][score.notes["part"] == part].tolist()
    ]


@pytest.mark.parametrize(
    ("parts", "title", "wanted"),
    [
        (QUARTET, "", SOLOISTS),
        ([*QUARTET, "Clarinet"], "", [*SOLOISTS, "clarinet"]),
        ([*QUARTET, "Piano"], "", [*SOLOISTS, "piano"]),
        ([*QUARTET, "Contrabass"], "String Quintet in G", [*SOLOISTS, "double-bass"]),
        ([*QUARTET, "Horn 1", "Horn 2"], "Sextett", [*SOLOISTS, "horn", "horn"]),
        (
            [*QUARTET, "Contrabass", "Clarinet", "Horn", "Bassoon"],
            "",
            [*SOLOISTS, "double-bass", "clarinet", "horn", "bassoon"],
        ),
        ([*QUARTET, "Contrabass"], "Serenade", [*SECTIONS, "basses"]),
        (QUARTET, "Sinfonia for strings", SECTIONS),
        (["Violins I", "Violins II", "Violas", "Cellos"], "", SECTIONS),
        (QUARTET + WINDS, "", [*SECTIONS, "oboe", "oboe", "horn", "horn"]),
        ([*QUARTET, "Oboi", "2 Corni"], "", [*SECTIONS, "oboe", "horn"]),
        ([*QUARTET, "Trumpet", "Timpani"], "", [*SECTIONS, "trumpet", "timpani"]),
        (["Violino principale", *QUARTET], "", ["violin", *SECTIONS]),
        (["Violin", *QUARTET, "Contrabass"], "", ["violin", *SECTIONS, "basses"]),
        ([*QUARTET[:3], "Continuo", *WINDS[:2]], "", [*SECTIONS, "oboe", "oboe"]),
        (["Voice", "Piano"], "", ["voice", "piano"]),
        (["Soprano", "Tenor", "Piano"], "", ["voice", "voice", "piano"]),
        (["Soprano", "Alto", "Tenor", "Bass"], "", ["choir"] * 4),
        (["Soprano solo", "Soprano", "Alto", "Tenor"], "", ["voice", *["choir"] * 3]),
    ],
)
def test_a_score_is_cast_by_its_company(parts, title, wanted, casting):
    assert playing(casting(parts, title)) == wanted


def test_an_operas_characters_are_soloists_and_a_staff_of_sung_chords_is_a_choir(casting):
    trio = {name: [note("C4", 4, inside=SUNG)] for name in ("Susanna", "Conte", "Basilio")}
    assert playing(casting(trio)) == ["voice"] * 3
    assert set(playing(casting({"Voice": [notes("C4 +E4 D4 +F4", 2)]}))) == {"choir"}


def test_a_solo_lasts_until_tutti_or_else_until_a_rest(casting):
    bar, rest = note("C5", 4), note("r", 4)
    parts = {name: [bar] * 4 for name in QUARTET + WINDS}
    parts["Violin I"] = [bar, words("Solo") + bar, bar, words("tutti") + bar]
    parts["Viola"] = [words("solo") + bar, bar, rest, bar]
    score = casting(parts)
    assert playing(score, 0) == ["violins", "violin", "violin", "violins"]
    assert playing(score, 2) == ["viola", "viola", "violas"]


def test_a_divided_section_shares_its_players_and_a_double_stop_does_not(casting):
    chord = notes("C4 +E4", 4)
    parts = {name: [note("C4", 4)] * 3 for name in QUARTET}
    parts["Viola"] = [chord, words("div.") + chord, words("non div.") + chord]
    assert marked(casting(parts), Mark.DIVIDED, 2) == [False, False, True, True, False, False]


def test_a_2_doubles_a_shared_staff_alone(casting):
    bars = [words("a 2") + note("C5", 4), notes("C5 +E5", 4), words("1.") + note("C5", 4)]
    score = casting({"Flutes 1, 2": bars, "Oboe 1": bars})
    assert marked(score, Mark.DOUBLED, 0) == [True, False, False, False]
    assert not any(marked(score, Mark.DOUBLED, 1))


def test_a_users_own_soloist_and_a_named_instrument_outrank_the_section(casting):
    assert playing(casting(QUARTET + WINDS, users=["cello"]))[2:4] == ["violas", "cello"]
    assert playing(casting(QUARTET + WINDS, choices={"1": "violin"}))[:2] == ["violin", "violins"]


def test_a_sections_tremolo_is_one_note_and_a_soloists_is_its_strokes(casting):
    tremolo = note("A4", 4, notations='<ornaments><tremolo type="single">3</tremolo></ornaments>')
    score = casting({"Violins": [tremolo], "Cello": [tremolo]})
    assert score.notes["duration_quarter"][score.notes["part"] == 0].tolist() == [4]
    assert marked(score, Mark.TREMOLO, 0) == [True]
    assert len(playing(score, 1)) == 32


def test_an_orchestra_in_a_midi_file_has_sections_too(tmp_path):

    def track(channel, program):
        change = mido.Message("program_change", program=program, channel=channel)
        return [(0, change), *key(60, 0, 1, channel=channel)]

    for programs, wanted in (([40, 40, 41, 42], SOLOISTS), ([40, 40, 41, 42, 47], SECTIONS)):
        (tmp_path / "a.mid").write_bytes(midi(*(track(*each) for each in enumerate(programs))))
        played = phrase.perform(tmp_path / "a.mid", style="exact").notes()
        assert [each.instrument for each in played][:4] == wanted


def test_real_scores_are_cast_as_their_composers_meant(data):
    def instruments(path):
        score = cast(read_score(path, repeats=False), INSTRUMENTS, {})
        return set(playing(score))

    folder = data / "scores"
    fifth = instruments(folder / "orchestra" / "Beethoven_Op.67_1.mxl")
    assert fifth >= {*SECTIONS, "basses"}
    assert not fifth & set(SOLOISTS)
    assert instruments(folder / "orchestra" / "Brahms_Op.45_1.mxl") >= {"choir", "violas", "cellos"}
    assert instruments(folder / "quartets" / "sq7108150.mxl") == set(SOLOISTS)
    assert instruments(folder / "songs" / "lc5093434.mxl") == {"voice", "piano"}
