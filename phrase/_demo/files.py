"""Write a corpus's demonstration as audio and a picture."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from phrase._demo.advice import advice
from phrase._demo.demonstration import Demonstration, demonstration_of
from phrase._files import check_apart, files_together, whole_file
from phrase._output.audio_files import audio_file
from phrase._output.stretch import Sounded
from phrase._pipeline import open_library
from phrase_corpus.store.reader import Corpus
from phrase_corpus.tools.naming import find_instrument, only_instrument
from phrase_synth.grid import RATE


@dataclass(frozen=True)
class Written:
    demonstration: Demonstration
    advice: list[str]
    picture: Path
    duration_s: float


def write_demonstration(db: Path, output: Path, instrument: str | None) -> Written:
    """The picture goes beside `output`, under its name. Both are written, or neither."""
    with Corpus(db) as corpus:
        name = (
            only_instrument(corpus) if instrument is None else find_instrument(corpus, instrument)
        )
    with ExitStack() as stack:
        stack.enter_context(files_together())
        check_apart(output, db)
        write = stack.enter_context(audio_file(output))
        check_apart(picture := output.with_suffix(".png"), db)
        draft = stack.enter_context(whole_file(picture))
        library = stack.enter_context(open_library(db, models=False))

        # These load kernels and matplotlib, which bad input should not wait for.
        from phrase._demo.picture import draw
        from phrase._demo.sounding import sound

        demonstration = demonstration_of(library, name)
        audio = sound(demonstration, library)
        write(Sounded(audio[None]))
        draw(demonstration, audio, draft)
        wishes = advice(demonstration.subject, library)
    return Written(demonstration, wishes, picture, audio.shape[1] / RATE)
