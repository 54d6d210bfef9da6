"""Instruments in the groups that a musician looks for them in."""

from __future__ import annotations

from phrase._match.library import Library
from phrase_corpus.instruments import Family

#: In the order of an orchestral score.
_GROUPS: dict[Family, str] = {
    "woodwind": "Woodwind",
    "brass": "Brass",
    "struck": "Percussion",
    "keyboard": "Keyboards",
    "organ": "Keyboards",
    "plucked": "Plucked",
    "electronic": "Synths",
    "voice": "Voices",
    "bowed": "Strings",
}
FAMILIES = tuple(dict.fromkeys(_GROUPS.values()))
_OWN, _MODELS = "Your own", "Physical models"
_PIZZICATI = ("pizzicato", "plucked-bass")


def family_of(library: Library, instrument: str) -> str:
    """The corpus files an instrument by how it sounds, which is not always by who plays it."""
    if instrument in _PIZZICATI:
        return _GROUPS["bowed"]
    if "guitar" in instrument:
        return _GROUPS["plucked"]
    return _GROUPS[library.instruments[instrument].family]


def instrument_groups(library: Library) -> list[tuple[str, list[str]]]:
    """Every instrument once, under a heading. The user's own come first."""
    groups: dict[str, list[str]] = {heading: [] for heading in (_OWN, *FAMILIES, _MODELS)}
    for name in sorted(library.instruments):
        if not library.is_shipped(name):
            groups[_OWN].append(name)
        else:
            groups[_MODELS if library.model(name) else family_of(library, name)].append(name)
    return [(heading, names) for heading, names in groups.items() if names]


def is_drum_kit(instrument: str) -> bool:
    return instrument.partition("/")[0] == "drums"
