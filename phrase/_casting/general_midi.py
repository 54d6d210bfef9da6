"""The General MIDI programs and drum keys."""

#: Eight programs a row, from program 0.
_ROWS = (
    "piano piano electric-grand honky-tonk electric-piano fm-piano harpsichord clavinet",
    "celesta glockenspiel music-box vibraphone marimba xylophone tubular-bells dulcimer",
    "drawbar-organ percussive-organ rock-organ organ harmonium accordion harmonica bandoneon",
    "guitar steel-guitar jazz-guitar electric-guitar muted-guitar overdriven-guitar"
    " overdriven-guitar guitar-harmonics",
    "plucked-bass bass-guitar picked-bass fretless-bass slap-bass pop-bass synth-bass synth-bass-2",
    "violin viola cello double-bass strings pizzicato harp timpani",
    "strings strings synth-strings synth-strings-2 choir voice synth-voice orchestra-hit",
    "trumpet trombone tuba trumpet horn brass synth-brass synth-brass-2",
    "saxophone saxophone saxophone saxophone oboe english-horn bassoon clarinet",
    "piccolo flute recorder pan-flute blown-bottle shakuhachi whistle ocarina",
    "square-lead synth-lead calliope-lead chiff-lead charang-lead voice-lead fifths-lead"
    " bass-and-lead",
    "new-age-pad synth-pad polysynth-pad choir-pad bowed-pad metallic-pad halo-pad sweep-pad",
    "fx-rain fx-soundtrack fx-crystal fx-atmosphere fx-brightness fx-goblins fx-echoes fx-sci-fi",
    "sitar banjo shamisen koto kalimba bagpipe violin shawm",
    "tinkle-bell agogo steel-drums temple-blocks taiko tuned-drums synth-drum reverse-cymbal",
    "fret-noise breath-noise seashore bird-tweet telephone-ring helicopter applause gunshot",
)
PROGRAMS = tuple(name for row in _ROWS for name in row.split())

SNARE_KEY = 38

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
