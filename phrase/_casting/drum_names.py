"""Which drum a name means, as General MIDI keys."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from phrase._casting.names import Words, contains, words_of

TAM_TAM_KEY = 52  # the orchestra kit's; the others have a Chinese cymbal there

_HIGH, _LOW = "high, hi, small, 1", "low, lo, large, 2"
_OPEN, _MUTED = "open", "mute, muted, closed, choked"
_SEVERAL = re.compile(r"[,&+/]| (?:and|und|et|e|y) ", re.IGNORECASE)
_SETS = "drum set, drumset, drum kit, drumkit, kit, drums, batterie, batteria, bateria"
_OF_A_SET = "kick, hi hat, hihat, ride, floor tom"


@dataclass(frozen=True)
class _Drum:
    names: str
    key: int
    kinds: dict[str, int] = field(default_factory=dict)  # the first that the name has is taken
    sizes: tuple[int, ...] = ()  # from low to high, where there are several
    concert: int = 0  # its key in the orchestra kit, if that has one of its own


_TOMS = {
    "high floor, hi floor, floor tom 1": 43,
    "floor": 41,
    "low mid, lo mid, mid low": 47,
    "high mid, hi mid, mid high": 48,
    "mid, middle, medium": 47,
    "high, hi, small": 50,
    "low, lo, large": 45,
    **{"1": 50, "2": 48, "3": 47, "4": 45, "5": 43, "6": 41},
}

#: The first that a name mentions is taken, so "ride cymbal" comes before "cymbal".
_DRUMS = (
    _Drum("side stick, sidestick, cross stick, rim click, rim tap", 37),
    _Drum("kick", 36, {"2": 35}),
    _Drum(
        "bass drum, bassdrum, gran cassa, grancassa, grosse caisse, grosse trommel, bombo",
        36,
        {"acoustic, 2": 35},
        concert=36,
    ),
    _Drum("tambourine, tamburino, tamburin, tamburello, tambour de basque, pandereta", 54),
    _Drum(
        "snare, side drum, field drum, military drum, tamburo, tambour, caisse claire, "
        "kleine trommel",
        38,
        {"electric, rim shot, rimshot": 40, "rim": 37},
        concert=38,
    ),
    _Drum("hi hat, hihat, high hat, charleston", 42, {"pedal, foot": 44, _OPEN: 46}),
    _Drum("tam tam, tamtam, gong", TAM_TAM_KEY, concert=TAM_TAM_KEY),
    _Drum("tom, tomtom, rototom, tenor drum", 45, _TOMS, (41, 43, 45, 47, 48, 50)),
    _Drum("ride", 51, {"bell, cup": 53, "2": 59}),
    _Drum("china, chinese cymbal", 52),
    _Drum("splash", 55),
    _Drum("finger cymbal, zill", 81),
    _Drum("suspended, sus cymbal, susp cymbal, sospeso, suspendue", 49),
    _Drum("crash", 49, {"2": 57}, concert=57),
    _Drum("cymbal, piatti, piatto, becken, cymbale, platillo", 49, concert=57),
    _Drum("triangle, triangolo, triangel, triangulo", 81, {_MUTED: 80}, concert=81),
    _Drum("clap, handclap", 39),
    _Drum("finger snap, whip, slapstick, frusta", 28),
    _Drum("cowbell, cow bell, cencerro", 56),
    _Drum("vibraslap, vibra slap, quijada", 58),
    _Drum("bongo", 60, {_HIGH: 60, _LOW: 61}, (61, 60)),
    _Drum("conga, tumba", 63, {f"{_MUTED}, slap": 62, _HIGH: 63, _LOW: 64}, (64, 63, 62)),
    _Drum("timbale", 65, {_HIGH: 65, _LOW: 66}, (66, 65)),
    _Drum("agogo", 67, {_HIGH: 67, _LOW: 68}, (68, 67)),
    _Drum("cabasa, afuche", 69),
    _Drum("maraca", 70),
    _Drum("shaker", 82),
    _Drum("whistle", 71, {"long": 72}),
    _Drum("guiro", 73, {"long": 74}),
    _Drum("clave", 75),
    _Drum("wood block, woodblock, temple block, holzblock", 76, {_HIGH: 76, _LOW: 77}, (77, 76)),
    _Drum("cuica", 79, {_MUTED: 78}),
    _Drum("sleigh bell, sleighbell, jingle bell, jingle, schellen, grelot, sonagli", 83),
    _Drum("bell tree, belltree, mark tree, wind chime", 84),
    _Drum("castanet, castagnette, kastagnetten, castanuela", 85),
    _Drum("surdo, taiko", 87, {_MUTED: 86}),
    _Drum("stick", 31),
    _Drum("rim", 37),
)
#: Drums that share a staff are written in this order from the bottom, with any others above.
_FROM_THE_BOTTOM = (35, 36, 41, 43, 45, 47, 48, 50, 38, TAM_TAM_KEY, 49, 57)


@dataclass(frozen=True)
class Named:
    """What a name says."""

    keys: tuple[int, ...]  # from the bottom of the staff, where it means several drums or sizes
    usual: int  # where it is written on one line
    concert: frozenset[int]  # those of the keys that the orchestra kit plays

    def on_lines(self, count: int) -> Sequence[int]:
        """Return the key of each of the lines that it is written on, from the bottom."""
        if count == 1:
            return [self.usual]
        return [self.keys[round(at * (len(self.keys) - 1) / (count - 1))] for at in range(count)]


def drums_named(name: str, *, in_a_set: bool) -> Named | None:
    """Outside a drum set, a bass drum, a snare, cymbals and a triangle are the orchestra's."""
    found = [one for each in _SEVERAL.split(name) if (one := _one(words_of(each), in_a_set))]
    if len({one.usual for one in found}) < 2:  # "Hi-hat, open" is one drum
        return _one(words_of(name), in_a_set)
    keys = sorted({one.usual for one in found}, key=_height)
    concert = frozenset(key for one in found for key in one.concert)
    return Named(tuple(keys), found[0].usual, concert)


def is_drum_set(part_name: str, drum_names: Sequence[str]) -> bool:
    """Whether a part is for a band's drummer."""
    words = words_of(part_name)
    if _mentions(words, _SETS) and not _one(words, in_a_set=True):  # "Snare drums" are no set
        return True
    return any(_mentions(words_of(name), _OF_A_SET) for name in (part_name, *drum_names))


def _one(words: Words, in_a_set: bool) -> Named | None:
    drum = next((drum for drum in _DRUMS if _mentions(words, drum.names)), None)
    if drum is None:
        return None
    kind = next((key for names, key in drum.kinds.items() if _mentions(words, names)), None)
    key = kind or drum.key
    at_concert = not in_a_set or _mentions(words, "concert, orchestral, orchestra")
    if drum.concert == TAM_TAM_KEY or (drum.concert and at_concert):
        key = kind or drum.concert
        return Named((key,), key, frozenset([key]))
    return Named(drum.sizes if drum.sizes and not kind else (key,), key, frozenset())


def _mentions(words: Words, names: str) -> bool:
    return any(contains(words, tuple(name.split())) for name in names.split(","))


def _height(key: int) -> int:
    return _FROM_THE_BOTTOM.index(key) if key in _FROM_THE_BOTTOM else len(_FROM_THE_BOTTOM) + key
