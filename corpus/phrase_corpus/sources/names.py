"""What the names of files and samples say: a dynamic, a pitch, an articulation, a drum."""

from __future__ import annotations

import re
import unicodedata
from pathlib import PurePath

from phrase_corpus.analysis.pitch import HIGHEST_PITCH, LOWEST_PITCH
from phrase_corpus.articulations import Articulation
from phrase_corpus.pitch_names import pitch_in

DRUMS = "drums"
DRUM_KEYS = range(27, 88)

_DYNAMICS_DB = {
    word: level_db
    for level_db, spellings in (
        (-21.0, "pppp"),
        (-17.5, "ppp"),
        (-13.5, "pp pianissimo"),
        (-9.0, "p soft"),
        (-4.5, "mp mezzopiano"),
        (0.0, "mf mezzoforte"),
        (4.5, "f forte loud"),
        (9.0, "ff fortissimo"),
        (13.0, "fff"),
    )
    for word in spellings.split()
}

#: A technique outranks a length. Whether a "sustain" holds its level is left to the sound.
_ARTICULATION_NAMES = (
    (Articulation.PIZZICATO, r"pizz\w*"),
    (Articulation.TRILL, r"trill\w*"),
    (Articulation.TREMOLO, r"trem|tremolo|flutter\w*|flz|rolls?"),
    (Articulation.MUTED, r"(?<!no )(?<!senza )(mute[sd]?|sord|sordin[oi])"),
    (Articulation.STACCATO, r"stacc?|staccat\w+|spicc?|spiccato|short"),
    (Articulation.ACCENTED, r"accent\w*|marc|marcato|sforz\w+"),
    (Articulation.FADING, r"dim|diminuendo|decresc\w*"),
    (Articulation.SWELLING, r"cresc\w*|swells?"),
)
_LABEL_WORDS = 3
_VIBRATO = re.compile(r"\b(?:(nv|(?:no|non|senza|without) ?vib(?:rato)?)|vib|vibrato)\b")

#: The first that fits is taken, so the more exact names come first.
_DRUM_NAMES = (
    (46, r"open ?(hi ?)?(hat|hh)|(hat|hh) ?open|ohh?"),
    (44, r"(pedal|foot) ?(hi ?)?(hat|hh)|(hat|hh) ?(pedal|foot)"),
    (42, r"(closed? ?)?(hi ?)?hat(closed?)?|c?hh"),
    (36, r"kick(drum)?|kik|bass ?drum|bd"),
    (37, r"(side|cross) ?stick|rim(shot)?"),
    (38, r"snare(drum)?|snr|sd|sn"),
    (39, r"(hand)?clap"),
    (41, r"floor ?tom|tom ?floor"),
    (50, r"hi(gh)? ?tom|tom ?hi(gh)?"),
    (45, r"low? ?tom|tom ?low?"),
    (47, r"(mid)?tom(tom)?"),
    (53, r"ride ?bell"),
    (51, r"ride"),
    (52, r"china|gong|tam ?tam"),
    (55, r"splash"),
    (49, r"crash|cymbal"),
    (54, r"tamb(ourine)?"),
    (56, r"cow ?bell"),
    (60, r"bongo"),
    (63, r"conga"),
    (65, r"timbale"),
    (67, r"agogo"),
    (69, r"cabasa"),
    (70, r"maraca|shaker"),
    (73, r"guiro"),
    (75, r"clave|castanet"),
    (76, r"wood ?block"),
    (81, r"triangle"),
)


def words_in(text: str) -> list[str]:
    """Return the runs of letters, in lower case and without accents."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).lower())


def printable(text: str) -> str:
    """Return a name as valid, composed Unicode. A file's name may be neither."""
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())


def is_drums(instrument: str) -> bool:
    return instrument.casefold() == DRUMS


def named_dynamic(path: PurePath) -> float | None:
    """Return dB re mf, from the file's name or else its folder's."""
    for text, may_be_pitch in ((path.stem, True), (path.parent.name, False)):
        words = re.split(r"[^a-z0-9#♯♭]+", re.sub(r"(?i)(mezzo)[ _-]", r"\1", text).lower())
        # A lone F is a pitch or a key, unless it is a whole folder's name or beside another pitch.
        rest = " ".join(word for word in words if word != "f")
        f_counts = _pitch_or_number(rest, may_be_pitch) or (not may_be_pitch and not rest)
        if re.search(r"(?i)(\bin[ _-]f\b|(?<![a-z])f[ _-](sharp|major|minor|dur|moll))", text):
            f_counts = False
        named = [word for word in words if word in _DYNAMICS_DB and (word != "f" or f_counts)]
        if named:
            return _DYNAMICS_DB[named[-1]]
    return None


def telling_names(path: PurePath) -> list[str]:
    """Return a file's name, and its folder's if that is a label, such as "Arco NV"."""
    brief = len(words_in(path.parent.name)) <= _LABEL_WORDS
    return [path.stem, path.parent.name][: 1 + brief]


def named_articulation(*texts: str) -> Articulation:
    """An earlier text outranks a later one."""
    for text in texts:
        words = " ".join(words_in(text))
        for articulation, pattern in _ARTICULATION_NAMES:
            if re.search(rf"\b({pattern})\b", words):
                return articulation
    return Articulation.UNSAID


def named_vibrato(*texts: str) -> bool | None:
    matches = (_VIBRATO.search(" ".join(words_in(text))) for text in texts)
    return next((not match[1] for match in matches if match), None)


def _pitch_or_number(text: str, in_file: bool) -> bool:
    """Whether something else names the note. `F_4` is a pitch; `f_1_3` and `f_60` are not."""
    numbers = re.findall(r"\d+", text)
    return in_file and (named_pitch(text) is not None or len(numbers) > 1)


def named_pitch(name: str) -> int | None:
    """Return the pitch of a note name, or else of the only number that could be a MIDI key."""
    pitch = pitch_in(name)
    return _only_number(name, range(LOWEST_PITCH, HIGHEST_PITCH)) if pitch is None else pitch


def named_drum(name: str) -> int | None:
    """Return a General MIDI key. A number that leads the name outranks a word: `40 snare`."""
    leading = re.match(r"\d{2,3}(?!\d)", name)
    if leading and int(leading[0]) in DRUM_KEYS:
        return int(leading[0])
    text = " ".join(words_in(name))
    for key, pattern in _DRUM_NAMES:
        if re.search(rf"\b({pattern})s?\b", text):
            return key
    return _only_number(name, DRUM_KEYS)


def _only_number(name: str, allowed: range) -> int | None:
    numbers = {int(digits) for digits in re.findall(r"(?<!\d)\d{2,3}(?!\d)", name)} & set(allowed)
    return numbers.pop() if len(numbers) == 1 else None
