"""What music21 loses from kern: slurs, hairpins, and dynamics that fall inside a note."""

from __future__ import annotations

import re

from phrase._read.notation.words import directions_in
from phrase._read.notation.written import Direction, Sign
from phrase._read.problems import Unreadable

_HAIRPINS = {
    "<": (Sign.HAIRPIN, 1),
    ">": (Sign.HAIRPIN, -1),
    "[": (Sign.HAIRPIN_END, 0),
    "]": (Sign.HAIRPIN_END, 0),
}


class KernText:
    """The tokens of a kern file, by line number (from 1) and by the spine that they descend from."""

    def __init__(self, text: str) -> None:
        heading = re.search(r"^!!!OMD[^:\n]*:(.*)", text, re.MULTILINE)
        self.heading = heading[1] if heading else ""
        self._kinds: list[str] = []
        self._tokens: dict[int, dict[int, list[str]]] = {}
        spines: list[int] = []
        for number, line in enumerate(text.split("\n"), 1):
            if not line.strip() or line.startswith("!"):
                continue
            tokens = re.split("\t+", line.rstrip())
            if not self._kinds:
                self._kinds, spines = tokens, list(range(len(tokens)))
            elif line.startswith("*"):
                spines = _rerouted(spines, tokens)
                if not spines:
                    return
            elif not line.startswith("="):
                row = self._tokens[number] = {}
                for spine, token in zip(spines, tokens, strict=False):
                    row.setdefault(spine, []).append(token)
        raise Unreadable("the kern text is truncated: its spines never end")

    @staticmethod
    def spine_named(part_id: str) -> int:
        digits = re.search(r"\d+$", part_id)
        return int(digits[0]) if digits else 0

    def slurs(self, line: int, spine: int, voice: int) -> tuple[tuple[str, bool], ...]:
        """The slur ends on a note."""
        tokens = self._tokens.get(line, {}).get(spine, [])
        token = tokens[voice] if voice < len(tokens) else ""
        return tuple((str(voice), sign == "(") for sign in ")(" if sign in token)

    def dynamics(self, line: int, spine: int, offset: float, duration: float) -> list[Direction]:
        """The marks beside the note or rest on `line`, and beside the null tokens that follow."""
        later = range(spine + 1, len(self._kinds))
        beside = next((s for s in later if self._kinds[s] in ("**dynam", "**kern")), None)
        if beside is None or self._kinds[beside] != "**dynam":
            return []
        rows = [self._tokens.get(line, {})]
        while (row := self._tokens.get(line + len(rows))) and row.get(spine, [""])[0] == ".":
            rows.append(row)
        directions = []
        for index, row in enumerate(rows):
            quarter = offset + duration * index / len(rows)
            for token in row.get(beside, []):
                directions += [Direction(quarter, *_HAIRPINS[c]) for c in token if c in _HAIRPINS]
                for letters in re.findall("[a-z]+", token):
                    directions += directions_in("sfz" if letters == "z" else letters, quarter)
        return directions


def _rerouted(spines: list[int], tokens: list[str]) -> list[int]:
    """The spines after a line that splits, merges or ends some."""
    rerouted: list[int] = []
    for index, (spine, token) in enumerate(zip(spines, tokens, strict=False)):
        merged = token == "*v" and index > 0 and tokens[index - 1] == "*v"
        if token != "*-" and not (merged and spines[index - 1] == spine):
            rerouted += [spine] * (2 if token in ("*^", "*+") else 1)
    return rerouted
