import pytest
from score_files import musicxml, note

from phrase._casting import cast, instrument_named
from phrase._casting.catalogue import CATALOGUE, SECTIONS
from phrase._casting.general_midi import PROGRAMS
from phrase._casting.identify import Label, identify
from phrase._errors import PhraseError
from phrase._read import read_score
from phrase_corpus.instruments import INSTRUMENTS


@pytest.fixture
def band(tmp_path):
    def band(*names):
        path = tmp_path / "band.xml"
        path.write_text(musicxml(*[[note("C4")]] * len(names), names=names), encoding="utf-8")
        return read_score(path)

    return band


def playing(score):
    return [score.instruments[index] for index in score.notes["instrument"]]


@pytest.mark.parametrize(
    ("name", "instrument"),
    {
        "Violin I": "violin",
        "2nd Violins": "violin",
        "Vln. II": "violin",
        "Violoncello": "cello",
        "Bratsche": "viola",
        "Corno inglese": "english-horn",
        "Cor anglais": "english-horn",
        "2 Corni in Es": "horn",
        "Hörner in F": "horn",
        "Cl. in B♭": "clarinet",
        "Bass Clarinet in Bb": "bass-clarinet",
        "Bass Trombone": "trombone",
        "Bassoon 2": "bassoon",
        "Bass Drum": "drums",
        "Steel Drums": "steel-drums",
        "Alto Sax": "saxophone",
        "Petite flûte": "piccolo",
        "Piccolo Trumpet": "trumpet",
        "Cornet in A": "cornet",
        "Kontrabaß": "double-bass",
        "Singstimme\nVoice": "voice",
        "Mezzo-soprano": "voice",
        "": None,
        "Part 1": None,
    }.items(),
)
def test_a_part_is_known_by_its_name(name, instrument):
    assert identify([Label(name)]) == [instrument]


@pytest.mark.parametrize(
    ("company", "instrument"),
    [
        (["Soprano", "Alto", "Tenor"], "choir"),
        (["Violin", "Viola", "Cello"], "double-bass"),
        (["Violin", "Soprano", "Alto", "Tenor"], "choir"),
        (["Guitar", "Drums"], "bass-guitar"),
        (["Cornet", "Euphonium"], "tuba"),
        (["Piano"], "voice"),
    ],
)
def test_bass_depends_on_its_company(company, instrument):
    assert identify([Label(name) for name in [*company, "Bass"]])[-1] == instrument


@pytest.mark.parametrize(
    ("label", "instrument"),
    [
        (Label("Voice", program=68), "voice"),
        (Label("Baritone", program=70), "voice"),
        (Label("Alto", program=41), "viola"),
        (Label("Bass", program=33), "bass-guitar"),
        (Label("Solo", sound="wind.reed.clarinet.bass"), "bass-clarinet"),
        (Label("Solo", sound="brass.french-horn"), "horn"),
        (Label("Solo", sound="strings.violin"), "violin"),
        (Label("Solo", sound="keyboard.organ.pipe"), "organ"),
        (Label("Solo", sound="drum.timpani"), "timpani"),
        (Label("Solo", abbreviation="Ob."), "oboe"),
        (Label("Percussion", program=9), "glockenspiel"),
        (Label(program=57), "trombone"),
    ],
)
def test_other_clues_fill_in_for_the_name(label, instrument):
    assert identify([label]) == [instrument]


def test_every_program_and_every_name_has_a_built_in_stand_in():
    assert len(PROGRAMS) == 128 and "drums" not in PROGRAMS
    assert {*PROGRAMS, *INSTRUMENTS} <= {*CATALOGUE, *SECTIONS.values()}
    for name, (nearest, aliases) in CATALOGUE.items():
        assert name in INSTRUMENTS or nearest in INSTRUMENTS
        for alias in filter(None, [name, *aliases.split(",")]):
            assert instrument_named(alias) == name
        for _ in CATALOGUE:
            nearest = nearest and CATALOGUE[nearest][0]
        assert not nearest


def test_a_missing_instrument_takes_the_nearest_with_one_notice(band):
    score = cast(band("Cornet 1", "Cornet 2", "Oboe", ""), INSTRUMENTS, {})
    assert playing(score) == ["trumpet", "trumpet", "oboe", "piano"]
    assert score.notices == (
        "Cornet 1, Cornet 2: no cornet in the corpus, so trumpet plays instead",
    )


def test_an_unknown_name_is_reported(band):
    score = cast(band("Erhu"), INSTRUMENTS, {})
    assert score.notices == ("Erhu: the file names no known instrument, so piano plays",)


def test_the_users_instruments_are_found_by_part_name_or_alias(band):
    available = [*INSTRUMENTS, "erhu", "French Horn", "bass"]
    score = cast(band("Erhu II", "Corno", "Basset Horn", "Flute"), available, {})
    assert playing(score) == ["erhu", "French Horn", "clarinet", "flute"]
    assert len(score.notices) == 1


def test_any_corpus_can_play_any_score(band):
    assert playing(cast(band("Tuba", "Harp"), ["kazoo"], {})) == ["kazoo", "kazoo"]


def test_choices_by_name_and_number_override_the_choice_for_all(band):
    choices = {"violin ii": "cor anglais", "3": "contrabass", "": "French horn"}
    score = cast(band("Violin I", "Violin II", "Cornet"), INSTRUMENTS, choices)
    assert (playing(score), score.notices) == (["horn", "english-horn", "double-bass"], ())


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"": "clarinnet"}, "unknown instrument 'clarinnet'; did you mean 'clarinet'"),
        ({"": "qqq"}, "`phrase instruments` lists them"),
        ({"Obeo": "flute"}, "no part 'Obeo'; did you mean 'Oboe'"),
        ({"3": "flute"}, "no part '3'; the parts are 1 Oboe, 2 Harp"),
    ],
)
def test_a_wrong_choice_gets_a_suggestion(band, choices, message):
    with pytest.raises(PhraseError, match=f"^band.xml: .*{message}"):
        cast(band("Oboe", "Harp"), INSTRUMENTS, choices)
