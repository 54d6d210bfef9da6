"""Write tiny SF2 and SF3 sound fonts."""

import io
import struct
from dataclasses import dataclass

import numpy as np
import soundfile
from hearing import RATE

_OPERATORS = {
    "start": 0,
    "pan": 17,
    "decay": 36,
    "sustain": 37,
    "instrument": 41,
    "keys": 43,
    "velocities": 44,
    "semitones": 51,
    "sample": 53,
    "looped": 54,
    "cents_a_key": 56,
}


@dataclass
class Sample:
    name: str
    audio: np.ndarray
    root: int
    loop: tuple = (0, 0)
    side: int = 1  # 1 is mono, 2 right and 4 left


def _chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + b"\0" * (len(data) % 2)


def _zones(zones):
    bags = generators = b""
    for zone in [*zones, {}]:
        bags += struct.pack("<HH", len(generators) // 4, 0)
        for name, value in zone.items():
            amount = value[0] | value[1] << 8 if isinstance(value, tuple) else value
            generators += struct.pack("<Hh", _OPERATORS[name], amount)
    return bags, generators + bytes(4)


def font(samples, presets, *, compressed=False):
    """`presets` are (bank, program, name, zones), and a zone is a dict of generators."""
    audio = headers = b""
    for sample in samples:
        if compressed:
            stream = io.BytesIO()
            soundfile.write(stream, sample.audio, RATE, format="OGG")
            data, start, origin = stream.getvalue(), len(audio), 0
        else:
            data = (sample.audio * 32767).astype("<i2").tobytes()
            start = origin = len(audio) // 2
        audio += data
        ends = start, len(audio) // (1 if compressed else 2), *(origin + at for at in sample.loop)
        kind = sample.side | 16 * compressed
        headers += struct.pack(
            "<20s5IBbHH", sample.name.encode(), *ends, RATE, sample.root, 0, 0, kind
        )
    listed, instruments, zones = b"", b"", []
    for index, (bank, program, name, own) in enumerate([*presets, (0, 0, "EOP", [])]):
        listed += struct.pack("<20s3H12x", name.encode(), program, bank, index)
        instruments += struct.pack("<20sH", name.encode(), len(zones))
        zones += own
    tables = zip(
        (b"phdr", b"pbag", b"pgen", b"inst", b"ibag", b"igen", b"shdr"),
        (
            listed,
            *_zones({"instrument": index} for index in range(len(presets))),
            instruments,
            *_zones(zones),
            headers + bytes(46),
        ),
        strict=True,
    )
    sound = _chunk(b"LIST", b"sdta" + _chunk(b"smpl", audio))
    rest = _chunk(b"LIST", b"pdta" + b"".join(_chunk(*table) for table in tables))
    return _chunk(b"RIFF", b"sfbk" + sound + rest)
