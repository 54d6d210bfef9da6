"""Read one LilyPond music expression, with a cursor in time."""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass, field, replace
from fractions import Fraction

from phrase._casting.general_midi import SNARE_KEY
from phrase._read import limits
from phrase._read.lilypond.chords import chord_heads
from phrase._read.lilypond.pitches import DRUM_KEYS, PLAIN_REFERENCE, Pitches, absolute
from phrase._read.lilypond.repeats import Ending, body_and_endings, passes_of
from phrase._read.lilypond.signs import Moment, attach
from phrase._read.lilypond.staves import Event, Movement, Player
from phrase._read.lilypond.tree import TIMED, Node, Tree, descendants, kind
from phrase._read.notation.passes import times_of
from phrase._read.notation.words import directions_in
from phrase._read.notation.written import Direction, Note, Sign, chord_value
from phrase._read.problems import Notices
from phrase._read.symbols import Head

_MOST_VOICES = 256
_MOST_PASSES = 100  # of a repeat with endings
_LARGEST_METER = 1024
_MIDDLE_C = 60
_GROUPS = ("StaffGroup", "ChoirStaff")
_ONE_PLAYER = ("PianoStaff", "GrandStaff")
_SILENT = ("FretBoards", "FiguredBass", "CueVoice", "NullVoice", "Devnull")
_WRAPPERS = ("NoteMode", "DrumMode", "AfterGrace", "Alternative")
_LABELS = {
    "instrumentName": "name",
    "instrument": "name",
    "shortInstrumentName": "abbreviation",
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
_HARMLESS = re.compile(r"section|bar.*|.*(Break|Up|Down|Neutral|On|Off)|omit|hide|shape|undo")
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
    tab: bool = False
    chord_mode: bool = False
    names_chords: bool = False  # its chords are symbols over the staff
    turn: int = 0  # through a repeat that is being written out
    times: int = 0  # as a note has them
    group_sounds: tuple[dict[float, str], ...] = ()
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
        self._staffless = self._staffless or self._new_player(place)
        return self._staffless

    def _new_player(self, place: _Place) -> Player:
        self._movement.players.append(
            Player(group_sounds=place.group_sounds, transposition=self._movement.transposition)
        )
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
        if self._tree.is_timed(node) and name in TIMED:
            as_rest = bool(rest) and rest[0].token == "\\rest"
            specifier = rest.popleft() if rest and kind(rest[0]) == "ChordSpecifier" else None
            self._timed(node, replace(place, silent=True) if as_rest else place, specifier)
        elif name == "Command" and len(node):
            self._call(node, place)
        elif name in ("Command", "UserCommand", "Keyword"):
            self._command(node, rest, place)
        elif name in ("String", "Markup") or not attach(node, self._moment, self._tree):
            self._expression(node, place)

    def _expression(self, node: Node, place: _Place) -> None:
        children, movement = list(node), self._movement
        match kind(node):
            case "MusicList" if not node.simultaneous:
                self._sequence(children, place)
            case "MusicList":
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
                self._describe(str(node.property()), children[0], place, str(node.context()))
            case "LyricMode" | "LyricsTo":
                self._sung(node, place)
            case "ChordMode":
                place = replace(
                    place, chord_mode=True, pitches=replace(place.pitches, reference=None)
                )
                if node.token == "\\chords":
                    place = replace(place, names_chords=True, player=self._new_player(place))
                self._sequence(children, place)
            case "DrumMode" if node.token == "\\drums":
                self._sequence(children, replace(place, player=self._new_player(place)))
            case "TimeSignature":
                meter = (node.numerator(), int(1 / node.fraction()))
                if min(meter) > 0 and max(meter) <= _LARGEST_METER:
                    movement.meters[self._now] = meter
            case "Partial" if node.partial_length() > 0:
                movement.upbeats[self._now] = 4 * node.partial_length()
            case "KeySignature" if children and kind(children[0]) == "Note":
                fifths = place.pitches.fifths(children[0], node.mode())
                self._player(place).keys[self._now] = fifths, node.mode() in ("minor", "aeolian")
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

    def _timed(self, node: Node, place: _Place, specifier: Node | None) -> None:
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
        elif name == "Note" and place.chord_mode:
            for head in chord_heads(place.pitches.read(node), specifier, place.pitches):
                self._sound(head, None, moment, place)
        elif name in ("Note", "DrumNote"):
            self._head(node, moment, place)
        elif name == "Q":
            for head in self._last_chord:
                self._sound(head, None, moment, place)
        elif name == "Unpitched":
            for event in self._sounded:
                self._sound(event.head, event.note.instrument, moment, place)
        self._sounded = moment.events or self._sounded
        if place.names_chords and name != "Skip":
            classes = [round(event.note.pitch) % 12 for event in moment.events]
            chord = chord_value(set(classes), classes[0]) if classes else 0.0
            player.directions.append(Direction(moment.onset, Sign.CHORD, chord))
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
        note.tab, note.times = place.tab, place.times
        if held := self._tied.pop((player, pitch), None):
            note.tied_from = abs(held.end - note.onset) < moment.duration / 2
        if place.grace:
            note.grace, note.leans = self._graces, place.grace == "\\appoggiatura"
        moment.events.append(Event(note, head))
        if not place.names_chords:
            player.events.append(moment.events[-1])

    def _call(self, node: Node, place: _Place) -> None:
        """A command that holds its arguments, of which the last is music."""
        name = node.token[1:]
        if name == "volta":
            passes = passes_of(node, self._tree)
            if not passes or (place.turn and place.turn not in passes):
                return
            place = replace(place, times=0 if place.turn else times_of(passes))
        elif name in _RESHAPING:
            self._notices.add("LilyPond commands that are not followed", f"\\{name}")
        if name == "partcombine":
            self._together(list(node), place)
        elif name not in ("addQuote", "parallelMusic"):
            self._sequence([node[-1]], place)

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
            holder = place.player or self._staffless or self._movement
            holder.transposition = absolute(rest.popleft()).midi - _MIDDLE_C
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
        count = node.repeat_count()
        self._count(count)
        body, endings = body_and_endings(node, self._tree)
        if node.specifier() in ("volta", "segno"):
            self._volta(body, endings, count, replace(place, turn=0))
            return
        reference = after = place.pitches.reference
        for turn in range(1, count + 1):
            place.pitches.reference = reference
            self._sequence(body, replace(place, turn=turn))
            for ending, passes in endings:
                if turn in passes:
                    if 1 not in passes:  # in the text, it follows the ending before
                        place.pitches.reference = after
                    self._sequence([ending], place)
            after = place.pitches.reference

    def _volta(self, body: list[Node], endings: list[Ending], count: int, place: _Place) -> None:
        movement = self._movement
        movement.opens.add(self._now)
        self._sequence(body, place)
        first = self._now
        if not endings:
            movement.closes[first] = count
            return
        limits.check(count, _MOST_PASSES, "passes through a repeat with endings")
        for ending, passes in endings:
            start = self._now
            self._sequence([ending], place)
            movement.endings[start] = (self._now, passes)
            movement.resumes[start] = first
            if min(passes, default=count) < count:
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
        elif context == "ChordNames":
            place = replace(place, names_chords=True, player=self._new_player(place))
        elif known:
            place = replace(place, player=known[0], voice=known[1])
        elif is_staff or context.endswith("Voice"):
            joins = place.shared or (place.player is not None and not is_staff)
            player = place.player if joins else self._new_player(place)
            voice = self._voice((player, place.voice, identity)) if joins else 0
            shared = place.shared or context in _ONE_PLAYER
            place = replace(place, player=player, voice=voice, shared=shared)
            place = replace(place, tab=place.tab or context.startswith("Tab"))
            if identity:
                self._named[context, identity] = (player, voice)
        elif context in _GROUPS:
            place = replace(place, group_sounds=(*place.group_sounds, {}))
        for child in node:
            if kind(child) == "With":
                for setting in descendants(child):
                    if kind(setting) == "Assignment" and len(setting):
                        self._describe(str(setting.name()), setting.value(), place, context)
        self._sequence([child for child in node if kind(child) != "With"], place)

    def _describe(self, setting: str, value: Node, place: _Place, context: str) -> None:
        own = place.player or not self._movement.players or self._staffless
        if setting == "midiInstrument":
            groups = place.group_sounds if context != "Score" else ()
            shared = groups[-1] if groups else self._movement.sounds
            sounds = (
                self._player(place).sounds if own and context not in (*_GROUPS, "Score") else shared
            )
            sounds.setdefault(float(self._now), self._tree.text(value))
        elif setting in _LABELS and own and context not in _GROUPS:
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
        while node.token == self._tree.value(music).token == "\\tag":
            *more, music = self._tree.value(music)
            given += more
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
        if (beats := node.tempo()) and self._now not in self._movement.metronomes:
            self._movement.metronomes.add(self._now)
            qpm = 4 * float(node.fraction() * sum(beats)) / len(beats)
            directions.append(Direction(now, Sign.METRONOME, qpm))
