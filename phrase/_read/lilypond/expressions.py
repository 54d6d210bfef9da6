"""Read one LilyPond music expression, with a cursor in time."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass, field, replace
from fractions import Fraction

from phrase._casting.general_midi import SNARE_KEY
from phrase._read import limits
from phrase._read.lilypond.pitches import DRUM_KEYS, PLAIN_REFERENCE, Pitches, absolute
from phrase._read.lilypond.signs import Moment, attach
from phrase._read.lilypond.staves import Event, Movement, Player
from phrase._read.lilypond.tree import TIMED, Node, Tree, descendants, kind
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import Direction, Note, Sign
from phrase._read.problems import Notices
from phrase._read.symbols import Head

_MOST_VOICES = 256
_MOST_PASSES = 100  # of a repeat with endings
_LARGEST_METER = 1024
_MIDDLE_C = 60
_ONE_PLAYER = ("PianoStaff", "GrandStaff")
_SILENT = ("ChordNames", "FretBoards", "FiguredBass", "CueVoice", "NullVoice", "Devnull")
_WRAPPERS = ("NoteMode", "DrumMode", "AfterGrace", "Alternative")
_LABELS = {
    "instrumentName": "name",
    "instrument": "name",
    "shortInstrumentName": "abbreviation",
    "midiInstrument": "instrument_name",
}
_SIGNS = {
    "caesura": Sign.CAESURA,
    "fine": Sign.FINE,
    "segnoMark": Sign.SEGNO,
    "codaMark": Sign.CODA,
}
_GLYPHS = {"scripts.segno": Sign.SEGNO, "scripts.coda": Sign.CODA}
_WORDED = ("mark", "jump", "textMark", "textEndMark", "sectionLabel")
#: Newer than python-ly, and without effect on the sound.
_HARMLESS = re.compile(r"section|volta|bar.*|.*(Break|Up|Down|Neutral|On|Off)|omit|hide|shape|undo")
_RESHAPING = ("inversion", "retrograde", "modalTranspose", "modalInversion", "quoteDuring")


@dataclass(frozen=True)
class _Place:
    """What the enclosing expressions have decided."""

    pitches: Pitches = field(default_factory=Pitches)
    player: Player | None = None
    shared: bool = False  # the staves inside belong to `player`
    voice: int = 0
    scale: Fraction = Fraction(1)
    grace: str = ""  # the command that began it
    silent: bool = False
    tags: tuple[tuple[bool, frozenset[str]], ...] = ()  # whether each set is kept or removed


class ExpressionReader:
    """Reads the scores of one file in turn."""

    def __init__(self, tree: Tree, notices: Notices) -> None:
        self._tree = tree
        self._notices = notices
        self._steps = 0
        self._graces = 0
        self._begin()

    def read(self, music: list[Node]) -> Movement:
        self._begin()
        self._sequence(music, _Place())
        self._movement.end = self._now
        return self._movement

    def _begin(self) -> None:
        self._movement = Movement()
        self._now = Fraction(0)
        self._staffless: Player | None = None
        self._named: dict[tuple[str, str], tuple[Player | None, int]] = {}
        self._voices: dict[object, int] = {}
        self._moment = Moment(Player(), 0.0, 0.0)
        self._sounded: list[Event] = []
        self._last_chord: list[Head] = []
        self._tied: dict[tuple[Player, float], Note] = {}

    def _player(self, place: _Place) -> Player:
        if place.player:
            return place.player
        self._staffless = self._staffless or self._new_player()
        return self._staffless

    def _new_player(self) -> Player:
        self._movement.players.append(Player())
        limits.check(len(self._movement.players), limits.PARTS, "parts")
        return self._movement.players[-1]

    def _voice(self, identity: object) -> int:
        return self._voices.setdefault(identity, (len(self._voices) + 1) % _MOST_VOICES)

    def _count(self, steps: int) -> None:
        self._steps += steps
        limits.check(self._steps, limits.LILYPOND_STEPS, "LilyPond expressions when written out")

    def _sequence(self, nodes: list[Node], place: _Place) -> None:
        rest = deque(nodes)
        while rest:
            self._next(rest, place)

    def _next(self, rest: deque[Node], place: _Place) -> None:
        """Read one expression. python-ly leaves the arguments of many commands beside them."""
        self._count(1)
        node = self._tree.value(rest.popleft())
        name = kind(node)
        if name in TIMED:
            as_rest = bool(rest) and rest[0].token == "\\rest"
            self._timed(node, replace(place, silent=True) if as_rest else place)
        elif name in ("Command", "UserCommand", "Keyword"):
            self._command(node, rest, place)
        elif name in ("String", "Markup") or not attach(node, self._moment, self._tree):
            self._expression(node, place)

    def _expression(self, node: Node, place: _Place) -> None:
        children, movement = list(node), self._movement
        match kind(node):
            case "MusicList" if not node.simultaneous:
                self._sequence(children, place)
            case "MusicList" | "PartCombine":
                self._together(children, place)
            case "Relative":
                given = len(children) > 1 and kind(children[0]) == "Note"
                reference = absolute(children.pop(0)).degree if given else PLAIN_REFERENCE
                pitches = replace(place.pitches, reference=reference)
                self._sequence(children, replace(place, pitches=pitches))
            case "Absolute":
                pitches = replace(place.pitches, reference=None)
                self._sequence(children, replace(place, pitches=pitches))
            case "Transpose":
                pitches = place.pitches.transposed(*map(self._tree.value, children[:2]))
                self._sequence(children[2:], replace(place, pitches=pitches))
            case "Scaler":
                self._sequence(children, replace(place, scale=place.scale * node.scaling))
            case "Grace":
                self._sequence(children, replace(place, grace=str(node.token)))
            case "Repeat":
                self._repeat(node, place)
            case "Context":
                self._context(node, place)
            case "Tag":
                self._tagged(node, place)
            case "Set" if children:
                self._describe(str(node.property()), children[0], place)
            case "LyricMode" | "LyricsTo":
                self._sung(node, place)
            case "ChordMode" if node.token != "\\chords" and not place.silent:
                self._notices.add(r"chords written in \chordmode are not played")
                self._sequence(children, replace(place, silent=True))
            case "DrumMode" if node.token == "\\drums":
                self._sequence(children, replace(place, player=self._new_player()))
            case "TimeSignature":
                meter = (node.numerator(), int(1 / node.fraction()))
                if min(meter) > 0 and max(meter) <= _LARGEST_METER:
                    movement.meters[self._now] = meter
            case "Partial" if node.partial_length() > 0:
                movement.upbeats[self._now] = 4 * node.partial_length()
            case "KeySignature" if children and kind(children[0]) == "Note":
                fifths = place.pitches.fifths(children[0], node.mode())
                self._player(place).keys[self._now] = fifths
            case "Tempo":
                self._tempo(node)
            case name if name in _WRAPPERS:
                self._sequence(children, place)

    def _together(self, nodes: list[Node], place: _Place) -> None:
        start = end = self._now
        rest, voice = deque(nodes), place.voice
        while rest:
            self._now = start
            self._next(rest, replace(place, voice=voice))
            end = max(end, self._now)
            if self._now > start:
                voice = self._voice((place.player, voice))
        self._now = end

    def _timed(self, node: Node, place: _Place) -> None:
        name = kind(node)
        quarters = self._tree.quarters(node) * place.scale
        if name == "Chord" and not any(kind(child) in TIMED for child in node):
            quarters = Fraction(0)
        player = self._player(place) if place.player or name != "Skip" else self._nearest_player()
        for event in self._moment.events:
            if event.note.tied_on:
                self._tied[self._moment.player, event.note.pitch] = event.note
        moment = self._moment = Moment(player, float(self._now), float(quarters))
        self._graces += bool(place.grace)
        if name == "Chord":
            self._chord(node, moment, place)
        elif name in ("Note", "DrumNote"):
            self._head(node, moment, place)
        elif name == "Q":
            for head in self._last_chord:
                self._sound(head, None, moment, place)
        elif name == "Unpitched":
            for event in self._sounded:
                self._sound(event.head, event.note.instrument, moment, place)
        self._sounded = moment.events or self._sounded
        if not place.grace:
            self._now += quarters

    def _nearest_player(self) -> Player:
        """Dynamics on spacers outside any staff go to the staff above."""
        players = self._movement.players
        return self._staffless or (players[-1] if players else self._player(_Place()))

    def _chord(self, chord: Node, moment: Moment, place: _Place) -> None:
        first = None
        for child in chord:
            self._count(1)
            if kind(child) in ("Note", "DrumNote"):
                self._head(child, moment, place)
                first = place.pitches.reference if first is None else first
            elif kind(child) != "Duration":
                attach(child, replace(moment, events=moment.events[-1:]), self._tree)
        if first is not None:
            place.pitches.reference = first
        self._last_chord = [event.head for event in moment.events] or self._last_chord

    def _head(self, node: Node, moment: Moment, place: _Place) -> None:
        if kind(node) == "Note":
            self._sound(place.pitches.read(node), None, moment, place)
            return
        if node.token not in DRUM_KEYS:
            moment.player.troubles.append(("unknown drums are played on the snare", moment.onset))
        self._sound(Head(DRUM_KEYS.get(node.token, SNARE_KEY), 0, 0), "drums", moment, place)

    def _sound(self, head: Head, instrument: str | None, moment: Moment, place: _Place) -> None:
        self._count(1)
        if place.silent:
            return
        player = moment.player
        pitch = head.midi + (0 if instrument else player.transposition)
        if not 0 <= pitch < 128 or moment.duration <= 0:
            trouble = "notes with no usable pitch or length are left out"
            player.troubles.append((trouble, moment.onset))
            return
        note = Note(moment.onset, moment.duration, pitch, place.voice, instrument=instrument)
        if held := self._tied.pop((player, pitch), None):
            note.tied_from = abs(held.end - note.onset) < moment.duration / 2
        if place.grace:
            note.grace, note.leans = self._graces, place.grace == "\\appoggiatura"
        moment.events.append(Event(note, head))
        player.events.append(moment.events[-1])

    def _command(self, node: Node, rest: deque[Node], place: _Place) -> None:
        name, now = node.token[1:], float(self._now)
        following = self._tree.value(rest[0]) if rest else None
        if name == "bar" and kind(following) == "String":
            self._movement.barlines[self._now] = self._tree.text(rest.popleft())
        elif name in _WORDED and kind(following) in ("String", "Markup"):
            text = self._tree.text(rest.popleft())
            glyphs = [Direction(now, sign) for glyph, sign in _GLYPHS.items() if glyph in text]
            self._movement.directions += glyphs or directions_in(text, now)
        elif name in _SIGNS:
            self._movement.directions.append(Direction(now, _SIGNS[name]))
        elif name == "transposition" and kind(following) == "Note":
            self._player(place).transposition = absolute(rest.popleft()).midi - _MIDDLE_C
        elif name == "octaveCheck" and kind(following) == "Note":
            rest.popleft()
        elif name == "startTrillSpan" and self._auxiliary_follows(node) and rest:
            attach(node, self._moment, self._tree)
            replace(place.pitches).read(rest.popleft())
        elif not attach(node, self._moment, self._tree):
            unknown = kind(node) == "UserCommand" and not _HARMLESS.fullmatch(name)
            if unknown or name in _RESHAPING:
                self._notices.add("LilyPond commands that are not followed", f"\\{name[:40]}")

    @staticmethod
    def _auxiliary_follows(node: Node) -> bool:
        r"""In `\pitchedTrill c2\startTrillSpan d`, the d takes no time."""
        for earlier in node.backward():
            if kind(earlier) in TIMED:
                return getattr(earlier.previous_sibling(), "token", "") == "\\pitchedTrill"
        return False

    def _repeat(self, node: Node, place: _Place) -> None:
        body, count = list(node), node.repeat_count()
        if len(body) == 1 and kind(body[0]) == "MusicList" and not body[0].simultaneous:
            body = list(body[0])
        endings: list[Node] = []
        if body and kind(body[-1]) == "Alternative":
            listed = [self._tree.value(child) for group in body.pop() for child in group]
            endings = [n for n in listed if kind(n) in ("MusicList", "Relative")]
            endings = (endings or [n for n in listed if kind(n) in TIMED])[:count]
        if node.specifier() in ("volta", "segno"):
            self._volta(body, endings, count, place)
            return
        self._count(count)
        reference = after = place.pitches.reference
        for index in range(count):
            place.pitches.reference = reference
            self._sequence(body, place)
            ending = index - (count - len(endings))
            if ending > 0:  # in the text, it follows the ending before
                place.pitches.reference = after
            self._sequence(endings[max(ending, 0) :][:1], place)
            after = place.pitches.reference

    def _volta(self, body: list[Node], endings: list[Node], count: int, place: _Place) -> None:
        movement = self._movement
        movement.opens.add(self._now)
        self._sequence(body, place)
        first = self._now
        if not endings:
            movement.closes[first] = count
            return
        limits.check(count, _MOST_PASSES, "passes through a repeat with endings")
        spare = count - len(endings)  # the first ending serves these too
        for index, ending in enumerate(endings):
            start = self._now
            self._sequence([ending], place)
            passes = range(spare + index + 1 if index else 1, spare + index + 2)
            movement.endings[start] = (self._now, frozenset(passes))
            movement.resumes[start] = first
            if index < len(endings) - 1 or not index:
                movement.closes[self._now] = count

    def _context(self, node: Node, place: _Place) -> None:
        context, identity = str(node.context()), node.context_id()
        if context == "Lyrics":
            self._sung(node, place)
            return
        known = self._named.get((context, identity)) if node.token == "\\context" else None
        is_staff = context.endswith("Staff") and context != "ChoirStaff"
        if context in _SILENT:
            place = replace(place, silent=True, player=Player())
        elif known:
            place = replace(place, player=known[0], voice=known[1])
        elif is_staff or context.endswith("Voice"):
            joins = place.shared or (place.player is not None and not is_staff)
            player = place.player if joins else self._new_player()
            voice = self._voice((player, place.voice, identity)) if joins else 0
            shared = place.shared or context in _ONE_PLAYER
            place = replace(place, player=player, voice=voice, shared=shared)
            if identity:
                self._named[context, identity] = (player, voice)
        for child in node:
            if kind(child) == "With":
                for setting in descendants(child):
                    if kind(setting) == "Assignment" and len(setting):
                        self._describe(str(setting.name()), setting.value(), place)
        self._sequence([child for child in node if kind(child) != "With"], place)

    def _describe(self, setting: str, value: Node, place: _Place) -> None:
        if setting in _LABELS and (place.player or not self._movement.players or self._staffless):
            player = self._player(place)
            if not getattr(player.label, _LABELS[setting]):
                changes: dict[str, Node] = {_LABELS[setting]: self._tree.text(value)}
                player.label = replace(player.label, **changes)

    def _sung(self, node: Node, place: _Place) -> None:
        named = [n.context_id() for n in (node, *node) if kind(n) == "LyricsTo"]
        player = self._named.get(("Voice", named[0]), (None, 0))[0] if named else None
        player = player or place.player or self._moment.player
        player.label = replace(player.label, has_lyrics=True)

    def _tagged(self, node: Node, place: _Place) -> None:
        *given, music = node
        words = (str(n.token) for tag in given for n in (tag, *descendants(tag)))
        tags = frozenset(word for word in words if word[:1].isalpha())
        if node.token != "\\tag":
            rule = (node.token == "\\keepWithTag", tags)
            self._sequence([music], replace(place, tags=(*place.tags, rule)))
        elif all(keeps == bool(tags & chosen) for keeps, chosen in place.tags):
            self._sequence([music], place)

    def _tempo(self, node: Node) -> None:
        now, directions = float(self._now), self._movement.directions
        if (text := node.text()) is not None:
            directions += directions_in(self._tree.text(text), now)
        if beats := node.tempo():
            qpm = 4 * float(node.fraction() * sum(beats)) / len(beats)
            directions.append(Direction(now, Sign.METRONOME, qpm))
