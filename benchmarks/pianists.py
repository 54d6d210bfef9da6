"""Compare each style with the mean of real pianists, and time the rules.

python benchmarks/pianists.py FOLDER

FOLDER holds scores, each beside a CSV of the same stem with a row for each quarter note from the
first note: quarter, log_seconds_per_quarter and top_velocity.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from music21 import corpus

import phrase
from phrase._casting import cast
from phrase._perform.analysis import analyse_score
from phrase._perform.performer import play
from phrase._read import read_score
from phrase_corpus.instruments import INSTRUMENTS
from phrase_rules.interpret import interpret
from phrase_rules.style import load_style

STYLES = ("exact", "default", "romantic")
SEEDS = range(5)
ROUNDS = 9
FLAT = 1e-3  # a smaller range is only rounding


def correlations(score, style, seed):
    """Per quarter note: of its log length, and of the loudest note's level, taken two ways.

    The first is the level on the quarter, interpolated between onsets. The pianists' figures must
    be such, since they exist for quarters in which no note starts. The second is the loudest note
    that starts anywhere within the quarter.
    """
    pianists = np.genfromtxt(score.with_suffix(".csv"), delimiter=",", names=True)
    notes = phrase.perform(score, style=style, seed=seed).notes()
    quarter, onset_s, level_db = np.array(
        [(n.onset_quarter, n.onset_s, n.level_db) for n in notes]
    ).T
    quarter = np.round(quarter - quarter.min(), 6)
    places, place = np.unique(quarter, return_inverse=True)
    seconds = np.bincount(place, onset_s) / np.bincount(place)
    start = pianists["quarter"]
    length_s = np.interp(start + 1, places, seconds) - np.interp(start, places, seconds)
    top_db = np.array([level_db[np.floor(quarter) == q].max(initial=-np.inf) for q in start])
    loudest_db = np.full(len(places), -np.inf)
    np.maximum.at(loudest_db, place, level_db)
    timed = np.where(start + 1 <= places[-1], length_s, np.nan)
    return (
        correlation(np.log(timed), pianists["log_seconds_per_quarter"]),
        correlation(np.interp(start, places, loudest_db), pianists["top_velocity"]),
        correlation(top_db, pianists["top_velocity"]),
    )


def correlation(ours, theirs):
    """A flat performance explains nothing, and scores 0."""
    both = np.isfinite(ours) & np.isfinite(theirs)
    return np.corrcoef(ours[both], theirs[both])[0, 1] if np.ptp(ours[both]) > FLAT else 0.0


def median_ms(action):
    times = []
    for _ in range(ROUNDS):
        start = time.thread_time()
        action()
        times.append(time.thread_time() - start)
    return 1000 * np.median(times)


def time_rules(score, style):
    """Processor time for everything after reading, and for a change of one quantity."""
    quantities = load_style(style).quantities
    changed = {**quantities, "phrase-arch": 2.0}

    def perform():
        analysis = analyse_score(score, INSTRUMENTS, seed=0, as_played=False)
        interpretation = interpret(analysis.music, quantities)
        play(score, analysis, interpretation)
        return analysis, interpretation

    analysis, earlier = perform()
    again_ms = median_ms(lambda: play(score, analysis, interpret(analysis.music, changed, earlier)))
    return median_ms(perform), again_ms


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    scores = [path for path in sorted(folder.glob("*.*")) if path.suffix != ".csv"]
    scores = [path for path in scores if path.with_suffix(".csv").is_file()]
    if not scores:
        parser.error(f"{folder}: no score with a CSV beside it")

    print(f"{'Correlation, mean of 5 seeds':36}{'duration':>9}{'level':>7}{'within':>8}")
    for style in STYLES:
        rows = {
            score.stem: np.mean([correlations(score, style, seed) for seed in SEEDS], axis=0)
            for score in scores
        }
        rows["mean"] = np.mean([*rows.values()], axis=0)
        for name, (duration, level, within) in rows.items():
            print(f"{style:10}{name:26}{duration:9.2f}{level:7.2f}{within:8.2f}")

    path = Path(corpus.getWork("beethoven/opus18no1/movement1.mxl"))
    quartet = cast(read_score(path), INSTRUMENTS, {})
    print(f"\n{f'A quartet of {len(quartet.notes)} notes, ms':36}{'whole':>9}{'again':>7}")
    for style in STYLES:
        whole_ms, again_ms = time_rules(quartet, style)
        print(f"{style:36}{whole_ms:9.0f}{again_ms:7.0f}")


if __name__ == "__main__":
    main()
