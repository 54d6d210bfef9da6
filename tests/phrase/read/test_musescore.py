import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from score_files import musicxml, notes

import phrase
from phrase._read import musescore, read_score

SCORES = Path(__file__).parents[3] / "scores"
TUNE = musicxml([notes("C4 D4")])
WRITES = f'test -f "$3" && echo \'{TUNE}\' > "$2"'


def heard(score):
    return " ".join(f"{note['onset_quarter']:g}:{note['pitch']:g}" for note in score.notes)


@pytest.fixture
def convert(tmp_path, monkeypatch):
    """Reads a MuseScore file, with shell scripts in place of the installed programs."""
    if sys.platform == "win32":
        pytest.skip("the stand-ins are scripts")

    def convert(*scripts):
        for name, script in zip(("mscore", "mscore3"), scripts, strict=False):
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", str(tmp_path))
        monkeypatch.setattr(musescore, "_MAC_APPLICATIONS", ())
        with zipfile.ZipFile(path := tmp_path / "-o song.mscz", "w") as archive:
            archive.writestr("song.mscx", str(tmp_path))  # which no cache has seen
        return heard(read_score(path))

    return convert


@pytest.mark.parametrize("ending", ["exit 0", "exit 1", "kill -KILL $$"])
def test_a_whole_file_is_taken_however_the_program_ends(convert, ending):
    assert convert(f"{WRITES}\n{ending}") == "0:60 1:62"


@pytest.mark.parametrize("script", ["exit 0", f"echo '{TUNE[:-40]}' > \"$2\""], ids=["no", "half"])
def test_anything_less_is_refused_though_it_ends_well(convert, script):
    with pytest.raises(phrase.PhraseError, match="mscore could not convert this MuseScore file"):
        convert(script)


def test_another_version_is_tried_when_one_fails(convert):
    assert convert("exit 1", WRITES) == "0:60 1:62"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_no_screen_is_asked_for(convert):
    both = '"$QT_QPA_PLATFORM $MU_QT_QPA_PLATFORM" = "offscreen offscreen"'
    assert convert(f"test {both} && {WRITES}") == "0:60 1:62"


PLACES = {
    "win32": [
        "D/Programme/MuseScore 4/bin/MuseScore4.exe",
        "local/Programs/MuseScore 3/bin/MuseScore3.exe",
        "x86/MuseScore 2/bin/MuseScore.exe",
    ],
    "darwin": [
        "home/Applications/MuseScore 4.app/Contents/MacOS/mscore",
        "all/MuseScore 3.app/Contents/MacOS/mscore",
    ],
}


@pytest.mark.parametrize(("system", "places"), PLACES.items())
def test_it_is_found_where_it_is_installed_the_newest_first(tmp_path, monkeypatch, system, places):
    folders = {"ProgramFiles": "D/Programme", "ProgramW6432": "D/Programme", "PATH": "none"}
    folders |= {"ProgramFiles(x86)": "x86", "LOCALAPPDATA": "local"}
    for name, folder in (folders | {"HOME": "home", "USERPROFILE": "home"}).items():
        monkeypatch.setenv(name, str(tmp_path / folder))
    for_all = tmp_path / "all"
    monkeypatch.setattr(musescore, "_MAC_APPLICATIONS", (for_all, *musescore._MAC_APPLICATIONS[1:]))
    for place in places:
        (tmp_path / place).parent.mkdir(parents=True)
        (tmp_path / place).touch()
    assert musescore.installed(system) == [tmp_path / place for place in places]


@pytest.fixture
def real():
    if not (found := musescore.installed()):
        assert os.environ.get("PHRASE_NEEDS_MUSESCORE") != "1", "MuseScore is not installed"
        pytest.skip("MuseScore is not installed")
    return found[0]


@pytest.mark.parametrize("suffix", [".mscz", ".mscx"])
def test_the_real_program_gives_back_the_notes_that_it_saved(real, tmp_path, suffix):
    source, saved = SCORES / "lullaby.musicxml", tmp_path / f"Wiegenlied für dich{suffix}"
    screenless = musescore._SCREENLESS if sys.platform == "linux" else {}
    subprocess.run([real, "-o", saved, source], env=os.environ | screenless, capture_output=True)
    assert heard(read_score(saved)) == heard(read_score(source))


def test_the_real_program_s_refusal_is_one_line(real, read):
    with pytest.raises(phrase.PhraseError, match="could not convert this Guitar Pro file"):
        read(b"\x18FICHIER GUITAR PRO v9.99")
