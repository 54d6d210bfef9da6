"""Measure the wavetable fit against Horner's on real notes, and its cost against additive's.

python benchmarks/wavetable.py DATA

DATA/notes holds a folder of single notes for each instrument. Errors are Mohr's: unweighted, on
absolute amplitudes at 16-bit scale, with banks shared between instruments.
"""

import argparse
import os
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

import mido
import numpy as np

import phrase
from phrase._assemble.casting import players_of
from phrase._assemble.cues import make_cues
from phrase._assemble.held.additive import HeldAssembler
from phrase._assemble.wavetable.tables import Tabler
from phrase._match import match
from phrase._pipeline import open_library, perform_file
from phrase._values.options import ScoreOptions
from phrase_corpus.store.reader import Corpus
from phrase_corpus.wavetables.banks import build_bank
from phrase_corpus.wavetables.breakpoints import Sketch, choose_breakpoints
from phrase_corpus.wavetables.matching import Matching, subsets
from phrase_corpus.wavetables.streams import fit_stream
from phrase_synth.backends.additive import AdditiveVoices
from phrase_synth.backends.wavetable import WavetableVoices
from phrase_synth.grid import FRAME_S, HOP, RATE, hertz
from phrase_synth.models import SHAPE_STEP_DB
from phrase_synth.voices import ALL_LANES, CHANNELS

INSTRUMENTS = ("cello", "clarinet", "french-horn", "oboe", "viola")
GROUPS = {"A1-D3": (33, 50), "D#3-F4": (51, 65), "F#4-F5": (66, 77)}  # Mohr's first three
OSCILLATORS = (3, 4, 5)
HELD_OUT = 3  # every third note has no part in its bank
BLOCK_FRAMES = 128


@dataclass
class Note:
    spectra: np.ndarray  # every frame
    sketch: Sketch


def read_note(corpus, row, harmonics):
    model = corpus.harmonics(row["id"])
    level_db = row["level_db"] + model.level_db[:, None] - SHAPE_STEP_DB * model.shape
    spectra = 32768 * np.sqrt(2) * 10 ** (level_db[:, :harmonics] / 20)
    spectra = np.pad(spectra, ((0, 0), (0, harmonics - spectra.shape[1])))
    loudness = np.full(len(spectra), 1 / np.linalg.norm(spectra, axis=1).mean())
    most = max(24, round(25 * len(spectra) * FRAME_S))
    rows = choose_breakpoints(spectra, loudness, fewest=24, most=most, tolerance=0.03)
    return Note(spectra, Sketch(rows, spectra[rows], np.ones(len(rows)), np.ones(harmonics)))


def horner(bank, sketch, oscillators):
    """Return the error of Horner's (1996) walk outward from the loudest breakpoint."""
    points = [
        Matching.of(bank, replace(sketch, spectra=spectrum[None], importance=np.ones(1)))
        for spectrum in sketch.spectra
    ]
    loudest, single = int(np.square(sketch.spectra).sum(1).argmax()), subsets(len(bank), 1)
    first, total = points[loudest].best_of(subsets(len(bank), oscillators - 1))
    for way in (points[loudest + 1 :], points[:loudest][::-1]):
        tables = first
        for point in way:
            held = single & tables != 0
            swaps = (tables ^ single[held])[:, None] | single[~held]
            tables, error = point.best_of(np.append(tables, swaps))
            total += error
    return np.sqrt(total[0] / len(points))


def measure(bank, note, oscillators):
    """Return our error, Horner's, the relative error over all frames, and the stream's bytes."""
    stream = fit_stream(bank, note.sketch, oscillators)
    fitted = np.einsum("pl,plh->ph", stream.weights, bank[stream.tables])
    error = np.sqrt(np.square(fitted - note.sketch.spectra).sum(1).mean())
    frames = np.arange(len(note.spectra))
    played = np.transpose([np.interp(frames, stream.rows, harmonic) for harmonic in fitted.T])
    relative = np.linalg.norm(played - note.spectra) / np.linalg.norm(note.spectra)
    return error, horner(bank, note.sketch, oscillators), relative, len(stream.to_bytes())


def report_fit(corpus):
    rows = np.concatenate([corpus.notes(name) for name in INSTRUMENTS])
    rows = rows[np.argsort(rows["pitch"], kind="stable")]
    results, bank_bytes, audio_bytes = {"in the bank": [], "held out": []}, 0, 0
    for name, (lowest, highest) in GROUPS.items():
        own = rows[(rows["pitch"] >= lowest - 0.5) & (rows["pitch"] < highest + 0.5)]
        harmonics = int(RATE / 2 / (1.02 * hertz(highest)))
        notes = [read_note(corpus, row, harmonics) for row in own[~own["struck"]]]
        seen = [note for n, note in enumerate(notes) if n % HELD_OUT]
        bank = build_bank([note.sketch for note in seen], clusters=32, additions=12)
        for kind, some in zip(results, (seen, notes[::HELD_OUT]), strict=True):
            results[kind] += [[measure(bank, note, n) for n in OSCILLATORS] for note in some]
        bank_bytes += 4 * bank.size
        audio_bytes += 2 * HOP * sum(len(note.spectra) for note in notes)
        print(f"{name}: {len(notes)} notes, {len(bank)} tables of {harmonics} harmonics")
    for kind, found in results.items():
        error, baseline, relative, _ = np.transpose(found)
        print(f"\n{len(found)} notes {kind}")
        print("oscillators   error  Horner   below  no worse  below one fewer  all frames")
        for n, count in enumerate(OSCILLATORS):
            step = f"{1 - error[n].mean() / error[n - 1].mean():.1%}" if n else ""
            print(
                f"{count:11}{error[n].mean():8.1f}{baseline[n].mean():8.1f}"
                f"{1 - error[n].mean() / baseline[n].mean():8.1%}"
                f"{np.mean(error[n] <= baseline[n]):10.0%}{step:>17}{relative[n].mean():12.1%}"
            )
    streams = np.concatenate(list(results.values()))[:, -1, -1]
    print(
        f"\nBanks and streams for {OSCILLATORS[-1]} oscillators, without pitch and noise:"
        f" {(bank_bytes + streams.sum()) / audio_bytes:.2%} of 16-bit audio,"
        f" for notes of {audio_bytes / 2 / RATE / len(streams):.1f} s on average"
    )


def write_scale(path, lowest, highest):
    file = mido.MidiFile(ticks_per_beat=480)
    track = file.add_track()
    for step, pitch in enumerate(range(lowest, highest + 1)):
        track.append(mido.Message("note_on", note=pitch, velocity=(60, 80, 100)[step % 3]))
        track.append(mido.Message("note_off", note=pitch, time=(480, 1920)[step % 2]))
    file.save(path)


def render_s(voices):
    out, spent = np.zeros((1, CHANNELS, BLOCK_FRAMES * HOP), np.float32), 0.0
    for frame in range(0, voices.voices["end_frame"].max(), BLOCK_FRAMES):
        out[:] = 0
        start = time.thread_time()
        voices.render(ALL_LANES, frame, out)
        spent += time.thread_time() - start
    return spent


def report_cost(name, folder, rounds):
    """Time a chromatic scale over the whole range. Both back ends add noise by the same code."""
    with open_library(()) as library:
        instrument = library.instruments[name]
        write_scale(folder / "scale.mid", instrument.lowest, instrument.highest)
        performance = perform_file(folder / "scale.mid", library, ScoreOptions(instruments=name))
        plan = match(performance, library, seed=0)
        players = players_of(plan, library)
        cues = make_cues(plan, library, players, stems=False)
        shaped = HeldAssembler(cues, plan.performance, library, players).shape(np.arange(len(cues)))
        start = time.thread_time()
        tabled = Tabler(library, players)(shaped, 4)
        first_s = time.thread_time() - start
    pure = tabled.controls.copy()
    pure["noise"] = 0
    makers = (
        lambda: AdditiveVoices(shaped.bank.spectra, shaped.voices.copy(), shaped.controls),
        lambda: WavetableVoices(tabled.tables, tabled.voices.copy(), tabled.controls),
        lambda: WavetableVoices(tabled.tables, tabled.voices.copy(), pure),
    )
    times = np.median([[render_s(make()) for make in makers] for _ in range(rounds)], axis=0)
    additive, wavetable, tone = 1e6 * times / (len(shaped.controls) - len(shaped.voices))
    additive_tone = additive - (wavetable - tone)
    print(
        f"{name:9}{additive_tone:14.2f}{tone:11.2f}{tone / additive_tone:7.2f}"
        f"{additive:21.2f}{wavetable:11.2f}{wavetable / additive:7.2f}{first_s:9.1f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--corpus", type=Path, help="keep the analysed notes here, for next time")
    parser.add_argument("--only", choices=("fit", "cost"))
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        os.environ["PHRASE_CACHE_DIR"], folder = name, Path(name)
        if arguments.only != "cost":
            path = arguments.corpus or folder / "notes.db"
            for instrument in INSTRUMENTS:
                files = sorted((arguments.data / "notes" / instrument).glob("*.flac"))
                phrase.add_recordings(path, files[::2], instrument=instrument, jobs=1)
            with Corpus(path) as corpus:
                report_fit(corpus)
        if arguments.only != "fit":
            print("\nMicroseconds a voice and frame")
            others = "  wavetable  ratio"
            print(f"{'additive tone':>23}{others}  additive with noise{others}  first use")
            for instrument in ("cello", "bassoon", "violin", "flute"):
                report_cost(instrument, folder, arguments.rounds)


if __name__ == "__main__":
    main()
