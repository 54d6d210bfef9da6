"""Find MuseScore, and have it convert a file to MusicXML."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

_LONGEST_CONVERSION_S = 300
_COMMANDS = (
    *("mscore4portable", "musescore4", "MuseScore4", "mscore", "musescore"),
    *("mscore3", "musescore3", "MuseScore3"),
)
_MAC_APPLICATIONS = ("/Applications", "~/Applications")
_WINDOWS_PROGRAMS = ("ProgramW6432", "ProgramFiles", "ProgramFiles(x86)")  # variables' names
#: Newer versions of MuseScore 4 overwrite Qt's own variable with the second.
_SCREENLESS = {"QT_QPA_PLATFORM": "offscreen", "MU_QT_QPA_PLATFORM": "offscreen"}
_LAST_TAG = b"</score-partwise>"


def installed(system: str = sys.platform) -> list[Path]:
    """Return the MuseScores on the PATH, and then those in the usual folders, the newest first."""
    folders, pattern = [], ""
    if system == "darwin":
        folders = [Path(folder).expanduser() for folder in _MAC_APPLICATIONS]
        pattern = "MuseScore*.app/Contents/MacOS/mscore"
    elif system == "win32":
        folders = [Path(own) for name in _WINDOWS_PROGRAMS if (own := os.environ.get(name))]
        folders += [Path(own, "Programs")] if (own := os.environ.get("LOCALAPPDATA")) else []
        pattern = "MuseScore*/bin/MuseScore*.exe"
    found = [(path.relative_to(top), path) for top in folders for path in top.glob(pattern)]
    found.sort(key=lambda pair: [int(n) for n in re.findall(r"\d+", str(pair[0]))], reverse=True)
    on_path = [Path(path) for path in map(shutil.which, _COMMANDS) if path]
    # A link is run by its own name, which is how a snap knows its program.
    distinct: dict[Path, Path] = {}
    for path in (*on_path, *(path for _, path in found)):
        distinct.setdefault(path.resolve(), path)
    return list(distinct.values())


def converted(program: Path, content: bytes, suffix: str) -> bytes | None:
    """Return the MusicXML, or None unless it was written whole.

    The exit status says nothing, since MuseScore 4 can crash as it quits after a good conversion.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        given, made = Path(folder, f"score{suffix}"), Path(folder, "score.musicxml")
        given.write_bytes(content)
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(
                [program, "-o", made, given],
                env=os.environ | (_SCREENLESS if sys.platform == "linux" else {}),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,  # its crash reporter would hold a pipe open
                stderr=subprocess.DEVNULL,
                timeout=_LONGEST_CONVERSION_S,
                check=False,
            )
        musicxml = made.read_bytes() if made.is_file() else b""
    return musicxml if musicxml.rstrip().endswith(_LAST_TAG) else None
