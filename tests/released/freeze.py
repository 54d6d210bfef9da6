"""Write what the installed release offers and stores into a new folder, to be kept unchanged.

python tests/released/freeze.py tests/released/version-N
"""

import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import soundfile

import phrase
from phrase._audition.editing import Break, Mix, Node, Take
from phrase._audition.snapshot import Place
from phrase._audition.workspace import Workspace
from phrase._cli import run
from phrase._patch.events import recorded_text
from phrase_rules.registry import rule_names
from phrase_rules.style import style_names
from phrase_synth.grid import FRAME_S
from phrase_synth.patching.blueprint import MidiMessage, Setting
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
MODEL = """version = 1
description = "A stiff string that bends up a tone"
model = "string"
decay_s = [[100, 6], [1000, 4]]
damper_s = 0.2
inharmonicity = 0.0001
semitones = [[0, 0], [0.5, 0], [0.6, 2]]
excite = { kind = "hammer", at = 0.12, mass = 0.1 }
listen = { at = 0.3 }
"""
PATCH = """version = 1
description = "A drone, and a keyboard that plays a model"
out = ["@drone", "@string"]
events = [{ at_s = 0.5, set = "/tone/hz", value = 220, over_s = 0.1 }]

[nodes]
tone = { kind = "saw", hz = 110 }
sound = { kind = "oscillators", in = "@tone" }
swing = { kind = "lfo", hz = 1, from = 2000, to = 3000 }
soft = { kind = "filter", in = "@sound", hz = "@swing", q = 1 }
drone = { kind = "mix", in = "@soft", db = 0 }
keys = { kind = "midi" }
string = { kind = "instrument", file = "model.toml", notes = "@keys/notes" }
"""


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


def make_events():
    """The drone rises and is turned off, and then a key is played."""

    def frame(time_s):
        return round(time_s / FRAME_S)

    events = [
        Setting(frame(1), "/tone/hz", 330.0, 0.1),
        Setting(frame(1.5), "/drone/db", -60.0),
        MidiMessage(frame(2), (0x90, 60, 100)),
        MidiMessage(frame(2.5), (0x80, 60, 0)),
    ]
    Path("events.json").write_text(recorded_text(events, frame(3)), "utf-8")


def make_work():
    """What the page keeps of a score's settings, and of one edit of each kind."""
    os.environ["PHRASE_WORK_DIR"] = "work"
    workspace = Workspace([Path("corpus.db")])
    workspace.open(Path(shutil.copy(SCORES / "largo.musicxml", "score.musicxml")))
    chosen = {"style": "tender", "rules": {"breath": 2.0}, "instruments": {"1": "oboe"}}
    workspace.change(workspace.settings.model_copy(update=chosen | {"room": "hall", "seed": 5}))
    draft = workspace.snapshot.draft
    first, _, third = (
        Place(part=0, quarter=note["onset_quarter"], pitch=note["pitch"])
        for note in draft.performance.notes[:3]
    )
    slower = round(0.7 * draft.shape.tempo(4.0).item(), 1)
    louder = round(draft.shape.dynamics(4.0).item() + 6, 1)
    for edit in (
        Break(kind="split", place=third),
        Take(kind="take", place=first, unit=2),
        Node(kind="node", curve="tempo", quarter=4, value=slower),
        Node(kind="node", curve="dynamics", quarter=4, value=louder),
        Mix(kind="mix", part=0, level_db=-3, pan=0.5),
    ):
        workspace.edit(edit.apply)
    workspace.close()
    (kept,) = Path("work").iterdir()
    work = json.loads(kept.read_text("ascii")) | {"corpora": ["/elsewhere/corpus.db"]}
    kept.write_text(json.dumps(work), "ascii")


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
    assert run(["corpus", "compact", "corpus.db", "-o", "compact.db"]) == 0
    Path("model.toml").write_text(MODEL, "utf-8")
    Path("patch.toml").write_text(PATCH, "utf-8")
    make_events()
    make_work()


if __name__ == "__main__":
    main()
