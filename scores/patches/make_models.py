"""Make this folder's SDIF models from phrase's own renders: python scores/patches/make_models.py"""

import tempfile
from pathlib import Path

import mido
import numpy as np

import phrase
from phrase._cli import run
from phrase_synth.sdif import files
from phrase_synth.sdif.model import Tracks, link

FRAMES_KEPT = 5  # one in so many, which leaves 29 ms between them
FAINTEST = 3e-4  # of the strongest partial

#: Each model's instrument, and its notes as keys and seconds.
MODELS = {
    "reed": ("bassoon", [(48, 1.7)]),
    "chant": ("voice", [(45, 0.8), (48, 0.4), (50, 0.4), (52, 0.9), (50, 0.4), (45, 1.1)]),
    "bar": ("vibraphone", [(60, 3.0)]),
}


def thinned(tracks):
    points = tracks.points[tracks.points["frame"] % FRAMES_KEPT == 0]
    points = points[points["amplitude"] > FAINTEST * points["amplitude"].max()]
    points["frame"] //= FRAMES_KEPT
    return link(tracks.times_s[::FRAMES_KEPT], points, tracks.stream)


def make(name, instrument, notes, folder):
    score = mido.MidiFile(ticks_per_beat=500)  # a tick is a millisecond
    track = score.add_track()
    for key, seconds in notes:
        track.append(mido.Message("note_on", note=key, velocity=80))
        track.append(mido.Message("note_off", note=key, time=round(1000 * seconds)))
    take, corpus, model = (folder / f"{name}.{suffix}" for suffix in ("wav", "db", "sdif"))
    phrase.render(score, take, instruments=instrument, style="exact", room="none")
    ends_s = np.cumsum([seconds for _, seconds in notes])
    rows = [f"{end - s},{end},{key}" for (key, s), end in zip(notes, ends_s, strict=True)]
    take.with_suffix(".csv").write_text("\n".join(["onset_s,offset_s,pitch", *rows]))
    phrase.add_recordings(corpus, take, instrument=instrument, jobs=1)
    run(["corpus", "export", str(corpus), f"1-{len(notes)}", "-o", str(model)])
    models = [thinned(each) if isinstance(each, Tracks) else each for each in files.read(model)]
    Path(__file__).with_name(model.name).write_bytes(files.encode(models))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, (instrument, notes) in MODELS.items():
            make(name, instrument, notes, Path(scratch))
