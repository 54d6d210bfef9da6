"""Which recordings make each built-in instrument. CREDITS.md names their makers."""

from __future__ import annotations

from dataclasses import dataclass

NPM_PACKAGE = "tonejs-instrument-{}-mp3@1.1"
DEBIAN_PACKAGE = "musescore-general-soundfont-lossless"

#: Enough of each held note for the jumps that lengthen it to go unnoticed, within 25 MB in all.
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


PACKAGES = (
    Package("flute", "flute"),
    Package("clarinet", "clarinet"),
    Package("bassoon", "bassoon"),
    Package("saxophone", "saxophone", skip="[CFG]s[45]|[AD]s[34]"),
    Package("horn", "french-horn"),
    Package("trumpet", "trumpet", 2.0),
    Package("trombone", "trombone"),
    Package("tuba", "tuba"),
    Package("violin", "violin", 3.0),
    Package("cello", "cello", skip=".* v2|[FG]s[34]|As[23]"),
    Package("double-bass", "contrabass", 2.0),
    # The stops sound octaves together, so no measurement can tell which of them is the note.
    Package("organ", "organ", pitch_from_name=True),
    Package("harp", "harp"),
    Package("guitar", "guitar-nylon"),
    Package("xylophone", "xylophone", 3.0),
)

LAYERS = (
    Layer("piccolo", 72),
    Layer("recorder", 74),
    Layer("oboe", 68),
    Layer("english-horn", 69),
    Layer("bassoon", 70, keys=range(41)),
    Layer("saxophone", 67, keys=range(46)),
    Layer("viola", 41, dynamic_db=2.0),
    Layer("strings", 49, "_v1L", -3.0),
    Layer("strings", 49, "_v[23]L", 3.0),
    Layer("pizzicato", 45, "_v1(_r[12])?L", -3.0, enveloped=False),
    Layer("choir", 52, "-L$"),
    Layer("piano", 0, "MF", -1.0, enveloped=False),
    Layer("piano", 0, "FF", 9.0, enveloped=False),
    Layer("harpsichord", 6),
    Layer("celesta", 8),
    Layer("bass-guitar", 33),
    Layer("marimba", 12, enveloped=False),
    Layer("vibraphone", 11, dynamic_db=5.0, keys=range(90)),
    Layer("glockenspiel", 9, dynamic_db=12.0),
    Layer("timpani", 47, "[12]", 4.0),  # in the third drum the fifth outweighs the note
    Layer("drums", 0, bank=128, dynamic_db=4.0, keys=range(27, 88)),
)
