"""The scores of a LilyPond file, played one after another."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from phrase._read import limits
from phrase._read.lilypond.barring import barred, empty_bars
from phrase._read.lilypond.expressions import ExpressionReader
from phrase._read.lilypond.tree import Node, Tree, kind
from phrase._read.notation.written import Measure, WrittenPart, WrittenScore
from phrase._read.problems import Notices, Unreadable
from phrase._read.symbols import MALFORMED

_MUSIC = ("MusicList", "Relative", "Absolute", "Transpose", "Context", "Repeat", "DrumMode", "Tag")


def read_lilypond(text: str) -> WrittenScore:
    notices = Notices()
    try:
        tree = Tree(text, notices)
        reader = ExpressionReader(tree, notices)
        movements = [reader.read(music) for music in _chosen(_scores(tree.root, tree), notices)]
    except (*MALFORMED, RuntimeError) as error:
        if isinstance(error, RecursionError):
            raise
        raise Unreadable("the LilyPond text is damaged: a command lacks what it needs") from error
    parts: dict[tuple[str, int], WrittenPart] = {}
    so_far: list[Measure] = []
    for movement in movements:
        players = [player for player in movement.players if player.events]
        if not (players and movement.end):
            continue
        bars = empty_bars(movement)
        limits.check_size(len(parts) + len(players), len(so_far) + len(bars))
        # Dynamics and words on a staff with no notes are meant for all.
        shared = [d for p in movement.players if not p.events for d in p.directions]
        seen: Counter[str] = Counter()
        for player in players:
            own = barred(player, bars, movement.directions + shared)
            name = player.label.name or player.label.instrument_name
            seen[name] += 1
            part = parts.setdefault((name, seen[name]), WrittenPart(player.label, []))
            part.measures += [replace(bar) for bar in so_far[len(part.measures) :]] + own.measures
            part.troubles += own.troubles
        so_far += bars.values()
    return WrittenScore(list(parts.values()), notices)


def _scores(book: Node, tree: Tree) -> list[list[Node]]:
    """The contents of each score. Music that stands alone is a score too."""
    scores: list[list[Node]] = []
    for item in map(tree.value, book):
        if kind(item) in ("Book", "BookPart"):
            scores += _scores(item, tree)
            limits.check(len(scores), limits.PARTS, "scores")
        elif kind(item) == "Score":
            scores.append(list(item))
        elif kind(item) in _MUSIC:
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
