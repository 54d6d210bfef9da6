"""One worker plays a few notes with the collection's options, before any score is handed out.

So the kernels are compiled once rather than by every worker, and a bad option is reported once
rather than for every score.
"""

from __future__ import annotations

import gc
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from phrase._api.instruments import instruments
from phrase._api.render import render_file
from phrase._collection.job import Settings
from phrase._errors import PhraseError

_PROGRAMS = (0, 40)  # piano and violin: a struck sound and a held one
_OBJECTS_A_COLLECTION = 200_000


def load() -> None:
    """Do a new worker process's imports, while another rehearses."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    import_module("phrase._output.blocks")
    gc.freeze()


def rehearse(settings: Settings, output: Path) -> str:
    """Return what is wrong, if anything is."""
    if not output.is_dir():
        return f"{output}: a worker cannot see this folder; all must share a file system"
    try:
        settings.adopt()
        with TemporaryDirectory() as folder:
            score = Path(folder, "rehearsal.mid")
            _write_notes(score)
            detail = replace(settings.detail, prefer=None, quality=None)  # they name other parts
            for name in (None, *_instruments(settings)):
                options = replace(settings.options, instruments=name, bars=None)
                render_file(score, score.with_suffix(".wav"), options, detail=detail, jobs=1)
    except (PhraseError, OSError) as error:
        return str(error).removeprefix("rehearsal.mid: ")
    return ""


def _instruments(settings: Settings) -> set[str]:
    """Those asked for, and one of each kind from the user's corpora, which have other kernels."""
    own = {
        item.sustains: item.name for item in instruments(settings.options.corpora) if item.corpus
    }
    return {*settings.options.casting.values(), *own.values()}


def _write_notes(path: Path) -> None:
    import mido

    file = mido.MidiFile()
    for channel, program in enumerate(_PROGRAMS):
        track = file.add_track()
        track.append(mido.Message("program_change", channel=channel, program=program))
        for pitch in (60, 62):
            track.append(mido.Message("note_on", channel=channel, note=pitch))
            track.append(mido.Message("note_off", channel=channel, note=pitch, time=240))
    file.save(path)
