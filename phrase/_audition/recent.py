"""The scores that were opened lately, for the opening screen.

Each has a folder of its own, so two servers never write the same list. A browser does not say
where a chosen file lives, so that folder also holds a copy of one.
"""

from __future__ import annotations

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from phrase import _cache
from phrase._audition.keeping import work_folder
from phrase._audition.workspace import Workspace
from phrase._errors import PhraseError
from phrase._files import whole_file

MOST_RECENT = 8
_ENTRY, _COPY = "entry.json", "score"


class _Entry(BaseModel):
    name: str
    title: str
    composer: str
    path: str | None  # None if there is only the copy
    opened_s: float  # since 1970


def remember(workspace: Workspace) -> None:
    """Put the open score first. A folder that cannot be written only costs the list."""
    source, score = workspace.snapshot.source, workspace.snapshot.score
    path = str(source.resolve()) if workspace.watched else None
    entry = _Entry(
        name=source.name,
        title=score.title,
        composer=score.composer,
        path=path,
        opened_s=time.time(),
    )
    known_by = [path] if path else [entry.name, entry.title]
    folder = work_folder() / "recent" / _cache.key_of([ascii(known_by).encode()])
    with suppress(OSError, PhraseError, ValueError):
        folder.mkdir(parents=True, exist_ok=True)
        if not path:
            with whole_file(folder / _COPY, precious=False) as unfinished:
                shutil.copyfile(source, unfinished)
        with whole_file(folder / _ENTRY, precious=False) as unfinished:
            unfinished.write_text(entry.model_dump_json(), "utf-8")
        for old in list(_entries())[MOST_RECENT:]:
            shutil.rmtree(old)


def listed() -> list[dict[str, object]]:
    """The newest first, without those whose file has gone."""
    return [
        entry.model_dump(exclude={"path"}) | {"key": folder.name, "is_copy": not entry.path}
        for folder, entry in _entries().items()
        if os.path.isfile(entry.path or folder / _COPY)  # noqa: PTH113 - Path raises if denied
    ]


def reopen(workspace: Workspace, key: str) -> None:
    folder, entry = _found(key)
    if entry.path:
        workspace.open(Path(entry.path), watched=True)
    else:
        # The workspace reads its score again at each change, and the list may drop this copy.
        own = workspace.new_folder() / Path(entry.name).name
        try:
            shutil.copyfile(folder / _COPY, own)
        except OSError as error:
            raise PhraseError(f"The copy of {entry.name} has gone. Choose the file.") from error
        workspace.open(own)
    remember(workspace)


def forget(key: str) -> None:
    """Take a score off the list. Its file and its kept edits stay."""
    shutil.rmtree(_found(key)[0], ignore_errors=True)


def _found(key: str) -> tuple[Path, _Entry]:
    for folder, entry in _entries().items():
        if folder.name == key:
            return folder, entry
    raise PhraseError("That score is no longer among the recent ones.")


def _entries() -> dict[Path, _Entry]:
    found = {}
    for file in (work_folder() / "recent").glob(f"*/{_ENTRY}"):
        with suppress(OSError, ValidationError):
            found[file.parent] = _Entry.model_validate_json(file.read_bytes())
    return dict(sorted(found.items(), key=lambda item: -item[1].opened_s))
