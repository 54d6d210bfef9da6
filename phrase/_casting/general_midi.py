"""The General MIDI programs and drum keys."""

from phrase._casting.names import contains, words_of

#: Eight programs a row, from program 0.
_ROWS = (
    "piano piano piano piano electric-piano electric-piano harpsichord clavichord",
    "celesta glockenspiel music-box vibraphone marimba xylophone tubular-bells dulcimer",
    "drawbar-organ drawbar-organ drawbar-organ organ harmonium accordion harmonica accordion",
    "guitar steel-guitar" + " electric-guitar" * 3 + " overdriven-guitar" * 2 + " electric-guitar",
    "plucked-bass " + "bass-guitar " * 5 + "synth-bass synth-bass",
    "violin viola cello double-bass strings pizzicato harp timpani",
    "strings strings synth-pad synth-pad choir voice choir strings",
    "trumpet trombone tuba trumpet horn brass brass brass",
    "saxophone saxophone saxophone saxophone oboe english-horn bassoon clarinet",
    "piccolo flute recorder pan-flute pan-flute shakuhachi whistle ocarina",
    "synth-lead " * 8,
    "synth-pad " * 8,
    "synth-pad synth-pad music-box synth-pad synth-pad synth-pad synth-pad synth-pad",
    "sitar banjo shamisen koto kalimba bagpipe violin shawm",
    "glockenspiel temple-blocks steel-drums temple-blocks" + " tuned-drums" * 3 + " sound-effects",
    "sound-effects " * 8,
)
PROGRAMS = tuple(name for row in _ROWS for name in row.split())

SNARE_KEY = 38

_DRUM_KEYS = {
    36: "bass drum, kick, gran cassa, grosse caisse, grosse trommel",
    37: "side stick, rim",
    SNARE_KEY: "snare, side drum, tamburo, caisse claire, kleine trommel",
    39: "clap",
    42: "hi hat, hihat",
    45: "tom, tenor drum",
    51: "ride",
    52: "tam tam, tamtam, gong",
    49: "cymbal, crash, piatti, becken, cymbale",
    54: "tambourine, tamburino, tamburin",
    56: "cowbell",
    60: "bongo",
    63: "conga",
    70: "maraca, shaker",
    75: "clave, castanet",
    76: "wood block, woodblock",
    81: "triangle, triangolo, triangel",
}


#: The usual drum set staff, for files that do not say which drum a line means.
DRUM_STAFF = {
    "D4": 44, "E4": 35, "F4": 36, "G4": 41, "A4": 43, "B4": 45, "C5": 38,
    "D5": 47, "E5": 50, "F5": 51, "G5": 42, "A5": 49, "B5": 57,
}  # fmt: skip
_BY_HEAD = {
    ("G5", "circle-x"): 46, ("E5", "x"): 42, ("C5", "x"): 37, ("F4", "x"): 44, ("E4", "x"): 44,
    ("F5", "diamond"): 53, ("E5", "triangle"): 56,
}  # fmt: skip


def drum_on(line: str, head: str) -> int:
    return _BY_HEAD.get((line, head)) or DRUM_STAFF.get(line, SNARE_KEY)


def drum_key(name: str) -> int | None:
    """The key of the one drum that a name mentions."""
    words = words_of(name)
    for key, aliases in _DRUM_KEYS.items():
        if any(contains(words, words_of(alias)) for alias in aliases.split(",")):
            return key
    return None
