"""`phrase.perform`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from io import BytesIO
from pathlib import Path

from phrase._api.in_memory import AnyScore, as_file
from phrase._files import check_apart, check_suffix, whole_file
from phrase._match.proving import relative_of
from phrase._notices import tell
from phrase._perform import write_csv
from phrase._pipeline import make_performance, open_piece
from phrase._values.options import AnyPath, Casting, ScoreOptions
from phrase._values.performance import PLAYING_RANGES, ROLES
from phrase._values.performance import Performance as Played
from phrase_corpus.instruments import INSTRUMENTS, Instrument
from phrase_corpus.joins import JOINS

_SUFFIXES = (".csv", ".mid", ".midi", ".png")


@dataclass(frozen=True, kw_only=True)
class Note:
    """One sounding note. The fields are the columns of `phrase perform`'s CSV."""

    part: str
    instrument: str
    bar: int
    onset_quarter: float
    onset_s: float
    offset_s: float
    pitch: float
    level_db: float
    phrase: int
    join: str
    role: str = ""
    lift: float = 0.0
    bite: float = 0.0
    bloom_db: float = 0.0
    taper_db: float = 0.0
    vibrato: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Performance:
    """When, how loudly and how smoothly each note of a score is played."""

    notices: tuple[str, ...]
    _played: Played = field(repr=False, compare=False)
    _relatives: tuple[Instrument, ...] = field(repr=False, compare=False)

    @property
    def duration_s(self) -> float:
        return float(self._played.notes["offset_s"].max())

    def notes(self) -> list[Note]:
        """Return every sounding note, in order of time."""
        played = self._played
        return [
            Note(
                part=played.parts[note["part"]].name,
                instrument=played.instruments[note["instrument"]],
                bar=int(note["bar"]),
                onset_quarter=float(note["onset_quarter"]),
                onset_s=float(note["onset_s"]),
                offset_s=float(note["offset_s"]),
                pitch=float(note["pitch"]),
                level_db=float(note["level_db"]),
                phrase=int(note["phrase"]),
                join=JOINS[note["join"]],
                role=ROLES[note["role"]],
                **{name: round(float(note[name]), 2) for name in PLAYING_RANGES},
            )
            for note in played.notes
        ]

    def save(self, output: AnyPath) -> None:
        """Write the performance to a file.

        Args:
            output: A table (.csv), an expressive MIDI file (.mid) or a picture (.png).

        Example:
            phrase.perform("scores/largo.musicxml").save("largo.mid")
        """
        suffix = check_suffix(Path(output), _SUFFIXES)
        with whole_file(Path(output)) as draft:
            if suffix == ".csv":
                with draft.open("w", encoding="utf-8", newline="") as text:
                    write_csv(self._played, text)
            elif suffix == ".png":
                from phrase._export.picture import write_picture

                with draft.open("wb") as stream:
                    write_picture(self._played, stream)
            else:
                from phrase._export.midi import write_midi

                with draft.open("wb") as stream:
                    tell(write_midi(self._played, self._relatives, stream))

    def _repr_png_(self) -> bytes:
        from phrase._export.picture import write_picture

        write_picture(self._played, stream := BytesIO())
        return stream.getvalue()


def perform(
    score: AnyScore,
    output: AnyPath | None = None,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    instruments: Casting | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int | None = None,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
    tempo: float | str | None = None,
    chords: bool | None = None,
    tune: int | str | None = None,
    level: Mapping[str, float] | None = None,
    pan: Mapping[str, float] | None = None,
) -> Performance:
    """Work out how a score is played, without sounding it. It is what `render` would play.

    Args:
        score: The path of a score or a plan, a music21 score or a `mido.MidiFile`.
        output: A table (.csv), a MIDI file (.mid) or a picture (.png) to save it as.
        corpora, instruments, style, rules, seed, bars, repeats, tempo, chords, tune, level, pan:
            As in `render`.

    Raises:
        PhraseError: For bad input.

    Example:
        for note in phrase.perform("scores/largo.musicxml", style="romantic").notes()[:3]:
            print(note.onset_s, note.pitch, note.join)
    """
    options = ScoreOptions(
        corpora=corpora,
        instruments=instruments,
        style=style,
        rules=rules,
        seed=seed,
        bars=bars,
        repeats=repeats,
        tempo=tempo,
        chords=chords,
        tune=tune,
        level=level,
        pan=pan,
    )
    with as_file(score) as path:
        return interpret_file(path, None if output is None else Path(output), options)


def interpret_file(path: Path, output: Path | None, options: ScoreOptions) -> Performance:
    if output is not None:
        check_apart(output, path)
    with open_piece(path, options) as piece:
        played, holdings = make_performance(piece.draft, piece.library), piece.library.holdings
        relatives = tuple(
            relative_of(name, struck=holdings[name].struck, among=INSTRUMENTS)
            for name in played.instruments
        )
    performance = Performance(notices=played.notices, _played=played, _relatives=relatives)
    if output is not None:
        performance.save(output)
    tell(played.notices)
    return performance
