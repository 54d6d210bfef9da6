"""Unpack a zipped DecentSampler library, so that its samples can be read as files."""

from __future__ import annotations

import atexit
import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path

from phrase_corpus.audio import AUDIO_SUFFIXES
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.decent_sampler import PRESET_SUFFIX

ARCHIVE_SUFFIX = ".dslibrary"

_MOST_FILES = 200_000  # as many as a library may have regions
_MOST_SHRINKING = 100  # the greatest compression ratio allowed; audio's is about 1.5
_SMALL_BYTES = 64 << 20  # an archive that unpacks to less is exempt from that limit
_ENCRYPTED = 0x1  # among a member's flags


def unpacked(path: Path) -> Path:
    """Return a temporary folder of its presets and audio, which lasts until the program ends."""
    folder = Path(tempfile.mkdtemp(prefix="phrase-library-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    try:
        with zipfile.ZipFile(path) as archive:
            # This drops `..` and the root from names, and stops each member at its stated size.
            archive.extractall(folder, _members(archive, path, shutil.disk_usage(folder).free))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise CorpusError(f"{path}: not a zip archive that can be read, or damaged") from error
    except OSError as error:
        raise CorpusError(f"{path}: cannot be unpacked: {error.strerror or error}") from error
    return folder


def _members(archive: zipfile.ZipFile, path: Path, free_bytes: int) -> list[zipfile.ZipInfo]:
    wanted = (PRESET_SUFFIX, *AUDIO_SUFFIXES)
    members = [each for each in archive.infolist() if each.filename.lower().endswith(wanted)]
    size = sum(member.file_size for member in members)
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise CorpusError(f"{path}: is locked with a password")
    if len(members) > _MOST_FILES:
        raise CorpusError(f"{path}: holds more than the limit of {_MOST_FILES} files")
    if size > max(_MOST_SHRINKING * path.stat().st_size, _SMALL_BYTES):
        raise CorpusError(f"{path}: unpacks to over {_MOST_SHRINKING} times its size")
    if size > free_bytes:
        raise CorpusError(
            f"{path}: needs {size >> 20} MB in the temporary folder; unzip it, and add its folder"
        )
    for member in members:  # some Windows programs write their own separator
        member.filename = member.filename.replace("\\", "/")
    return members
