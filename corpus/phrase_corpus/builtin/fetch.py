"""Get the packages that carry the source recordings, by name, through npm and apt-get."""

from __future__ import annotations

import shutil
import subprocess
import tarfile
from pathlib import Path

from phrase_corpus.builtin.recipe import DEBIAN_PACKAGE, NPM_PACKAGE, PIANO_PACKAGE
from phrase_corpus.errors import CorpusError


def npm_notes(name: str, downloads: Path) -> list[Path]:
    folder = downloads / name
    if not folder.is_dir():
        package_name = (PIANO_PACKAGE if name.startswith("piano-") else NPM_PACKAGE).format(name)
        archive = run(["npm", "pack", "--silent", package_name], downloads)
        draft = downloads / f"{name}.part"
        draft.mkdir(exist_ok=True)
        with tarfile.open(downloads / archive.split()[-1]) as package:
            for member in package:
                if member.name.endswith((".mp3", ".ogg")) and (
                    stream := package.extractfile(member)
                ):
                    (draft / Path(member.name).name).write_bytes(stream.read())
        draft.rename(folder)
    return sorted(folder.iterdir())


def sound_font(downloads: Path) -> Path:
    folder = downloads / DEBIAN_PACKAGE
    if not folder.is_dir():
        run(["apt-get", "download", DEBIAN_PACKAGE], downloads)
        archive = max(downloads.glob(f"{DEBIAN_PACKAGE}_*.deb"))
        run(["dpkg-deb", "--extract", archive.name, f"{DEBIAN_PACKAGE}.part"], downloads)
        (downloads / f"{DEBIAN_PACKAGE}.part").rename(folder)
    return next(folder.rglob("*.sf2"))


def run(command: list[str], folder: Path) -> str:
    if not shutil.which(command[0]):
        raise CorpusError(f"rebuilding the corpus needs {command[0]}, which is not installed")
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode:
        raise CorpusError(f"{' '.join(command)} failed: {' '.join(result.stderr.split())}")
    return result.stdout
