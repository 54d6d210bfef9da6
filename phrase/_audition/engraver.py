"""Engrave a score file, as a program. It prints lines of JSON, and nothing for a piano roll.

Each line is a system, or the quarters at which notes and bars begin, or the word that all is done.
"""

from __future__ import annotations

import json
import re
import sys
from contextlib import chdir
from importlib.resources import files
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import verovio

from phrase._read import source
from phrase_corpus.text import decode_text

#: Signs that are drawn beside the staves, and belong to one: by its number, or by their first note.
_SIGNS = (
    *("arpeg", "bracketSpan", "breath", "caesura", "dir", "dynam", "fermata", "fing", "gliss"),
    *("hairpin", "harm", "lv", "mordent", "octave", "pedal", "slur", "tie", "trill", "turn"),
)
_OPTIONS = {
    "pageWidth": 2500,
    "pageHeight": 100,  # too short for two systems, so each has a page
    "adjustPageHeight": True,
    "pageMarginTop": 20,
    "pageMarginBottom": 20,
    "spacingStaff": 8,
    "header": "none",
    "footer": "none",
    "mdivAll": True,
    "expandNever": True,
    "condense": "none",  # the continuous view needs the resting staves too
    "svgViewBox": True,
    "svgRemoveXlink": True,
    "svgFormatRaw": True,
    "smuflTextFont": "none",
    "svgAdditionalAttribute": [
        *("measure@n", "staff@n", "note@pname", "note@oct", "note@staff", "chord@staff"),
        *(f"{sign}@{name}" for sign in _SIGNS for name in ("staff", "startid")),
    ],
}
_FIRST_SCREEN = 3  # systems, shown before the notes are timed
_SHAPES = {"svg", "defs", "g", "use", "path", "polygon", "polyline", "rect", "ellipse", "line"}
_TAGS = {*_SHAPES, "text", "tspan"}
_ATTRIBUTES = re.compile(
    r"class|data-staff|viewBox|transform|d|points|[cr]?[xy][12]?|width|height|text-anchor|visibility"
    r"|font-(family|size|style|weight)|stroke-(width|linecap|linejoin|dasharray)|(fill-)?opacity"
)
_GLYPH = re.compile(r"#?E[0-9A-F]{3}-\w+")
_NUMBER = re.compile(r"-?[\d.]+")
_STEPS = dict(zip("cdefgab", (0, 2, 4, 5, 7, 9, 11), strict=True))


def engrave(path: Path, tune: str = "", width: str = "") -> None:
    """The arguments are the command line's. An empty one takes the default."""
    content = source.load(path)
    if source.kind_of(content) in ("midi", "lilypond"):
        return
    text = decode_text(source.unwrapped(content))
    if tune:
        from phrase._read.abc.book import chosen, tunes_of

        text = chosen(tunes_of(text), tune).text
    # On Windows, verovio cannot open a path with an accent, so it gets its fonts by a relative one.
    with chdir(str(files("verovio"))):
        verovio.setDefaultResourcePath("data")
        _engrave_text(text, _OPTIONS | {"pageWidth": int(width)} if width else _OPTIONS)


def _engrave_text(text: str, options: dict[str, Any]) -> None:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions(options)
    if not toolkit.loadData(text):
        return
    pages = toolkit.getPageCount()
    staff_of: dict[str, str] = {}
    for page in range(1, pages + 1):
        _say(system_of(toolkit.renderToSVG(page), staff_of))
        if page == min(_FIRST_SCREEN, pages):
            moments = toolkit.renderToTimemap({"includeMeasures": True})
            quarters = {
                name: moment["qstamp"]
                for moment in moments
                for name in (*moment.get("on", ()), moment.get("measureOn", ""))
            }
            _say({"quarters": quarters})
    _say({"done": True})


def system_of(svg: str, staff_of: dict[str, str] | None = None) -> dict[str, Any]:
    """A page as harmless SVG, with the places of its staves, bars and noteheads.

    `staff_of` gathers the staff of each id from page to page, for the slurs that run over.
    """
    root = ElementTree.fromstring(svg)
    staff_of = {} if staff_of is None else staff_of
    _name_staves(root, staff_of)
    groups = _groups(root, "measure")
    measures = [_measure(group, staff_of) for group in groups]
    staves = _staves(groups[0]) if groups else []
    _clean(root)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    return {"svg": ElementTree.tostring(root, "unicode"), "measures": measures, "staves": staves}


def _name_staves(root: Element, staff_of: dict[str, str]) -> None:
    """Give staves and signs a `data-staff`, so that the page can move them up and down together."""
    for staff in _groups(root, "staff"):
        staff.set("data-staff", staff.get("data-n", "1"))
        # A note that crosses to another staff, or its chord, comes later and says so.
        for owner in (staff, *staff.iterfind(".//{*}g[@data-staff]")):
            ids = (group.get("id", "") for group in owner.iter())
            staff_of.update(dict.fromkeys(filter(None, ids), owner.attrib["data-staff"]))
    for group in root.iterfind(".//{*}g"):
        kind, *others = group.get("class", "").split() or [""]
        if kind in _SIGNS:
            begun = next((name[3:] for name in others if name.startswith("id-")), "")
            start = group.get("data-startid", "").lstrip("#") or begun
            if number := staff_of.get(start) or group.get("data-staff", "").partition(" ")[0]:
                group.set("data-staff", number)
                staff_of[group.get("id") or begun] = number


def _staves(measure: Element) -> list[tuple[int, float, float]]:
    """Each staff's number, and the heights of its top and bottom lines."""
    found = []
    for staff in _groups(measure, "staff"):
        if ys := [_numbers(line.get("d"))[1] for line in staff.findall("{*}path")]:
            found.append((int(staff.get("data-n", 1)), min(ys), max(ys)))
    return found


def _measure(group: Element, staff_of: dict[str, str]) -> dict[str, Any]:
    lines, heads = [], []
    for staff in _groups(group, "staff"):
        lines += [_numbers(line.get("d")) for line in staff.findall("{*}path")]
        for note in _groups(staff, "note"):
            glyph = note.find("{*}g[@class='notehead']/{*}use")
            if glyph is not None and glyph.get("transform"):
                x, y = _numbers(glyph.get("transform"))[:2]
                pitch = 12 * int(note.get("data-oct", 4)) + 12
                pitch += _STEPS.get(note.get("data-pname", ""), 0)
                name, own = note.get("id", ""), staff.get("data-n", "1")
                heads.append([name, int(own), pitch, x, y, staff_of.get(name, own)])
    xs = [x for line in lines for x in line[::2]] or [0]
    ys = [y for line in lines for y in line[1::2]] or [0]
    box = [min(xs), min(ys), max(xs), max(ys)]
    return {"id": group.get("id"), "number": group.get("data-n"), "box": box, "heads": heads}


def _groups(parent: Element, kind: str) -> list[Element]:
    return [g for g in parent.iterfind(".//{*}g") if g.get("class", "").split()[:1] == [kind]]


def _numbers(text: str | None) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text or "")]


def _clean(element: Element) -> None:
    """Keep shapes and text alone: no script, style, link, image or name of the score's choosing."""
    element.tag = element.tag.rpartition("}")[2]
    element.attrib = {
        name: value
        for name, value in element.attrib.items()
        if _ATTRIBUTES.fullmatch(name)
        or (name in ("id", "href") and _GLYPH.fullmatch(value))
        or (name == "fill" and value == "none")
    }
    if "class" in element.attrib:
        element.set("class", " ".join(f"v-{name}" for name in element.attrib["class"].split()))
    for child in list(element):
        if child.tag.endswith("}a"):
            child.tag = "g"
        if child.tag.rpartition("}")[2] in _TAGS:
            _clean(child)
        else:
            element.remove(child)


def _say(data: dict[str, Any]) -> None:
    print(json.dumps(data, separators=(",", ":")), flush=True)


if __name__ == "__main__":
    engrave(Path(sys.argv[1]), *sys.argv[2:])
