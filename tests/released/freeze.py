"""Write what the installed release offers and stores into a new folder, to be kept unchanged.

python tests/released/freeze.py tests/released/version-N
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import soundfile

import phrase
from phrase_rules.registry import rule_names
from phrase_rules.style import style_names
from phrase_synth.room import ROOM_NAMES

sys.path.append(str(Path(__file__).parents[1] / "support"))
from interface import describe

SCORES = Path(__file__).resolve().parents[2] / "scores"
STYLE = """version = 1
description = "Broad and tender"
extends = "tender"

[rules]
tempo = -1.5
breath = 2.0
phrase-arch = 1.25
"""
TAKES = {"oboe": "Q:1/4=130\nK:C\n(FG) A c (BE)|", "marimba": "Q:1/4=90\nK:C\nC G|"}


def make_corpus(scratch):
    for instrument, tune in TAKES.items():
        score, take = scratch / "tune.abc", scratch / f"{instrument}-take.wav"
        score.write_text(f"X:1\nL:1/4\n{tune}\n", "utf-8")
        options = {"instruments": instrument, "style": "exact"}
        sound = phrase.render(score, room="none", **options)
        soundfile.write(take, sound.audio().mean(1), sound.rate)
        rows = [
            f"{n.onset_s},{n.offset_s},{n.pitch}" for n in phrase.perform(score, **options).notes()
        ]
        take.with_suffix(".csv").write_text("\n".join(["onset_s,offset_s,pitch", *rows]), "utf-8")
        assert not phrase.add_recordings("corpus.db", take, instrument=instrument, jobs=1).problems


def make_plan(name, score, **options):
    """With a break, a tempo node and a dynamics node edited, as a user would."""
    path = phrase.plan(SCORES / f"{score}.musicxml", f"{name}.json", **options).path
    plan = json.loads(path.read_text("utf-8"))
    notes = plan["lines"][0]["notes"]
    notes.insert(
        next(n for n in range(2, 99) if "pitch" in notes[n - 1].keys() & notes[n]), {"phrase": 0}
    )
    plan["tempo"][1]["qpm"] = round(0.7 * plan["tempo"][1]["qpm"], 1)
    plan["dynamics"][1]["level_db"] += 6
    for corpus in plan["corpora"]:
        corpus["absolute"] = "/elsewhere/corpus.db"
    path.write_text(json.dumps(plan, separators=(",", ":")).replace("},{", "},\n{") + "\n", "utf-8")
    phrase.perform(path, f"{name}.csv")


def main():
    Path(sys.argv[1]).mkdir(exist_ok=True)
    os.chdir(sys.argv[1])
    assert not any(Path().iterdir()), "a frozen release is never written again"
    Path("interface.json").write_text(json.dumps(describe(), indent=1) + "\n", "utf-8")
    names = {"rules": rule_names(), "styles": style_names(), "rooms": ROOM_NAMES}
    Path("names.json").write_text(json.dumps(names, indent=1, default=list) + "\n", "utf-8")
    Path("style.toml").write_text(STYLE, "utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        make_corpus(Path(scratch))
    make_plan(
        "own", "largo", corpora="corpus.db", instruments="oboe", style="style.toml", bars=(1, 3)
    )
    make_plan("struck", "largo", corpora="corpus.db", instruments="marimba", bars=(1, 3))
    make_plan("quartet", "nachtmusik", seed=3, bars=(1, 4), repeats=False)
    make_plan("piano", "fuer-elise", room="hall", bars=(1, 5), repeats=False)
    make_plan("winds", "ode-to-joy", instruments={"1": "choir", "2": "strings"}, bars=(1, 3))


if __name__ == "__main__":
    main()
