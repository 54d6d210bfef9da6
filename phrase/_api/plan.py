"""`phrase.plan`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from phrase._api.in_memory import AnyScore, as_file
from phrase._files import check_suffix, whole_file
from phrase._notices import tell
from phrase._pipeline import make_performance, open_piece
from phrase._plan_file.writing import plan_bytes
from phrase._values.options import AnyPath, Casting, ScoreOptions, gathered
from phrase_synth.room import ROOM_NAMES


@dataclass(frozen=True, kw_only=True)
class PlanFile:
    """What `plan` wrote."""

    path: Path
    notes: int
    phrases: int
    notices: tuple[str, ...]


def plan(
    score: AnyScore,
    output: AnyPath,
    *,
    corpora: AnyPath | Sequence[AnyPath] = (),
    backend: str | None = None,
    instruments: Casting | None = None,
    style: AnyPath | None = None,
    rules: Mapping[str, float] | None = None,
    seed: int | None = None,
    room: AnyPath | None = None,
    bars: tuple[int, int | None] | None = None,
    repeats: bool = True,
    tempo: float | str | None = None,
    chords: bool | None = None,
    tune: int | str | None = None,
    level: Mapping[str, float] | None = None,
    pan: Mapping[str, float] | None = None,
    edits: AnyPath | None = None,
) -> PlanFile:
    """Write a performance down as a plan, to be edited and then given to `render` or `perform`.

    Unedited, the plan gives the same audio as its score does with these options.

    Args:
        score: The path of a score, a music21 score or a `mido.MidiFile`.
        output: The .json file to write.
        edits: An earlier plan of the score, whose changes are kept.
        corpora, backend, instruments, style, rules, seed, room, bars, repeats, tempo, chords, tune,
        level, pan:
            As in `render`.

    Raises:
        PhraseError: For bad input. Any existing output is left as it was.

    Example:
        made = phrase.plan("scores/largo.musicxml", "largo.json", bars=(1, 2))
        phrase.render(made.path, "planned.wav")
    """
    path = Path(output)
    check_suffix(path, [".json"])
    options = gathered(ScoreOptions, locals())
    earlier = None if edits is None else Path(edits)
    with (
        whole_file(path) as unfinished,
        as_file(score) as source,
        open_piece(source, options, edits=earlier) as piece,
    ):
        draft, performance = piece.draft, make_performance(piece.draft, piece.library)
        if draft.room not in ROOM_NAMES:
            from phrase._output.blocks import room_response

            room_response(draft.room, performance)  # a bad one is refused now, not when rendered
            draft = replace(draft, room=str(Path(draft.room).resolve()))
        unfinished.write_bytes(plan_bytes(draft, piece.library, path.parent))
    return PlanFile(
        path=path,
        notes=len(draft.takes),
        phrases=int(draft.shape.starts.sum()),
        notices=tell(performance.notices),
    )
