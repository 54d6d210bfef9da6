"""What a worker does with one score. Doing it twice leaves the same files as doing it once."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from pickle import PicklingError

import cloudpickle

from phrase._api.perform import interpret_file
from phrase._api.render import render_file
from phrase._collection.journal import Receipt, Seal
from phrase._errors import PhraseError
from phrase._files import check_apart
from phrase._output.rendering import summary
from phrase._perform.styles import read_style
from phrase._values.detail import Detail
from phrase._values.options import ScoreOptions
from phrase._version import __version__
from phrase_rules import registry
from phrase_rules.errors import StyleError


@dataclass(frozen=True)
class Settings:
    options: ScoreOptions  # every file among them is a Path
    detail: Detail
    own_rules: bytes  # as `packed_rules` gives them
    version: str = __version__

    def adopt(self) -> None:
        if self.version != __version__:
            raise PhraseError(f"a worker has phrase {__version__}, not {self.version}")
        try:
            for name, rule in cloudpickle.loads(self.own_rules).items():
                registry.register(name, rule)
        except (ImportError, AttributeError) as error:
            raise PhraseError(f"a worker cannot load a rule of your own: {error}") from error


def packed_rules(options: ScoreOptions) -> bytes:
    """The rules that the program has registered and the options use, to send to workers."""
    used = set(options.rules or ())
    if options.style_source is not None:
        with suppress(StyleError):  # the rehearsal reports it
            used.update(read_style(options.style_source).quantities)
    own = {name: rule for name, rule in registry.registered().items() if name in used}
    try:
        return bytes(cloudpickle.dumps(own))
    except (TypeError, PicklingError) as error:
        raise PhraseError(f"a rule of your own cannot be sent to workers: {error}") from error


@dataclass(frozen=True)
class Job:
    score: Path
    key: str
    audio: Path
    labels: Path | None
    stems: Path | None  # a folder of its own

    def is_done(self, receipt: Receipt | None) -> bool:
        if receipt is None or receipt.key != self.key or not receipt.audio.fits(self.audio):
            return False
        if self.labels and not (receipt.labels and receipt.labels.fits(self.labels)):
            return False
        if self.stems is None:
            return True
        whole = [seal.fits(self.stems / name) for name, seal in receipt.stems.items()]
        return bool(whole) and all(whole)


@dataclass(frozen=True)
class Done:
    receipt: Receipt
    summary: str
    notices: tuple[str, ...]


def do(job: Job, settings: Settings) -> Done | str:
    """Return what was made, or one line that names the score and says why it was not."""
    try:
        return _render(job, settings)
    except PhraseError as error:
        problem = str(error)
    except Exception as error:  # one score must not end a night's work
        problem = " ".join(f"{type(error).__name__}: {error}".split())
    if problem.startswith(f"{job.score}:"):
        return problem
    return f"{job.score}: {problem.removeprefix(f'{job.score.name}: ')}"


def _render(job: Job, settings: Settings) -> Done:
    settings.adopt()
    played = None
    if job.labels:
        check_apart(job.labels, job.score)
        played = interpret_file(job.score, None, settings.options)
    check_apart(job.audio, job.score)
    job.audio.parent.mkdir(parents=True, exist_ok=True)
    made = render_file(
        job.score,
        job.audio,
        settings.options,
        stems=job.stems,
        detail=settings.detail,
        jobs=1,
    )
    if job.labels and played:
        played.save(job.labels)
    receipt = Receipt(
        job.key,
        Seal.of(job.audio),
        Seal.of(job.labels) if job.labels else None,
        {stem.name: Seal.of(stem) for stem in made.stems},
    )
    return Done(receipt, summary(made), made.notices)
