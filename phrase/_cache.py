"""A bounded per-user cache of bytes. Any failure in it is just a miss."""

from __future__ import annotations

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

#: Room for several hundred string quartets. The least recently used entries go first.
LIMIT_BYTES = 256 * 2**20
#: Every store lists the folder, so many tiny entries must not make that slow.
LIMIT_ENTRIES = 2000

_DIGEST_BYTES = hashlib.sha256().digest_size
#: PHRASE_CACHE_DIR may be a folder with other files in it, and those are never ours to delete.
_OURS = re.compile(r"[0-9a-f]{64}\.(entry|\w+\.partial)")


def cache_folder() -> Path:
    if chosen := os.environ.get("PHRASE_CACHE_DIR"):
        return Path(chosen)
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Caches"
    else:
        base = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return base / "phrase"


def key_of(pieces: Iterable[bytes]) -> str:
    """A key for a result. Give everything that the result depends on, its code included."""
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(len(piece).to_bytes(8, "big"))
        digest.update(piece)
    return digest.hexdigest()


def load(key: str) -> bytes | None:
    try:
        path = cache_folder() / f"{key}.entry"
        entry = path.read_bytes()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    content = entry[_DIGEST_BYTES:]
    if entry[:_DIGEST_BYTES] != _checksum(key, content):
        return None
    with suppress(OSError):
        os.utime(path)
    return content


def store(key: str, content: bytes) -> None:
    if len(content) > LIMIT_BYTES:
        return
    with suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(".partial", f"{key}.", folder)
        partial = Path(name)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(_checksum(key, content) + content)
            partial.replace(folder / f"{key}.entry")
        finally:
            partial.unlink(missing_ok=True)
        _evict(folder)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _evict(folder: Path) -> None:
    entries = []
    for path in folder.iterdir():
        if _OURS.fullmatch(path.name):
            with suppress(OSError):  # another process may be evicting too
                status = path.stat()
                entries.append((status.st_mtime_ns, status.st_size, path))
    total_bytes = 0
    for count, (_, size, path) in enumerate(sorted(entries, reverse=True), 1):
        total_bytes += size
        if total_bytes > LIMIT_BYTES or count > LIMIT_ENTRIES:
            with suppress(OSError):
                path.unlink()
