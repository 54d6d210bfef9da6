from io import BytesIO
from pathlib import Path

import mido
import numpy as np
import pytest
import score_files as sf
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import image
from plan_files import DUET

import phrase
from phrase._casting.general_midi import PROGRAMS as READ_AS
from phrase._export.channels import PROGRAMS, _addresses
from phrase_corpus.instruments import INSTRUMENTS

SCORES = Path(__file__).parents[3] / "scores"


@pytest.fixture
def export(tmp_path):
    def export(content, suffix=".mid", **options):
        score = tmp_path / "score"
        score.write_bytes(content if isinstance(content, bytes) else content.encode())
        return phrase.perform(
            score, tmp_path / f"out{suffix}", **options
        ), tmp_path / f"out{suffix}"

    return export


def timed(path, kind, **wanted):
    now, found = 0.0, []
    for message in mido.MidiFile(path):
        now += message.time
        if message.type == kind and all(getattr(message, k) == v for k, v in wanted.items()):
            found.append((now, message))
    return found


def by_key(notes):
    return sorted(notes, key=lambda note: (note.instrument, round(note.pitch), note.onset_s))


def test_every_instrument_has_its_program():
    assert PROGRAMS.keys() == INSTRUMENTS.keys()
    assert {name for name in PROGRAMS if READ_AS[PROGRAMS[name]] != name} == {
        *("drums", "bass-clarinet", "contrabassoon"),
        *("violins", "violas", "cellos", "basses"),  # which their tracks' names tell apart
    }


@pytest.mark.parametrize("score", sorted(SCORES.glob("*.musicxml")), ids=lambda path: path.stem)
def test_midi_reads_back_with_the_same_times_levels_and_bars(export, score):
    performance, path = export(score.read_bytes())
    played, read = by_key(performance.notes()), by_key(phrase.perform(path, style="exact").notes())
    assert [(n.instrument, round(n.pitch)) for n in read] == [
        (n.instrument, n.pitch) for n in played
    ]
    assert [n.onset_s for n in read] == pytest.approx([n.onset_s for n in played], abs=0.001)
    assert (
        np.median([abs(a.offset_s - b.offset_s) for a, b in zip(read, played, strict=True)]) < 0.001
    )
    assert np.ptp([a.level_db - b.level_db for a, b in zip(read, played, strict=True)]) < 1.2
    assert (
        max(abs(a.onset_quarter - b.onset_quarter) for a, b in zip(read, played, strict=True)) < 1
    )


def test_slurs_overlap_and_parts_are_named_and_seated(export):
    performance, path = export(DUET, style="exact", instruments={"Piano": "cello"})
    joins = [
        [n.join for n in p.notes() if n.instrument == "flute"]
        for p in (performance, phrase.perform(path, style="exact"))
    ]
    assert joins[0] == joins[1]
    assert timed(path, "note_off", note=72)[0][0] == pytest.approx(0.52, abs=0.001)
    assert [track.name for track in mido.MidiFile(path).tracks[1:]] == ["Flute", "Piano"]
    left, right = (message.value for _, message in timed(path, "control_change", control=10))
    assert left < 64 < right


def test_a_hairpin_inside_a_note_is_expression(export):
    bar = sf.dynamic("p") + sf.wedge("crescendo") + sf.note("C5", 4) + sf.wedge("stop")
    content = sf.musicxml([bar, sf.dynamic("f") + sf.note("r", 4)], names=["Oboe"])
    values = [
        m.value for _, m in timed(export(content, style="exact")[1], "control_change", control=11)
    ]
    assert values == sorted(values)
    assert 40 * np.log10(values[-1] / values[0]) == pytest.approx(13.5, abs=0.6)


def test_pedal_bends_and_drums(export):
    piano = [*sf.key(60, 0, 1), *sf.key(64, 1, 2), *sf.key(67, 4, 5)]
    piano += sf.control(0.5, 64, 127) + sf.control(3, 64, 0)
    reed = [
        (0, mido.Message("program_change", program=71, channel=1)),
        *sf.key(70, 0, 4, channel=1),
    ]
    reed += [(2, mido.Message("pitchwheel", pitch=4096, channel=1))]
    _, path = export(sf.midi(piano, reed, sf.key(38, 0, 1, channel=9)), style="exact")
    pedal = timed(path, "control_change", control=64)
    assert [m.value for _, m in pedal] == [127, 0]
    assert pedal[0][0] < timed(path, "note_off", note=60)[0][0]
    assert pedal[1][0] == pytest.approx(1.5, abs=0.001)
    at_s, bend = timed(path, "pitchwheel")[-1]
    assert (at_s, bend.pitch) == (pytest.approx(1, abs=0.03), 4096)
    assert [m.note for _, m in timed(path, "note_on", channel=9)] == [38]


@pytest.mark.parametrize("kinds", [5, 20])
def test_more_than_fifteen_parts_take_more_ports(export, kinds):
    own = [name for name in INSTRUMENTS if READ_AS[PROGRAMS[name]] == name]
    own = [name for name in own if INSTRUMENTS[name].family != "bowed"]  # so many are an orchestra
    names = [own[n % kinds] for n in range(20)]
    content = sf.musicxml(*[[sf.notes("C5 D5", 2)]] * 20, names=names)
    performance, path = export(
        content, instruments={str(n + 1): name for n, name in enumerate(names)}
    )
    read = phrase.perform(path, style="exact").notes()
    assert len({note.part for note in read}) == 20
    assert [n.instrument for n in by_key(read)] == [
        n.instrument for n in by_key(performance.notes())
    ]
    programs = {(m.channel, m.program) for _, m in timed(path, "program_change")}
    assert 9 not in dict(programs)
    assert len(programs) == max(kinds, 15)  # so with few kinds, no channel has two


def test_an_orchestra_of_fourteen_programs_needs_no_channel_for_two(export, caplog):
    caplog.set_level("INFO", "phrase")
    names = "piccolo flute oboe english-horn clarinet bass-clarinet bassoon contrabassoon horn"
    names += " trumpet trombone tuba timpani harp celesta violins violins violas cellos basses"
    cast = {str(n): name for n, name in enumerate(names.split(), 1)}
    path = export(sf.musicxml(*[[sf.note("C4", 4)]] * len(cast)), instruments=cast)[1]
    sounds = {(m.channel, m.program) for _, m in timed(path, "program_change")}
    assert len({program for _, program in sounds}) == 14
    assert len(sounds) == len(dict(sounds))
    assert "share channels" in caplog.text


@given(st.lists(st.none() | st.integers(0, 14), max_size=60))
def test_up_to_fifteen_programs_each_have_channels_of_their_own(programs):
    addresses = list(zip(programs, _addresses(programs), strict=True))
    sounds = {(channel, program) for program, (_, channel) in addresses}
    assert len(sounds) == len(dict(sounds))
    assert all((channel == 9) == (program is None) for channel, program in sounds)
    pitched = [address for program, address in addresses if program is not None]
    assert len(set(pitched)) == len(pitched)


def test_the_score_is_not_written_over(tmp_path):
    (song := tmp_path / "song.mid").write_bytes(content := sf.midi(sf.key(60, 0, 1)))
    with pytest.raises(phrase.PhraseError, match="it is the file being read"):
        phrase.perform(song, song)
    assert song.read_bytes() == content


@pytest.mark.filterwarnings("error")
def test_the_picture_takes_names_as_text_and_gives_a_longer_piece_more_rows(export):
    shapes = []
    for bars in (1, 30):
        parts = [[sf.note(name, 4)] * bars for name in ("C5", "C3")]
        content = sf.musicxml(*parts, names=[r"$\nonsense{$ 笛", "_low"])
        pixels = image.imread(BytesIO(export(content, ".png")[1].read_bytes()))[..., :3]
        shapes.append(pixels.shape)
        blue, orange = (
            np.nonzero(np.abs(pixels - colour).max(2) < 0.02)[0]
            for colour in ([0, 0.447, 0.698], [0.835, 0.369, 0])
        )
        assert min(len(blue), len(orange)) > 3000
        assert blue.mean() < orange.mean()
    assert shapes[1][0] > 1.7 * shapes[0][0]
