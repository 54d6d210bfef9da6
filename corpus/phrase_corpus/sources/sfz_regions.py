"""What an SFZ region plays, and whether that is an ordinary note."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from phrase_corpus.pitch_names import pitch_in
from phrase_corpus.sources.names import words_in
from phrase_corpus.sources.sfz_text import Opcodes, Sfz

_LABELS = ("region_label", "group_label", "master_label", "global_label", "sw_label")
_MODULATION = re.compile(r"(ampeg_(?:hold|decay|sustain))(?:_on|_)?cc(\d+)")
_NOISE = re.compile(
    r"\b(noises?|nz|key ?(click|noise|off|up)s?|clicks?|breaths?|rel|releases?|squeaks?"
    r"|pedal ?(up|down|[ud])|scrapes?|thumps?)\b"
)
#: Special effects, which are left out unless a library holds nothing else.
_EFFECT = re.compile(
    r"\b(perc\w*|slaps?|harmonics?|gliss\w*|slides?|falls?|rips?|doits?|pont\w*|legno"
    r"|multiphonics?|fx)\b"
)


@dataclass(frozen=True)
class Region:
    opcodes: Opcodes
    sample: str  # as written, after the default path
    keys: range
    velocities: range
    pan: float  # -1 is left, 1 is right
    root: float | None  # the key that plays the sample at its own speed
    by_default: bool  # it sounds before any controller or key switch is touched
    previous: int | None  # the key that must have been played before

    def number(self, opcode: str, default: float = 0.0) -> float:
        return _number(self.opcodes, opcode, default)

    def semitones(self, key: int) -> float:
        """How far a key moves the sample. The tuning counts in full, however keys are tracked."""
        tuning = _tuning(self.opcodes)
        steps = 0 if self.root is None else key - self.root - tuning
        return steps * self.number("pitch_keytrack", 100) / 100 + tuning

    @property
    def names(self) -> list[str]:
        """Its file's name, its labels, and its file's folder."""
        folder, name = f"/{self.sample}".replace("\\", "/").rsplit(".", 1)[0].split("/")[-2:]
        return [name, *(self.opcodes.get(label, "") for label in _LABELS), folder]

    @property
    def words(self) -> str:
        return " ".join(words_in(" ".join(self.names)))

    @property
    def slur(self) -> int:
        """For a true-legato region, the semitones from the key before."""
        known = self.previous is not None and len(self.keys) == 1
        return self.keys[0] - (self.previous or 0) if known else 0

    @property
    def trigger(self) -> str:
        return self.opcodes.get("trigger", "").partition("_")[0]


def playable_regions(sfz: Sfz) -> list[Region]:
    """Return the regions that a key starts or ends, those that sound by default first."""
    controllers = _controllers(sfz.control)
    regions = [_region(opcodes, sfz.control, controllers) for opcodes in sfz.regions]
    return sorted(filter(_played_by_key, regions), key=lambda region: not region.by_default)


def note_regions(regions: list[Region], *, drums: bool) -> list[Region]:
    """Leave out releases, and what is no note. A scripted legato only repeats other samples."""
    regions = [region for region in regions if region.trigger != "release"]
    regions = [r for r in regions if r.trigger != "legato" or r.slur] or regions
    if not drums:
        for unwanted in (_untracked, _is_noise, _is_effect):
            regions = [region for region in regions if not unwanted(region)] or regions
    return regions


def _played_by_key(region: Region) -> bool:
    opcodes = region.opcodes
    return bool(
        opcodes.get("sample", "*")[:1] not in ("*", "")
        and not any(name.startswith(("on_locc", "start_locc")) for name in opcodes)
        and region.number("end", 1) > 0
        and region.keys
        and region.velocities
    )


def _untracked(region: Region) -> bool:
    """Whether it plays at one pitch for many keys, as the noise of a key's action does."""
    return region.number("pitch_keytrack", 100) == 0 and len(region.keys) > 1


def _is_noise(region: Region) -> bool:
    return bool(_NOISE.search(region.words))


def _is_effect(region: Region) -> bool:
    return not region.by_default and bool(_EFFECT.search(region.words))


def _region(opcodes: Opcodes, control: Opcodes, controllers: dict[str, float]) -> Region:
    shift = round(_number(control, "note_offset", 0) + 12 * _number(control, "octave_offset", 0))

    def key(opcode: str, default: int) -> int:
        written = _key(opcodes.get(opcode, ""))
        return default if written is None else written + shift

    def velocity(opcode: str, default: int) -> int:
        return round(_number(opcodes, opcode, default))

    keys = range(max(key("lokey", 0), 0), min(key("hikey", 127), 127) + 1)
    softest = max(velocity("lovel", 1), velocity("xfin_lovel", 1), 1)
    loudest = min(velocity("hivel", 127), velocity("xfout_hivel", 127), 127)
    root: float | None = None
    if keys and _number(opcodes, "pitch_keytrack", 100) == 0:
        root = keys[0] - _tuning(opcodes)
    elif opcodes.get("pitch_keycenter") != "sample":
        root = key("pitch_keycenter", 60) - _tuning(opcodes)
    return Region(
        opcodes | _envelope(opcodes, controllers),
        opcodes.get("default_path", "") + opcodes.get("sample", "").strip('"'),
        keys,
        range(softest, loudest + 1),
        _number(opcodes, "pan", 0) / 100,
        root if root is not None and 0 <= root < 128 else None,
        _by_default(opcodes, controllers),
        key("sw_previous", 0) if "sw_previous" in opcodes else None,
    )


def _tuning(opcodes: Opcodes) -> float:
    return _number(opcodes, "transpose", 0) + _number(opcodes, "tune", 0) / 100


def _envelope(opcodes: Opcodes, controllers: dict[str, float]) -> Opcodes:
    """Return the volume envelope's stages that controllers move, at the controllers' defaults."""
    moved: dict[str, float] = {}
    for name in opcodes:
        if match := _MODULATION.fullmatch(name):
            stage, share = match[1], controllers.get(match[2], 0) / 127
            written = _number(opcodes, stage, 100 if stage == "ampeg_sustain" else 0)
            moved[stage] = moved.get(stage, written) + share * _number(opcodes, name, 0)
    return {stage: str(value) for stage, value in moved.items()}


def _controllers(control: Opcodes) -> dict[str, float]:
    return {
        match[2]: _number(control, name, 0) * (127 if match[1] else 1)
        for name in control
        if (match := re.fullmatch(r"set_(hd)?cc(\d+)", name))
    }


def _by_default(opcodes: Opcodes, controllers: dict[str, float]) -> bool:
    for name in opcodes:
        if name.startswith(("locc", "hicc")):
            excess = controllers.get(name[4:], 0) - _number(opcodes, name, 0)
            if excess < 0 if name.startswith("lo") else excess > 0:
                return False
    switch = opcodes.get("sw_last")
    return switch is None or _key(switch) == _key(opcodes.get("sw_default", ""))


def _key(text: str) -> int | None:
    return int(text) if re.fullmatch(r"-?\d{1,4}", text) else pitch_in(text)


def _number(opcodes: Opcodes, name: str, default: float) -> float:
    """Players ignore a value that makes no sense."""
    try:
        value = float(opcodes[name].split()[0])
    except (KeyError, IndexError, ValueError):
        return default
    return value if math.isfinite(value) else default
