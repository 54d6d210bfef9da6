"""Downloads. Each is made from the saved plan, by the functions behind the commands."""

from __future__ import annotations

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Literal

import phrase
from phrase._api.practice import Practice, write_practice_tracks
from phrase._audition.workspace import Workspace
from phrase._files import safe_name
from phrase._plan_file.writing import plan_bytes
from phrase._values.draft import MadeWith
from phrase._values.options import ScoreOptions

Kind = Literal["json", "wav", "flac", "mp3", "mid", "stems", "practice"]


def export(workspace: Workspace, kind: Kind, practice: Practice | None = None) -> Path:
    """Write a file in a folder of its own."""
    with workspace.lock:
        snapshot, folder = workspace.snapshot, workspace.new_folder()
        plan = folder / f"{safe_name(snapshot.source.stem) or 'score'}.json"
        made = MadeWith(*(getattr(snapshot.settings, name) for name in MadeWith._fields))
        plan.write_bytes(
            plan_bytes(replace(snapshot.matched, made_with=made), snapshot.library, Path.cwd())
        )
    output = plan.with_suffix(f".{kind}")
    if kind == "stems":
        phrase.render(plan, plan.with_suffix(".wav"), stems=folder / "stems")
        return Path(shutil.make_archive(f"{folder / plan.stem}-stems", "zip", folder / "stems"))
    if kind == "practice":
        write_practice_tracks(plan, folder / "tracks", ScoreOptions(), practice or Practice("both"))
        return Path(shutil.make_archive(f"{folder / plan.stem}-practice", "zip", folder / "tracks"))
    if kind == "mid":
        phrase.perform(plan, output)
    elif kind != "json":
        phrase.render(plan, output)
    return output
