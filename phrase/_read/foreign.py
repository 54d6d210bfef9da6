"""Other programs' own files: convert them through MuseScore, or say how to export them."""

from __future__ import annotations

import zipfile
from io import BytesIO
from typing import NamedTuple

from phrase._read import musescore
from phrase._read.problems import Unreadable

_EXPORT = "open it there and choose File > Export > MusicXML"


class Foreign(NamedTuple):
    program: str
    suffix: str = ""  # by which MuseScore knows it, if it does


_BY_START = {
    b"BCFZ": Foreign("Guitar Pro", ".gpx"),
    b"BCFS": Foreign("Guitar Pro", ".gpx"),
    b"\x0fSIBELIUS": Foreign("Sibelius"),
    b"ENIGMA ": Foreign("Finale"),
    b"Finale(R)": Foreign("Finale"),
    b"%PDF": Foreign("PDF"),
}
_BY_MEMBER = {
    ".mscx": Foreign("MuseScore", ".mscz"),
    "score.gpif": Foreign("Guitar Pro", ".gp"),
    "NotationMetadata.xml": Foreign("Finale"),
    "score.dtn": Foreign("Dorico"),
}


def foreign_kind(content: bytes) -> Foreign | None:
    if content[1:21] == b"FICHIER GUITAR PRO v":
        return Foreign("Guitar Pro", ".gp" + {b"3": "3", b"4": "4"}.get(content[21:22], "5"))
    if content.startswith(b"PK"):
        try:
            names = zipfile.ZipFile(BytesIO(content)).namelist()
        except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
            return None
        return next(
            (f for end, f in _BY_MEMBER.items() if any(n.endswith(end) for n in names)), None
        )
    if b"<museScore" in content[:512]:
        return Foreign("MuseScore", ".mscx")
    return next((kind for start, kind in _BY_START.items() if content.startswith(start)), None)


def as_musicxml(content: bytes) -> bytes:
    """Any file that is not another program's own is returned as it is."""
    kind = foreign_kind(content)
    if kind is None:
        return content
    if kind.program == "PDF":
        raise Unreadable(
            "this is a PDF, which is only a picture of the music: export MusicXML from the program"
            " that made it, or scan it with a music reader such as Audiveris"
        )
    programs = musescore.installed() if kind.suffix else []
    if not programs:
        otherwise = ", or install MuseScore, through which it is then read" * bool(kind.suffix)
        raise Unreadable(f"this is a {kind.program} file: {_EXPORT}{otherwise}")
    for program in programs:  # an older version refuses a newer one's files
        if musicxml := musescore.converted(program, content, kind.suffix):
            return musicxml
    raise Unreadable(
        f"{programs[0]} could not convert this {kind.program} file, which may be damaged or from a"
        f" newer version: open it in {kind.program} and choose File > Export > MusicXML"
    )
