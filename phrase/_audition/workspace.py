"""What is open, and its history. It lives in the server, so reloading the page loses nothing."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from phrase._audition import keeping, restoring
from phrase._audition.engraving import Engraving
from phrase._audition.snapshot import Settings, Snapshot
from phrase._casting import cast
from phrase._casting.cast import chosen_instruments
from phrase._checks import check_length
from phrase._edit.carry import carry_choices
from phrase._edit.drafting import draft_of
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase._perform import perform
from phrase._perform.analysis import Analysis
from phrase._perform.styles import usual_style
from phrase._plan_file.document import is_plan
from phrase._plan_file.reading import load_plan, read_draft
from phrase._read import read_score, source
from phrase._values.draft import UNCHOSEN, Draft, unchosen
from phrase._values.options import BACKENDS
from phrase._values.plan import BUILT
from phrase._values.score import Score
from phrase_corpus.errors import CorpusError
from phrase_corpus.text import decode_text
from phrase_rules.errors import StyleError
from phrase_rules.style import style_names
from phrase_synth.grid import Indices
from phrase_synth.room import ROOM_NAMES

_MOST_UNDONE = 100
_MOST_CASTS = 8

_Analyses = dict[Hashable, Analysis]


class Workspace:
    """Hold `lock` to use it, or any snapshot's library."""

    def __init__(self, corpora: Sequence[Path]) -> None:
        self.lock, self.changed = threading.RLock(), threading.Event()
        self.given, self.corpora = tuple(corpora), list(corpora)
        self.history: list[Snapshot] = []
        self.at = self.revision = self.openings = 0
        self.kept: Snapshot | None = None  # the A of a comparison
        self.engraving: Engraving | None = None
        self.watched: Path | None = None
        self.study: tuple[Path, Engraving] | None = None  # that is to be recorded
        self.tunes: list[tuple[str, str]] = []  # the number and title of each, in an ABC book
        self.remark = ""  # on the last change
        self._places: list[Path] = []  # where the open score's work is kept
        self._stamp: tuple[int, int] | None = None
        self._libraries: dict[tuple[int, ...], Library] = {}
        self._casts: dict[object, tuple[Score, _Analyses]] = {}
        self._opened = ExitStack()
        self.library_of(self.settings.corpora)
        self._folder = self._opened.enter_context(tempfile.TemporaryDirectory(prefix="phrase-"))

    def close(self) -> None:
        with self.lock:
            self.history = []
            if self.engraving:
                self.engraving.stop()
            if self.study:
                self.study[1].stop()
            self._opened.close()

    @property
    def snapshot(self) -> Snapshot:
        if not self.history:
            raise PhraseError("No score is open.")
        return self.history[self.at]

    @property
    def settings(self) -> Settings:
        everything = tuple(range(len(self.corpora)))
        return self.snapshot.settings if self.history else Settings(corpora=everything)

    @property
    def library(self) -> Library:
        return self.library_of(self.settings.corpora)

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self._folder))

    def without_folders(self, message: str) -> str:
        """Leave only the user's own names for uploaded files in a message."""
        head, *rest = message.split(self._folder)
        return head + "".join(piece.split(piece[:1], 2)[-1] for piece in rest if piece)

    def library_of(self, corpora: tuple[int, ...]) -> Library:
        if corpora not in self._libraries:
            library = Library([self.corpora[index] for index in corpora])
            self._libraries[corpora] = self._opened.enter_context(library)
        return self._libraries[corpora]

    def open(
        self, path: Path, *, watched: bool = False, again: bool = False, tune: str | None = None
    ) -> None:
        """`again` takes the file for a newer copy of the open score, and keeps the edits."""
        if is_plan(path):
            raise PhraseError(f"{path}: this is a plan; open its score, then drop the plan on it")
        old = self.snapshot if again else None
        tune = old.settings.tune if old else tune
        stamp, engraving = _stamp(path), Engraving(path, tune)
        casts, self._casts = self._casts, {}
        try:
            usual = self._usual_settings(path, tune)
            places = keeping.places_of(path, tune, lasting=watched)
            snapshot = self._interpreted(path, old.settings, old) if old else None
            snapshot = snapshot or self._resumed(path, usual, places)
        except BaseException:
            engraving.stop()
            self._casts = casts
            raise
        if self.engraving:
            self.engraving.stop()
        self.engraving, self.watched, self._stamp = engraving, path if watched else None, stamp
        self.history, self.at, self.openings = [snapshot], 0, self.openings + 1
        self.kept, self._places, self.tunes = self.kept if again else None, places, _tunes_in(path)
        self._announce(keep=again)

    def _usual_settings(self, path: Path, tune: str | None) -> Settings:
        style = usual_style(read_score(path, tune=tune))
        return Settings(style=style, corpora=self.settings.corpora, tune=tune)

    def _resumed(self, path: Path, usual: Settings, places: list[Path]) -> Snapshot:
        """The score as it was last left. Work that cannot be taken up is never written over."""
        try:
            if work := keeping.kept_work(places):
                used = [self._offered(Path(name)) for name in work.corpora]
                named = [self.corpora.index(corpus) for corpus in self.given]
                corpora = tuple(dict.fromkeys([*used, *named]))
                settings = work.settings.model_copy(update={"corpora": corpora})
                fresh = self._interpreted(path, self._checked(settings), None)
                edited = keeping.edited_draft(work, fresh.draft, fresh.library)
                draft = self._carried(edited, fresh.draft)
                self.remark = self.remark or "Your last settings and edits of this score are back."
                return replace(fresh, draft=draft)
        except (PhraseError, CorpusError, StyleError) as error:
            places.clear()
            snapshot = self._interpreted(path, usual, None)
            self.remark = f"Your earlier edits are not restored, and new ones are not kept: {error}"
            return snapshot
        return self._interpreted(path, usual, None)

    def start_afresh(self) -> None:
        path, tune = self.snapshot.source, self.settings.tune
        self._places = keeping.places_of(path, tune, lasting=bool(self.watched))
        self._push(self._interpreted(path, self._usual_settings(path, tune), None))

    def reload_if_saved(self) -> None:
        if self.watched and (stamp := _stamp(self.watched)) not in (None, self._stamp):
            self._stamp = stamp  # a file that cannot be read is reported once
            self.open(self.watched, watched=True, again=True)

    def change(self, settings: Settings) -> None:
        old = self.snapshot
        self._push(self._interpreted(old.source, self._checked(settings), old))

    def recast(self, casting: Mapping[str, str]) -> None:
        """Take instruments as the command line gives them. The page goes by parts' numbers."""
        snapshot = self.snapshot
        chosen = chosen_instruments(snapshot.score, snapshot.library.instruments, casting)
        instruments = self.settings.instruments | {str(n + 1): name for n, name in chosen.items()}
        self.change(self.settings.model_copy(update={"instruments": instruments}))

    def _checked(self, settings: Settings) -> Settings:
        for name, value, known in (
            ("style", settings.style, style_names()),
            ("room", settings.room, ROOM_NAMES),
            ("back end", settings.backend, BACKENDS),
        ):
            if value not in known:
                raise PhraseError(f"unknown {name} '{value}': choose {', '.join(known)}")
        if not set(settings.corpora) <= set(range(len(self.corpora))):
            raise PhraseError("That corpus is not open.")
        if not 0 <= settings.seed < 2**31:
            raise PhraseError(f"the seed must be from 0 to {2**31 - 1}")
        return settings

    def edit(self, change: Callable[[Snapshot], Draft]) -> None:
        self.remark = ""
        self._push(replace(self.snapshot, draft=change(self.snapshot)))

    def take_plan(self, plan: Path) -> None:
        """Go on from a saved plan of the open score. If that has changed, its edits carry over."""
        root = load_plan(plan)
        corpora = restoring.corpora_for(root, self.corpora)
        library = self.library_of(corpora)
        saved = replace(read_draft(root, plan, library), bars=None)
        made, path = saved.made_with, self.snapshot.source
        repeats = made.repeats if made else self.settings.repeats
        restoring.check_same_piece(
            saved, read_score(path, repeats=repeats, tune=self.settings.tune)
        )
        settings = restoring.settings_of(saved, self.settings, corpora)
        fresh = self._interpreted(path, self._checked(settings), None)
        saved = replace(restoring.with_chosen_units(saved, library), room=settings.room)
        if not restoring.has_same_notes(saved, fresh.draft):
            saved = self._carried(saved, fresh.draft)
        self._push(replace(fresh, draft=saved))

    def step(self, by: int) -> None:
        """Undo or redo."""
        self.at, self.remark = int(np.clip(self.at + by, 0, max(len(self.history) - 1, 0))), ""
        self._announce()

    def use_corpus(self, path: Path) -> None:
        """Put a corpus first, or read it again if it has grown."""
        index = self._offered(path)
        self._libraries = {key: kept for key, kept in self._libraries.items() if index not in key}
        corpora = (index, *(other for other in self.settings.corpora if other != index))
        if self.history:
            self.change(self.settings.model_copy(update={"corpora": corpora}))
        self._announce()

    @contextmanager
    def shrinking(self, corpus: Path) -> Iterator[None]:
        """Go on from what is left of a corpus once recordings have been taken out of it.

        Earlier states, and the A of a comparison, may play the lost notes, so they are forgotten.
        """
        index, before = self._offered(corpus), self.library
        ids = {name: before.notes(name)["id"] for name in before.own}
        try:
            yield
        finally:  # the recordings may be gone even if the file could not be made smaller
            self._libraries = {key: one for key, one in self._libraries.items() if index not in key}
            if self.history:
                old, library = self.snapshot, self.library
                gone = before.instruments.keys() - library.instruments.keys()
                cast = {part: n for part, n in old.settings.instruments.items() if n not in gone}
                settings = old.settings.model_copy(update={"instruments": cast})
                old = replace(old, draft=_renumbered(old.draft, ids, library))
                self.history, self.at = [self._interpreted(old.source, settings, old)], 0
                self.kept = None
            self._announce()

    def _offered(self, corpus: Path) -> int:
        with Library([corpus]):
            pass
        if corpus.resolve() not in (known := [each.resolve() for each in self.corpora]):
            self.corpora.append(corpus)
        return [*known, corpus.resolve()].index(corpus.resolve())

    def _interpreted(self, path: Path, settings: Settings, old: Snapshot | None) -> Snapshot:
        library, self.remark = self.library_of(settings.corpora), ""
        sounding = settings.sounding
        same = old and self._casts and old.settings.model_copy(update=sounding) == settings
        if old and same and old.library is library:
            draft, score, ends = old.draft, old.score, old.phrase_ends
        else:
            score, analyses = self._cast(path, settings, library)
            performance = perform(
                score,
                library.instruments,
                style=settings.style,
                quantities=settings.rules,
                seed=settings.seed,
                tempo=settings.tempo,
                analyses=analyses,
            )
            ends = next(reversed(analyses.values())).music.phrases["end_quarter"].tolist()
            check_length(performance)
            draft = draft_of(performance, settings.seed)
            if old:
                draft = self._carried(_playable(old, library), draft)
        draft = replace(draft, **settings.sounding)
        return Snapshot(settings, library, draft, path, score, ends)

    def _cast(self, path: Path, settings: Settings, library: Library) -> tuple[Score, _Analyses]:
        key = (library, settings.repeats, settings.chords, *sorted(settings.instruments.items()))
        if key not in self._casts:
            score = cast(
                read_score(
                    path, repeats=settings.repeats, chords=settings.chords, tune=settings.tune
                ),
                library.instruments,
                settings.instruments,
                library.own,
                library.trembling,
            )
            self._casts = dict(list(self._casts.items())[1 - _MOST_CASTS :]) | {key: (score, {})}
        return self._casts[key]

    def _carried(self, edited: Draft, fresh: Draft) -> Draft:
        if (
            edited.shape is edited.planned
            and not edited.mix
            and np.all(edited.takes["head"] == UNCHOSEN)
        ):
            return fresh
        draft, lost = carry_choices(edited, fresh)
        self.remark = f"The edits of {lost} of the notes no longer fit." if lost else ""
        return draft

    def _push(self, snapshot: Snapshot) -> None:
        self.history = [*self.history[: self.at + 1][-_MOST_UNDONE:], snapshot]
        self.at = len(self.history) - 1
        self._announce()

    def _announce(self, *, keep: bool = True) -> None:
        try:
            if keep and self.history:
                keeping.keep(self.snapshot, self.corpora, self._places)
        except (OSError, PhraseError) as error:
            self.remark = f"This edit cannot be kept for another day, so save a plan: {error}"
        self.revision += 1
        self.changed.set()


def _playable(old: Snapshot, library: Library) -> Draft:
    """Forget the chosen units of instruments that now come from another corpus."""
    performance, takes = old.draft.performance, old.draft.takes.copy()
    for index, name in enumerate(performance.instruments):
        source = library.corpus(name).path if name in library.instruments else None
        if source != old.library.corpus(name).path:
            takes[performance.notes["instrument"] == index] = unchosen(1)
    return replace(old.draft, takes=takes)


def _renumbered(draft: Draft, ids: Mapping[str, Indices], library: Library) -> Draft:
    """Find the chosen units again, and forget those that are gone. `ids` are by their old rows."""
    performance, takes = draft.performance, draft.takes.copy()
    for note in np.flatnonzero(takes["head"] != UNCHOSEN):
        name = performance.instruments[performance.notes["instrument"][note]]
        if name not in ids or name not in library.instruments:
            continue
        for stage in ("head", "body", "tail"):
            if takes[stage][note] != BUILT:
                rows = np.flatnonzero(library.notes(name)["id"] == ids[name][takes[stage][note]])
                if not len(rows):
                    takes[note] = unchosen(1)[0]
                    break
                takes[stage][note] = rows[0]
    return replace(draft, takes=takes)


def _tunes_in(path: Path) -> list[tuple[str, str]]:
    content = source.load(path)
    if source.kind_of(content) != "abc":
        return []
    from phrase._read.abc.book import tunes_of

    return [(tune.number, tune.title) for tune in tunes_of(decode_text(content))]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:  # some editors take the file away while they save
        return None
    return status.st_mtime_ns, status.st_size
