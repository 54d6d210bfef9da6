"""Scores made from the part lists of bands, with more or less of what a file may say."""

import random
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import escape

from phrase._casting.general_midi import PROGRAMS
from phrase._read import read_score

LISTS = Path(__file__).parents[1] / "phrase" / "casting" / "part_lists.txt"

#: Player; the instruments that count as right; sound id; program from 1; transposition;
#: lowest and highest sounding pitch; clef.
_PLAYERS = """
piccolo piccolo wind.flutes.flute.piccolo 73 12 79 98 G
flute flute wind.flutes.flute 74 0 67 89 G
oboe oboe wind.reed.oboe 69 0 62 82 G
english-horn english-horn wind.reed.english-horn 70 -7 55 74 G
bassoon bassoon wind.reed.bassoon 71 0 38 62 F
contrabassoon contrabassoon wind.reed.contrabassoon 71 -12 26 48 F
high-clarinet clarinet wind.reed.clarinet.eflat 72 3 65 89 G
clarinet clarinet wind.reed.clarinet.bflat 72 -2 55 82 G
alto-clarinet clarinet wind.reed.clarinet.alto 72 -9 48 70 G
bass-clarinet bass-clarinet wind.reed.clarinet.bass 72 -14 39 60 G
contra-clarinet bass-clarinet wind.reed.clarinet.contra-alto 72 -21 32 51 G
soprano-sax saxophone wind.reed.saxophone.soprano 65 -2 60 82 G
alto-sax saxophone wind.reed.saxophone.alto 66 -9 55 77 G
tenor-sax saxophone wind.reed.saxophone.tenor 67 -14 48 70 G
baritone-sax saxophone wind.reed.saxophone.baritone 68 -21 37 60 G
soprano-cornet cornet brass.cornet.soprano 57 3 65 84 G
cornet cornet brass.cornet 57 -2 58 79 G
trumpet trumpet brass.trumpet.bflat 57 -2 58 82 G
flugelhorn flugelhorn brass.flugelhorn 57 -2 56 75 G
horn horn brass.french-horn 61 -7 50 72 G
mellophone horn brass.mellophone 61 -7 55 74 G
tenor-horn alto-horn brass.alto-horn 61 -9 51 70 G
german-tenor-horn alto-horn,euphonium brass.baritone-horn 59 -14 46 67 G
trombone trombone brass.trombone 58 0 46 67 F
treble-trombone trombone brass.trombone.tenor 58 -14 46 67 G
bass-trombone trombone brass.trombone.bass 58 0 36 58 F
euphonium euphonium brass.euphonium 59 0 43 65 F
treble-euphonium euphonium brass.baritone-horn 59 -14 43 65 G
tuba tuba brass.tuba 59 0 29 51 F
e-flat-bass tuba brass.tuba 59 -21 33 53 G
b-flat-bass tuba brass.tuba 59 -26 29 46 G
violin violin strings.violin 41 0 57 86 G
viola viola strings.viola 42 0 50 72 C
cello cello strings.cello 43 0 38 64 F
double-bass double-bass strings.contrabass 44 -12 28 50 F
upright-bass plucked-bass pluck.bass.acoustic 33 -12 28 52 F
bass-guitar bass-guitar pluck.bass.electric 34 -12 28 50 F
jazz-guitar electric-guitar pluck.guitar.electric 27 -12 48 72 G
steel-guitar steel-guitar pluck.guitar.acoustic 26 -12 40 69 G
distorted-guitar overdriven-guitar pluck.guitar.electric 31 -12 40 76 G
banjo banjo pluck.banjo 106 0 50 72 G
harp harp pluck.harp 47 0 36 84 G
piano piano keyboard.piano 1 0 36 84 G
electric-piano electric-piano keyboard.piano.electric 5 0 41 77 G
hammond drawbar-organ keyboard.organ.rotary 19 0 48 84 G
string-patch strings strings.group 49 0 48 84 G
synth synth-lead synth.tone.sawtooth 82 0 48 84 G
glockenspiel glockenspiel pitched-percussion.glockenspiel 10 24 84 103 G
xylophone xylophone pitched-percussion.xylophone 14 12 72 96 G
marimba marimba pitched-percussion.marimba 13 0 48 84 G
vibraphone vibraphone pitched-percussion.vibraphone 12 0 55 84 G
tubular-bells tubular-bells pitched-percussion.tubular-bells 15 0 60 77 G
timpani timpani drum.timpani 48 0 41 53 F
drums drums drum.group.set 1 0 65 72 percussion
singer voice,choir voice.vocals 53 0 60 77 G
low-singer voice,choir voice.vocals 53 0 48 62 F
"""
PLAYERS = {name: rest for name, *rest in map(str.split, _PLAYERS.strip().splitlines())}
#: What a file gives beside names, clefs, notes and lyrics. With none, it is at concert pitch.
CLUES = ("", "transposition", "transposition program", "transposition program sound")


class Entry(NamedTuple):
    long: str
    short: str
    player: str


def part_lists():
    lists = {}
    for line in LISTS.read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            entries = lists[line.strip("[]")] = []
        elif line and not line.startswith("#"):
            entries.append(Entry(*line.split(" | ")))
    return lists


def set_aside():
    """The titles of half of each kind of band's lists, drawn by chance, for measuring only."""
    chance, titles = random.Random(0), list(part_lists())
    kinds = dict.fromkeys(title.split(",")[0] for title in titles)
    return [
        title
        for kind in kinds
        for title in chance.sample([each for each in titles if each.startswith(kind)], 2)
    ]


def _note(written, clef, lyric):
    name = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"][written % 12]
    step, octave = name[0], written // 12 - 1
    head = (
        f"<unpitched><display-step>{step}</display-step>"
        f"<display-octave>{octave}</display-octave></unpitched>"
        if clef == "percussion"
        else f"<pitch><step>{step}</step><alter>{len(name) - 1}</alter>"
        f"<octave>{octave}</octave></pitch>"
    )
    return f"<note>{head}<duration>1</duration>{'<lyric><text>la</text></lyric>' * lyric}</note>"


def band_score(parts, clues=""):
    """A bar of MusicXML for each (name, player)."""
    listed = music = ""
    for index, (name, player) in enumerate(parts):
        _, sound, program, shift, low, high, clef = PLAYERS[player]
        shift, low, high = int(shift) * ("transposition" in clues), int(low), int(high)
        listed += (
            f'<score-part id="P{index}"><part-name>{escape(name)}</part-name>'
            + f'<score-instrument id="I{index}"><instrument-name/>'
            f"<instrument-sound>{sound}</instrument-sound></score-instrument>"
            * ("sound" in clues)
            + f'<midi-instrument id="I{index}"><midi-program>{program}</midi-program>'
            "</midi-instrument>" * ("program" in clues) + "</score-part>"
        )
        pitches = (low, (2 * low + high) // 3, (low + 2 * high) // 3, high)
        music += (
            f'<part id="P{index}"><measure number="1"><attributes><divisions>1</divisions>'
            f"<clef><sign>{clef}</sign></clef><transpose><chromatic>{shift}</chromatic></transpose>"
            "</attributes>"
            + "".join(_note(pitch - shift, clef, "singer" in player) for pitch in pitches)
            + "</measure></part>"
        )
    return f"<score-partwise><part-list>{listed}</part-list>{music}</score-partwise>"


def asked_for(content, folder):
    """The instrument that each part's first note asks for."""
    path = Path(folder) / "band.musicxml"
    path.write_text(content, encoding="utf-8")
    score = read_score(path)
    firsts = dict(score.notes[["part", "instrument"]][::-1].tolist())
    return [score.instruments[firsts[part]] for part in range(len(score.parts))]


def is_right(asked, player):
    right, _, program, *_ = PLAYERS[player]
    # These are the very sounds of their programs, whatever the catalogue calls those.
    programmed = player in ("jazz-guitar", "distorted-guitar", "hammond", "synth")
    return asked in right.split(",") or (programmed and asked == PROGRAMS[int(program) - 1])


def miscast(title, length, clues, folder):
    """The (name, player, instrument asked for) of each part that is cast wrongly."""
    parts = [(getattr(entry, length), entry.player) for entry in part_lists()[title]]
    asked = asked_for(band_score(parts, clues), folder)
    return [
        (name, player, instrument)
        for (name, player), instrument in zip(parts, asked, strict=True)
        if not is_right(instrument, player)
    ]
