"""Measure note finding, score alignment and slurs against note lists and scores, beside librosa.

    python benchmarks/labelling.py DATA

DATA holds phrases/chorales, phrases/violin and phrases/solo. Needs mir_eval.
"""

import argparse
import time
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import librosa
import mir_eval
import numpy as np
from threadpoolctl import threadpool_limits

import phrase
from phrase._score_labels import score_labels
from phrase_corpus.analysis.labelled import pieces, usable
from phrase_corpus.audio import AUDIO_SUFFIXES
from phrase_corpus.errors import CorpusError
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.joins import Join
from phrase_corpus.label import LABEL, UNKNOWN
from phrase_corpus.labels.aligning import align
from phrase_corpus.labels.finding import find_notes
from phrase_corpus.long_audio import ArrayAudio, CleanAudio, open_long_audio
from phrase_corpus.sources.listing import list_sources
from phrase_corpus.sources.transitions import slur_labels
from phrase_synth.grid import RATE

PYIN_FILES = 1
DTW_HOP = 512


def recordings(folder):
    return [path for path in sorted(folder.iterdir()) if path.suffix in AUDIO_SUFFIXES]


def note_list(path):
    """Return every row, also those that `read_labels` would leave out."""
    rows = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1, usecols=(0, 1, 2))
    return np.array([(*row, UNKNOWN, 0) for row in rows], LABEL)


def hits(listed, labels, lag_s=0):
    """Count the listed notes with a label within 50 ms and 50 cents."""

    def columns(notes, later_s):
        intervals = np.column_stack([notes["onset_s"], notes["offset_s"]]) + later_s
        return intervals, librosa.midi_to_hz(notes["pitch"])

    pairs = mir_eval.transcription.match_notes(
        *columns(listed, lag_s), *columns(labels, 0), offset_ratio=None
    )
    return len(pairs)


def written(path):
    notes = phrase.perform(path, style="exact").notes()
    return np.array([(n.onset_s, n.offset_s, n.pitch, UNKNOWN, 0) for n in notes], LABEL)


def deadpan(listed):
    """Return the notes with lengths rounded to a power of two, and no rests or long pauses."""
    lengths = np.diff(listed["onset_s"], append=listed["offset_s"][-1])
    lengths = np.clip(2 ** np.round(np.log2(lengths / np.median(lengths))), 0.25, 2)
    notes = listed.copy()
    notes["offset_s"] = np.cumsum(lengths)
    notes["onset_s"] = notes["offset_s"] - lengths
    return notes


def warped(tape, notes):
    """Align with librosa's chroma and dynamic time warping."""
    chroma = librosa.feature.chroma_stft(y=tape.read(0, tape.samples), sr=RATE, n_fft=4096)
    first = int(first_sound_s(tape) * RATE / DTW_HOP)
    ends = notes["offset_s"] / notes["offset_s"][-1] * (chroma.shape[1] - first)
    note = np.searchsorted(ends, np.arange(int(ends[-1])), "right")
    score = np.eye(12)[np.rint(notes["pitch"][note]).astype(int) % 12].T
    path = librosa.sequence.dtw(score, chroma[:, first:] + 1e-6, metric="cosine")[1][::-1]
    placed = notes.copy()
    starts = np.searchsorted(note[path[:, 0]], np.arange(len(notes)))
    placed["onset_s"] = (first + path[starts, 1]) * DTW_HOP / RATE
    placed["offset_s"] = placed["onset_s"] + 0.1
    return placed


def singer(folder):
    path = folder / "voice-vocadito-1.flac"
    listed, found = note_list(path), find_notes(open_long_audio(path), sung=True).labels
    print(f"\nThe singer: F-measure {2 * hits(listed, found) / (len(listed) + len(found)):.3f}")


def slurs(phrases):
    """Hide the joins that a score or a library gives, and let the sound decide."""
    heard = defaultdict(list)

    def judge(name, tape, labels, slurred, family):
        hidden = usable(labels, tape)
        hidden["join"] = UNKNOWN
        truth = dict(zip(labels["onset_s"], slurred, strict=True))
        notes = [n for task in pieces(tape, hidden, struck=False, family=family) for n in task()]
        for before, note in pairwise(notes):
            if abs(note.pitch - before.pitch) > 0.5 and note.join != "attack":
                heard[name, bool(truth[note.label_onset_s])].append(note.join == "slurred")

    for path in recordings(phrases / "violin"):
        tape = CleanAudio(open_long_audio(path), 110, causal=False)
        labels = align(tape, score_labels(path.with_suffix(".mxl")))
        judge(path.stem, tape, labels, labels["join"] == Join.SLURRED, "bowed")
    for path in recordings(phrases / "chorales"):
        name, labels = path.stem.partition("-")[2], note_list(path)
        tape = CleanAudio(open_long_audio(path), 50, causal=False)
        judge(f"chorales, {name}", tape, labels, np.zeros(len(labels)), INSTRUMENTS[name].family)
    library = [phrases / "solo" / "voice-legato-sfz"]
    for source in list_sources(library, instrument="voice", preset=None)[0]:
        with suppress(CorpusError):
            if source.slur:
                tape = source.open()
                judge("sung", tape, slur_labels(tape, source.slur, source.hint), [1, 1], "voice")
    print("\n| Joins | Truly slurred | Count | Labelled slurred |\n" + "| --- " * 4 + "|")
    for (name, slurred), found in sorted(heard.items()):
        print(f"| {name} | {slurred} | {len(found)} | {np.mean(found):.1%} |")


def chorales(folder):
    counts = defaultdict(lambda: np.zeros(5))
    for path in recordings(folder):
        tape, listed = open_long_audio(path), note_list(path)
        found, placed = find_notes(tape).labels, align(tape, deadpan(listed))
        right = [hits(listed, each) for each in (found, placed, warped(tape, deadpan(listed)))]
        for name in (path.stem.partition("-")[2], "all"):
            counts[name] += len(listed), len(found), *right
    print(
        "| Chorales | Notes | Found, F-measure | Aligned within 50 ms | By DTW |\n"
        + "| --- " * 5
        + "|"
    )
    for name in sorted(counts, key=lambda name: name == "all"):
        listed, found, right, placed, peer = counts[name]
        measure = 2 * right / (listed + found)
        print(
            f"| {name} | {listed:.0f} | {measure:.3f} |"
            f" {placed / listed:.1%} | {peer / listed:.1%} |"
        )


def violin(folder):
    """A note list may count from another zero than its audio, so both readings are shown."""
    print("\n| Violin | Notes | Aligned, as listed | List early by | Aligned, lag removed ", end="")
    print("| Found, F-measure, lag removed |\n" + "| --- " * 6 + "|")
    totals = np.zeros(3)
    for path in recordings(folder):
        tape, listed = open_long_audio(path), note_list(path)
        found, placed = find_notes(tape).labels, align(tape, written(path.with_suffix(".mxl")))
        lag_s = round(first_sound_s(tape) - listed["onset_s"][0])
        plain, moved = hits(listed, placed), hits(listed, placed, lag_s)
        measure = 2 * hits(listed, found, lag_s) / (len(listed) + len(found))
        totals += len(listed), plain, moved
        print(
            f"| {path.stem} | {len(listed)} | {plain / len(listed):.1%} | {lag_s} s "
            f"| {moved / len(listed):.1%} | {measure:.3f} |"
        )
    notes, plain, moved = totals
    print(f"| all | {notes:.0f} | {plain / notes:.1%} | | {moved / notes:.1%} | |")


def first_sound_s(tape):
    size = np.abs(tape.read(0, 20 * RATE))
    return np.argmax(size > 0.05 * size.max()) / RATE


def speed(folder):
    def pyin(tape, _):
        audio = librosa.resample(tape.read(0, tape.samples), orig_sr=RATE, target_sr=RATE // 2)
        librosa.pyin(audio, fmin=50, fmax=2000, sr=RATE // 2, hop_length=256)

    paths = recordings(folder)[:PYIN_FILES]
    takes = [(open_long_audio(path), deadpan(note_list(path))) for path in paths]
    seconds = sum(tape.samples for tape, _ in takes) / RATE
    pyin(ArrayAudio(takes[0][0].read(0, RATE)), None)  # compiles its kernels
    print("\n| On one core | Times real time |\n| --- | --- |")
    jobs = {"Finding": lambda tape, _: find_notes(tape).labels, "Aligning": align, "pYIN": pyin}
    for name, job in jobs.items():
        start = time.process_time()
        for take in takes:
            job(*take)
        print(f"| {name} | {seconds / (time.process_time() - start):.1f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    phrases = parser.parse_args().data / "phrases"
    with threadpool_limits(1):
        chorales(phrases / "chorales")
        violin(phrases / "violin")
        singer(phrases / "solo")
        slurs(phrases)
        speed(phrases / "chorales")


if __name__ == "__main__":
    main()
