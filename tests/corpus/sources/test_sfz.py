import struct
from contextlib import suppress

import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, cents_off, clicks, envelope_db, level_db, span
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.listing import list_sources
from phrase_corpus.sources.sfz_text import read_sfz

NAMES = ("Low C", "high", "other", "gliss", "key noise")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    (folder / "My Samples").mkdir()
    for pitch, name in enumerate(NAMES, 60):
        soundfile.write(folder / "My Samples" / f"{name}.wav", tones.held(pitch, 0.5), RATE)
    return folder


def listed(folder, text, instrument="pipe"):
    (folder / "test.sfz").write_text("<control> default_path=my samples\\\n" + text)
    return list_sources([folder / "test.sfz"], instrument=instrument, preset=None)


def test_includes_definitions_comments_and_windows_paths(folder):
    (folder / "More.inc").write_text("<region>sample=$NAME_X.$EXT key=c#4 // sample=other.wav")
    sources, problems = listed(
        folder,
        """#define $EXT WAV
        #define $NAME other
        #define $NAME_X HIGH
        /* <region> sample=other.wav
        */ <region> sample=low c.$EXT pitch_keycenter=C4 tune=-20
        <group> #include "more.inc" transpose=12
        """,
    )
    assert [(s.name, s.hint.pitch) for s in sources] == [("Low C", 60.2), ("high", 49)]
    assert not problems


def test_a_header_ends_those_beneath_it(folder):
    listed(folder, "<global>a=1 <master>b=2 <group>c=3 a=4 <region>d=5 <master><region> <curve>e=6")
    first, second = read_sfz(folder / "test.sfz").regions
    assert [first.get(name) for name in "abcde"] == ["4", "2", "3", "5", None]
    assert [second.get(name) for name in "abcde"] == ["1", None, None, None, None]


def test_each_sample_comes_once_with_the_dynamic_of_its_velocities(folder):
    sources, _ = listed(
        folder,
        """<group> hivel=50 <region> sample=Low C.wav <region> sample=Low C.wav offset=900
        <group> lovel=100 <region> sample=high.wav
        <group> <region> sample=other.wav hivel=64 <region> sample=other.wav lovel=65""",
    )
    assert [source.dynamic_db for source in sources] == [-14.2, 6.9, None]
    assert sources[0].open().samples == RATE // 2


@pytest.mark.parametrize(
    "region",
    [
        "sample=high.wav trigger=release",
        "sample=*sine",
        "sample=key noise.wav",
        "sample=high.wav on_locc64=127 on_hicc64=127",
        "sample=high.wav key=-1",
        "sample=high.wav end=-1",
        "sample=high.wav pitch_keytrack=0",
        "sample=gliss.wav sw_last=25",
        "sample=gliss.wav locc1=64",
        "sample=high.wav pan=100",
    ],
)
def test_what_is_no_ordinary_note_is_left_out(folder, region):
    sources, problems = listed(folder, f"<region> {region} <region> sample=other.wav pan=-100")
    assert ([source.name for source in sources], problems) == (["other"], [])


def test_offsets_ends_loops_and_decays_are_played(folder):
    cut, looped, decaying = (
        source.open().audio
        for source in listed(
            folder,
            """<region> sample=Low C.wav offset=1000 end=9999
            <group> loop_mode=loop_continuous loop_start=4000 loop_end=13545
            <region> sample=high.wav <region> sample=other.wav ampeg_decay=3.9 ampeg_sustain=0""",
        )[0]
    )
    np.testing.assert_allclose(cut, tones.held(60, 0.5)[1000:10000], atol=1e-4)
    np.testing.assert_array_equal(looped[4000 + 7 * 9546 :][:9546], looped[4000:13546])
    fall_db = level_db(span(decaying, 0.2, 0.4)) - level_db(span(decaying, 1.2, 1.4))
    assert fall_db == pytest.approx(20, abs=0.5)


def test_a_loop_stored_in_the_wav_file_is_used(tmp_path):
    soundfile.write(tmp_path / "a.wav", tones.held(60, 0.5), RATE)
    with (tmp_path / "a.wav").open("ab") as file:
        file.write(b"smpl" + struct.pack("<16I", 60, *[0] * 7, 1, 0, 0, 0, 4000, 6696, 0, 0))
    (tmp_path / "a.sfz").write_text("<region> sample=a.wav")
    audio = list_sources([tmp_path], instrument="pipe", preset=None)[0][0].open().audio
    np.testing.assert_array_equal(audio[4000 + 28 * 2697 :][:2697], audio[4000:6697])


def test_missing_files_and_include_loops_are_named_and_the_rest_go_on(folder):
    (folder / "loop.inc").write_text('#include "loop.inc" <region> sample=high.wav')
    sources, problems = listed(folder, '#include "loop.inc" #include "x" <region> sample=gone.wav')
    assert len(sources) == 1
    for problem, cause in zip(problems, ["in a loop", "x is missing", "gone.wav"], strict=True):
        assert cause in problem


def test_includes_that_multiply_are_bounded(folder, monkeypatch):
    monkeypatch.setattr("phrase_corpus.sources.sfz_text._MOST_INCLUDES", 200)
    for depth in range(20):
        (folder / f"{depth}.inc").write_text(f'#include "{depth + 1}.inc"\n' * 9)
    assert "includes are too many" in listed(folder, '#include "0.inc"')[1][0]


def test_a_folder_imports_through_its_libraries(tmp_path):
    for name in ("lib/Samples/used", "lib/Samples/release", "loose"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / f"{name}.wav", tones.held(50 + len(name), 0.3), RATE)
    (tmp_path / "lib/Programs").mkdir()
    (tmp_path / "lib/Programs/part.sfz").write_text("<region> sample=$DIR/used.wav")
    for name in ("a.SFZ", "b.sfz"):
        (tmp_path / "lib/Programs" / name).write_text(
            '#define $DIR ../Samples\n#include "part.sfz"'
        )
    sources, problems = list_sources([tmp_path], instrument="pipe", preset=None)
    assert ([source.name for source in sources], problems) == (["used", "loose"], [])


def test_drums_come_by_key(folder):
    sources, _ = listed(folder, "<region> sample=high.wav key=38", "drums")
    assert [(source.key, source.open().samples) for source in sources] == [(38, RATE // 2)]


OPCODES = (
    "key lokey hikey lovel hivel offset end loop_start loop_end tune transpose pitch_keycenter"
    " pitch_keytrack ampeg_decay ampeg_sustain ampeg_hold loop_mode sample"
)
VALUES = ["0", "-1", "5", "9999", "1e300", "-1e300", "1e-320", "nan", "", "c4", "$X", "\0"]


@settings(max_examples=120)
@given(st.lists(st.tuples(st.sampled_from(OPCODES.split()), st.sampled_from(VALUES)), max_size=6))
def test_odd_values_give_only_plain_errors(folder, opcodes):
    text = "<region> sample=high.wav key=60 " + " ".join(f"{k}={v}" for k, v in opcodes)
    for instrument in ("pipe", "drums"):
        for source in listed(folder, text, instrument)[0][:2]:
            with suppress(CorpusError):
                assert np.isfinite(source.open().audio).all()


def test_a_real_library_gives_its_notes_and_not_its_effects(data):
    sources, problems = list_sources([data / "notes/flute-sfz"], instrument="flute", preset=None)
    assert (len(sources), problems) == (72, [])
    assert {source.name[:3] for source in sources} == {"nor", "det", "two"}


def sounded(folder, opcodes, instrument="pipe"):
    (source,), problems = listed(folder, f"<region> sample=Low C.wav {opcodes}", instrument)
    assert not problems
    tape = source.open()
    return tape.read(0, tape.samples)


def test_a_new_control_header_forgets_the_default_path(folder):
    sources, problems = listed(folder, "<control> <region> sample=My Samples/high.wav")
    assert ([source.name for source in sources], problems) == (["high"], [])


@pytest.mark.parametrize(("keytrack", "pitch"), [(0, 55), (50, 56), (100, 57)])
def test_a_drum_is_transposed_in_full_however_keys_are_tracked(folder, keytrack, pitch):
    opcodes = f"key=41 pitch_keycenter=39 transpose=-5 pitch_keytrack={keytrack}"
    assert cents_off(sounded(folder, opcodes, "drums"), pitch) == pytest.approx((0, 1), abs=0.5)


def test_a_loop_that_ends_at_0_is_no_loop(folder):
    assert np.array_equal(sounded(folder, "loop_start=0 loop_end=0"), sounded(folder, ""))


@pytest.mark.parametrize(("value", "holds"), [(127, True), (0, False)])
def test_a_controller_can_hold_up_the_envelope(folder, value, holds):
    envelope = "ampeg_decay=0.3 ampeg_sustain=0 ampeg_sustain_oncc20=100"
    audio = sounded(folder, f"{envelope} <control> set_cc20={value}")
    assert (level_db(span(audio, 0.3, 0.4)) > level_db(span(audio, 0.05, 0.1)) - 3) == holds


@settings(max_examples=15, deadline=None, derandomize=True)
@given(start=st.integers(2500, 6000), end=st.integers(11000, 18000))
def test_a_loop_whose_ends_do_not_meet_does_not_click(folder, start, end):
    audio = sounded(folder, f"loop_mode=loop_continuous loop_start={start} loop_end={end}")
    assert len(audio) >= 2 * RATE
    assert clicks(audio) == 0
    assert envelope_db(audio)[100:-100].min() > level_db(audio) - 2
