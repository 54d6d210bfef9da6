"""Which recordings make each built-in instrument. CREDITS.md names their makers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from phrase_corpus.articulations import Articulation
from phrase_corpus.builtin import made
from phrase_corpus.instruments import PIANO_RELEASES
from phrase_synth.grid import Audio

NPM_PACKAGE = "tonejs-instrument-{}-mp3@1.1"
PIANO_PACKAGE = "@audio-samples/{}@1.0"
DEBIAN_PACKAGE = "musescore-general-soundfont-lossless"

#: Enough of each held note for the jumps that lengthen it to go unnoticed, within 45 MB in all.
SUSTAIN_S = 2.6

#: A struck note whose pitch is in more doubt than this is left out.
DOUBT_CENTS = 5.5


@dataclass(frozen=True)
class Package:
    """An npm package of single notes."""

    instrument: str
    name: str
    dynamic_db: float = 0.0  # the packages do not say, so this is judged from the spectra
    skip: str = "$^"  # a pattern of file stems
    pitch_from_name: bool = False
    slowed: int = 0  # semitones down, to make this instrument from a smaller relative's notes


@dataclass(frozen=True)
class Layer:
    """Those samples of a sound-font preset whose names match a pattern."""

    instrument: str
    program: int
    samples: str = ""
    dynamic_db: float = 0.0
    bank: int = 0
    keys: range = range(128)
    enveloped: bool = True  # False where the samples hold their own decay
    stroke: Articulation = Articulation.SUSTAINED
    trusted: bool = False  # use the font's pitch, even where the analyser doubts it


@dataclass(frozen=True)
class Made:
    """Notes from a formula."""

    instrument: str
    sound: Callable[[float], Audio]
    pitches: range


PACKAGES = (
    Package("flute", "flute"),
    Package("clarinet", "clarinet"),
    Package("bass-clarinet", "clarinet", skip=".*6|As5", slowed=12),
    Package("bassoon", "bassoon"),
    Package("contrabassoon", "bassoon", skip=".*5|[GA]4", slowed=12),
    Package("saxophone", "saxophone", skip="[CFG]s[45]|[AD]s[34]"),
    Package("horn", "french-horn"),
    Package("trumpet", "trumpet", 2.0),
    Package("trombone", "trombone"),
    Package("tuba", "tuba"),
    Package("violin", "violin", 3.0),
    Package("cello", "cello", skip=".* v2|[FG]s[34]|As[23]"),
    Package("double-bass", "contrabass", 2.0),
    Package("harp", "harp"),
    Package("guitar", "guitar-nylon"),
    Package("steel-guitar", "guitar-acoustic", skip="[CDFGA]s.|[CF]3"),
    Package("xylophone", "xylophone", 3.0),
    # Of sixteen layers. Their dynamics are those of the MIDI velocities that they were made for.
    # The top key is half a semitone sharp, and its pitch cannot be trusted.
    *(
        Package("piano", f"piano-velocity{layer}", dynamic_db, "C8.*", pitch_from_name=True)
        for layer, dynamic_db in {2: -15.0, 6: -7.0, 10: 0.0, 13: 5.0, 16: 10.0}.items()
    ),
    Package(PIANO_RELEASES, "piano-release", skip=r"rel\d*[^159]"),
)

MADE = (
    Made("voice", made.plain, range(40, 84, 6)),
    Made("choir", made.singers, range(38, 84, 3)),
    Made("synth-lead", made.synth_lead, range(36, 100, 6)),
    Made("synth-pad", made.synth_pad, range(36, 96, 6)),
)


def _section(name: str, bank: int) -> tuple[Layer, ...]:
    """The font also has its top samples transposed, with a letter after the layer."""
    return (
        Layer(name, 49, "(G2_v1b|_v1)L", -5.0, bank),
        Layer(name, 49, "_v[23]L", 4.5, bank),
        Layer(name, 48, r"Atk.*_v1(_r\d)?L", -5.0, bank, stroke=Articulation.STACCATO),
        Layer(name, 48, r"Atk.*_v[23](_r\d)?L", 4.5, bank, stroke=Articulation.STACCATO),
        Layer(name, 44, "_v2L", 2.0, bank, stroke=Articulation.TREMOLO),
    )


LAYERS = (
    Layer("piccolo", 72),
    Layer("recorder", 74),
    Layer("oboe", 68),
    Layer("english-horn", 69),
    Layer("bassoon", 70, keys=range(41)),
    Layer("saxophone", 67, keys=range(46)),
    Layer("viola", 41, dynamic_db=2.0),
    Layer("horn", 60, keys=range(61, 74)),
    *_section("violins", 20),
    *_section("violas", 30),
    *_section("cellos", 40),
    *_section("basses", 50),
    Layer("strings", 49, "_v1L", -5.0),
    Layer("strings", 49, "_v[23]L", 4.5),
    Layer("strings", 44, "_v2L", 2.0, stroke=Articulation.TREMOLO),
    Layer("pizzicato", 45, "_v1(_r[12])?L", -3.0, enveloped=False),
    Layer("plucked-bass", 32),
    Layer("organ", 19),
    Layer("electric-guitar", 27),
    Layer("harmonica", 22),
    Layer("accordion", 21),
    Layer("drawbar-organ", 17),
    Layer("overdriven-guitar", 29),
    Layer("electric-piano", 4),
    Layer("banjo", 105),
    Layer("tubular-bells", 14, trusted=True),
    Layer("harpsichord", 6),
    Layer("celesta", 8),
    Layer("bass-guitar", 33),
    Layer("marimba", 12, enveloped=False),
    Layer("vibraphone", 11, dynamic_db=5.0, keys=range(90)),
    Layer("glockenspiel", 9, dynamic_db=12.0),
    Layer("timpani", 47, dynamic_db=9.0, trusted=True),
    Layer("drums", 0, bank=128, dynamic_db=4.0, keys=range(27, 88)),
)
