"""Rules that kill or stall the worker that plays them, in a score that begins on a low note."""

import os
import time
from pathlib import Path

import phrase

LOW = 48


def dying():
    def rule(notes):
        if notes[0].pitch == LOW:
            os._exit(9)
        return [phrase.Change() for _ in notes]

    return rule


def stalling(mark):
    """The first worker to come writes its process id to `mark`, and waits to be killed."""

    def rule(notes):
        if notes[0].pitch == LOW and not mark.exists():
            mark.with_suffix(".new").write_text(str(os.getpid()))
            mark.with_suffix(".new").replace(mark)
            time.sleep(120)
        return [phrase.Change() for _ in notes]

    return rule


def until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


def environment():
    """For a process that must import this module too."""
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
