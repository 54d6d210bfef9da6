import os
from dataclasses import asdict

import numpy as np
import pytest
from score_files import control, dynamic, key, midi, musicxml, note

from phrase import _cache
from phrase._read import stored

XML = musicxml([dynamic("p") + note("C4", notations="<fermata/>")], names=["Oboe"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PHRASE_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize(
    "content", [XML, midi(control(0, 10, 9) + control(0, 64, 99) + key(60, 0, 1))]
)
def test_a_cached_score_is_the_same_under_its_new_name(read, folder, content):
    first, second = read(content, "a"), read(content, "b")
    assert len(list(folder.iterdir())) == 1
    np.testing.assert_equal(asdict(second), asdict(first) | {"name": "b"})


def test_new_content_or_new_code_is_read_again(read, folder, monkeypatch):
    read(XML)
    assert read(XML.replace(">C<", ">D<")).notes["pitch"] == 62
    monkeypatch.setattr(stored, "reader_version", lambda: b"edited")
    read(XML)
    assert len(list(folder.iterdir())) == 3


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:-9] + b"x" * 9])
def test_a_damaged_entry_is_replaced(read, folder, damage):
    read(XML)
    (entry,) = folder.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert read(XML).notes["pitch"] == 60
    assert entry.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_harmless(read, folder):
    folder.write_text("a file where the folder should be")
    assert read(XML).notes["pitch"] == 60


def test_the_least_recently_used_entry_goes_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(_cache, "LIMIT_BYTES", 2500)
    used, unused, new = (_cache.key_of([name]) for name in (b"used", b"unused", b"new"))
    for age, name in enumerate((used, unused)):
        _cache.store(name, bytes(1000))
        os.utime(folder / f"{name}.entry", (age, age))
    (folder / "notes.txt").write_bytes(bytes(5000))
    _cache.load(used)
    _cache.store(new, bytes(1000))
    assert [_cache.load(name) is not None for name in (used, unused, new)] == [True, False, True]
    assert (folder / "notes.txt").exists()
