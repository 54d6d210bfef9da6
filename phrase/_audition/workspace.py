"""What is open, and its history. It lives in the server, so reloading the page loses nothing."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from phrase._audition import keeping, restoring, saves
from phrase._audition.engraving import Engraving
from phrase._audition.history import History
from phrase._audition.interpreting import Interpreter, moved_to
from phrase._audition.snapshot import Settings, Snapshot, Wishes
from phrase._audition.watching import Watcher
from phrase._casting.cast import chosen_instruments
from phrase._edit.carry import edits_of
from phrase._edit.following.alignment import aligned
from phrase._edit.following.listing import listed
from phrase._edit.following.outlining import outline_of
from phrase._errors import PhraseError
from phrase._match.library import Library
from phrase._perform.styles import usual_style
from phrase._plan_file.document import is_plan
from phrase._plan_file.reading import load_plan, read_draft
from phrase._read import source
from phrase._read.problems import Unreadable
from phrase._values.draft import Draft
from phrase._values.edits import Edits
from phrase._values.options import BACKENDS
from phrase_corpus.errors import CorpusError
from phrase_corpus.text import decode_text
from phrase_rules.errors import StyleError
from phrase_rules.style import style_names
from phrase_synth.room import ROOM_NAMES


class Workspace:
    """Hold `lock` to use it, or any snapshot's library."""

    def __init__(self, corpora: Sequence[Path]) -> None:
        self.lock, self.changed = threading.RLock(), threading.Event()
        self.given, self.corpora = tuple(corpora), list(corpora)
        self.history = History()
        self.revision = self.openings = 0
        self.kept: Snapshot | None = None  # the A of a comparison
        self.engraving: Engraving | None = None
        self.study: tuple[Path, Engraving] | None = None  # that is to be recorded
        self.tunes: list[tuple[str, str]] = []  # the number and title of each, in an ABC book
        self.remark = ""  # on the last change
        self.save: dict[str, Any] | None = None  # an account of the last opening, if it was a save
        self._places: keeping.Places | None = None  # where the open score's work is kept
        self._watcher: Watcher | None = None
        self._interpreter = Interpreter(Path())
        self._libraries: dict[tuple[int, ...], Library] = {}
        self._opened = ExitStack()
        self.library_of(self.settings.corpora)
        self._folder = self._opened.enter_context(tempfile.TemporaryDirectory(prefix="phrase-"))

    def close(self) -> None:
        with self.lock:
            self.history = History()
            if self.engraving:
                self.engraving.stop()
            if self.study:
                self.study[1].stop()
            self._opened.close()

    @property
    def snapshot(self) -> Snapshot:
        if not self.history.now:
            raise PhraseError("No score is open.")
        return self.history.now

    @property
    def watched(self) -> Path | None:
        return self._watcher.path if self._watcher else None

    @property
    def waiting(self) -> list[str]:
        """The edits that have no place in the score as it is."""
        return listed(self.snapshot.draft.aside.waiting) if self.history else []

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

    def open(self, path: Path, *, watched: bool = False, tune: str | None = None) -> None:
        """Open a score as it was last left."""
        watcher, interpreter = Watcher(path) if watched else None, Interpreter(path)
        with self._turning_to(interpreter, tune):
            usual = self._usual_settings(interpreter, tune)
            places = keeping.places_of(path, tune, interpreter.read(usual)[1], lasting=watched)
            self.history = History(self._resumed(interpreter, usual, places))
        self._watcher, self.kept, self.save = watcher, None, None
        self._announce(keep=False)

    def take_score(self, path: Path, *, again: bool = False) -> None:
        """Open a copy from the page. One with the open score's name and music is a save of it."""
        interpreter = Interpreter(path)
        if not again and self.history and path.name == self.snapshot.source.name:
            with suppress(PhraseError):  # opening it will say why
                outline = interpreter.read(self.settings)[1]
                again = aligned(self.snapshot.outline, outline).is_same_piece
        if not again:
            return self.open(path)
        with suppress(OSError):
            if self.watched and self.watched.read_bytes() == path.read_bytes():
                return self._follow(Interpreter(self.watched))
        self._follow(interpreter)
        self._watcher = None

    def reload_if_saved(self) -> None:
        if watcher := self._watcher:
            watcher.if_saved(lambda: self._follow(Interpreter(watcher.path)))

    def _follow(self, interpreter: Interpreter) -> None:
        """Go on to a new version of the open score, with its edits and their history."""
        old, tune = self.snapshot, self.settings.tune
        with self._turning_to(interpreter, tune):
            outline = interpreter.read(old.settings)[1]
            by_content = keeping.place_of_content(interpreter.path, tune)
            self.history.follow(outline, partial(self._interpreted, interpreter=interpreter))
        self.save, self.remark = saves.account_of(old, self.snapshot), ""
        self._places = self._places and self._places._replace(by_content=by_content)
        if self.kept:  # A keeps its notes, but the page lists its instruments by today's parts
            named = Wishes(self.kept.settings, (Edits(old.outline, ()),))
            self.kept = replace(self.kept, settings=moved_to(outline, named, ()).settings)
        self._announce()

    @contextmanager
    def _turning_to(self, interpreter: Interpreter, tune: str | None) -> Iterator[None]:
        """Engrave a file while it is interpreted. If that fails, the open score stays."""
        path = interpreter.path
        if is_plan(path):
            raise PhraseError(f"{path}: this is a plan; open its score, then drop the plan on it")
        engraving = Engraving(path, tune)
        try:
            yield
        except BaseException:
            engraving.stop()
            raise
        if self.engraving:
            self.engraving.stop()
        self.engraving, self._interpreter, self.tunes = engraving, interpreter, _tunes_in(path)
        self.openings += 1

    def _usual_settings(self, interpreter: Interpreter, tune: str | None) -> Settings:
        style = usual_style(interpreter.read(Settings(tune=tune))[0])
        return Settings(style=style, corpora=self.settings.corpora, tune=tune)

    def _resumed(
        self, interpreter: Interpreter, usual: Settings, places: keeping.Places
    ) -> Snapshot:
        """The score as it was last left. Work that cannot be taken up is never written over."""
        snapshot, remark, keeps = None, "", True
        try:
            if work := keeping.kept_work(places, lambda own: interpreter.read(own)[1]):
                used = [self._offered(Path(name)) for name in work.corpora]
                named = [self.corpora.index(corpus) for corpus in self.given]
                corpora = tuple(dict.fromkeys([*used, *named]))
                settings = self._checked(work.settings.model_copy(update={"corpora": corpora}))
                snapshot = self._interpreted(Wishes(settings, work.edits), interpreter)
                remark = "Your last settings and edits of this score are back."
        except (PhraseError, CorpusError, StyleError) as error:
            remark = f"Your earlier edits are not restored, and new ones are not kept: {error}"
            keeps = False
        snapshot = snapshot or self._interpreted(Wishes(usual), interpreter)
        self.remark, self._places = remark, places if keeps else None
        return snapshot

    def start_afresh(self) -> None:
        old, tune = self.snapshot, self.settings.tune
        self._places = self._places or keeping.places_of(
            old.source, tune, old.outline, lasting=bool(self.watched)
        )
        self._push(self._interpreted(Wishes(self._usual_settings(self._interpreter, tune))))

    def forget_waiting(self) -> None:
        self.edit(lambda old: replace(old.draft, aside=old.draft.aside._replace(waiting=())))

    def change(self, settings: Settings) -> None:
        old, library = self.snapshot, self.library_of(self._checked(settings).corpora)
        settings = restoring.with_numbered_parts(settings, old.score, library)
        sounding = settings.sounding
        if old.library is library and old.settings.model_copy(update=sounding) == settings:
            draft = replace(old.draft, **sounding)
            self._push(replace(old, settings=settings, draft=draft))
        else:
            self._push(self._interpreted(Wishes(settings, old.wishes.edits)))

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
        self._push(replace(self.snapshot, draft=change(self.snapshot)))

    def take_plan(self, plan: Path) -> None:
        """Go on from a saved plan of the open score. If that has changed, its edits carry over."""
        root = load_plan(plan)
        corpora = restoring.corpora_for(root, self.corpora)
        library = self.library_of(corpora)
        saved = replace(read_draft(root, plan, library), bars=None)
        settings = self._checked(restoring.settings_of(saved, self.settings, corpora))
        restoring.check_same_piece(saved, *self._interpreter.read(settings))
        settings = restoring.with_numbered_parts(settings, saved.performance, library)
        saved = replace(restoring.with_chosen_units(saved, library), room=settings.room)
        edits = edits_of(saved, outline_of(saved.performance), library)
        fresh = self._interpreted(Wishes(settings, edits))
        same = restoring.has_same_notes(saved, fresh.draft) and fresh.settings == settings
        self._push(replace(fresh, draft=saved) if same else fresh)

    def step(self, by: int) -> None:
        """Undo or redo."""
        self.history.go(by, self._interpreted)
        self.remark = ""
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
                draft = restoring.renumbered(old.draft, ids, before, library)
                edits = edits_of(draft, old.outline, library)
                self.history = History(self._interpreted(Wishes(settings, edits)))
                self.kept = None
            self._announce()

    def _offered(self, corpus: Path) -> int:
        with Library([corpus]):
            pass
        if corpus.resolve() not in (known := [each.resolve() for each in self.corpora]):
            self.corpora.append(corpus)
        return [*known, corpus.resolve()].index(corpus.resolve())

    def _interpreted(self, wishes: Wishes, interpreter: Interpreter | None = None) -> Snapshot:
        library = self.library_of(wishes.settings.corpora)
        return (interpreter or self._interpreter).snapshot(wishes, library)

    def _push(self, snapshot: Snapshot) -> None:
        self.history.push(snapshot)
        self.remark = ""
        self._announce()

    def _announce(self, *, keep: bool = True) -> None:
        try:
            if keep and self.history and self._places:
                keeping.keep(self.snapshot, self.corpora, self._places)
        except (OSError, PhraseError) as error:
            self.remark = f"This edit cannot be kept for another day, so save a plan: {error}"
        self.revision += 1
        self.changed.set()


def _tunes_in(path: Path) -> list[tuple[str, str]]:
    try:
        content = source.load(path)
        if source.kind_of(content) != "abc":
            return []
    except Unreadable:  # it is being saved again, and will be read when that is done
        return []
    from phrase._read.abc.book import tunes_of

    return [(tune.number, tune.title) for tune in tunes_of(decode_text(content))]
