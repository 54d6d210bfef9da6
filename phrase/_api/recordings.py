"""`phrase.add_recordings`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from phrase._casting import instrument_named, nearest_of
from phrase._casting.catalogue import VARIETIES
from phrase._casting.general_midi import PROGRAMS
from phrase._checks import check_jobs
from phrase._errors import PhraseError, plain_errors
from phrase._notices import tell
from phrase._score_labels import score_labels
from phrase._values.options import AnyPath, paths_of
from phrase_corpus.instruments import INSTRUMENTS
from phrase_corpus.toml_files import is_toml


@dataclass(frozen=True, kw_only=True)
class Addition:
    """What `add_recordings` did."""

    recordings: int
    notes: int
    already_there: int
    problems: tuple[str, ...]  # one line for each file that was left out
    notices: tuple[str, ...]


def add_recordings(
    corpus: AnyPath,
    paths: AnyPath | Sequence[AnyPath],
    *,
    instrument: str | None = None,
    labels: bool = True,
    preset: str | None = None,
    kind: str | None = None,
    keep_all: bool = False,
    jobs: int | None = None,
    cluster: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Addition:
    """Analyse recordings into a corpus, so that scores can be played with their sound.

    A file that cannot be used is reported in the result, and the rest go on.

    Args:
        corpus: The corpus file, which is made if need be.
        paths: Audio files, folders, SFZ libraries, sound fonts or physical models.
        instrument: The name of what was recorded. It may be left out for one General MIDI font,
            of which every instrument is added, or one physical model.
        labels: If False, note lists and scores beside the audio are ignored.
        preset: The name or the program number of the part of a sound font to take.
        kind: "sustained" or "struck". By default the sound and the name decide.
        keep_all: Keeps what would be left out as hum, clicks, speech or noise.
        jobs: The cores to use; all by default.
        cluster: The address of a Dask scheduler, whose workers then analyse.
        progress: Is called with the share done, from 0 to 1.

    Raises:
        PhraseError: If nothing could be added.

    Example:
        added = phrase.add_recordings("mine.db", "take.wav", instrument="oboe")
        print(added.notes, added.problems)
    """
    from phrase._match.proving import last_recording_id, proof_notices
    from phrase_corpus.importing import Request, import_sources
    from phrase_corpus.sources.listing import list_sources

    if kind not in (None, "sustained", "struck"):
        raise PhraseError(f"unknown kind '{kind}': choose sustained or struck")
    check_jobs(jobs)
    path, recordings, notes, already_there = Path(corpus), 0, 0, 0
    notices: tuple[str, ...] = ()
    problems: list[str] = []
    new = not path.exists()
    with plain_errors():
        places = [place if cluster is None else place.absolute() for place in paths_of(paths)]
        wanted = _wanted(places, instrument, preset)
        for count, (name, own_preset) in enumerate(wanted.items()):
            known = instrument_named(name)
            relative = INSTRUMENTS[nearest_of(known, INSTRUMENTS)] if known else None
            request = Request(
                name,
                struck=None if kind is None else kind == "struck",
                usually_struck=not relative.sustains if relative else None,
                family=relative.family if relative else None,
                read_score=score_labels if labels else None,
                jobs=jobs,
                cluster=cluster,
                keep_all=keep_all,
            )
            skipped: list[str] = []
            sources, lost = list_sources(
                places, instrument=name, preset=own_preset, notify=skipped.append
            )
            notices, problems = notices + tell(skipped), problems + lost
            report = partial(_report, progress, count, len(wanted))
            before, notes_before = last_recording_id(path), notes
            for outcome in import_sources(path, sources, request, report):
                recordings += outcome.notes > 0
                notes += outcome.notes
                already_there += outcome.already_there
                problems += [outcome.problem] if outcome.problem else []
                notices += tell([outcome.notice] if outcome.notice else [])
            if notes > notes_before:
                notices += tell(proof_notices(path, name, before))
    if not recordings and not already_there:
        if new:
            path.unlink(missing_ok=True)
        tell(problems[:-1])
        raise PhraseError(problems[-1] if problems else f"{path}: there was nothing to add")
    return Addition(
        recordings=recordings,
        notes=notes,
        already_there=already_there,
        problems=tell(problems),
        notices=notices,
    )


def _wanted(
    places: list[Path], instrument: str | None, preset: str | None
) -> dict[str, str | None]:
    """Return the instruments to add, with their presets."""
    from phrase_corpus.sources.presets import FONT_SUFFIXES, general_midi_presets

    if name := " ".join((instrument or "").split()):
        return {name: preset}
    if instrument is None and [is_toml(place) for place in places] == [True]:
        return {places[0].stem.strip(): preset}
    if (
        instrument is None
        and not preset
        and [p.suffix.lower() in FONT_SUFFIXES for p in places] == [True]
    ):
        # A variety is played by the user's instrument of its kind, and needs no recordings.
        pitched = [n if INSTRUMENTS[n].pitched and n not in VARIETIES else "" for n in PROGRAMS]
        return dict(general_midi_presets(places[0], pitched))
    raise PhraseError("the instrument needs a name; give it with --instrument")


def _report(progress: Callable[[float], None] | None, done: int, total: int, share: float) -> None:
    if progress:
        progress((done + share) / total)
