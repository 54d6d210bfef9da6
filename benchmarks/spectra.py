"""Compare single built-in notes with players' recordings: their centroids and their spectra.

    python benchmarks/spectra.py DATA

For each player in the profiles' list of sources, the instrument's spectrum is fitted again without
that player, and the player's notes are rendered at their pitches and dynamics.
"""

import argparse
import json
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path

import mido
import numpy as np
from scipy import signal

import phrase
from phrase_corpus.audio import read_channels, remove_rumble, strongest_channel
from phrase_corpus.profiles import fitting, profile
from phrase_corpus.profiles.sources import BUILT_IN_PLAYER, sources_in
from phrase_corpus.profiles.takes import analyse_all
from phrase_synth.grid import RATE, hertz

SHIPPED = profile.FOLDER
NOTE_S, APART_S = 1.2, 1.6
MOST_NOTES = 24  # of a player
HZ = np.fft.rfftfreq(4096, 1 / RATE)
_MEL_HZ = 700 * (np.geomspace(1, 1 + 10000 / 700, 26) - 1)
MEL = np.array([np.interp(HZ, _MEL_HZ[band : band + 3], [0, 1, 0]) for band in range(24)])


def spectrum(audio, pitch):
    audio = remove_rumble(audio, 0.7 * hertz(pitch))
    return signal.welch(audio, RATE, nperseg=min(4096, len(audio)), nfft=4096)[1]


def centroid(power):
    """In octaves, weighted by amplitude over the bins within 50 dB of the peak."""
    return np.log2(np.average(HZ, weights=np.sqrt(power) * (power > 1e-5 * power.max())))


def mel_db(power):
    bands = MEL @ power
    return np.maximum(10 * np.log10(bands / bands.sum() + 1e-20), -55)


def rendered(instrument, notes, folder):
    """Return the spectrum of each (pitch, dynamic_db), played alone."""
    track = mido.MidiTrack()
    for pitch, dynamic_db in notes:
        velocity = min(round(80 * 10 ** (dynamic_db / 40)), 127)
        rest, held = round(960 * (APART_S - NOTE_S)) * bool(track), round(960 * NOTE_S)
        track.append(mido.Message("note_on", note=round(pitch), velocity=velocity, time=rest))
        track.append(mido.Message("note_off", note=round(pitch), time=held))
    mido.MidiFile(tracks=[track]).save(folder / "notes.mid")
    options = {"instruments": instrument, "style": "exact", "room": "none"}
    audio = phrase.render(folder / "notes.mid", **options).audio().mean(1)
    starts = (np.arange(len(notes)) * APART_S + 0.2) * RATE
    pieces = (audio[int(start) :][: int((NOTE_S - 0.3) * RATE)] for start in starts)
    return [spectrum(piece, pitch) for piece, (pitch, _) in zip(pieces, notes, strict=True)]


def recorded(notes):
    found, audio = [], {}
    for note in notes:
        if note.recording not in audio:
            audio[note.recording] = strongest_channel(
                read_channels(Path(note.recording), longest_s=600)
            )
        # Lone notes were analysed with a tenth of a second of silence before them.
        early_s = 0.1 * (note.folder.kind != "phrase")
        first, last = (
            round((s - early_s) * RATE) for s in (note.note.sustain_s, note.note.release_s)
        )
        found.append(spectrum(audio[note.recording][max(first, 0) : last], note.note.pitch))
    return found


def players(notes):
    """Each player's held notes, thinned evenly."""
    found = defaultdict(list)
    for note in notes:
        folder = note.folder
        usable = folder.player != BUILT_IN_PLAYER and folder.highest_hz > 10000
        if (
            usable
            and folder.kind != "short"
            and note.length_s > 0.45
            and folder.instrument != "voice"
        ):
            found[folder.instrument, folder.player].append(note)
    return {key: own[:: len(own) // MOST_NOTES | 1] for key, own in found.items() if len(own) > 4}


def compare(notes, real, made):
    """Return the distance, the centroid's error at each dynamic, and both rises."""
    distance = np.mean(
        [np.sqrt(np.mean((mel_db(a) - mel_db(b)) ** 2)) for a, b in zip(real, made, strict=True)]
    )
    dynamics, pitches = np.array([(note.dynamic_db, note.note.pitch) for note in notes]).T
    centroids = np.array([[centroid(power) for power in side] for side in (real, made)])
    errors = {d: np.mean((centroids[1] - centroids[0])[dynamics == d]) for d in np.unique(dynamics)}
    design = np.column_stack([dynamics / 18, pitches, pitches * 0 + 1])
    return distance, errors, np.linalg.lstsq(design, centroids.T)[0][0] if len(errors) > 1 else None


def refitted(every, instrument, player, folder):
    """Return a copy of the profiles, with the instrument's spectrum fitted without a player."""
    others = [n for n in every if (n.folder.instrument, n.folder.player) != (instrument, player)]
    path = shutil.copytree(SHIPPED, folder) / f"{instrument}.json"
    spectrum = profile.to_json({"spectrum": fitting.spectrum_of(instrument, others)})
    path.write_text(json.dumps(json.loads(path.read_text()) | json.loads(spectrum)))
    return folder


def report(every, *, left_out=True):
    distances = []
    for (instrument, player), notes in players(every).items():
        with tempfile.TemporaryDirectory() as name:
            if left_out:
                profile.FOLDER = refitted(every, instrument, player, Path(name, "profiles"))
            made = rendered(instrument, [(n.note.pitch, n.dynamic_db) for n in notes], Path(name))
        distance, errors, rises = compare(notes, recorded(notes), made)
        distances.append(distance)
        errors = " ".join(f"{dynamic:+g} dB: {error:+.2f}" for dynamic, error in errors.items())
        rise = "" if rises is None else "; rise from p to ff {:.2f}, ours {:.2f}".format(*rises)
        print(
            f"{instrument:12}{player:13}{distance:4.1f} dB; octaves off at {errors}{rise}",
            flush=True,
        )
    print(f"mean distance {np.mean(distances):.2f} dB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    every = fitting.measured(analyse_all(sources_in(parser.parse_args().data)))
    print("As shipped")
    report(every, left_out=False)
    print("With the player left out of the fit")
    report(every)
