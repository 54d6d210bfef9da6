"""Find the recordings in files, folders, sample libraries and sound fonts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from phrase_corpus.audio import AUDIO_SUFFIXES
from phrase_corpus.errors import CorpusError
from phrase_corpus.sources.archives import ARCHIVE_SUFFIX, unpacked
from phrase_corpus.sources.decent_sampler import PRESET_SUFFIX, read_preset
from phrase_corpus.sources.files import file_source, files_under, labels_beside
from phrase_corpus.sources.hints import calibrated
from phrase_corpus.sources.names import is_drums, printable
from phrase_corpus.sources.presets import FONT_SUFFIXES, font_sources
from phrase_corpus.sources.sdif import sdif_sources
from phrase_corpus.sources.sfz import sfz_sources
from phrase_corpus.sources.sfz_text import Sfz, read_sfz
from phrase_corpus.sources.source import Source
from phrase_corpus.toml_files import is_toml
from phrase_synth.sdif.files import is_sdif

_LIBRARY_SUFFIXES = frozenset({".sfz", PRESET_SUFFIX, ARCHIVE_SUFFIX})
#: Samplers whose instruments cannot be read, so that theirs are not taken for damaged audio.
_OTHER_SAMPLERS = {
    **dict.fromkeys((".nki", ".nkm", ".nkx", ".ncw"), "Kontakt"),
    ".exs": "Logic's Sampler",
    ".gig": "GigaSampler",
    ".sxt": "Reason's NN-XT",
    ".xrni": "Renoise",
    ".multisample": "Bitwig",
}


def list_sources(
    paths: Sequence[Path],
    *,
    instrument: str,
    preset: str | None,
    notify: Callable[[str], object] | None = None,
) -> tuple[list[Source], list[str]]:
    """Return the recordings, and one line for each that is named but cannot be had.

    `notify` is told which files in each folder were not used.
    """
    listing, loose = _Listing(instrument, preset), []
    for path in paths:
        if not os.path.lexists(path):
            raise CorpusError(f"{path}: no such file or folder")
        if path.is_dir():
            skipped = listing.add_folder(path)
            if skipped and notify:
                names = ", ".join(str(file.relative_to(path)) for file in skipped)
                notify(printable(f"{path}: skipped {names}"))
        elif path.suffix.lower() in FONT_SUFFIXES:
            listing.add_font(path)
        elif path.suffix.lower() in _LIBRARY_SUFFIXES:
            listing.add_libraries([path])
        elif sampler := _OTHER_SAMPLERS.get(path.suffix.lower()):
            listing.problems.append(
                f"{path}: a file of {sampler}, which cannot be read;"
                " add its samples as audio files, or convert it to SFZ"
            )
        elif is_sdif(path) or path.suffix.lower() == ".sdif":
            listing.add_models([path])
        elif is_toml(path):
            from phrase_corpus.sources.physical import model_sources

            listing.sources += model_sources(path)
        else:
            loose.append(path)
    # A wildcard takes in the note lists and scores beside the audio, which are found by name.
    recorded = {path.with_suffix("") for path in loose if path.suffix.lower() in AUDIO_SUFFIXES}
    listing.add_files(
        [
            p
            for p in loose
            if p.suffix.lower() in AUDIO_SUFFIXES or p.with_suffix("") not in recorded
        ]
    )
    if preset is not None and not listing.has_font:
        raise CorpusError(
            f"the preset '{preset}' needs an SF2 or SF3 sound font, and none is given"
        )
    return listing.sources, [printable(line) for line in dict.fromkeys(listing.problems)]


class _Listing:
    def __init__(self, instrument: str, preset: str | None) -> None:
        self.instrument, self.preset, self.drums = instrument, preset, is_drums(instrument)
        self.sources: list[Source] = []
        self.problems: list[str] = []
        self.has_font = False
        self.in_libraries: set[Path] = set()

    def add_folder(self, folder: Path) -> list[Path]:
        """Return the files that were not used."""
        files, problems = files_under(folder)
        self.problems += problems
        libraries, audio, fonts = (
            [file for file in files if file.suffix.lower() in suffixes]
            for suffixes in (_LIBRARY_SUFFIXES, AUDIO_SUFFIXES, FONT_SUFFIXES)
        )
        models = [file for file in files if file.suffix.lower() == ".sdif"]
        if models and not (libraries or audio or fonts):  # beside audio, they are its analyses
            self.add_models(models)
            return sorted(set(files) - set(models))
        if not (libraries or audio or fonts or problems):
            raise CorpusError(f"{folder}: holds no audio files, sample libraries or sound fonts")
        # A library often comes in both forms, and a font with a recording to show it off.
        if fonts and (self.preset is not None or not (libraries or audio)):
            for font in fonts:
                with self._reporting():
                    self.add_font(font)
            return sorted(set(files) - set(fonts))
        homes = self.add_libraries(libraries)
        takes = [file for file in audio if homes.isdisjoint(_whole(file).parents)]
        self.add_files(takes)
        used = {*libraries, *takes, *(labels_beside(take) for take in takes)}
        return [
            file for file in files if file not in used and file.resolve() not in self.in_libraries
        ]

    def add_font(self, path: Path) -> None:
        self.has_font = True
        sources, problems = font_sources(path, instrument=self.instrument, preset=self.preset)
        self.sources += calibrated(sources)
        self.problems += problems

    def add_libraries(self, paths: list[Path]) -> set[Path]:
        """Return the folders that the libraries take up, with their samples."""
        libraries: list[Sfz] = []
        for path in paths:
            with self._reporting():
                if path.suffix.lower() == ARCHIVE_SUFFIX:
                    self._add_archive(path)
                elif path.suffix.lower() == PRESET_SUFFIX:
                    libraries.append(read_preset(path))
                else:
                    libraries.append(read_sfz(path))
        parts = {part for library in libraries for part in library.included}
        homes: set[Path] = set()
        taken: set[tuple[str, int | None]] = set()
        for library in [one for one in libraries if one.path.resolve() not in parts] or libraries:
            with self._reporting():
                sources, problems, files = sfz_sources(library, drums=self.drums)
                self.sources += calibrated([s for s in sources if (s.where, s.key) not in taken])
                self.problems += problems
                self.in_libraries |= parts | {file.resolve() for file in files}
                taken |= {(source.where, source.key) for source in sources}
                homes.add(Path(os.path.commonpath([_whole(f) for f in (library.path, *files)])))
        return homes

    def _add_archive(self, path: Path) -> None:
        folder, inner = unpacked(path), _Listing(self.instrument, None)
        presets = [file for file in files_under(folder)[0] if file.suffix.lower() == PRESET_SUFFIX]
        if not presets:
            raise CorpusError(f"{path}: holds no {PRESET_SUFFIX} file")
        inner.add_libraries(presets)

        def named(text: str) -> str:
            """Messages name the archive, since the folder is soon gone."""
            return text.replace(str(folder), str(path))

        self.sources += [replace(source, where=named(source.where)) for source in inner.sources]
        self.problems += map(named, inner.problems)

    def add_models(self, paths: list[Path]) -> None:
        for path in paths:
            with self._reporting():
                self.sources += sdif_sources(path)

    def add_files(self, paths: list[Path]) -> None:
        sources = []
        for path in paths:
            with self._reporting(f"{path}: "):
                sources.append(file_source(path, drums=self.drums))
        self.sources += calibrated(sources)

    @contextmanager
    def _reporting(self, prefix: str = "") -> Iterator[None]:
        try:
            yield
        except CorpusError as error:
            self.problems.append(f"{prefix}{error}")


def _whole(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))
