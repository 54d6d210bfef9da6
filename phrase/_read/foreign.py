"""Other programs' own files: convert them through MuseScore, or say how to export them."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from phrase._read.problems import Unreadable

_LONGEST_CONVERSION_S = 300
_MUSESCORES = (
    *("mscore", "musescore", "mscore4portable", "musescore4", "mscore3", "musescore3"),
    *(f"/Applications/MuseScore {version}.app/Contents/MacOS/mscore" for version in (4, 3)),
    *(rf"C:\Program Files\MuseScore {version}\bin\MuseScore{version}.exe" for version in (4, 3)),
)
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
    program = next(filter(None, map(shutil.which, _MUSESCORES)), None) if kind.suffix else None
    if program is None:
        otherwise = ", or install MuseScore, through which it is then read" * bool(kind.suffix)
        raise Unreadable(f"this is a {kind.program} file: {_EXPORT}{otherwise}")
    screenless = {"QT_QPA_PLATFORM": "offscreen"} if sys.platform == "linux" else {}
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, f"score{kind.suffix}"), Path(folder, "score.musicxml")
        given.write_bytes(content)
        try:
            subprocess.run(
                [program, "-o", made, given],
                env=os.environ | screenless,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_LONGEST_CONVERSION_S,
                check=True,
            )
            return made.read_bytes()
        except (OSError, subprocess.SubprocessError) as error:
            raise Unreadable(
                f"MuseScore could not convert this file from {kind.program}: {_EXPORT}"
            ) from error
