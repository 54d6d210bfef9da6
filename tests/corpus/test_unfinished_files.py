"""Files whose header has the wrong sizes, and encodings that only FFmpeg reads."""

import struct

import av
import numpy as np
import pytest
import soundfile
from hearing import RATE, level_db

from phrase_corpus import long_audio
from phrase_corpus.audio import read_channels
from phrase_corpus.errors import CorpusError
from phrase_corpus.long_audio import open_long_audio

SWEEP = (0.3 * np.sin(2 * np.pi * np.cumsum(np.linspace(200, 900, 2 * RATE)) / RATE)).astype("f4")
FORMATS = ["WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF"]


def written(path, form, subtype, audio=SWEEP):
    soundfile.write(path, audio, RATE, format=form, subtype=subtype)
    return path.read_bytes()


def is_the_sweep(audio, within_db=-60):
    compared = len(SWEEP) - 4096  # FFmpeg trims the last packet of its own Apple Lossless twice
    return level_db(audio[:compared] - SWEEP[:compared]) < level_db(SWEEP) + within_db


@pytest.mark.parametrize("known", [0, RATE // 2])
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
@pytest.mark.parametrize("form", FORMATS)
def test_sound_past_the_stated_end_is_read(tmp_path, monkeypatch, form, subtype, known):
    path = tmp_path / "take"
    early, whole = written(path, form, subtype, SWEEP[:known]), written(path, form, subtype)
    assert open_long_audio(path).damage.notice() == ""
    path.write_bytes(early + whole[len(early) :])
    assert is_the_sweep(read_channels(path, longest_s=3)[0])
    for held_s in (100, 1):  # in memory, and a stretch at a time
        monkeypatch.setattr(long_audio, "_HELD_S", held_s)
        tape = open_long_audio(path)
        assert tape.samples == len(SWEEP) and is_the_sweep(tape.read(0, tape.samples))
        assert "never wrote its full length" in tape.damage.notice()


@pytest.mark.parametrize("form", ["WAV", "AIFF", "CAF"])
def test_a_size_of_all_ones_means_to_the_end(tmp_path, form):
    content = bytearray(written(path := tmp_path / "take", form, "PCM_16"))
    at, width = content.index(b"SSND" if form == "AIFF" else b"data") + 4, 4 + 4 * (form == "CAF")
    content[at : at + width] = b"\xff" * width
    path.write_bytes(content)
    tape = open_long_audio(path)
    assert is_the_sweep(tape.read(0, tape.samples)) and not tape.damage.notice()


@pytest.mark.parametrize(
    "tail",
    [b"LIST" + struct.pack("<I", 9000) + b"x" * 9000, b"ID3\3" + b"x" * 9000, bytes(9000), b"\1\2"],
    ids=["chunk", "tag", "padding", "stray"],
)
def test_what_else_follows_the_sound_is_not_played(tmp_path, tail):
    (path := tmp_path / "take").write_bytes(written(path, "WAV", "PCM_16") + tail)
    tape = open_long_audio(path)
    assert tape.samples == len(SWEEP) and not tape.damage.notice()


@pytest.mark.filterwarnings("error")
def test_an_impossible_size_prints_no_traceback(tmp_path, capfd):
    content = bytearray(written(path := tmp_path / "take", "W64", "PCM_16"))
    at = content.index(b"data") + 16
    content[at : at + 8] = struct.pack("<q", 2**63 - 1)  # as FFmpeg writes to a pipe
    path.write_bytes(content)
    assert open_long_audio(path).samples == len(SWEEP) and not capfd.readouterr().err


def test_a_header_alone_is_not_called_silent(tmp_path):
    written(tmp_path / "take", "WAV", "PCM_16", SWEEP[:0])
    with pytest.raises(CorpusError, match="only a header"):
        open_long_audio(tmp_path / "take")


def encoded(path, codec):
    with av.open(str(path), "w") as file:
        track = file.add_stream(codec, rate=RATE, layout="mono")
        if codec == "wavpack":
            track.format = "s16p"
        frame = av.AudioFrame.from_ndarray(SWEEP[None], "flt", "mono")
        frame.sample_rate, frame.pts = RATE, 0
        file.mux([*track.encode(frame), *track.encode(None)])
    return path


@pytest.mark.parametrize(
    ("suffix", "codec"),
    [("caf", "alac"), ("caf", "adpcm_ima_qt"), ("wv", "wavpack"), ("avi", "pcm_s16le")],
)
def test_what_libsndfile_refuses_is_decoded(tmp_path, monkeypatch, suffix, codec):
    path = encoded(tmp_path / f"take.{suffix}", codec)
    assert is_the_sweep(read_channels(path, longest_s=3)[0], -25)
    monkeypatch.setattr(long_audio, "_HELD_S", 1)
    tape = open_long_audio(path)
    assert is_the_sweep(np.append(tape.read(0, 70000), tape.read(70000, len(SWEEP))), -25)
    assert not tape.damage.notice()


def test_aac_in_caf_starts_on_time(tmp_path):
    """FFmpeg cannot write one, so its packets are wrapped here."""
    with av.open(str(encoded(tmp_path / "take.m4a", "aac"))) as file:
        packets = [bytes(packet) for packet in file.demux() if packet.size]
        setup = file.streams.audio[0].codec_context.extradata
    decoder = b"\x40\x15" + bytes(11) + bytes([5, len(setup)]) + setup
    stream = bytes([0, 0, 0, 4, len(decoder)]) + decoder
    spare = 1024 * (len(packets) - 1) - len(SWEEP)
    chunks = {
        b"desc": struct.pack(">d4s5I", RATE, b"aac ", 0, 0, 1024, 1, 0),
        b"kuki": bytes([3, 128, 128, 128, len(stream)]) + stream,
        b"pakt": struct.pack(">qqii", len(packets), len(SWEEP), 1024, spare)
        + b"".join(bytes([128 | len(p) >> 7, len(p) & 127]) for p in packets),
        b"data": bytes(4) + b"".join(packets),
    }
    body = b"".join(name + struct.pack(">q", len(data)) + data for name, data in chunks.items())
    (path := tmp_path / "take.caf").write_bytes(b"caff\0\1\0\0" + body)
    tape = open_long_audio(path)
    assert is_the_sweep(tape.read(0, len(SWEEP)), -20) and not tape.damage.notice()


def test_a_compressed_caf_without_its_index_says_so(tmp_path):
    content = (path := encoded(tmp_path / "take.caf", "alac")).read_bytes()
    path.write_bytes(content[: content.rindex(b"pakt") - 100])
    with pytest.raises(CorpusError, match="before its index"):
        open_long_audio(path)
