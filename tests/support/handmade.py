"""Scores built in memory, and ways to read their performances."""

import numpy as np

from phrase._perform import perform
from phrase._perform.analysis import analyse_score
from phrase._values.score import BAR, NODE, NOTE, PAUSE, SPAN, Part, Score
from phrase_corpus.instruments import INSTRUMENTS


def tune(pitches, lengths=1.0, marks=0, *, start=0.0):
    """Rows of (onset, duration, pitch, marks), one after another. A pitch of None is a rest."""
    pitches = list(pitches)
    lengths = np.broadcast_to(lengths, len(pitches))
    marks = marks if isinstance(marks, list) else [marks] * len(pitches)
    onsets = start + np.cumsum(lengths) - lengths
    return [row for row in zip(onsets, lengths, pitches, marks, strict=True) if row[2] is not None]


def score_of(
    *parts,
    instrument="flute",
    qpm=60.0,
    metre=(4, 4),
    dynamics=(),
    volume=(),
    bend=(),
    pedal=(),
    pauses=(),
    **flags,
):
    """One part for each list of rows. `instrument` is one name, or one for each part."""
    names = (instrument,) * len(parts) if isinstance(instrument, str) else tuple(instrument)
    notes = np.array(
        [
            (part, 0, part, 0, onset, length, pitch, 0.0, int(marks))
            for part, rows in enumerate(parts)
            for onset, length, pitch, marks in rows
        ],
        dtype=NOTE,
    )
    notes.sort(order=["onset_quarter", "part", "voice", "pitch"])
    bar = 4 * metre[0] / metre[1]
    notes["bar"] = notes["onset_quarter"] // bar + 1
    count = int(np.ceil((notes["onset_quarter"] + notes["duration_quarter"]).max() / bar))
    bars = np.array([(i + 1, i * bar, bar, *metre, 0, i == count - 1) for i in range(count)], BAR)
    curves = [np.array(list(nodes), NODE) for nodes in (dynamics, volume, bend)]
    return Score(
        name="handmade",
        parts=tuple(Part(name, *curves, np.array(list(pedal), SPAN)) for name in names),
        instruments=names,
        notes=notes,
        bars=bars,
        tempo_qpm=np.array(qpm if isinstance(qpm, list) else [(0, qpm)], NODE),
        pauses=np.array(list(pauses), PAUSE),
        **flags,
    )


def exactly(score, **quantities):
    """The notation, and only the rules named."""
    named = {name.replace("_", "-"): value for name, value in quantities.items()}
    return perform(score, INSTRUMENTS, style="exact", quantities=named)


def music_of(score, seed=0):
    return analyse_score(score, INSTRUMENTS, seed=seed, as_played=False).music


def curve_at(curves, note, after_s):
    own = slice(curves.first[note], curves.first[note + 1])
    if own.start == own.stop:
        return np.zeros(np.shape(after_s))
    return np.interp(after_s, curves.after_s[own], curves.value[own])


def lengths_s(performance):
    return performance.notes["offset_s"] - performance.notes["onset_s"]


def check_contract(performance):
    """What every later stage relies on."""
    notes = performance.notes
    for column in ("onset_s", "offset_s", "damped_s", "level_db", "volume_db"):
        assert np.isfinite(notes[column]).all()
    assert notes["onset_s"][0] >= 0
    assert (np.diff(notes["onset_s"]) >= 0).all()
    assert (lengths_s(performance) >= 0.01 - 2e-6).all()
    assert (notes["damped_s"] >= notes["offset_s"]).all()
    assert set(notes["phrase"].tolist()) == set(range(1, notes["phrase"].max() + 1))

    by_line = notes[np.argsort(notes["line"], kind="stable")]
    before, after = by_line[:-1], by_line[1:]
    same_line = before["line"] == after["line"]
    same_phrase = before["phrase"] == after["phrase"]
    assert (before["offset_s"] <= after["onset_s"])[same_line].all()
    assert (before["instrument"] == after["instrument"])[same_line].all()
    assert same_line[same_phrase].all()
    sustains = np.array([INSTRUMENTS[name].sustains for name in performance.instruments])
    joined = after["join"] != 0
    assert by_line["join"][0] == 0
    assert np.array_equal(joined, same_phrase & sustains[after["instrument"]])
    assert (before["offset_s"] == after["onset_s"])[joined].all()

    for curves in (performance.swell_db, performance.bend_cents):
        owner = np.repeat(np.arange(len(notes)), np.diff(curves.first))
        assert np.isfinite(curves.value).all()
        assert (curves.after_s >= 0).all()
        assert (np.diff(curves.after_s)[np.diff(owner) == 0] > 0).all()
