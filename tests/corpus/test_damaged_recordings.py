"""Recordings with bad packets, bad tags, a lost end or several sound tracks."""

import mmap
import os

import av
import numpy as np
import pytest
import soundfile
import tones
from hearing import RATE, level_db
from hypothesis import given, settings
from hypothesis import strategies as st

import phrase
from phrase_corpus import containers, long_audio
from phrase_corpus.errors import CorpusError
from phrase_corpus.long_audio import open_long_audio
from phrase_corpus.store.reader import Corpus

TUNE = [60, 62, 65, 67, 64, 69, 72, 71]
ONSETS_S = 1 + 0.8 * np.arange(len(TUNE))
TAKE = tones.padded(np.concatenate([tones.held(p, 0.8, noise=0.002) for p in TUNE]), 1).astype("f4")
#: Steady, so that a place in the file is a time; and never alike twice, so that a slip shows.
SWEEP = (0.3 * np.sin(2 * np.pi * np.cumsum(np.linspace(200, 900, 8 * RATE)) / RATE)).astype("f4")

CODECS = {
    **{"m4a": "aac", "aac": "aac", "mka": "aac", "mov": "alac", "webm": "libopus"},
    **dict.fromkeys(("flac", "ogg", "mp3", "wav", "aiff")),
}


def encode(path, *takes, title=""):
    if not (codec := CODECS[path.suffix[1:]]):
        soundfile.write(path, takes[0], RATE)
        return path
    index_first, short_clusters = {"movflags": "faststart"}, {"cluster_time_limit": "500"}
    options = {".m4a": index_first, ".mov": index_first, ".aac": {}}.get(
        path.suffix, short_clusters
    )
    with av.open(str(path), "w", container_options=options) as file:
        file.metadata["title"] = title
        tracks = [file.add_stream(codec, rate=48000 if codec == "libopus" else RATE) for _ in takes]
        for track in tracks:
            track.metadata.update(title=title, handler_name=title)
        for track, audio in zip(tracks, takes, strict=True):
            frame = av.AudioFrame.from_ndarray(audio[None], "flt", "mono")
            frame.sample_rate, frame.pts = RATE, 0
            file.mux([*track.encode(frame), *track.encode(None)])
    return path


def packet_at(path, seconds):
    with av.open(str(path)) as file:
        packet = next(p for p in file.demux() if p.pts * p.time_base >= seconds)
        return packet.pos, packet.size


def spoil(path, at, size):
    content = path.read_bytes()
    path.write_bytes(content[:at] + bytes(size) + content[at + size :])


def add(folder, *, labelled=False):
    if labelled:
        rows = (f"{at_s},{at_s + 0.8},{p}\n" for at_s, p in zip(ONSETS_S, TUNE, strict=True))
        (folder / "take.csv").write_text("onset_s,offset_s,pitch\n" + "".join(rows))
    db = folder / ".own.db"
    done = phrase.add_recordings(db, folder, instrument="pipe", kind="sustained", jobs=1)
    with Corpus(db) as corpus:
        return done, corpus.notes("pipe")


def is_alike(tape, whole, start_s):
    ours, wanted = (t.read(int(start_s * RATE), int((start_s + 1) * RATE)) for t in (tape, whole))
    # Matroska rounds times to 1 ms, which moves a sweep's phase but not its spectrum.
    ours, wanted = (np.abs(np.fft.rfft(each * np.hanning(len(each)))) for each in (ours, wanted))
    return level_db(ours - wanted) < level_db(wanted) - 35


@pytest.mark.parametrize("suffix", ["m4a", "mov", "webm"])
def test_tags_that_are_not_utf_8_do_no_harm(tmp_path, suffix):
    path = encode(tmp_path / f"take.{suffix}", SWEEP[:RATE], title="Etude in e")
    content = path.read_bytes()
    assert b"Etude in e" in content
    path.write_bytes(content.replace(b"Etude in e", "Étude in é".encode("latin-1")))
    assert open_long_audio(path).samples == pytest.approx(RATE, abs=1024)


@pytest.mark.parametrize("suffix", ["m4a", "aac", "mov", "webm"])
def test_a_recording_is_whole_where_mapping_a_file_rewinds_it(tmp_path, monkeypatch, suffix):
    def map_as_windows(descriptor, *arguments, **options):
        os.lseek(descriptor, 0, os.SEEK_SET)
        return mmap.mmap(descriptor, *arguments, **options)

    def decoded():
        return np.concatenate([block.audio for block in containers.blocks(path)])

    path = encode(tmp_path / f"take.{suffix}", np.tile(TAKE, 2))
    whole = decoded()
    assert len(whole) >= 2 * len(TAKE)
    monkeypatch.setattr(containers, "mmap", map_as_windows)
    assert np.array_equal(decoded(), whole)


@pytest.mark.parametrize("default", [0, 1])
def test_the_default_sound_track_is_taken(tmp_path, default):
    pitches = 60, 67
    path = encode(tmp_path / "take.mov", *(tones.held(p, 1).astype("f4") for p in pitches))
    content = bytearray(path.read_bytes())
    for track, header in enumerate((content.index(b"tkhd"), content.rindex(b"tkhd"))):
        content[header + 7] = 2 + (track == default)  # the lowest flag enables a track
    path.write_bytes(content)
    assert add(tmp_path)[1]["pitch"] == pytest.approx([pitches[default]], abs=0.05)


@pytest.mark.parametrize("labelled", [False, True])
def test_a_bad_packet_costs_only_its_own_note(tmp_path, labelled):
    path = encode(tmp_path / "take.m4a", TAKE)
    spoil(path, *packet_at(path, 3.8))
    done, notes = add(tmp_path, labelled=labelled)
    assert np.rint(notes["pitch"]).tolist() == TUNE[:3] + TUNE[4:]
    assert notes["onset_s"] == pytest.approx(np.delete(ONSETS_S, 3), abs=0.06)
    assert "take.m4a: damaged at 0:03.8" in done.notices[0]
    assert "the notes that the damage touches are left out" in done.notices[0]


@pytest.mark.parametrize("labelled", [False, True])
def test_a_file_cut_short_keeps_its_whole_notes(tmp_path, labelled):
    path = encode(tmp_path / "take.m4a", TAKE)
    path.write_bytes(path.read_bytes()[: packet_at(path, 4.6)[0] + 10])
    done, notes = add(tmp_path, labelled=labelled)
    assert np.rint(notes["pitch"]).tolist() == TUNE[:4]
    assert "take.m4a: cut short at 0:04.6" in done.notices[0]


def test_a_file_cut_short_is_aligned_with_the_start_of_its_score(tmp_path):
    path = encode(tmp_path / "take.flac", TAKE)
    path.write_bytes(path.read_bytes()[: packet_at(path, 4.6)[0] + 10])
    (tmp_path / "take.abc").write_text("X:1\nL:1/4\nK:C\nCDFG|EAcB|")
    assert np.rint(add(tmp_path)[1]["pitch"]).tolist() == TUNE[:4]


@pytest.mark.parametrize("suffix", CODECS)
def test_every_format_tells_a_whole_file_from_one_cut_short(tmp_path, suffix):
    path = encode(tmp_path / f"take.{suffix}", SWEEP)
    whole = open_long_audio(path)
    assert whole.damage.notice() == ""
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    tape = open_long_audio(path)
    assert tape.damage.cut_s == pytest.approx(tape.samples / RATE, abs=0.001)
    assert 4 < tape.damage.cut_s < 7
    assert is_alike(tape, whole, 2.5)


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize("suffix", ["m4a", "aac", "mka", "webm", "flac", "ogg", "mp3"])
def test_what_follows_a_gap_stays_in_time(tmp_path, monkeypatch, suffix, long):
    hiss = 0.003 * np.random.default_rng(0).standard_normal(len(SWEEP)).astype("f4")
    path = encode(tmp_path / f"take.{suffix}", SWEEP + hiss)
    whole = open_long_audio(path)
    spoil(path, path.stat().st_size * 2 // 5, 900)
    monkeypatch.setattr(long_audio, "_HELD_S", 1 if long else 100)
    tape = open_long_audio(path)
    assert tape.damage.gaps_s and tape.damage.cut_s is None
    assert is_alike(tape, whole, tape.damage.gaps_s[0][0] - 1.1)
    assert is_alike(tape, whole, 6.8)


@pytest.fixture(scope="module")
def m4a(tmp_path_factory):
    return encode(tmp_path_factory.mktemp("whole") / "take.m4a", SWEEP[: 3 * RATE])


@settings(max_examples=20)
@given(st.lists(st.floats(0, 2.8), min_size=1, max_size=5))
def test_any_bad_packets_leave_the_length_as_it_was(m4a, times_s):
    (path := m4a.with_name("bad.m4a")).write_bytes(m4a.read_bytes())
    for at_s in times_s:
        spoil(path, *packet_at(m4a, at_s))
    tape = open_long_audio(path)
    assert tape.samples == open_long_audio(m4a).samples
    for at_s in times_s:  # the packet starts within 1024 samples of that time
        assert any(start_s - 0.024 <= at_s <= end_s for start_s, end_s in tape.damage.gaps_s)


def test_a_file_with_no_good_packet_is_refused(tmp_path):
    path = encode(tmp_path / "take.m4a", SWEEP[:RATE])
    start = path.read_bytes().index(b"mdat") + 4
    spoil(path, start, path.stat().st_size - start)
    with pytest.raises(CorpusError, match="damaged"):
        open_long_audio(path)
