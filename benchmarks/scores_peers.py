"""Compare the LilyPond and ABC readers with the MIDI of lilypond and abc2midi.

python benchmarks/scores_peers.py FOLDER WORK [--seed N]

FOLDER holds LilyPond scores, which lilypond runs, Scheme and all: give only files that you trust.
The ABC tunes are drawn from music21's corpus. WORK keeps the other programs' MIDI files.

Two readings agree if each has 99% of the other's notes, by pitch and onset, and their opening
tempos are within 5%. LilyPond is made to take repeats. It knows no da capo, and unfolds only the
voice that a repeat is written in, so where the notes differ, both play each bar once instead.
 Each program times grace notes in its own
way, so notes beside an ornament may be half a quarter out.
ABC's ornaments, dots, fermatas, chords and
hornpipe swing are taken out of the text for both.
"""

import argparse
import random
import re
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from music21 import common

from phrase import PhraseError
from phrase._read import read_score
from phrase._read.abc.book import tunes_of
from phrase._read.lilypond import read_lilypond
from phrase._read.notation import score_of
from phrase._read.notation.written import BAR_END_SIGNS
from phrase._read.problems import Unreadable
from phrase._values.score import STATED, Mark
from phrase_corpus.text import decode_text

SHARE, TEMPO = 0.99, 0.05
NEAR_QUARTERS, BESIDE_ORNAMENT_QUARTERS = 0.03, 0.55
TUNES = 100
COLLECTIONS = ("airdsAirs", "essenFolksong", "miscFolk", "oneills1850", "ryansMammoth")
#: Write each score's MIDI with its repeats unfolded, and engrave nothing.
ONLY_MIDI = """
#(define count 0)
#(define (unmeasured music) (set! (ly:music-property music 'length) '()) music)
#(define (only-midi score)
  (let ((midi (filter (lambda (d) (eq? 'midi (ly:output-def-lookup d 'output-def-kind)))
                      (ly:score-output-defs score)))
        (heard (scorify-music (unfold-repeats '() (music-map unmeasured (ly:score-music score))))))
    (when (pair? midi)
      (set! count (1+ count))
      (ly:score-add-output-def! heard (car midi))
      (ly:book-process (ly:make-book $defaultpaper #f heard) $defaultpaper $defaultlayout
                       (number->string (+ 100 count))))))
#(define toplevel-score-handler only-midi)
#(define (book-score-handler book score) (only-midi score))
#(define bookpart-score-handler book-score-handler)
#(define (toplevel-book-handler book) #f)
#(define (toplevel-bookpart-handler book) #f)
#(define (toplevel-text-handler text) #f)
#(define (toplevel-music-handler music) #f)
"""


def run(*command, folder):
    subprocess.run(command, cwd=folder, capture_output=True, check=False, timeout=600)


def found(notes, among, reach):
    """Which of the notes have one of the same pitch within reach."""
    keys = np.sort(among["pitch"].round().astype(float) * 1e6 + among["onset_quarter"])
    own = notes["pitch"].round().astype(float) * 1e6 + notes["onset_quarter"]
    return np.searchsorted(keys, own + reach) > np.searchsorted(keys, own - reach)


def compare(score, midi):
    ours, theirs = score.notes, midi.notes
    ornament = ours["marks"] & Mark.ORNAMENT != 0
    places = np.sort(ours["onset_quarter"][ornament])

    def reach(notes):
        at = notes["onset_quarter"]
        beside = np.searchsorted(places, at + 1) > np.searchsorted(places, at - 1)
        return np.where(beside, BESIDE_ORNAMENT_QUARTERS, NEAR_QUARTERS)

    plain = ours[~ornament]
    tempos = [np.interp(0.01, s.tempo_qpm["quarter"], s.tempo_qpm["value"]) for s in (score, midi)]
    shares = found(plain, theirs, reach(plain)).mean(), found(theirs, ours, reach(theirs)).mean()
    return *shares, tempos[0] / tempos[1]


def verdict(read, midis):
    """Whether the readings agree in notes and in tempo, and their figures."""
    if not midis:
        return False, False, "the other program makes no MIDI of it"
    try:
        score, midi = read(), read_score(midis[0])
    except (PhraseError, Unreadable) as error:
        return False, False, str(error).rpartition(": ")[2]
    if len(midis) > 1:  # movements, of which the first is compared
        end = (midi.notes["onset_quarter"] + midi.notes["duration_quarter"]).max()
        score = replace(score, notes=score.notes[score.notes["onset_quarter"] < end - 0.1])
    ours, theirs, tempo = compare(score, midi)
    worded = " (we follow its word)" * bool((score.tempo_guess["value"][:1] > STATED).any())
    figures = f"{ours:.1%} of our notes, {theirs:.1%} of its, tempo {tempo:.2f}{worded}"
    return min(ours, theirs) >= SHARE, abs(tempo - 1) <= TEMPO, figures


def straight(source):
    """Every bar once, as LilyPond plays a score unless it is told to unfold it."""
    written = read_lilypond(decode_text(source.read_bytes()))
    for measure in (measure for part in written.parts for measure in part.measures):
        measure.plays, measure.endings = 0, frozenset()
        measure.directions = [d for d in measure.directions if d.sign not in BAR_END_SIGNS]
    return score_of(written, chords=False)


def midis_of(source, folder, settings):
    if not folder.is_dir():
        folder.mkdir()
        shutil.copyfile(source, folder / "score.ly")
        (folder / "only-midi.ly").write_text(settings)
        run("convert-ly", "-e", "score.ly", folder=folder)
        run("lilypond", "-dinclude-settings=only-midi.ly", "score.ly", folder=folder)
    return sorted(folder.glob("*.midi"))


def lilypond(source, work):
    midis = midis_of(source, work / source.stem, ONLY_MIDI)
    unfolded = verdict(lambda: read_score(source, chords=False), midis)
    if unfolded[0]:
        return unfolded
    folded = ONLY_MIDI.replace("unfold-repeats '()", "values")
    once = verdict(lambda: straight(source), midis_of(source, work / f"{source.stem}-once", folded))
    return *once[:2], f"with each bar played once, {once[2]}"


def abc(name, tune, work):
    text = re.sub(r"(?m)^R:.*\n", "", tune.text)
    lines = (
        line if re.match(r"[A-Za-z]:|%", line) else re.sub(r'"[^"]*"|\{[^}]*\}|[~.HMPT]', "", line)
        for line in text.splitlines()
    )
    path = work / f"{name}.abc"
    path.write_text("\n".join(lines) + "\n", "utf-8")
    run("abc2midi", path.name, "-NFER", "-o", f"{name}.mid", folder=work)
    return verdict(lambda: read_score(path), list(work.glob(f"{name}.mid")))


def report(title, verdicts):
    for name, (notes, tempo, how) in verdicts.items():
        if not (notes and tempo) or "once" in how:
            print(f"{name}: {'agrees' if notes and tempo else 'differs'}: {how}")
    agreeing = sum(notes and tempo for notes, tempo, _ in verdicts.values())
    print(f"{title}: {agreeing} of {len(verdicts)} agree\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    paths = sorted(args.folder.glob("*.ly"))
    with ProcessPoolExecutor() as pool:
        results = pool.map(lilypond, paths, [args.work] * len(paths))
        report("LilyPond", dict(zip((path.name for path in paths), results, strict=True)))
    chance, verdicts = random.Random(args.seed), {}
    for collection in COLLECTIONS:
        books = sorted((common.getCorpusFilePath() / collection).glob("*.abc"))
        tunes = [(b, tune) for b in books for tune in tunes_of(decode_text(b.read_bytes()))]
        for book, tune in chance.sample(tunes, TUNES // len(COLLECTIONS)):
            name = re.sub(r"\W", "-", f"{book.stem}-{tune.number}")
            verdicts[name] = abc(name, tune, args.work)
    report("ABC", verdicts)


if __name__ == "__main__":
    main()
