"""Where a band's players sit: the lead, the bass and the drums in the middle, as on a record."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from phrase._casting.bands import BASSES, Band, plain_kind
from phrase._casting.names import plain
from phrase._values.performance import Performance


class Seat(NamedTuple):
    pan: float  # from -1 left to 1 right
    send: float  # the room's share, re a player in the front row


class _Row(NamedTuple):
    pan: float  # of its middle
    reach: float  # to each side
    send: float


class _Player(NamedTuple):
    part: int
    kind: str
    name: str  # the part's, in lower case
    pitch: float  # its median
    bars: int  # in which it plays
    chordal: bool


_LEAD = Seat(0.0, 0.8)
_BASS = Seat(0.0, 0.4)  # a room blurs a bass line
_DRUMS = Seat(0.0, 0.7)
#: A combo's other players take these places in pairs, the left one first, and then start again.
_COMBO_PANS = (0.45, 0.25, 0.6, 0.35)
_ONLY_OTHER_PAN = -0.25  # with nobody opposite, a wider place would tip the whole sound
#: A big band is recorded closer than a recital, so its winds send less to the same room.
_BIG_BAND = {
    "saxophone": _Row(0.1, 0.45, 0.55),
    "trombone": _Row(0.2, 0.35, 0.65),
    "trumpet": _Row(0.1, 0.35, 0.7),
    "": _Row(-0.5, 0.12, 0.5),  # the piano, guitar and others, on the left
}
#: The usual arcs: clarinets on the left, flutes and saxophones on the right, brass behind.
_CONCERT_BAND = {
    "flute": _Row(0.3, 0.15, 1.0),
    "oboe": _Row(0.1, 0.06, 1.0),
    "clarinet": _Row(-0.45, 0.18, 1.0),
    "bassoon": _Row(0.35, 0.08, 1.15),
    "saxophone": _Row(0.5, 0.12, 1.15),
    "horn": _Row(-0.3, 0.12, 1.4),
    "trumpet": _Row(-0.2, 0.18, 1.35),
    "trombone": _Row(0.35, 0.12, 1.35),
    "euphonium": _Row(0.2, 0.06, 1.3),
    "tuba": _Row(0.0, 0.0, 1.3),
    "": _Row(-0.15, 0.35, 1.45),
}
#: The contest horseshoe: cornets on the left, horns and basses across, trombones on the right.
_BRASS_BAND = {
    "trumpet": _Row(-0.45, 0.15, 1.0),
    "horn": _Row(0.0, 0.15, 1.15),
    "euphonium": _Row(0.42, 0.12, 1.1),
    "trombone": _Row(0.58, 0.08, 1.1),
    "tuba": _Row(0.0, 0.0, 1.3),
    "": _Row(0.0, 0.35, 1.45),
}
_ROWS = {Band.BIG: _BIG_BAND, Band.CONCERT: _CONCERT_BAND, Band.BRASS: _BRASS_BAND}
_CHOIR = _Row(0.0, 0.45, 1.2)

_NAMED_LEAD = re.compile(r"\b(melod\w*|vocals?|vox|voc|voice|singer|soloist|lead(?! g(ui)?t))\b")
_BACKING = re.compile(r"\b(back\w*|bk|bg\w*|bv\w*|harm\w*|oohs?|aahs?|echo|counter\w*)\b")
_MELODIC = {"voice", "saxophone", "trumpet", "trombone", "horn", "flute", "oboe", "clarinet"}
_MELODIC |= {"violin", "harmonica", "synth-lead"}
_CHORDAL_SHARE = 0.3  # of a part's notes start with another
_LEAST_LEAD_SHARE = 0.25  # of the busiest part's bars; a part that plays fewer only decorates
_HIGHEST_BASS_PITCH = 47  # B2: a line whose median is no higher is a bass line


def band_seats(performance: Performance, band: Band, usual: dict[int, str]) -> dict[int, Seat]:
    """`usual` gives the built-in instrument of each part that plays."""
    players = [_player(performance, part, name) for part, name in usual.items()]
    seats = {p.part: _DRUMS for p in players if p.kind == "drums"}
    seats |= {p.part: _BASS for p in _basses(players, band)}
    others = [player for player in players if player.part not in seats]
    if lead := _lead(others, band):
        seats[lead.part] = _LEAD
        others.remove(lead)
    return seats | (_in_pairs(others) if band == Band.COMBO else _in_rows(others, band))


def _player(performance: Performance, part: int, instrument: str) -> _Player:
    notes = performance.notes[performance.notes["part"] == part]
    kind, pitch = plain_kind(instrument), float(np.median(notes["pitch"]))
    return _Player(
        part,
        "euphonium" if kind == "tuba" and pitch > _HIGHEST_BASS_PITCH else kind,
        plain(performance.parts[part].name),
        pitch,
        len(np.unique(notes["bar"])),
        len(np.unique(notes["onset_quarter"])) < (1 - _CHORDAL_SHARE) * len(notes),
    )


def _basses(players: list[_Player], band: Band) -> list[_Player]:
    found = [player for player in players if player.kind in BASSES]
    if found or band in (Band.CONCERT, Band.BRASS):  # whose tubas have a row in the middle
        return found
    # A tuba, an organ's pedals or a synthesiser may play the bass line.
    low = [p for p in players if p.kind != "drums" and p.pitch <= _HIGHEST_BASS_PITCH]
    return sorted((p for p in low if not p.chordal), key=lambda player: player.pitch)[:1]


def _lead(players: list[_Player], band: Band) -> _Player | None:
    """The singer or named soloist, and in a combo whoever else has the tune."""
    players = [player for player in players if not _BACKING.search(player.name)]
    busiest = max((player.bars for player in players), default=0)
    busy = [player for player in players if player.bars >= _LEAST_LEAD_SHARE * busiest]
    solos = [player for player in players if re.search(r"\bsolo\b", player.name)]
    sung = [player for player in players if player.kind == "voice"]
    choices = [[player for player in sung if _NAMED_LEAD.search(player.name)]]
    if band == Band.COMBO:
        choices += [
            [player for player in busy if _NAMED_LEAD.search(player.name)],
            sung,
            [player for player in busy if player.kind in _MELODIC and not player.chordal],
            [player for player in busy if "lead" in player.name],
            [p for p in busy if not p.chordal and p.kind not in ("strings", "synth-pad", "choir")],
            busy,
        ]
    else:
        # "Solo Cornet" beside "Solo Horn" is a brass band's rank, and no soloist.
        named = [player for player in players if "soloist" in player.name]
        choices += [sung, named, solos if len(solos) == 1 else []]
    return max(next(filter(None, choices), []), key=lambda p: (p.bars, p.pitch), default=None)


def _in_pairs(players: list[_Player]) -> dict[int, Seat]:
    """Two of a kind face each other, and so do the next busiest of the rest."""
    if len(players) == 1:
        return {players[0].part: Seat(_ONLY_OTHER_PAN, 1.0)}
    kinds: defaultdict[str, list[_Player]] = defaultdict(list)
    for player in sorted(players, key=lambda player: -player.bars):
        kinds[player.kind].append(player)
    order = [player for kind in kinds.values() for player in kind[: len(kind) // 2 * 2]]
    order += [kind[-1] for kind in kinds.values() if len(kind) % 2]
    return {
        player.part: Seat((-1, 1)[at % 2] * _COMBO_PANS[at // 2 % len(_COMBO_PANS)], 1.0)
        for at, player in enumerate(order)
    }


def _in_rows(players: list[_Player], band: Band) -> dict[int, Seat]:
    """The first of each row sits in its middle, and the others outwards from there."""
    table, rows = _ROWS[band] | {"choir": _CHOIR, "voice": _CHOIR}, defaultdict(list)
    for player in players:
        rows[player.kind if player.kind in table else ""].append(player.part)
    seats = {}
    for kind, parts in rows.items():
        row = table[kind]
        places = np.linspace(-row.reach, row.reach, len(parts)) * (len(parts) > 1)
        for part, place in zip(parts, sorted(places.tolist(), key=abs), strict=True):
            seats[part] = Seat(row.pan + place, row.send)
    return seats
