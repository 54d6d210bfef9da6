"""Which drum a note plays: by its name, its line, its key and its kit."""

import mido
import pytest
from score_files import DIVISIONS, control, key, midi, musicxml

from phrase._read import read_score
from phrase._values.score import KITS, Mark

ROLL = '<notations><ornaments><tremolo type="single">3</tremolo></ornaments></notations>'


@pytest.fixture
def blows(tmp_path):
    def read(content):
        path = tmp_path / "score"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        score = read_score(path)
        read.notices = score.notices
        return [
            (score.instruments[n["instrument"]], int(n["pitch"]), Mark(int(n["marks"])) & KITS)
            for n in score.notes
        ]

    return read


def hit(line="E4", drum=None, inside=""):
    place = f"<display-step>{line[0]}</display-step><display-octave>{line[1]}</display-octave>"
    which = "" if drum is None else f'<instrument id="I{drum}"/>'
    length = f"<duration>{DIVISIONS}</duration>"
    return f"<note><unpitched>{place}</unpitched>{length}{which}{inside}</note>"


def kit(part, names, keys=(), program=None):
    """A part that strikes each of its named drums once."""
    entry = "".join(
        f'<score-instrument id="I{at}"><instrument-name>{name}</instrument-name></score-instrument>'
        for at, name in enumerate(names)
    )
    entry += "".join(
        f'<midi-instrument id="I{at}"><midi-program>{program + 1}</midi-program>'
        f"<midi-unpitched>{own + 1}</midi-unpitched></midi-instrument>"
        for at, own in enumerate(keys)
    )
    return musicxml([hit("G5", at) for at in range(len(names))], names=[part], entry=entry)


def drum_track(program, keys, before=()):
    change = (0, mido.Message("program_change", channel=9, program=program))
    notes = [event for at, own in enumerate(keys) for event in key(own, at, at + 0.5, channel=9)]
    return midi([*before, change, *notes])


def test_every_name_of_general_midi_is_its_own_key(blows):
    names = (
        "Acoustic Bass Drum,Bass Drum 1,Side Stick,Acoustic Snare,Hand Clap,Electric Snare,"
        "Low Floor Tom,Closed Hi-Hat,High Floor Tom,Pedal Hi-Hat,Low Tom,Open Hi-Hat,Low-Mid Tom,"
        "Hi-Mid Tom,Crash Cymbal 1,High Tom,Ride Cymbal 1,Chinese Cymbal,Ride Bell,Tambourine,"
        "Splash Cymbal,Cowbell,Crash Cymbal 2,Vibraslap,Ride Cymbal 2,Hi Bongo,Low Bongo,"
        "Mute Hi Conga,Open Hi Conga,Low Conga,High Timbale,Low Timbale,High Agogo,Low Agogo,"
        "Cabasa,Maracas,Short Whistle,Long Whistle,Short Guiro,Long Guiro,Claves,Hi Wood Block,"
        "Low Wood Block,Mute Cuica,Open Cuica,Mute Triangle,Open Triangle,Shaker,Jingle Bell,"
        "Bell Tree,Castanets,Mute Surdo,Open Surdo"
    )
    assert blows(kit("Drum Set", names.split(","))) == [("drums", own, 0) for own in range(35, 88)]


@pytest.mark.parametrize(
    ("name", "own", "orchestral"),
    [
        ("Cabasa", 69, False),
        ("Vibraslap", 58, False),
        ("Hi-hat, open", 46, False),
        ("Sleigh Bells", 83, False),
        ("Tamburino", 54, False),
        ("Gran Cassa", 36, True),
        ("Snare Drums", 38, True),
        ("Piatti", 57, True),
        ("Tam-tam", 52, True),
        ("Triangolo", 81, True),
    ],
)
def test_a_part_plays_the_drum_that_it_is_named_after(blows, name, own, orchestral):
    played = blows(musicxml([hit() + hit(inside=ROLL)], names=[name]))
    assert len(played) > 4
    assert set(played) == {("drums", own, Mark.ORCHESTRA_KIT * orchestral)}
    assert not blows.notices


@pytest.mark.parametrize(
    ("name", "lines", "keys"),
    [
        ("Tom-toms", "F5 D5 B4 G4 E4", [50, 48, 45, 43, 41]),
        ("Concert Toms", "A4 C5", [41, 50]),
        ("Bongos", "C5 A4", [60, 61]),
        ("Cymbals &amp; Bass Drum", "E5 F4", [57, 36]),
        ("Percussion", "F4 C5 G5", [36, 38, 42]),
    ],
)
def test_the_lines_of_one_part_are_different_drums(blows, name, lines, keys):
    played = blows(musicxml([hit(line) for line in lines.split()], names=[name]))
    assert [own for _, own, _ in played] == keys


def test_a_drum_that_the_kit_lacks_is_told_of(blows):
    assert blows(musicxml([hit()], names=["Anvil"])) == [("drums", 38, 0)]
    assert any("names no drum" in notice for notice in blows.notices)


def test_the_orchestra_kit_has_its_hi_hats_below_and_timpani_in_their_place(blows):
    keys = [36, 27, 29, 30, 39, 43]
    expected = [("drums", own, Mark.ORCHESTRA_KIT) for own in (36, 42, 46, 51, 85)]
    expected.append(("timpani", 43, 0))
    assert blows(drum_track(48, keys)) == expected
    assert not blows.notices
    names = ["Concert Bass Drum", "Closed Hi-Hat", "Open Hi-Hat", "Ride", "Castanets", "G"]
    assert blows(kit("Percussion", names, keys, 48)) == expected


def test_a_key_that_agrees_with_its_name_is_not_a_kettledrum(blows):
    played = blows(kit("Percussion", ["Tam-tam", "Low Tom"], [52, 45], 48))
    assert [each[:2] for each in played] == [("drums", 52), ("drums", 45)]


def test_yamahas_orchestra_kit_has_no_timpani(blows):
    bank = [(at, message.copy(channel=9)) for at, message in control(0, 0, 127)]
    assert blows(drum_track(48, [36, 42], bank)) == [
        ("drums", 36, Mark.ORCHESTRA_KIT),
        ("drums", 42, 0),
    ]


@pytest.mark.parametrize(
    ("program", "mark"),
    [(0, 0), (3, 0), (24, Mark.ELECTRONIC_KIT), (25, Mark.ANALOG_KIT), (33, Mark.JAZZ_KIT)],
)
def test_a_drum_channels_program_chooses_its_kit(blows, program, mark):
    assert blows(drum_track(program, [38])) == [("drums", 38, mark)]
