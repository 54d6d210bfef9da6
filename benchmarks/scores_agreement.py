"""Compare pitches and onsets with partitura's, on the quartets and songs.

    python benchmarks/scores_agreement.py DATA

Both readers give every note head in written order, so repeats, ornaments and grace notes are left
aside, and each joins its own ties. A note is its part, bar, place in the bar and sounding pitch.

Where they differ, partitura sounds cue notes, and leaves some ties unjoined: those across voices
and those with one end only. A note tied from a grace note counts as struck on our side alone.
"""

import argparse
import warnings
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from pathlib import Path

import partitura

from phrase._read import source
from phrase._read.musicxml import read_musicxml
from phrase._read.notation.bars import shared_bars
from phrase._read.notation.ties import join_ties
from phrase._read.notation.timeline import Timeline
from phrase._read.xml_tree import parse_xml

STEPS_A_QUARTER = 48  # onsets agree to within the rounding of an exporter's tuplets


def our_notes(root):
    """The notes that are struck, and all heads, tied ones too."""
    parts = read_musicxml(root).parts
    bars = shared_bars(parts)
    timeline = Timeline(bars, list(range(len(bars))))
    starts = timeline.bar_columns()["onset_quarter"].tolist()

    def placed(index, note):
        bar = bisect_right(starts, note.onset + 1e-6) - 1
        return index, bar, round((note.onset - starts[bar]) * STEPS_A_QUARTER), round(note.pitch)

    struck, heads = Counter(), Counter()
    for index, part in enumerate(parts):
        notes = [replace(n, figure=None) for n in timeline.notes(part.measures) if not n.grace]
        heads.update(placed(index, note) for note in notes)
        struck.update(placed(index, note) for note in join_ties(notes, set()))
    return struck, heads


def their_notes(path, root):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        score = partitura.load_musicxml(path)
    struck, heads = Counter(), Counter()
    for index, (part, element) in enumerate(zip(score.parts, root.iter("part"), strict=True)):
        shifts = transpositions(element)
        starts = [measure.start.t for measure in part.measures]
        for note in part.notes:
            if not isinstance(note, partitura.score.GraceNote):
                bar = bisect_right(starts, note.start.t) - 1
                step = round((note.start.t - starts[bar]) / note.start.quarter * STEPS_A_QUARTER)
                key = index, bar, step, note.midi_pitch + shifts[min(bar, len(shifts) - 1)]
                heads[key] += 1
                struck[key] += note.tie_prev is None
    return +struck, heads


def transpositions(part):
    """partitura gives written pitches. These are the semitones to add in each bar."""
    shifts, shift = [], 0
    for measure in part.iter("measure"):
        for transpose in measure.iter("transpose"):
            shift = int(transpose.findtext("chromatic", "0"))
            shift += 12 * int(transpose.findtext("octave-change", "0"))
        shifts.append(shift)
    return shifts


def causes(only, other_heads, other_only):
    """Why one reader strikes notes that the other does not."""
    bars = {(part, bar, pitch) for part, bar, _, pitch in other_only}
    moments = {key[:3] for key in other_only}
    for key in only.elements():
        part, bar, _, pitch = key
        if key in other_heads:
            yield "the other reader ties it", key
        elif (part, bar, pitch) in bars:
            yield "elsewhere in the bar", key
        else:
            yield "another pitch" if key[:3] in moments else "absent from the other reader", key


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sets", nargs="+", default=("quartets", "songs"))
    parser.add_argument("--places", action="store_true", help="show where each cause first occurs")
    options = parser.parse_args()
    for name in options.sets:
        agreed = total = 0
        reasons, worst = Counter(), (1.0, "")
        for path in sorted((options.data / "scores" / name).glob("*.mxl")):
            root = parse_xml(source.unwrapped(path.read_bytes()))
            ours, our_heads = our_notes(root)
            try:
                theirs, their_heads = their_notes(path, root)
            except Exception as error:
                print(f"  partitura fails on {path.name}: {error!r}")
                continue
            same, either = (ours & theirs).total(), (ours | theirs).total()
            agreed, total = agreed + same, total + either
            worst = min(worst, (same / either, path.name))
            places = {}
            for reader, found in (
                ("phrase", causes(ours - theirs, their_heads, theirs - ours)),
                ("partitura", causes(theirs - ours, our_heads, ours - theirs)),
            ):
                for cause, key in found:
                    reasons[f"only {reader}: {cause}"] += 1
                    places.setdefault(f"only {reader}: {cause}", []).append(key)
            for reason, keys in places.items() if options.places else ():
                print(f"  {path.name}: {len(keys)} {reason}, first {min(keys)}", flush=True)
        print(f"{name}: {agreed:,} of {total:,} notes agree ({agreed / total:.3%})")
        print(f"  least: {worst[0]:.2%}, {worst[1]}")
        for reason, count in reasons.most_common():
            print(f"  {count:5} {reason}", flush=True)


if __name__ == "__main__":
    main()
