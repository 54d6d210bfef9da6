"""The scores of a LilyPond file, played one after another."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from phrase._casting.names import instrument_in
from phrase._read import limits
from phrase._read.columns import DEFAULT_QPM
from phrase._read.lilypond.barring import barred, empty_bars
from phrase._read.lilypond.expressions import ExpressionReader
from phrase._read.lilypond.header import heading
from phrase._read.lilypond.staves import Movement, Player
from phrase._read.lilypond.tree import Node, Tree, kind
from phrase._read.notation.written import (
    SAME_QUARTERS,
    Direction,
    Measure,
    Sign,
    WrittenPart,
    WrittenScore,
)
from phrase._read.problems import Notices, Unreadable
from phrase._read.symbols import MALFORMED
from phrase._values.score import Mark

_MUSIC = (
    "MusicList",
    "Relative",
    "Absolute",
    "Transpose",
    "Context",
    "Repeat",
    "DrumMode",
    "Tag",
    "ChordMode",
)
_PLAYED_CALLS = (
    "\\unfoldRepeats",
    "\\articulate",
    "\\compressMMRests",
    "\\autoChange",
    "\\partcombine",
)
_MIDI_QPM = 60.0  # what LilyPond plays where no tempo is given
_MIDI_TEMPO = re.compile(r'\\tempo\s*(?:"[^"]*"\s*)?(\d{1,3})(\.{0,3})\s*=\s*#?(\d{1,4})')


def read_lilypond(text: str) -> WrittenScore:
    notices = Notices()
    try:
        tree = Tree(text, notices)
        reader = ExpressionReader(tree, notices)
        scores = _chosen(_scores(tree.root, tree), notices)
        movements = [
            _heard(reader.read(_transposition(music) + music), [*music, *tree.root], tree)
            for music in scores
        ]
    except (*MALFORMED, RuntimeError) as error:
        if isinstance(error, RecursionError):
            raise
        raise Unreadable("the LilyPond text is damaged: a command lacks what it needs") from error
    parts: dict[tuple[str, int], WrittenPart] = {}
    so_far: list[Measure] = []
    for movement in movements:
        players = [p for p in movement.players if p.events or _names_chords(p)]
        if not (players and movement.end):
            continue
        bars = empty_bars(movement)
        limits.check_size(len(parts) + len(players), len(so_far) + len(bars))
        # Dynamics and words on a staff with no notes are meant for all.
        shared = [d for p in movement.players if p not in players for d in p.directions]
        seen: Counter[str] = Counter()
        for player in players:
            _cast(player, movement)
            own = barred(player, bars, movement.directions + shared)
            name = player.label.name or player.label.instrument_name
            seen[name] += 1
            part = parts.setdefault((name, seen[name]), WrittenPart(player.label, []))
            part.measures += [replace(bar) for bar in so_far[len(part.measures) :]] + own.measures
            part.troubles += own.troubles
        so_far += bars.values()
    heard = any(kind(node) == "Midi" for score in scores for node in score)
    unmarked_qpm = _MIDI_QPM if heard else DEFAULT_QPM
    score = WrittenScore(list(parts.values()), notices, unmarked_qpm=unmarked_qpm)
    score.title, score.composer = heading(text, "title"), heading(text, "composer")
    return score


def _names_chords(player: Player) -> bool:
    return any(direction.sign == Sign.CHORD for direction in player.directions)


def _transposition(score: list[Node]) -> list[Node]:
    r"""A \transposition in the \midi block, with its pitch."""
    inside = [node for block in score if kind(block) == "Midi" for node in block]
    return next(([a, b] for a, b in pairwise(inside) if a.token == "\\transposition"), [])


def _heard(movement: Movement, nodes: list[Node], tree: Tree) -> Movement:
    r"""Apply the \midi blocks, which the music's own settings outrank."""
    for text in (tree.source(node) for node in nodes if kind(node) == "Midi"):
        text = re.sub(r"(?s)%\{.*?%\}|%[^\n]*", "", text)
        if (tempo := _MIDI_TEMPO.search(text)) and 0 not in movement.metronomes:
            movement.metronomes.add(Fraction(0))
            beat, dots, count = tempo.groups()
            quarters = 4 / max(int(beat), 1) * (2 - 0.5 ** len(dots))
            movement.directions.append(Direction(0.0, Sign.METRONOME, quarters * int(count)))
        if sound := re.search(r'midiInstrument\s*=\s*#?"([^"]*)"', text):
            movement.sounds.setdefault(0.0, sound[1])
    return movement


def _cast(player: Player, movement: Movement) -> None:
    """The first note's midiInstrument is the part's, and later ones change it."""
    settings = (player.sounds, *player.group_sounds[::-1], movement.sounds)
    sounds = sorted(next(filter(None, settings), {}).items())
    times = [time - SAME_QUARTERS for time, _ in sounds]
    if not (sounds and player.events):
        return
    first = max(bisect_right(times, min(event.note.onset for event in player.events)), 1)
    player.label = replace(player.label, instrument_name=sounds[first - 1][1])
    names = [instrument_in(name) for _, name in sounds]
    for note in (event.note for event in player.events):
        name = names[max(bisect_right(times, note.onset), first) - 1]
        if name == "pizzicato" != names[first - 1]:
            note.marks |= Mark.PIZZICATO.value
        elif name != names[first - 1]:
            note.instrument = note.instrument or name


def _scores(book: Node, tree: Tree) -> list[list[Node]]:
    """The contents of each score. Music that stands alone is a score too."""
    scores: list[list[Node]] = []
    for item in map(tree.value, book):
        if kind(item) in ("Book", "BookPart"):
            scores += _scores(item, tree)
            limits.check(len(scores), limits.PARTS, "scores")
        elif kind(item) == "Score":
            scores.append(list(item))
        elif kind(item) in _MUSIC or (len(item) and item.token in _PLAYED_CALLS):
            scores.append([item])
        elif kind(item) == "LyricMode" and scores:
            scores[-1].append(item)
    return scores


def _chosen(scores: list[list[Node]], notices: Notices) -> list[list[Node]]:
    r"""A file often holds each score twice: once to print and once, with \midi, to hear."""
    heard = [score for score in scores if any(kind(node) == "Midi" for node in score)]
    if heard and len(scores) > 2 * len(heard):
        notices.add(r"only the scores with a \midi block are played")
    return heard or scores
