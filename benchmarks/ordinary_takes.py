"""Add ordinary takes one at a time, play from each, and measure every note that comes out.

    python benchmarks/ordinary_takes.py DATA [--seed 1] [--only PATTERN] [--work FOLDER] [--plot]

DATA holds phrases/open/INSTRUMENT/*.flac, notes/INSTRUMENT/*.flac for the piano and the bars,
rooms/*.flac and ensembles/piano-goldberg.flac. Each take plays a slow melody and a quick part in a
trio, over its own range and beyond. The table counts the notes that fail, with the worst figure in
brackets; note_measures.py explains the figures. The exit status is 1 if a limit is missed.
"""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import proving_scores
import soundfile
import take_list
from note_measures import LIMITS
from note_verdicts import judge
from proving_scores import ACCOMPANIMENT, PART
from take_list import Take

import phrase

BEYOND = 7  # semitones past each end of a take's range, where notes are filled in
MOST_LOST = 0.03  # the share of clean takes' notes that may be set aside
#: Real instruments rise and pulse too. What the measures allow for is counted apart.
EXCUSES = {"rise": "beating strings", "pulse": "vibrato"}
#: The vibrato that phrase adds swings the level by up to 12 dB, which would hide a stutter. The
#: slow melody goes without it. A take's own vibrato stays.
NO_ADDED_VIBRATO = {"vibrato": -2}
NAME_WIDTH = 68  # characters, which hold a take's name and its faults


@dataclass
class Outcome:
    take: Take
    played: list[str] = field(default_factory=list)  # that column of `phrase corpus notes`
    made: int = 0  # the notes of a made tune
    own: float = 0.0  # the share of the slow melody that was not filled in
    verdicts: list = field(default_factory=list)
    refusal: str = ""

    @property
    def set_aside(self):
        return self.played.count("no")

    @property
    def limited(self):
        return sum(played.startswith("up to") for played in self.played)


def corpus_notes(corpus):
    command = [sys.executable, "-m", "phrase", "corpus", "notes", corpus]
    listing = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return list(csv.DictReader(listing.splitlines()))


def try_take(arguments, take):
    """Add one take to a corpus of its own, and play from it."""
    folder = arguments.work / f"seed-{arguments.seed}" / take.name
    folder.mkdir(parents=True, exist_ok=True)
    instrument = next(each for each in phrase.instruments() if each.name == take.instrument)
    outcome, corpora = Outcome(take), []
    lowest, highest = instrument.lowest, instrument.highest
    if not arguments.built_in:
        path, pitches = take_list.make(take, arguments.data, arguments.seed, folder)
        corpus, outcome.made = folder / "corpus.db", len(pitches)
        if not (arguments.reuse_corpora and corpus.exists()):
            corpus.unlink(missing_ok=True)
            try:
                phrase.add_recordings(
                    corpus, path, instrument=instrument.name, labels=False, jobs=1
                )
            except phrase.PhraseError as error:
                outcome.refusal = str(error).removeprefix(f"{path}: ")
                return outcome
        rows, corpora = corpus_notes(corpus), [corpus]
        outcome.played = [row.get("played", "yes") for row in rows]
        # The pitches found count too, so that a knock which was taken for a note is played.
        pitches += [round(float(row["pitch"])) for row in rows]
        pitches = [min(max(pitch, lowest), highest) for pitch in pitches]
        lowest, highest = max(min(pitches) - BEYOND, lowest), min(max(pitches) + BEYOND, highest)
    renders, pitches = {}, list(range(lowest, highest + 1))
    for score in ("slow", "quick"):
        renders[score], notes, own = play(score, pitches, instrument, corpora, folder)
        outcome.verdicts += judge(score, renders[score], notes, instrument)
        if score == "slow":
            outcome.own = own or 0.0
    write_figures(folder / "figures.csv", outcome.verdicts)
    picture = folder / "failing.png"
    picture.unlink(missing_ok=True)
    if arguments.plot and any(verdict.faults for verdict in outcome.verdicts):
        from note_plots import plot

        plot(picture, outcome.verdicts, renders)
    return outcome


def play(score, pitches, instrument, corpora, folder):
    """Return the tested part's audio, its notes, and the share that was not filled in."""
    midi, in_trio = folder / f"{score}.mid", score == "quick"
    getattr(proving_scores, score)(pitches).save(midi)
    options = {
        "corpora": corpora,
        "instruments": {PART: instrument.name, **(ACCOMPANIMENT if in_trio else {})},
        "pan": {PART: 0},
        "rules": None if in_trio else NO_ADDED_VIBRATO,
    }
    notes = [note for note in phrase.perform(midi, **options).notes() if note.part == PART]
    with tempfile.TemporaryDirectory() as stems:
        made = phrase.render(midi, stems=stems if in_trio else None, room="none", jobs=1, **options)
        stereo = soundfile.read(made.stems[0], dtype="float32")[0] if in_trio else made.audio()
    audio = (stereo[:, 0] + stereo[:, 1]) / 2
    soundfile.write(midi.with_suffix(".wav"), audio, made.rate, subtype="PCM_16")
    return audio, notes, made.own_notes


def write_figures(path, verdicts):
    with path.open("w", newline="") as file:
        raw = [f"raw_{name}" for name in EXCUSES]
        table = csv.DictWriter(file, ["score", "pitch", "onset_s", *LIMITS, *raw, "faults"])
        table.writeheader()
        for verdict in verdicts:
            figures = {"onset_s": verdict.onset_s, **verdict.figures}
            row = {
                "score": verdict.score,
                "pitch": verdict.pitch,
                "faults": " ".join(verdict.faults),
            }
            table.writerow(row | {name: f"{value:.1f}" for name, value in figures.items()})


def failures(verdicts, name):
    """Return how many notes fail a measure, and the worst figure."""
    figures = [verdict.figures[name] for verdict in verdicts if name in verdict.figures]
    if not figures:
        return "-"
    return f"{sum(name in v.faults for v in verdicts) or '.'} ({max(figures, key=abs):.1f})"


def table_row(outcome):
    name = f"{outcome.take.name + ' (clean)' * outcome.take.clean:{NAME_WIDTH}}"
    if outcome.refusal:
        return f"{name} refused: {outcome.refusal}"
    counts = (outcome.made or "-", len(outcome.played), outcome.set_aside, outcome.limited)
    cells = "".join(f"{failures(outcome.verdicts, measure):>12}" for measure in LIMITS)
    return f"{name}{''.join(f'{count:>6}' for count in counts)}{outcome.own:6.0%}{cells}"


def summarise(outcomes):
    """Print the totals, and return whether every limit was met."""
    verdicts = [verdict for outcome in outcomes for verdict in outcome.verdicts]
    failed = sum(any(verdict.faults for verdict in outcome.verdicts) for outcome in outcomes)
    refused = [outcome.take for outcome in outcomes if outcome.refusal]
    print(f"\n{len(outcomes)} takes: {failed} with a failing note, and {len(refused)} refused")
    for name, limit in LIMITS.items():
        counts = []
        for score in ("slow", "quick"):
            notes = [v for v in verdicts if v.score == score and name in v.figures]
            if notes:
                counts.append(f"{failures(notes, name)} of {len(notes)} {score} notes")
        print(f"{name} over {limit}: {'; '.join(counts) or '-'}")
    for name, cause in EXCUSES.items():
        count = sum(
            v.figures.get(f"raw_{name}", 0) > LIMITS[name] and name not in v.faults
            for v in verdicts
        )
        print(f"notes whose {name} was over the limit, but put down to {cause}: {count}")
    lost = {}
    for kind, chosen in (("all", outcomes), ("clean", [o for o in outcomes if o.take.clean])):
        notes, aside = sum(len(o.played) for o in chosen), sum(o.set_aside for o in chosen)
        lost[kind] = aside / max(notes, 1)
        print(
            f"{kind} takes ({len(chosen)}): {aside} of {notes} notes set aside ({lost[kind]:.1%}), "
            f"and {sum(o.limited for o in chosen)} played only up to some length"
        )
    return not failed and lost["clean"] < MOST_LOST and not any(take.clean for take in refused)


def parse_arguments():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--seed", type=int, default=1, help="chooses real takes and makes tunes")
    parser.add_argument("--only", default="", help="a pattern of take names")
    parser.add_argument("--work", type=Path, help="keeps all files here, and reuses the takes")
    parser.add_argument("--reuse-corpora", action="store_true", help="skips the analysis")
    parser.add_argument("--jobs", type=int, default=1, help="takes to work on at once")
    parser.add_argument("--plot", action="store_true", help="draws failing.png for each take")
    parser.add_argument("--built-in", action="store_true", help="tries the built-in instruments")
    arguments = parser.parse_args()
    if (arguments.plot or arguments.reuse_corpora) and not arguments.work:
        parser.error("--plot and --reuse-corpora need --work")
    return arguments


def main():
    arguments, began = parse_arguments(), time.perf_counter()
    takes = take_list.choose(arguments.data, arguments.seed)
    if arguments.built_in:
        takes = [Take(f"built-in-{name}", name) for name in sorted({t.instrument for t in takes})]
    takes = [take for take in takes if re.search(arguments.only, take.name)]
    if not takes:
        sys.exit(f"no take's name matches '{arguments.only}'")
    counts = "".join(f"{name:>6}" for name in ("made", "found", "aside", "up to", "own"))
    print(f"{'take':{NAME_WIDTH}}{counts}{''.join(f'{name:>12}' for name in LIMITS)}")
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        arguments.work = arguments.work or Path(scratch)
        each = pool.map if arguments.jobs > 1 else map
        for outcome in each(partial(try_take, arguments), takes):
            print(table_row(outcome), flush=True)
            outcomes.append(outcome)
    passed = summarise(outcomes)
    print(f"{'passed' if passed else 'FAILED'} in {time.perf_counter() - began:.0f} s")
    sys.exit(not passed)


if __name__ == "__main__":
    main()
