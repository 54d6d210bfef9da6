"""A file's bytes, and the kind of score that they hold."""

from __future__ import annotations

import re
import zipfile
import zlib
from io import BytesIO
from pathlib import Path
from typing import Literal

from phrase._read import limits
from phrase._read.foreign import as_musicxml, foreign_kind
from phrase._read.problems import Unreadable
from phrase_corpus.text import decode_text

Kind = Literal["midi", "xml", "kern", "abc", "lilypond"]

_SNIFFED_BYTES = 2**16  # kern and ABC may open with pages of comments
_LILYPOND = re.compile(
    r'\\(version|include|language) *"|\\(score|relative|fixed|new|clef|time|key|tempo)\s'
    r"|\\(score|relative)\{|\A\s*(\{|<<)[\s{<]*[a-g](is|es)?[',]*\d*\.*[\s(~\\-]"
)
_MACBINARY_BYTES = 128
_CONTAINER = "META-INF/container.xml"


def load(path: Path, *, may_be_empty: bool = False) -> bytes:
    try:
        if path.is_dir():
            raise Unreadable("this is a folder, not a score")
        limits.check(path.stat().st_size, limits.FILE_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError as error:
        raise Unreadable("no such file") from error
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}") from error
    limits.check(len(content), limits.FILE_BYTES, "bytes")
    if not may_be_empty and (not content or content.isspace()):
        raise Unreadable("the file is empty")
    return content


def unwrapped(content: bytes) -> bytes:
    """A score's bytes outside any zip, RIFF or MacBinary wrapper, converted if need be."""
    content = as_musicxml(content)
    if content.startswith(b"PK"):
        return _unzip(content)
    wrapped = content.startswith(b"RIFF") or _is_macbinary(content)
    return content[max(content.find(b"MThd"), 0) :] if wrapped else content


def _is_macbinary(content: bytes) -> bool:
    return content.startswith(b"\0") and content.startswith(b"MThd", _MACBINARY_BYTES)


def kind_of(content: bytes) -> Kind:
    if content.startswith(b"PK") or foreign_kind(content):
        return "xml"
    if content.startswith(b"MThd") or _is_macbinary(content):
        return "midi"
    if content[:4] == b"RIFF" and content[8:12] == b"RMID" and b"MThd" in content:
        return "midi"
    head = decode_text(content[:_SNIFFED_BYTES]).replace("\r", "\n")
    if head.lstrip().startswith("<") and not head.lstrip().startswith("<<"):
        return "xml"
    if re.search(r"(^|\t)\*\*kern\b", head, re.MULTILINE):
        return "kern"
    if re.search(r"^[XTML]:", head, re.MULTILINE) and re.search(r"^K:", head, re.MULTILINE):
        return "abc"
    if _LILYPOND.search(head):
        return "lilypond"
    raise Unreadable("not a score: expected MusicXML, MIDI, MEI, kern, ABC or LilyPond")


def _unzip(content: bytes) -> bytes:
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            return _member(archive, _score_member(archive))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,  # a password, or an unknown compression
        ValueError,
    ) as error:
        raise Unreadable("the zip archive is truncated or damaged") from error


def _score_member(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if _CONTAINER in names:
        listed = re.search(r"full-path=[\"']([^\"']+)", decode_text(_member(archive, _CONTAINER)))
        if listed and listed[1] in names:
            return listed[1]
    for name in names:
        hidden = name.startswith(("META-INF", "__MACOSX"))
        if name.lower().endswith((".xml", ".musicxml")) and not hidden:
            return name
    raise Unreadable("not a score: the zip archive holds no MusicXML")


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    size = archive.getinfo(name).file_size
    limits.check(size, limits.FILE_BYTES, "bytes when unzipped")
    with archive.open(name) as member:
        return member.read(size)
