"""An MEI document's movements, staff definitions, sections and bars."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

from phrase._casting.identify import Label
from phrase._read import limits
from phrase._read.mei import controls, values
from phrase._read.mei.layers import LayerReader, Staff
from phrase._read.musicxml.values import integers, number
from phrase._read.notation.written import Direction, Measure, Sign, WrittenPart, WrittenScore
from phrase._read.problems import Unreadable, music21_silenced
from phrase._read.sheets import one_line

_LARGEST_METER = 1024
_MOST_PASSES = 100
_METER_SYMBOLS = {"common": (4, 4), "cut": (2, 2)}

_TITLES = ("titleStmt/title", "work/title")
_COMPOSERS = ("composer", "persName[@role='composer']")


def read_mei(root: Element) -> WrittenScore:
    scores = root.findall(".//music//score")  # the header may quote the opening in a <score> too
    if not any(score.find(".//measure") is not None for score in scores):
        raise Unreadable("the MEI holds no score in bars: mensural music and parts are not read")
    values.fill_copies(root)
    with music21_silenced():
        reader = _Reader(root)
        for score in scores:
            reader.read(score)
        parts = reader.finish()
    return WrittenScore(parts, title=_heading(root, _TITLES), composer=_heading(root, _COMPOSERS))


def _heading(root: Element, places: tuple[str, ...]) -> str:
    found = (each for place in places for each in root.iterfind(f".//meiHead//{place}"))
    return next(filter(None, (one_line(" ".join(each.itertext())) for each in found)), "")


class _Reader:
    def __init__(self, root: Element) -> None:
        self._layers = LayerReader(root)
        self._parts: list[WrittenPart] = []
        self._staves: dict[str, Staff] = {}  # of this movement, by number
        self._earlier: list[WrittenPart] = []  # not yet heard in this movement
        self._bars: list[Measure] = []
        self._controls: list[tuple[Element, int, dict[str, Staff]]] = []
        self._meter = (4, 4)
        self._key: str | None = None
        self._tempo_qpm = 0.0
        self._number = 0
        self._opens_next = False

    def read(self, score: Element) -> None:
        self._staves, self._earlier, self._number = {}, list(self._parts), 0
        self._section(score, frozenset())
        for part in self._parts:
            for measure in part.measures[-1:]:
                measure.final_bar = True

    def finish(self) -> list[WrittenPart]:
        for element, bar, staves in self._controls:
            controls.apply(element, bar, staves, self._layers.placed)
        return self._parts

    def _section(self, section: Element, endings: frozenset[int]) -> None:
        for child in values.children(section):
            match child.tag:
                case "scoreDef":
                    self._define(child, list(self._staves.values()))
                    self._key = _key(child) or self._key
                    self._group(child, None)
                case "staffDef":
                    self._define(child, [self._staff(child, None)])
                case "section":
                    self._section(child, endings)
                case "ending":
                    self._section(child, self._passes(child))
                case "measure":
                    self._measure(child, endings)

    def _passes(self, ending: Element) -> frozenset[int]:
        text = ending.get("n", ending.get("label", ""))
        passes = [count for count in integers(text) if 0 < count <= _MOST_PASSES]
        if len(passes) == 2 and "-" in text:
            passes = list(range(passes[0], passes[1] + 1))
        before = self._bars[-1].endings if self._bars else frozenset()
        return frozenset(passes or [max(before, default=0) + 1])

    def _group(self, group: Element, player: WrittenPart | None) -> None:
        """Staves under a brace are one player's, unless each has a name of its own."""
        symbols = [group.get("symbol"), *(s.get("symbol") for s in group.findall("grpSym"))]
        staves = [s for s in group.findall("staffDef") if s.get("n") not in self._staves]
        if "brace" in symbols and staves and not all(_label(staff).name for staff in staves):
            labels = [_label(holder) for holder in (group, *staves)]
            player = self._part(next((own for own in labels if own != Label()), Label()))
        for child in values.children(group):
            if child.tag == "staffGrp":
                self._group(child, player)
            elif child.tag == "staffDef":
                self._define(child, [self._staff(child, player)])

    def _part(self, label: Label) -> WrittenPart:
        for index, part in enumerate(self._earlier):
            if part.label.name == label.name:
                return self._earlier.pop(index)
        limits.check_size(len(self._parts) + 1, len(self._bars))
        rests = [replace(bar, notes=[], directions=[], placements=[]) for bar in self._bars]
        self._parts.append(WrittenPart(label, rests))
        return self._parts[-1]

    def _staff(self, element: Element, player: WrittenPart | None, default: str = "1") -> Staff:
        name = element.get("n", default)
        if name not in self._staves:
            staff = Staff(player or self._part(_label(element)), len(self._staves))
            if self._key:
                staff.set_key(self._key)
            self._staves = self._staves | {name: staff}  # earlier signs keep the staves they saw
            limits.check(len(self._staves), limits.PARTS, "staves")
        return self._staves[name]

    def _define(self, definition: Element, staves: list[Staff]) -> None:
        self._meter = _meter(definition) or self._meter
        self._tempo_qpm = number(definition.get("midi.bpm"), self._tempo_qpm)
        for staff in staves:
            if key := _key(definition):
                staff.set_key(key)
            staff.transposition = number(definition.get("trans.semi"), staff.transposition)

    def _measure(self, element: Element, endings: frozenset[int]) -> None:
        limits.check_size(len(self._parts), len(self._bars) + 1)
        self._number = next(iter(integers(element.get("n"))), self._number + 1)
        left, right = element.get("left"), element.get("right")
        if left in ("rptend", "rptboth") and self._bars:
            for part in self._parts:
                part.measures[-1].plays = 2
        bar = Measure(
            self._number,
            meter=self._meter,
            opens_repeat=self._opens_next or left in ("rptstart", "rptboth"),
            plays=2 if right in ("rptend", "rptboth") else 0,
            endings=endings,
            double_bar=right == "dbl",
            final_bar=right == "end",
        )
        self._opens_next = right in ("rptstart", "rptboth")
        self._bars.append(bar)
        for part in self._parts:
            part.measures.append(replace(bar, notes=[], directions=[]))
        contents = list(values.children(element))
        for order, child in enumerate((c for c in contents if c.tag == "staff"), 1):
            staff = self._staff(child, None, str(order))
            self._layers.read(child, staff)
            measure = staff.part.measures[-1]
            if staff.fifths is not None:
                fifths = staff.fifths + round(7 * staff.transposition)
                measure.fifths = fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6
            if self._tempo_qpm:
                measure.directions.append(Direction(0.0, Sign.PLAYBACK_TEMPO, self._tempo_qpm))
                self._tempo_qpm = 0.0
            if child.find(".//syl") is not None:
                staff.part.label = replace(staff.part.label, has_lyrics=True)
        index = len(self._bars) - 1
        self._controls += [(c, index, self._staves) for c in contents if c.tag != "staff"]


def _label(element: Element) -> Label:
    def text(tag: str, attribute: str) -> str:
        child = element.find(tag)
        return element.get(attribute, "") if child is None else " ".join(child.itertext()).strip()

    midi = element.find("instrDef")
    given = {} if midi is None else midi.attrib
    program = int(number(given.get("midi.instrnum"), -1))
    return Label(
        name=text("label", "label"),
        abbreviation=text("labelAbbr", "label.abbr"),
        instrument_name=given.get("midi.instrname", "").replace("_", " "),
        program=program if 0 <= program < 128 else None,
    )


def _key(definition: Element) -> str | None:
    child = definition.find("keySig")
    stated = definition.get("key.sig") or definition.get("keysig")
    return stated if child is None else child.get("sig", stated)


def _meter(definition: Element) -> tuple[int, int] | None:
    child = definition.find("meterSig")
    holder, prefix = (definition, "meter.") if child is None else (child, "")
    count, unit = (sum(integers(holder.get(prefix + name))) for name in ("count", "unit"))
    if min(count, unit) > 0 and max(count, unit) <= _LARGEST_METER:
        return count, unit
    return _METER_SYMBOLS.get(holder.get(f"{prefix}sym", ""))
