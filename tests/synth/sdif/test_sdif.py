import os
import struct
from contextlib import suppress
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phrase_synth.sdif import files as sdif
from phrase_synth.sdif.model import ModelError, Resonances, Tracks

HEADER = b"SDIF" + struct.pack(">III", 8, 3, 1)


def matrix(name, rows, width=4):
    cells = np.array(rows, f">f{width}")
    head = name + struct.pack(">III", width, len(rows), cells.shape[-1])
    return head + cells.tobytes() + bytes(-cells.nbytes % 8)


def frame(name, time_s, stream, *matrices):
    body = struct.pack(">diI", time_s, stream, len(matrices)) + b"".join(matrices)
    return name + struct.pack(">I", len(body)) + body


def tracks(time_s, rows, stream=1, width=4):
    return frame(b"1TRC", time_s, stream, matrix(b"1TRC", rows, width))


def modes(rows):
    return frame(b"1RES", 0.25, 3, matrix(b"1RES", rows))


MIXED = b"".join(
    [
        HEADER,
        frame(b"XOWN", 0, 9, matrix(b"XOWN", [[1, 2, 3]])),
        tracks(0, [[7, 440, 0.5, 1], [2, 900, 0.25, 0]]),
        tracks(0, [[7, 100, 0.125]], stream=2, width=8),
        frame(b"1TRC", 0.1, 1, matrix(b"XOWN", [[5]]), matrix(b"1TRC", [[7, 450, 0.5, 2, 99]])),
        modes([[200, 0.5, 3, 0], [0, 1, 1, 0]]),
        tracks(0.25, [[2, 910, 0.25, 0]]),
        tracks(0.5, []),
    ]
)


def test_streams_widths_gaps_and_strange_frames():
    first, second, struck = sdif.decode(MIXED)
    assert first.times_s.tolist() == [0, 0.1, 0.25, 0.5]
    rows = first.points[["track", "frame", "hz"]].tolist()
    assert rows == [(0, 0, 900), (1, 2, 910), (2, 0, 440), (2, 1, 450)]
    assert (second.stream, second.points["amplitude"].tolist()) == (2, [0.125])
    assert (struck.time_s, struck.modes.tolist()) == (0.25, [(200, 3, 0.5, 0.75)])


def test_what_is_written_reads_back():
    models = sdif.decode(MIXED)
    for model, again in zip(models, sdif.decode(sdif.encode(models)), strict=True):
        own, read = (m.points if isinstance(m, Tracks) else m.modes for m in (model, again))
        assert np.allclose(own.tolist(), read.tolist(), atol=1e-6)
        assert (model.stream, model.end_s) == (again.stream, again.end_s)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"RIFF", "not an SDIF"),
        (HEADER, "holds no"),
        (MIXED[:-3], "cut short"),
        (MIXED + bytes(64), "no frame at byte"),
        (HEADER + tracks(0, [[1, np.nan, 1, 0]]), "not a number"),
        (HEADER + tracks(0, [[1, 440]]), "3 columns"),
        (HEADER + tracks(1e9, [[1, 440, 1, 0]]), "limit is 3600"),
        (HEADER + tracks(0, [[1, 440, 0, 0]]), "silent"),
        (HEADER + modes([[440, 1, -1, 0]]), "negative decay"),
        (HEADER + modes([[440, 1, 1, 0]]) * 1001, "1000 models"),
        (HEADER + frame(b"1TRC", 0, 1, b"1TRC" + struct.pack(">III", 4, 2**31, 4)), "does not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused(content, cause):
    with pytest.raises(ModelError, match=cause):
        sdif.decode(content)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.sdif").open("wb") as stream:
        stream.write(MIXED)
        stream.truncate(sdif.MOST_BYTES + 1)
    with pytest.raises(ModelError, match="64 MB"):
        sdif.read(tmp_path / "huge.sdif")


@pytest.mark.filterwarnings("error")
@settings(max_examples=300)
@given(st.dictionaries(st.integers(0, len(MIXED) - 1), st.integers(0, 255), max_size=4))
def test_damage_is_refused_or_harmless(damage):
    with suppress(ModelError):
        models = sdif.decode(bytes(damage.get(at, byte) for at, byte in enumerate(MIXED)))
        assert all(np.isfinite(model.end_s) for model in models)


@cache  # the class must outlive its files
def mended(reader):
    class Reader(reader):
        def add_predefined_frametype(self, signature):
            """pysdif3 1.0.1 calls this with the wrong type on any file that starts with 1TRC."""

    return Reader


def test_an_independent_reader_opens_our_files(tmp_path):
    if not os.environ.get("PHRASE_NEEDS_PYSDIF"):
        pytest.importorskip("pysdif")
    import pysdif

    models, path = sdif.decode(MIXED), tmp_path / "ours.sdif"
    assert {type(model) for model in models} == {Tracks, Resonances}
    path.write_bytes(sdif.encode(models))
    found = {
        (frame.signature, frame.id, frame.time): [m.get_data().copy() for m in frame]
        for frame in mended(pysdif.SdifFile)(str(path))
    }
    assert len(found) == 6
    assert np.allclose(found[b"1TRC", 1, 0.1], [[[3, 450, 0.5, 2]]])
    assert np.allclose(found[b"1RES", 3, 0.25], [[[200, 0.5, 3, 0]]])
    path.write_bytes(sdif.encode(models[-1:]))
    assert [frame.signature for frame in pysdif.SdifFile(str(path))] == [b"1RES"]


def test_ircams_resonance_frames_hold_bandwidths():
    matrix = struct.pack(">4sIII6f", b"1RES", 4, 1, 6, 440, 0.5, 2, 99, 0, 0)
    frame = struct.pack(">diI", 0, 0, 1) + matrix
    (model,) = sdif.decode(struct.pack(">4sIII4sI", b"SDIF", 8, 3, 1, b"1REB", len(frame)) + frame)
    assert model.modes["decay_per_s"] == pytest.approx([2 * np.pi])
    assert model.modes["hz"] == [440]
