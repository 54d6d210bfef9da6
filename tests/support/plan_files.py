"""Plans to edit as a user would, as JSON."""

import json

import score_files as sf

import phrase

START, STOP = '<slur type="start"/>', '<slur type="stop"/>'


def slurred(names):
    first, *middle, last = names.split()
    inner = sf.notes(" ".join(middle))
    return sf.note(first, notations=START) + inner + sf.note(last, notations=STOP)


#: Three bars of two seconds, for a flute and a piano.
DUET = sf.musicxml(
    [slurred("C5 D5 E5 G5"), slurred("F5 E5 D5 B4"), sf.note("C5", 4)],
    [sf.notes("C3 +G3 E3 +G3", 2), sf.notes("F3 G3", 2), sf.notes("C3 +E3", 4)],
    names=["Flute", "Piano"],
)
SOLO = sf.musicxml(
    [slurred("C5 D5 E5 G5"), sf.notes("F5 r") + sf.note("D5", 2), sf.note("C5", 4)], names=["Flute"]
)


class Planned:
    def __init__(self, folder, content=SOLO, **options):
        self.score, self.path = folder / "score.musicxml", folder / "plan.json"
        self.score.write_bytes(content if isinstance(content, bytes) else content.encode())
        phrase.plan(self.score, self.path, **{"style": "exact", "room": "none"} | options)
        self.json = json.loads(self.path.read_text(encoding="utf-8"))
        self.rows = self.json["lines"][0]["notes"]
        self.notes = [row for row in self.rows if "phrase" not in row]

    def saved(self):
        self.path.write_text(json.dumps(self.json, indent=1))
        return self.path

    def audio(self, **options):
        return phrase.render(self.saved(), **options).audio()

    def played(self):
        return phrase.perform(self.saved()).notes()
