"""The rules by name: built in, registered by a program, or installed by a package."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from phrase_rules.builtin import (
    arches,
    articulation,
    balance,
    chance,
    charge,
    conducting,
    ensemble,
    expression,
    intonation,
    pauses,
    pedalling,
    rhythm,
    strokes,
    swells,
    touch,
    vibrato,
)
from phrase_rules.errors import StyleError
from phrase_rules.learned import rules as learned
from phrase_rules.music import Deviation, Music
from phrase_rules.plugins import OwnRule, as_rule, in_one_line

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Rule = Callable[[Music, float], Deviation]
Balance = Callable[[Music, float, Mapping[str, Deviation]], Deviation]

ENTRY_POINT_GROUP = "phrase.rules"

LEARNED: dict[str, Rule] = {
    "pianist-timing": learned.pianist_timing,
    "pianist-dynamics": learned.pianist_dynamics,
    "pianist-voicing": learned.pianist_voicing,
    "pianist-articulation": learned.pianist_articulation,
}
#: Users' style files hold these names: add, never rename.
RULES: dict[str, Rule] = {
    "phrase-arch": arches.phrase_arch,
    "subphrase-arch": arches.subphrase_arch,
    "section-arch": arches.section_arch,
    "rubato": arches.rubato,
    "phrase-ritardando": arches.phrase_ritardando,
    "final-ritardando": arches.final_ritardando,
    "tempo": arches.tempo,
    "pace": arches.pace,
    **LEARNED,
    "pedal": pedalling.pedal,
    "breath": pauses.breath,
    "punctuation": pauses.punctuation,
    "melody-emphasis": touch.melody_emphasis,
    "high-loud": touch.high_loud,
    "solo-contour": touch.solo_contour,
    "opening-forte": touch.opening_forte,
    "full-loud": touch.full_loud,
    "metric-accent": touch.metric_accent,
    "melody-accent": touch.melody_accent,
    "long-note-swell": touch.long_note_swell,
    "loudness": touch.loudness,
    "melodic-charge": charge.melodic_charge,
    "harmonic-charge": charge.harmonic_charge,
    "chromatic-charge": charge.chromatic_charge,
    "duration-contrast": rhythm.duration_contrast,
    "double-duration": rhythm.double_duration,
    "triple-duration": rhythm.triple_duration,
    "short-note-care": rhythm.short_note_care,
    "faster-uphill": rhythm.faster_uphill,
    "leap-duration": rhythm.leap_duration,
    "inegales": rhythm.inegales,
    "swing": rhythm.swing,
    "ensemble-swing": rhythm.ensemble_swing,
    "offbeat-accent": rhythm.offbeat_accent,
    "articulation": articulation.articulation,
    "legato": articulation.legato,
    "staccato": articulation.staccato,
    "slur-end": articulation.slur_end,
    "repetition": articulation.repetition,
    "contrast-articulation": articulation.contrast_articulation,
    "leap-articulation": articulation.leap_articulation,
    "high-sharp": intonation.high_sharp,
    "melodic-intonation": intonation.melodic_intonation,
    "harmonic-intonation": intonation.harmonic_intonation,
    "mixed-intonation": intonation.mixed_intonation,
    "vibrato": vibrato.vibrato,
    "expressive-vibrato": vibrato.expressive_vibrato,
    "singing-vibrato": vibrato.singing_vibrato,
    "detach": strokes.detach,
    "bite": strokes.bite,
    "taper": strokes.taper,
    "string-chords": strokes.string_chords,
    "note-swell": swells.note_swell,
    "slur-swell": swells.slur_swell,
    "follow-melody": swells.follow_melody,
    "hairpins": swells.hairpins,
    "expression": expression.expression,
    "role-balance": ensemble.role_balance,
    "narrow-dynamics": ensemble.narrow_dynamics,
    "full-brass": ensemble.full_brass,
    "looseness": ensemble.looseness,
    "fermata-silence": conducting.fermata_silence,
    "fermata-ritardando": conducting.fermata_ritardando,
    "section-ritardando": conducting.section_ritardando,
    "closing": conducting.closing,
    "general-pause": conducting.general_pause,
    "subito-piano": conducting.subito_piano,
    "grandeur": conducting.grandeur,
    "noise": chance.noise,
    "tempo-drift": chance.tempo_drift,
}
BALANCES: dict[str, Balance] = {
    "ensemble-sync": balance.ensemble_sync,
    "normalise-level": balance.normalise_level,
    "normalise-duration": balance.normalise_duration,
}
BUILT_IN = (*RULES, *BALANCES)
#: These play each period differently.
BY_PERIOD = ("detach", "taper", "note-swell", "singing-vibrato", "pedal", "opening-forte")

_own: dict[str, Rule] = {}
_as_given: dict[str, OwnRule] = {}


def register(name: str, rule: OwnRule) -> None:
    """Add a user's rule, or replace an earlier one of theirs."""
    if not isinstance(name, str) or not re.fullmatch(r"[a-z][a-z0-9]*(-[a-z0-9]+)*", name):
        raise StyleError(f"a rule's name must be lower-case words joined by hyphens, not {name!r}")
    if not callable(rule):
        raise StyleError(f"the rule {name} must be a function, not {type(rule).__name__}")
    if name in BUILT_IN:
        raise StyleError(f"{name} is a built-in rule; choose another name")
    _own[name], _as_given[name] = as_rule(name, rule), rule


def registered() -> dict[str, OwnRule]:
    """The program's own rules, for another process to `register`."""
    return {name: rule for name, rule in _as_given.items() if name in _own}


def rule_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *_own, *_installed()]))


def is_rule(name: str) -> bool:
    return name in BUILT_IN or name in _own or name in _installed()


def rule_named(name: str) -> Rule:
    """Any rule but a balance. An installed one is imported only now."""
    if name not in RULES and name not in _own:
        entry = _installed()[name]
        try:
            rule = entry.load()
        except Exception as error:
            cause = in_one_line(error)
            raise StyleError(f"cannot load the rule {name} from {entry.value}: {cause}") from error
        register(name, rule)
    return RULES.get(name) or _own[name]


def explanation(name: str) -> str:
    """The first line of the rule's docstring."""
    return ((BALANCES.get(name) or rule_named(name)).__doc__ or "").strip().partition("\n")[0]


def _installed() -> dict[str, EntryPoint]:
    # Searching takes tens of milliseconds, which a style of built-in rules never pays.
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
