"""Read a DecentSampler preset as the SFZ regions that would play the same."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from phrase_corpus.errors import CorpusError
from phrase_corpus.pitch_names import pitch_in
from phrase_corpus.sources.sfz_text import MOST_REGIONS, Opcodes, Sfz
from phrase_corpus.text import decode_text
from phrase_corpus.xml_files import BadXml, root_of

PRESET_SUFFIX = ".dspreset"

_LARGEST_BYTES = 40_000_000  # as for an SFZ file
_NAME_SHIFT = 12  # semitones: DecentSampler calls middle C "C3"

#: Attributes, in lower case, whose values SFZ takes as they are.
_OPCODES = {
    "path": "sample",
    "lovel": "lovel",
    "hivel": "hivel",
    "pan": "pan",
    "start": "offset",
    "loopstart": "loop_start",
    "loopend": "loop_end",
}
_KEYS = {"rootnote": "pitch_keycenter", "lonote": "lokey", "hinote": "hikey"}
_TUNINGS = ("globaltuning", "grouptuning", "tuning")  # in semitones; they add up
_CONTROLLER = re.compile(r"(on)?((?:lo|hi)cc\d+)")

#: Presets are often typed by hand, and DecentSampler forgives what XML does not.
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_TAG = re.compile(r'<\w+(?=\s)(?:[^<>"]|"[^"<]*")*+>')
_ATTRIBUTE = re.compile(r"""(?<![\w:.-])([\w:.-]+)\s*=\s*("[^"]*"|'[^']*')""")

_Settings = dict[str, str]


def read_preset(path: Path) -> Sfz:
    root = _root(path)
    if root.tag.lower() != "decentsampler":
        raise CorpusError(f"{path}: not a DecentSampler preset; it starts with <{root.tag[:40]}>")
    regions = [_opcodes(settings) for settings in _samples(root)]
    if len(regions) > MOST_REGIONS:
        raise CorpusError(f"{path}: has more than the limit of {MOST_REGIONS} samples")
    return Sfz(path, regions)


def _root(path: Path) -> Element:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise CorpusError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > _LARGEST_BYTES:
        raise CorpusError(f"{path}: larger than the limit of {_LARGEST_BYTES // 10**6} MB")
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), decode_text(content))
    try:
        return root_of(_TAG.sub(_tidied, _BARE_AMPERSAND.sub("&amp;", text)))
    except BadXml as error:
        raise CorpusError(f"{path}: {error}") from error


def _tidied(tag: re.Match[str]) -> str:
    """Part attributes that touch, and keep only the last of those that share a name."""
    last = {each[1]: each.start() for each in _ATTRIBUTE.finditer(tag[0])}
    return _ATTRIBUTE.sub(lambda each: f" {each[0]}" * (last[each[1]] == each.start()), tag[0])


def _samples(root: Element) -> Iterator[_Settings]:
    """Yield each sample's attributes, with those that it inherits."""
    for groups in _children(root, "groups"):
        for group in _children(groups, "group"):
            inherited = _settings(groups) | _settings(group)
            for sample in _children(group, "sample"):
                own = _settings(sample)
                tags = " ".join(each.get("tags", "") for each in (inherited, own))
                yield inherited | own | {"tags": tags}


def _children(parent: Element, tag: str) -> list[Element]:
    return [child for child in parent if child.tag.lower() == tag]


def _settings(element: Element) -> _Settings:
    return {name.lower(): value.strip() for name, value in element.attrib.items()}


def _opcodes(settings: _Settings) -> Opcodes:
    opcodes = {opcode: settings[name] for name, opcode in _OPCODES.items() if name in settings}
    opcodes["pitch_keycenter"] = "sample"  # without a root note, the sound alone tells
    for name, opcode in _KEYS.items():
        if (key := _key(settings.get(name, ""))) is not None:
            opcodes[opcode] = str(key)
    opcodes["transpose"] = str(sum(_number(settings.get(name), 0) for name in _TUNINGS))
    opcodes["pitch_keytrack"] = str(100 * _number(settings.get("pitchkeytrack"), 1))
    opcodes["trigger"] = settings.get("trigger", "").lower()
    opcodes["group_label"], opcodes["region_label"] = settings.get("name", ""), settings["tags"]
    if _number(settings.get("end"), 0) > 0:
        opcodes["end"] = settings["end"]
    if "loopenabled" in settings:  # or else a loop is played if the preset or the file gives one
        opcodes["loop_mode"] = "loop_continuous" if _is_on(settings, "loopenabled") else "no_loop"
    if _is_on(settings, "ampenvenabled"):
        opcodes["ampeg_decay"] = settings.get("decay", "")
        opcodes["ampeg_sustain"] = str(100 * _number(settings.get("sustain"), 1))
    if not _is_on(settings, "enabled"):  # a menu turns it on, as a key switch would
        opcodes["sw_last"] = "0"
    for name, value in settings.items():
        if (match := _CONTROLLER.fullmatch(name)) and _number(value, -1) >= 0:  # -1 is off
            opcodes[f"on_{match[2]}" if match[1] else name] = value
    return opcodes | _legato(settings)


def _legato(settings: _Settings) -> Opcodes:
    """A sample that follows one certain key holds the slur from that key to its root note."""
    root = _key(settings.get("rootnote", ""))
    previous = settings.get("previousnotes", settings.get("previousnote", ""))
    before = [_key(text.strip()) for text in previous.split(",")]
    if root is not None and (interval := round(_number(settings.get("legatointerval"), 0))):
        before = [root - interval]
    if root is None or len(before) > 1 or before[0] is None:
        return {}
    return {"sw_previous": str(before[0]), "lokey": str(root), "hikey": str(root)}


def _is_on(settings: _Settings, name: str) -> bool:
    return settings.get(name, "").lower() not in ("false", "0")


def _key(text: str) -> int | None:
    if math.isfinite(number := _number(text, math.nan)):
        return round(number)
    named = pitch_in(text)
    return None if named is None else named + _NAME_SHIFT


def _number(text: str | None, default: float) -> float:
    try:
        value = float(text or "")
    except ValueError:
        return default
    return value if math.isfinite(value) else default
