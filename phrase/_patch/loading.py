"""Make each node's transform, reading whatever files it names. A file is read once."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from phrase._casting.cast import playable
from phrase._errors import PhraseError
from phrase._live.keyboard import kinds_of, make_keys
from phrase._output.blocks import named_room, room_response
from phrase._patch.description import files_named
from phrase._patch.flattening import Written
from phrase._patch.kinds import kind_named, kind_names
from phrase._patch.scores import PatchScore, corpora_of, name_or_file
from phrase._pipeline import open_library
from phrase._sdif.files import naming, read_models
from phrase._sdif.sounding import natural_gain
from phrase._values.options import ScoreOptions
from phrase_corpus.audio import read_channels
from phrase_corpus.errors import CorpusError
from phrase_synth.patching import controls, effects, spectra, synthesisers
from phrase_synth.patching.own import Own
from phrase_synth.patching.transform import LARGEST_NUMBER, TYPES, Kind, Number, Port
from phrase_synth.sdif.model import Model, Resonances, Tracks
from phrase_synth.sdif.segments import lay_out
from phrase_synth.toml_table import Mistake, choice, number, points, suggestion

_Loaded = TypeVar("_Loaded")

_LONGEST_RECORDING_S = 600
_MOST_POINTS = 100_000


class Loader:
    """One loader lasts through all edits of a patch, and keeps its score's corpora open."""

    def __init__(self, opened: ExitStack) -> None:
        self.score: PatchScore | None = None
        self.kinds: list[type] = []  # the classes whose kernels must be loaded
        self.notices: list[str] = []
        self._opened, self._read = opened, dict[Any, Any]()

    def identity(self, node: Written) -> object:
        """Return a value to compare after an edit. If it is equal, the running node is kept."""
        kind = self._kind(node)
        settings = {key: node.table.items.get(key) for key in getattr(kind, "settings", ())}
        settings.pop("reduce", None)
        if node.inner:
            return node.kind, node.inner.table.items.get("inlets")
        files = [] if node.kind == "score" else files_named(settings, node.scope.folder)
        return node.kind, settings, [_stamp(file) for file in files]

    def make(self, node: Written) -> Kind:
        kind = self._kind(node)
        try:
            if node.kind in _MAKERS:
                made = _MAKERS[node.kind](self, node)
            else:
                made = kind() if issubclass(kind, Kind) else _own(kind)
        except (PhraseError, CorpusError) as error:
            raise Mistake(f"{node.path}: {error}") from error
        self.kinds += [type(made)] * hasattr(made, "warm_up")
        return made

    def _kind(self, node: Written) -> Any:
        try:
            kind = kind_named(node.kind)
        except PhraseError as error:
            raise Mistake(f"{node.path}: {error}") from error
        if kind is None:
            hint = suggestion(node.kind, kind_names())
            raise Mistake(f"{node.path}: unknown kind '{node.kind}'; {hint}")
        return kind

    def _once(self, path: Path, what: object, read: Callable[[], _Loaded]) -> _Loaded:
        if (key := (what, _stamp(path))) not in self._read:
            self._read[key] = read()
        loaded: _Loaded = self._read[key]
        return loaded

    def _models(self, node: Written, kind: type[_Loaded]) -> tuple[list[_Loaded], float, Path]:
        """Return the node's SDIF models, the gain that `render` would give them, and their file."""
        path = node.scope.folder / node.table.text("file")
        models: list[Model] = self._once(path, "models", lambda: read_models(path))
        own = [model for model in models if isinstance(model, kind)]
        if not own:
            raise PhraseError(f"{path}: holds no {node.kind}")
        if "stream" in node.table:
            stream, known = node.table.whole("stream", None, 0, 2**32), {m.stream for m in own}
            if stream not in known:
                raise node.table.mistake("stream", f"must be one of {sorted(known)[:20]}")
            own = [model for model in own if model.stream == stream]
        with naming(path):
            return list(own), self._once(path, "gain", lambda: natural_gain(models)), path

    def _tracks(self, node: Written) -> Kind:
        models, gain, path = self._models(node, Tracks)
        streams = self._once(path, node.table.get("stream", -1), lambda: [*map(lay_out, models)])
        return spectra.Tracks(streams, gain)

    def _resonances(self, node: Written) -> Kind:
        models, gain, _ = self._models(node, Resonances)
        modes = models[0].modes.copy()
        modes["amplitude"] *= gain
        if len(models) > 1:
            self.notices.append(f"{node.path}: takes the first of its file's {len(models)} strikes")
        return spectra.Modes(modes)

    def _audio(self, node: Written) -> Kind:
        path = node.scope.folder / node.table.text("file")
        channels = self._once(
            path, "audio", lambda: read_channels(path, longest_s=_LONGEST_RECORDING_S)
        )
        return synthesisers.Recording(channels[:2])

    def _room(self, node: Written) -> Kind:
        name = name_or_file(node.table.text("name", "auto"), node.scope.folder)
        if name == "auto" and self.score:
            return effects.Room(room_response(name, self.score.plan.performance))
        return effects.Room(named_room("chamber" if name == "auto" else name))

    def _instrument(self, node: Written) -> Kind:
        table, folder = node.table, node.scope.folder
        if ("name" in table) == ("file" in table):
            raise PhraseError("it needs either an instrument's name or a model's file")
        chosen = folder / table.text("file") if "file" in table else table.text("name")
        options = ScoreOptions(corpora=corpora_of(table, folder), instruments=chosen).with_models()
        with open_library(options.corpora) as library:
            keys = make_keys(playable(options.casting[""], library.instruments), library)[0]
        self.kinds += kinds_of(keys)
        return synthesisers.Instrument(keys)

    def _score(self, node: Written) -> Kind:
        if self.score:
            raise PhraseError("a patch has one score at most, which cannot be changed as it plays")
        self.score = PatchScore(node, self._opened)
        self.notices += self.score.notices
        return self.score.transform


def _own(kind: Any) -> Kind:
    try:
        return Own(kind())
    except Exception as error:
        raise PhraseError(" ".join(f"{type(error).__name__}: {error}".split())) from error


def _seed(node: Written) -> list[int]:
    """The default seed comes from the node's path, so that two nodes differ."""
    return [node.table.whole("seed", zlib.crc32(node.path.encode()), 0, 2**32)]


def _envelope(_: Loader, node: Written) -> Kind:
    listed, key = node.table.get("points"), f"{node.path}.points"
    return controls.Envelope(*points(listed, key, -LARGEST_NUMBER, LARGEST_NUMBER, _MOST_POINTS))


def _drop(_: Loader, node: Written) -> Kind:
    listed = node.table.listed("harmonics", [], 0, 1000)
    return spectra.Drop([round(number(n, f"{node.path}.harmonics", 1, 2000)) for n in listed])


def _inlets(_: Loader, node: Written) -> Kind:
    assert node.inner
    table, declared = node.inner.table.table("inlets"), dict[str, Port]()
    for name, value in table.items.items():
        if name in ("kind", "file"):
            raise table.mistake(name, "an inlet cannot have this name")
        if isinstance(value, str) and value != "number":
            declared[name] = Port(choice(value, table.where + name, TYPES))
        else:
            first = (
                0
                if value == "number"
                else table.number(name, None, -LARGEST_NUMBER, LARGEST_NUMBER)
            )
            declared[name] = Number(first)
    return controls.Inlets(declared)


def _stamp(path: Path) -> tuple[Path, int]:
    try:
        return path.resolve(), path.stat().st_mtime_ns
    except OSError:  # reading the file will report this
        return path, 0


_MAKERS: dict[str, Callable[[Loader, Written], Kind]] = {
    "envelope": _envelope,
    "midi": lambda _, node: controls.Midi(node.table.whole("channel", 0, 0, 16)),
    "score": Loader._score,
    "instrument": Loader._instrument,
    "audio": Loader._audio,
    "tracks": Loader._tracks,
    "resonances": Loader._resonances,
    "cluster": lambda _, node: spectra.Cluster(_seed(node)),
    "drop": _drop,
    "resonators": lambda _, node: synthesisers.Resonators(_seed(node)),
    "filter": lambda _, node: effects.Filter(node.table.choice("shape", "low", effects.SHAPES)),
    "room": Loader._room,
    "patch": _inlets,
}
