r"""The notes of a chord in \chordmode, such as c:m7.9-^5/g."""

from __future__ import annotations

import re

from phrase._read.lilypond.pitches import Pitches
from phrase._read.lilypond.tree import Node, kind
from phrase._read.symbols import Head

_SEMITONES = (0, 2, 4, 5, 7, 9, 10)  # of steps 1 to 7: a plain seventh is minor
_KINDS = {"m": {3: -1}, "min": {3: -1}, "aug": {5: 1}, "dim": {3: -1, 5: -1, 7: -1}, "maj": {7: 1}}
_HIGHEST_STEP = 13


def chord_heads(root: Head, specifier: Node | None, pitches: Pitches) -> list[Head]:
    """From the bass up. Chord mode is an octave above the notes' own."""
    parts = list(specifier or ())
    text = "".join(str(part.token) for part in parts if kind(part) != "Note").partition("/")[0]
    added, _, removed = text.lstrip(":").partition("^")
    names = re.findall("[a-z]+", added)
    numbers = [(min(int(n), _HIGHEST_STEP), s) for n, s in re.findall(r"([1-9]\d?)([-+]?)", added)]
    top = numbers[0][0] if numbers and "sus" not in names[:1] else 7 if "maj" in names else 5
    steps = dict.fromkeys([*range(1, top + 1, 2), *(number for number, _ in numbers)], 0)
    for name in names:
        steps |= {step: alter for step, alter in _KINDS.get(name, {}).items() if step in steps}
    steps |= {number: 1 if sign == "+" else -1 for number, sign in numbers if sign}
    left_out = {int(number) for number in re.findall(r"\d{1,2}", removed)}
    if "sus" in names or added == "5":
        left_out.add(3)
        steps |= {} if steps.keys() & {2, 4} or added == "5" else {4: 0}
    if top == _HIGHEST_STEP and "11" not in added:
        left_out.add(11)
    heads = [_head(root, step, steps[step]) for step in sorted(steps.keys() - left_out)]
    for bass in (pitches.read(part) for part in parts if kind(part) == "Note"):
        if not any(part.token == "/+" for part in parts):
            heads = [head for head in heads if (head.midi - bass.midi) % 12]
        octaves = int((root.midi + 11 - bass.midi) // 12)
        heads.insert(0, Head(bass.midi + 12 * octaves, bass.degree + 7 * octaves, bass.alter))
    return heads


def _head(root: Head, step: int, alter: int) -> Head:
    octave, within = divmod(step - 1, 7)
    midi, degree = (
        root.midi + 12 * (octave + 1) + _SEMITONES[within] + alter,
        root.degree + step + 6,
    )
    return Head(midi, degree, midi - Head.spelled(degree, 0).midi)
